"""A second file of drivers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import Records, read_records, read_table
from forecastlab.reading.columns.roles import group_rows, number_columns, rows_of
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.notes import Note, Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.drivers import Driver, DriverFile, driver_columns
from forecastlab.reading.regular.duplicates import repeated
from forecastlab.reading.regular.frequency import find_frequency


@contextmanager
def about(source: Source, option: str | None) -> Iterator[None]:
    """The main file's options do not reach this one, so a refusal must not offer them."""
    try:
        yield
    except ForecastLabError as error:
        raise ForecastLabError(f"In {quoted(source.name)}: {error}", option) from None


def read_driver_file(
    source: Source, main: Records, ids: Sequence[str], options: DataOptions, notes: Notes
) -> DriverFile:
    own = Notes()
    with about(source, "driver_file"):
        records = _records(source, DataOptions(missing=options.missing), options, own)
        table = records.table
        if records.stamps.dated != main.stamps.dated:
            has = "has dates" if records.stamps.dated else "has no dates"
            raise ForecastLabError(f"It {has}, unlike the series, so the two cannot be lined up.")
        places = [p for name in ids if (p := table.look_up(name)) is not None]
        places = places if len(places) == len(ids) else []
        groups, names = group_rows(table, places)
        if repeated(groups, records.ticks).any():
            own.warn("Values that share a time were averaged.")
        wanted = {
            place: known
            for known, group in ((False, options.driver), (True, options.known_driver))
            for name in group
            if main.table.look_up(name) is None and (place := table.look_up(name)) is not None
        }
        if not wanted:
            wanted = dict.fromkeys(number_columns(table, [*records.timing.places, *places]), False)
            if not wanted:
                raise ForecastLabError("It has no column of numbers.")
            used = listed([quoted(name) for name in table.names(list(wanted))])
            taken = "were taken as drivers" if len(wanted) > 1 else "was taken as a driver"
            own.add(f"{used} {taken}, not known in advance.", "driver")
        drivers = [
            Driver(name, values, known)
            for place, known in wanted.items()
            for name, values in driver_columns(records, place, "driver", own).items()
        ]
    for note in own:
        option = note.option if note.option in ("driver", "missing") else None
        notes.append(Note(f"In {quoted(source.name)}: {note.without_flag}", option, note.warning))
    frequency = find_frequency(np.unique(records.ticks), records.stamps.dated, records.stamps.grain)
    rows = dict(zip(names, rows_of(groups, records.ticks), strict=True)) if places else None
    return DriverFile(records.ticks, frequency, drivers, rows)


def _records(source: Source, own: DataOptions, main: DataOptions, notes: Notes) -> Records:
    """A choice that this file leaves open is settled as it was for the main file."""
    table = read_table(source, own, notes)[0]
    try:
        return read_records(table, own, notes)
    except ForecastLabError as error:
        if error.option != "date_order" or main.date_order is None:
            raise
        return read_records(table, own.replace(date_order=main.date_order), notes)


def driver_file_columns(source: Source, options: DataOptions) -> list[str]:
    with about(source, "driver_file"):
        records = _records(source, DataOptions(), options, Notes())
    table = records.table
    return table.names([place for place in table.places if place not in records.timing.places])
