"""Every column that could be a driver, chosen or not, on one series' axis."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import Records
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import coded
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.regular.drivers import driver_columns
from forecastlab.reading.tables.table import Table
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


def spare_places(table: Table, taken: Collection[int]) -> list[int]:
    """The columns that are no time, no part of one and no code, and have no other role."""
    return [
        place
        for place in table.places[: _MOST_CANDIDATES + len(taken)]
        if place not in taken
        and table.kind(place) in ("number", "text")
        and not _CODE_WORDS.intersection(words.tokens(table.name(place))[-1:])
        and not words.part_named(table.name(place))
    ]


def spare_columns(records: Records, places: list[int]) -> Iterator[Candidate]:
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
            name = label.partition("=")[0] if np.isin(values, (0, 1)).all() else label
            found.setdefault(name, Candidate(name, {}, role)).columns[label] = values
    return list(found.values())
