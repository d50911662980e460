"""Runs that have neither a row in the catalogue nor an entry, as an earlier release leaves them.

Nothing says which files are their results, so only their data and settings are recovered.
"""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product

from forecastlab.errors import ForecastLabError
from forecastlab.reading import Source, read_dataset
from forecastlab.runtime.store import parts
from forecastlab.runtime.store.folder import Folder
from forecastlab.runtime.store.record import Record

_NOTE = "Its data and settings were recovered after the list of runs was lost. Run it again."


def salvaged(files: Folder, listed: Collection[str]) -> Iterator[Record]:
    names = files.names()
    for name in (each for each in names if each.endswith(".json") and each not in listed):
        with contextlib.suppress(ForecastLabError):
            record, lengths = parts.outline(files.read(name, name))
            record = replace(record, status="interrupted", note=_NOTE, finding="")
            if record.purpose == "simulation":
                yield record
            elif found := _with_its_data(record, lengths, files):
                yield found


def _with_its_data(record: Record, lengths: dict[str, int], files: Folder) -> Record | None:
    """The data is the one stored file that gives series of these names and lengths."""
    uploads = [name for name in files.names() if "." not in name]
    experiment, found = record.experiment, []
    for data, drivers in product(uploads, uploads if experiment.data.driver_file else [""]):
        with contextlib.suppress(ForecastLabError):
            source = Source(str(experiment.file), files.read(data, data))
            second = None
            if drivers:
                second = Source(str(experiment.data.driver_file), files.read(drivers, drivers))
            every = read_dataset(source, experiment.data, second).series
            series = tuple(each for each in every if each.name in lengths)
            if {each.name: len(each) for each in series} == lengths:
                found.append(replace(record, source=source, drivers=second, series=series))
    return found[0] if len(found) == 1 else None
