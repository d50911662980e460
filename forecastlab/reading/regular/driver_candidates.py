"""Every column that could be a driver, chosen or not, on one series' axis."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forecastlab.axis import ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import Records, read_table
from forecastlab.reading.core import words
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.grid import coded
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.driver_files import read_driver_file
from forecastlab.reading.regular.drivers import aligned, driver_columns, from_other_file
from forecastlab.reading.regular.frequency import find_frequency
from forecastlab.reading.regular.resampler import Resampled
from forecastlab.reading.regular.rows import PlacedRows
from forecastlab.series import Floats, Series

Role = Literal["driver", "known_driver"]
_MOST_CANDIDATES = 100
_CODE_WORDS = {"id", "code", "key", "no", "nr"}


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    columns: dict[str, Floats]
    """One, or one for each category. They run past the series where the file gives the future."""
    role: Role | None = None
    """How it is used now, if it is."""
    first_category: str = "(the other)"
    """The one that has no column."""

    @property
    def values(self) -> Floats:
        """`[columns, steps]`, as far as all its columns reach."""
        count = min(map(len, self.columns.values()))
        return np.array([column[:count] for column in self.columns.values()])

    @property
    def is_category(self) -> bool:
        return self.name not in self.columns


def spare_places(placed: PlacedRows, options: DataOptions) -> list[int]:
    """The columns that are no time, no part of one and no code, and have no other role."""
    if placed.records.across:
        return []
    table = placed.records.table
    drivers = {table.look_up(name) for name in (*options.driver, *options.known_driver)}
    taken = {*placed.records.timing.places, *placed.ids, *placed.values, *drivers}
    return [
        place
        for place in table.places[: _MOST_CANDIDATES + len(taken)]
        if place not in taken
        and table.kind(place) in ("number", "text")
        and not _CODE_WORDS.intersection(words.tokens(table.name(place))[-1:])
        and not words.part_named(table.name(place))
    ]


def _spare_columns(records: Records, places: list[int]) -> Iterator[Candidate]:
    """With a value for every row. Free text and row counters are passed over."""
    for place in places:
        with suppress(ForecastLabError):
            columns = driver_columns(records, place, "driver", Notes())
            if not any((np.diff(values) == 1).all() for values in columns.values()):
                name = records.table.name(place)
                first = "" if name in columns else coded(records.table.cells(place))[1][0]
                yield Candidate(name, columns, first_category=first)


def chosen_candidates(series: Series) -> list[Candidate]:
    """The series' own drivers, with a category's columns together again."""
    found: dict[str, Candidate] = {}
    roles: dict[Role, dict[str, Floats]] = {"known_driver": series.known, "driver": series.drivers}
    for role, columns in roles.items():
        for label, values in columns.items():
            name = (
                label.partition("=")[0] if np.isin(values[: len(series)], (0, 1)).all() else label
            )
            found.setdefault(name, Candidate(name, {}, role)).columns[label] = values
    return list(found.values())


def unused_columns(
    source: Source, options: DataOptions, drivers: Source | None, series: Series
) -> list[Candidate]:
    """Those that could drive one of the source's series, read as if they were known in advance.

    The file is read again, since few readings need these and a large table is costly to keep.
    """
    notes = Notes()
    placed = PlacedRows.of(read_table(source, options, notes)[0], options, None, notes)
    records, spacing = placed.records, placed.spacing
    # A total has no label in the columns that it adds up, and gets the mean of its series.
    own = {
        number: name
        for number, (name, labels) in enumerate(placed.names.items())
        if all(a in (None, b) for a, b in zip(series.place.labels, labels, strict=False))
    }
    rows = np.flatnonzero(np.isin(placed.groups, list(own)))
    frequency = spacing.frequency
    if frequency.calendar != series.calendar:  # It keeps a step of its own among the others.
        frequency = find_frequency(ticks_of(series.times), series.calendar.dated)
    first = int(frequency.slots(ticks_of(series.times[:1]))[0])
    axis = Resampled(frequency, first, series.raw, ~series.observed, ~series.observed)
    slots = frequency.slots(placed.ticks[rows])
    found = []
    for spare in _spare_columns(records, spare_places(placed, options)):
        columns = {k: aligned(axis, slots, v[rows], True)[0] for k, v in spare.columns.items()}
        found.append(replace(spare, columns=columns))
    if drivers:
        unnamed = options.replace(driver=(), known_driver=())
        second = read_driver_file(drivers, records, records.table.names(placed.ids), unnamed, notes)
        theirs = np.arange(len(second.ticks))
        if second.rows is not None:
            theirs = np.concatenate([second.rows.get(name, theirs[:0]) for name in own.values()])
        gathered, ticks = spacing.source is not None, second.ticks[theirs]
        for each in second.drivers:
            column, _ = from_other_file(
                axis, gathered, second.frequency, ticks, each.values[theirs], True
            )
            found.append(Candidate(each.name, {each.name: column}))
    used = {*series.drivers, *series.known}
    varied = (each for each in found if np.ptp(each.values[:, : len(series)], axis=1).max() > 0)
    return [each for each in varied if not used.intersection(each.columns)]
