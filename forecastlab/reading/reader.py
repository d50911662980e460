"""From a source to its series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.axis import Calendar, Ticks, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.numbers import point_out_codes
from forecastlab.reading.columns.preview import preview_of
from forecastlab.reading.columns.records import Records, read_records, read_table
from forecastlab.reading.columns.roles import (
    find_ids,
    find_values,
    group_rows,
    rows_of,
    tell_look_alikes,
)
from forecastlab.reading.core import limits
from forecastlab.reading.core.dataset import Dataset, Found, Source
from forecastlab.reading.core.grid import Ints
from forecastlab.reading.core.notes import Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions, Merge
from forecastlab.reading.core.sources import load
from forecastlab.reading.core.words import names_sales
from forecastlab.reading.regular.assembly import Assembly
from forecastlab.reading.regular.driver_candidates import Candidate, spare_columns, spare_places
from forecastlab.reading.regular.driver_files import read_driver_file
from forecastlab.reading.regular.drivers import Driver, aligned, driver_columns, from_other_file
from forecastlab.reading.regular.duplicates import MERGED, identical, merge_rule, repeated
from forecastlab.reading.regular.edits import in_range, parse_edits, tell_edits
from forecastlab.reading.regular.frequency import find_frequency
from forecastlab.reading.regular.gaps import GapRules
from forecastlab.reading.regular.measurements import guess_merge
from forecastlab.reading.regular.resampler import Resampled, Resampler
from forecastlab.reading.regular.spacing import Spacing, choose_spacing, on_axis, restarted
from forecastlab.reading.regular.totals import with_totals
from forecastlab.reading.tables.table import Table
from forecastlab.series import Floats, Place, Series
from forecastlab.wording import counted

_COLUMNS_WITH_NOTES = 5
_VALUE_COLUMNS = "Column"


@dataclass(frozen=True, eq=False)
class _Rows:
    """A file's rows, with each one's series and its place in time."""

    records: Records
    ids: list[int]
    values: list[int]
    groups: Ints
    names: dict[str, tuple[str, ...]]
    columns: dict[str, Floats]
    any_value: Floats
    ticks: Ticks
    resampler: Resampler

    @classmethod
    def of(
        cls, table: Table, options: DataOptions, expected: Calendar | None, notes: Notes
    ) -> Self:
        records = read_records(table, options, notes)
        ids, values = _roles(records, options, notes)
        records, groups, names = _rows(records, ids, options, notes)
        limits.check_series(len(names) * len(values))
        columns = _value_columns(records, values, notes)
        any_value = np.fmax.reduce(list(columns.values()))
        spacing = choose_spacing(records, ~np.isnan(any_value), options, expected, notes)
        ticks = on_axis(records, spacing, notes)
        sold = names_sales(next(iter(columns)), records.table.names())
        resampler = _resampler(records, groups, ticks, any_value, sold, spacing, options, notes)
        return cls(records, ids, values, groups, names, columns, any_value, ticks, resampler)

    def spare(self, options: DataOptions) -> list[int]:
        table = self.records.table
        drivers = (table.look_up(name) for name in (*options.driver, *options.known_driver))
        taken = {*self.records.timing.places, *self.ids, *self.values}
        taken |= {place for place in drivers if place is not None}
        return [] if self.records.across else spare_places(table, taken)


def read_dataset(
    source: Source,
    options: DataOptions,
    drivers: Source | None = None,
    holidays: str | None = None,
    expected: Calendar | None = None,
) -> Dataset:
    """`drivers` is the second file; without it, `options.driver_file` is opened.

    Gaps on the `holidays` of a country may be closed days. A file that continues another is
    `expected` to have its rows on the same calendar.
    """
    notes = Notes()
    table, sheets = read_table(source, options, notes)
    placed = _Rows.of(table, options, expected, notes)
    records, groups, ticks = placed.records, placed.groups, placed.ticks
    columns, resampler, spacing = placed.columns, placed.resampler, placed.resampler.spacing
    if drivers is None and options.driver_file:
        drivers = load(options.driver_file)
    id_names = records.table.names(placed.ids)
    second = read_driver_file(drivers, records, id_names, options, notes) if drivers else None
    elsewhere = [each.name.partition("=")[0] for each in second.drivers] if second else []
    own = _own_drivers(records, placed.values, elsewhere, options, notes)
    summed = resampler.duplicates == "sum" and repeated(groups, ticks).mean() > 0.05
    uneven = spacing.source is not None and not spacing.source.regular
    transactions = summed or (uneven and resampler.aggregate == "sum")
    gaps = GapRules(options.fill, transactions, holidays)
    valued = ticks[~np.isnan(placed.any_value)]
    assembly = Assembly(
        resampler, ticks, own, second, options, gaps, _time_name(records), int(valued.max())
    )
    if options.total:
        resampler.judge_ends_together(np.unique(valued))
    many = len(columns) > 1
    headings = (*id_names, _VALUE_COLUMNS) if many else tuple(id_names)
    for (name, labels), rows in zip(placed.names.items(), rows_of(groups, ticks), strict=False):
        for value_name, column in columns.items():
            place = Place(headings, (*labels, value_name) if many else labels)
            assembly.add(name, value_name, many, rows, column, place)
    series = assembly.finish(notes)
    if options.total:
        series = with_totals(series, spacing.frequency, assembly.unknown_starts, notes)
    tell_edits(resampler.edits, series, notes)
    rows_follow = spacing.source or spacing.frequency
    found = Found(
        time=tuple(records.table.names(records.timing.places)),
        values=tuple(columns),
        series=tuple(id_names),
        across=records.across,
        time_style=records.stamps.style,
        decimal=options.decimal or records.style.elsewhere,
        row_calendar=rows_follow.calendar if rows_follow.regular else None,
        aggregate=resampler.aggregate if spacing.source else None,
        spare=tuple(records.table.names(placed.spare(options))),
    )
    file_preview = preview_of(records.table if records.across else table, table, sheets)
    return Dataset(series, tuple(notes), found, file_preview, assembly.idle, transactions)


def unused_columns(
    source: Source, options: DataOptions, drivers: Source | None, series: Series
) -> list[Candidate]:
    """Those that could drive one of the source's series, read as if they were known in advance.

    The file is read again, since few readings need these and a large table is costly to keep.
    """
    notes = Notes()
    placed = _Rows.of(read_table(source, options, notes)[0], options, None, notes)
    records, resampler = placed.records, placed.resampler
    # A total has no label in the columns that it adds up, and gets the mean of its series.
    own = {
        number: name
        for number, (name, labels) in enumerate(placed.names.items())
        if all(mine in (None, theirs) for mine, theirs in zip(series.place.labels, labels))  # noqa: B905
    }
    rows = np.flatnonzero(np.isin(placed.groups, list(own)))
    frequency = resampler.spacing.frequency
    if frequency.calendar != series.calendar:  # It keeps a step of its own among the others.
        frequency = find_frequency(ticks_of(series.times), series.calendar.dated)
    first = int(frequency.slots(ticks_of(series.times[:1]))[0])
    axis = Resampled(frequency, first, series.raw, ~series.observed, ~series.observed)
    slots = frequency.slots(placed.ticks[rows])
    found = []
    for spare in spare_columns(records, placed.spare(options)):
        columns = {k: aligned(axis, slots, v[rows], True)[0] for k, v in spare.columns.items()}
        found.append(replace(spare, columns=columns))
    if drivers:
        unnamed = options.replace(driver=(), known_driver=())
        second = read_driver_file(drivers, records, records.table.names(placed.ids), unnamed, notes)
        theirs = np.arange(len(second.ticks))
        if second.rows is not None:
            theirs = np.concatenate([second.rows.get(name, theirs[:0]) for name in own.values()])
        gathered, ticks = resampler.spacing.source is not None, second.ticks[theirs]
        for each in second.drivers:
            column, _ = from_other_file(
                axis, gathered, second.frequency, ticks, each.values[theirs], True
            )
            found.append(Candidate(each.name, {each.name: column}))
    used = {*series.drivers, *series.known}
    varied = (each for each in found if np.ptp(each.values[:, : len(series)], axis=1).max() > 0)
    return [each for each in varied if not used.intersection(each.columns)]


def _roles(records: Records, options: DataOptions, notes: Notes) -> tuple[list[int], list[int]]:
    """The columns that tell series apart, and those that hold values."""
    table, times = records.table, records.timing.places
    named = (*options.value_names, *options.driver, *options.known_driver)
    taken = {*times, *(p for name in named if name and (p := table.look_up(name)) is not None)}
    if records.across:
        last = len(table.columns) - 1
        return find_ids(table, records.ticks, {*taken, last}, options, True, notes), [last]
    ids = find_ids(table, records.ticks, taken, options, False, notes)
    for name in options.value_names:
        if table.look_up(name) in times:
            raise ForecastLabError(
                f"{quoted(name)} cannot be both the time and the value.", "value", table.names()
            )
    return ids, find_values(table, {*taken, *ids}, options, notes)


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


def _resampler(
    records: Records,
    groups: Ints,
    ticks: Ticks,
    values: Floats,
    sold: bool,
    spacing: Spacing,
    options: DataOptions,
    notes: Notes,
) -> Resampler:
    source = spacing.source
    aggregate: Merge | None = options.aggregate
    if source:
        crowded, step = bool(repeated(groups, ticks).mean() > 0.05), spacing.frequency.calendar.unit
        listing = crowded or not source.regular
        if listing and not (aggregate or options.duplicates):
            aggregate = guess_merge(groups, ticks, values, step, crowded, sold, notes)
        else:
            aggregate = aggregate or (options.duplicates if listing else None) or "mean"
            say = notes.add if options.aggregate or options.duplicates else notes.warn
            say(f"The values within each {step} were {MERGED[aggregate]}.", "aggregate")
        if listing and not options.duplicates:
            options = options.replace(duplicates=aggregate)
    rule = merge_rule(records, groups, ticks, values, options, notes)
    edits = parse_edits(options, records.stamps.style, int(ticks.min()))
    return Resampler(spacing, rule, aggregate or rule, options.partial, edits)


def _own_drivers(
    records: Records,
    values: Sequence[int],
    elsewhere: list[str],
    options: DataOptions,
    notes: Notes,
) -> list[Driver]:
    table, drivers = records.table, {}
    for option, names in (("driver", options.driver), ("known_driver", options.known_driver)):
        for name in names:
            if table.look_up(name) is None and name.casefold() in map(str.casefold, elsewhere):
                continue
            place = table.find(name, option)
            if place in values:
                raise ForecastLabError(
                    f"{quoted(name)} is the value to forecast, so it cannot be a driver too.",
                    option,
                )
            for label, column in driver_columns(records, place, option, notes).items():
                point_out_codes(column, label, table.lines, notes)
                drivers[label] = Driver(label, column, option == "known_driver")
    return list(drivers.values())


def _time_name(records: Records) -> str:
    places = records.timing.places
    named = len(places) == 1 and records.table.columns[places[0]].aliases
    return records.table.name(places[0]) if named else "time" if places else "row"
