"""A table's rows, each with its series and its place in time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.axis import Calendar, Ticks
from forecastlab.errors import ForecastLabError
from forecastlab.quantities import quantity_named
from forecastlab.reading.cells.numbers import point_out_codes
from forecastlab.reading.columns.records import Records, read_records
from forecastlab.reading.columns.registers import register_column
from forecastlab.reading.columns.roles import (
    find_ids,
    find_values,
    group_rows,
    lone_durations,
    rows_of,
    tell_look_alikes,
)
from forecastlab.reading.columns.units import in_one_unit
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Ints
from forecastlab.reading.core.notes import Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions, Merge
from forecastlab.reading.core.words import names_sales
from forecastlab.reading.regular.counting import is_to_be_counted, with_count
from forecastlab.reading.regular.duplicates import identical, merge_rule, repeated
from forecastlab.reading.regular.edits import in_range
from forecastlab.reading.regular.nature import (
    ColumnRows,
    Nature,
    as_chosen,
    column_nature,
    with_doubts_alike,
)
from forecastlab.reading.regular.spacing import Spacing, choose_spacing, on_axis, restarted
from forecastlab.reading.tables.table import Table
from forecastlab.series import Floats
from forecastlab.wording import counted

_COLUMNS_WITH_NOTES = 5
_CROWDED = 0.05
"""Where this share of the rows repeat a time, they are a list of records."""


@dataclass(frozen=True, eq=False)
class PlacedRows:
    records: Records
    ids: list[int]
    values: list[int]
    groups: Ints
    names: dict[str, tuple[str, ...]]
    columns: dict[str, Floats]
    any_value: Floats
    ticks: Ticks
    spacing: Spacing
    natures: dict[str, Nature]
    """By value column."""
    duplicates: Merge | None
    """How values that share a time are merged, where it is not as those within a period are."""
    single_records: bool
    """Whether the rows are single sales or readings, and not one for each period."""
    register: int | None
    """The column that names a meter's registers, where those are series."""

    @classmethod
    def of(
        cls, table: Table, options: DataOptions, expected: Calendar | None, notes: Notes
    ) -> Self:
        if not options.value and (name := lone_durations(table)):
            options = options.replace(value=name)
        records = read_records(table, options, notes)
        if counting := is_to_be_counted(records, options):
            records, options = with_count(records, options, notes)
        ids, values, register = _roles(records, options, notes)
        records, groups, names = _rows(records, ids, options, notes)
        limits.check_series(len(names) * len(values))
        columns = _value_columns(records, values, notes)
        any_value = np.fmax.reduce(list(columns.values()))
        spacing = choose_spacing(records, any_value, options, expected, notes)
        if register is not None:  # One that runs only by day keeps the step of the others.
            spacing = replace(spacing, chosen=True)
        ticks = on_axis(records, spacing, notes)
        crowded = bool(repeated(groups, ticks).mean() > _CROWDED)
        single = counting or crowded or bool(spacing.source and not spacing.source.regular)
        natures = {}
        for name, column in columns.items():
            rows = ColumnRows.of(records.table.meaning(name), groups, ticks, column)
            natures[name] = _nature(rows, records, spacing, single, options)
        natures = with_doubts_alike(natures)
        duplicates = None
        if single and spacing.source and not options.duplicates:
            merge = next(iter(natures.values())).merge
            merge_rule(records, groups, ticks, any_value, options.replace(duplicates=merge), notes)
        else:
            duplicates = merge_rule(records, groups, ticks, any_value, options, notes)
        return cls(
            records, ids, values, groups, names, columns, any_value, ticks, spacing, natures,
            duplicates, single, register,
        )  # fmt: skip

    @property
    def transactions(self) -> bool:
        """Whether the rows are single sales, or the like, that are added up."""
        nature = next(iter(self.natures.values()))
        return self.single_records and (self.duplicates or nature.merge) == nature.merge == "sum"

    def metered(self) -> dict[str, Ticks]:
        """For each register's series: the times at which its meter has any value."""
        if self.register is None:
            return {}
        meters = group_rows(self.records.table, [p for p in self.ids if p != self.register])[0]
        valued = ~np.isnan(self.any_value)
        times = [self.ticks[rows[valued[rows]]] for rows in rows_of(meters, self.ticks)]
        firsts = np.unique(self.groups, return_index=True)[1]
        return {name: times[meters[row]] for name, row in zip(self.names, firsts, strict=False)}


def _roles(
    records: Records, options: DataOptions, notes: Notes
) -> tuple[list[int], list[int], int | None]:
    """The columns that tell series apart, those that hold values, and that of a register."""
    table, times = records.table, records.timing.places
    named = (*options.value_names, *options.driver, *options.known_driver)
    taken = {*times, *(p for name in named if name and (p := table.look_up(name)) is not None)}
    if records.across:
        last = len(table.columns) - 1
        return find_ids(table, records.ticks, {*taken, last}, options, True, notes), [last], None
    register = register_column(table, records.ticks, taken)
    ids = find_ids(table, records.ticks, taken, options, False, notes, register)
    for name in options.value_names:
        if table.look_up(name) in times:
            raise ForecastLabError(
                f"{quoted(name)} cannot be both the time and the value.", "value", table.names()
            )
    values = find_values(table, {*taken, *ids}, options, notes)
    ids, values = in_one_unit(table, ids, values, options, notes)
    return ids, values, register if register in ids else None


def _rows(
    records: Records, ids: Sequence[int], options: DataOptions, notes: Notes
) -> tuple[Records, Ints, dict[str, tuple[str, ...]]]:
    """The rows to use, each one's series, and the series' labels by name."""
    groups, names = group_rows(records.table, ids)
    tell_look_alikes([*names], notes)
    if records.across and not ids:
        labels = [p for p in records.table.places[:-2] if p not in records.timing.places]
        first = [text for place in labels[:1] for text in records.table.sample(place)[:1]]
        names = {" / ".join([each.partition("=")[2] for each in options.where] or first): ()}
    if ids and not records.timing.roles:
        records = records.numbered_within(groups)
    records = restarted(records, options, notes)
    kept = in_range(records.ticks, records.stamps.style, options, notes)
    kept &= ~identical(records, groups, options, notes)
    if not kept.all():
        records, groups = records.keep(kept), groups[kept]
    steps = np.diff(records.ticks)[np.diff(groups) == 0]
    if (steps < 0).any() and not records.across:
        order = "newest first" if (steps <= 0).all() else "out of order"
        notes.add(f"The rows were {order}, and were sorted by time.")
        if (steps <= 0).all():  # So that the last of several values is the latest.
            backwards = np.arange(len(groups))[::-1]
            records, groups = records.keep(backwards), groups[backwards]
    return records, groups, names


def _value_columns(records: Records, places: Sequence[int], notes: Notes) -> dict[str, Floats]:
    table, columns, told = records.table, {}, 0
    limits.check_points(len(table) * len(places), "a point for each cell")
    for place in places:
        own = Notes()
        columns[table.name(place)] = values = records.numbers(place, own)
        point_out_codes(values, table.name(place), table.lines, own)
        told += bool(own)
        notes.extend(
            n for n in own if n not in notes and (told <= _COLUMNS_WITH_NOTES or n.warning)
        )
    if told > _COLUMNS_WITH_NOTES:
        notes.add(f"{counted(told - _COLUMNS_WITH_NOTES, 'more column')} had similar repairs.")
    if all(np.isnan(values).all() for values in columns.values()):
        names = listed([quoted(name) for name in columns])
        raise ForecastLabError(
            f"{names} has no numbers in the rows that were kept. Choose another column.", "value"
        )
    return columns


def _nature(
    rows: ColumnRows, records: Records, spacing: Spacing, single: bool, options: DataOptions
) -> Nature:
    if single and options.duplicates == "sum" and not spacing.source:
        return as_chosen(
            Nature(quantity_named(rows.name) or "amount", True, "sum"), options, spacing
        )
    if single and options.duplicates and not options.aggregate:
        if options.duplicates == "sum" or not spacing.of_rows.regular:
            options = options.replace(aggregate=options.duplicates)
        else:  # That choice leaves one row for each period.
            single = False
    time_name = records.timing.name(records.table)
    sold = names_sales(rows.name, records.table.names())
    return as_chosen(column_nature(rows, spacing, time_name, single, sold), options, spacing)
