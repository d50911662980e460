"""Sheets, tables or files of one layout, such as one for each year, joined into one table."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.timestamps import parse_stamps
from forecastlab.reading.core import limits, words
from forecastlab.reading.core.grid import Cells, Ints, Mask
from forecastlab.reading.core.notes import Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.headers import period_label, period_places
from forecastlab.reading.tables.table import Column, Table, distinct_names
from forecastlab.reading.time.time_columns import find_timing
from forecastlab.wording import counted

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_YEAR_AND_MONTH = re.compile(r"(?<!\d)(?:19|20)\d\d[-_. ](0[1-9]|1[0-2])(?!\d)")
_MOSTLY, _NEARLY_ALL = 0.5, 0.9
_ROWS_COMPARED = 2000


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    table: Table

    @cached_property
    def periods(self) -> list[int]:
        """The columns that are named by a period, if its time runs across."""
        return period_places([each.name if each.aliases else "" for each in self.table.columns])

    @cached_property
    def keys(self) -> list[str]:
        """What must be alike in the parts: their columns' names, but for any year in them."""
        names = self.table.names()[: self.periods[0]] if self.periods else self.table.names()
        return distinct_names([words.folded(_YEAR.sub("", name)) for name in names])

    @cached_property
    def time_places(self) -> Sequence[int]:
        with suppress(ForecastLabError):
            return find_timing(self.table, DataOptions()).places or [0]
        return [0]

    @cached_property
    def times(self) -> set[str]:
        if self.periods:
            return set(self.table.names(self.periods))
        opening = self.table.keep(np.arange(min(len(self.table), _ROWS_COMPARED)))
        return set(_row_texts(opening, self.time_places).to_pylist())

    def is_like(self, other: "Part") -> bool:
        ours, theirs = set(self.keys), set(other.keys)
        alike = ours == theirs or len(ours & theirs) > _MOSTLY * len(ours | theirs)
        return alike and bool(self.periods) == bool(other.periods)

    def repeats(self, other: "Part") -> bool:
        return len(self.times & other.times) > _MOSTLY * min(len(self.times), len(other.times))


def belong_together(parts: Sequence[Part]) -> bool:
    """Whether the first is continued by another: by its times, or by the years in their names."""
    dated = _from_names(parts).keys() - {"Sheet"}
    return any(
        each.is_like(parts[0]) and (dated or not each.repeats(parts[0])) for each in parts[1:]
    )


def joined(parts: Sequence[Part], notes: Notes) -> Table:
    """Those of the commonest layout. Where their times repeat, their names tell them apart."""
    model = max(parts, key=lambda p: (sum(map(p.is_like, parts[:50])), len(p.table) * len(p.keys)))
    kept = [each for each in parts if each.is_like(model)]
    if left := [each.name for each in parts if each not in kept]:
        notes.warn(f"Not joined, as their columns differ: {listed([*map(quoted, left)])}.", "sheet")
    if len(kept) == 1:
        return kept[0].table
    notes.add(
        f"{len(kept):,} tables were joined: {listed([quoted(p.name) for p in kept])}.", "sheet"
    )
    rows = sum(len(each.table) for each in kept)
    limits.check_table(
        rows, len(model.keys), sum(len(p.table) * len(p.table.columns) for p in kept)
    )
    if not model.periods and any(map(_YEAR.search, model.times)):
        kept = _without_overlaps(kept, notes)
    repeating = any(each.repeats(kept[0]) for each in kept[1:])
    if model.periods and not repeating:
        return _side_by_side(kept)
    added = _from_names(kept) if repeating else {}
    if added:
        notes.add(
            f"The tables cover the same times, so their names were kept in "
            f"{listed([*map(quoted, added)])} to tell them apart.",
            "sheet",
        )
    return _stacked(kept, added)


def _row_texts(table: Table, places: Sequence[int]) -> Cells:
    return pc.binary_join_element_wise(*(table.cells(place) for place in places), " ")


def _without_overlaps(parts: Sequence[Part], notes: Notes) -> list[Part]:
    """Exports whose spans overlap have the same rows there, and those count once."""
    owners = np.repeat(np.arange(len(parts)), [len(part.table) for part in parts])

    def seen_before(texts: Iterable[Cells]) -> list[Mask]:
        codes = pc.dictionary_encode(pa.concat_arrays(list(texts))).indices.to_numpy()
        first_owners = owners[np.unique(codes, return_index=True)[1]]
        return np.split(first_owners[codes] < owners, np.flatnonzero(np.diff(owners)) + 1)

    times = seen_before(_row_texts(part.table, part.time_places) for part in parts)
    rows = seen_before(_row_texts(part.table, np.argsort(part.keys).tolist()) for part in parts)
    kept, dropped = [], 0
    for part, old_time, old_row in zip(parts, times, rows, strict=True):
        if not old_row.any() or old_row.sum() < _NEARLY_ALL * old_time.sum():
            kept.append(part)
            continue
        dropped += int(old_row.sum())
        if not old_row.all():
            kept.append(Part(part.name, part.table.keep(~old_row)))
    if dropped:
        notes.warn(
            f"{counted(dropped, 'row')} left out, as an earlier table has the same data.", "sheet"
        )
    return kept


def _from_names(parts: Sequence[Part]) -> dict[str, list[str]]:
    """Columns for what the parts' names say: a year, perhaps with a month, or else just a name."""
    years = [found[0] if (found := _YEAR.search(each.name)) else "" for each in parts]
    months = [_month_in(each.name) for each in parts]
    said = {"Year": years} | ({"Month": months} if all(months) else {})
    distinct = len(set(zip(*said.values(), strict=True))) == len(parts)
    undated = not any(map(_YEAR.search, parts[0].times))
    return said if all(years) and distinct and undated else {"Sheet": [p.name for p in parts]}


def _month_in(name: str) -> str:
    if found := _YEAR_AND_MONTH.search(name):
        return str(int(found[1]))
    return next((str(words.MONTHS[w]) for w in words.tokens(name) if w in words.MONTHS), "")


def _stacked(parts: Sequence[Part], added: dict[str, list[str]]) -> Table:
    places = [
        dict(
            zip(
                [*part.keys, *part.table.names(part.periods)],
                [*range(len(part.keys)), *part.periods],
                strict=True,
            )
        )
        for part in parts
    ]
    sizes = [len(part.table) for part in parts]
    columns: list[tuple[str, Cells, tuple[str, ...]]] = [
        (name, pa.array(np.repeat(cells, sizes), pa.string()), (name,))
        for name, cells in added.items()
    ]
    for key in dict.fromkeys(key for own in places for key in own):
        having = [
            part.table.columns[own[key]]
            for part, own in zip(parts, places, strict=True)
            if key in own
        ]
        cells = [
            part.table.cells(own[key]) if key in own else pa.repeat("", len(part.table))
            for part, own in zip(parts, places, strict=True)
        ]
        name = having[0].name
        if len({each.name for each in having}) > 1:
            name = _YEAR.sub("", name).strip() or name
        columns.append((name, pa.concat_arrays(cells), having[0].aliases))
    return _table(columns, np.concatenate([part.table.lines for part in parts]), parts)


def _side_by_side(parts: Sequence[Part]) -> Table:
    """Rows are matched by their labels. A period that comes twice is taken from the first part."""
    labels = min(len(part.keys) for part in parts)
    lines: dict[tuple[object, ...], int] = {}
    rows_of = []
    for part in parts:
        seen, own = Counter[tuple[str, ...]](), {}
        cells = [part.table.cells(place).to_pylist() for place in range(labels)]
        for row, line in enumerate(part.table.lines.tolist()):
            label = tuple(column[row] for column in cells)
            seen[label] += 1
            own[*label, seen[label]] = row
            lines.setdefault((*label, seen[label]), line)
        rows_of.append(own)
    first = parts[0].table.columns
    columns = [
        (first[at].name, pa.array([key[at] for key in lines]), first[at].aliases)
        for at in range(labels)
    ]
    periods: dict[str, Cells] = {}
    for part, own in sorted(zip(parts, rows_of, strict=True), key=lambda pair: _start_of(pair[0])):
        rows = pa.array([own.get(key) for key in lines], pa.int64())
        for place in part.periods:
            periods.setdefault(
                part.table.name(place), part.table.cells(place).take(rows).fill_null("")
            )
    columns += [(name, cells, (name,)) for name, cells in periods.items()]
    return _table(columns, np.array([*lines.values()]), parts)


def _start_of(part: Part) -> int:
    labels = pa.array([period_label(name) for name in part.table.names(part.periods)])
    stamps = parse_stamps(labels, np.array(part.periods), DataOptions(), Notes(), ask=False)
    return int(stamps.ticks[stamps.valid].min(initial=np.iinfo(np.int64).max))


def _table(
    columns: Sequence[tuple[str, Cells, tuple[str, ...]]], lines: Ints, parts: Sequence[Part]
) -> Table:
    names = distinct_names([name for name, _, _ in columns])
    own = [
        Column(name, cells.take, aliases)
        for name, (_, cells, aliases) in zip(names, columns, strict=True)
    ]
    return Table(own, np.arange(len(lines)), lines, parts[0].table.separator)
