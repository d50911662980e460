"""From a source to its series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecastlab.axis import Calendar
from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.numbers import point_out_codes
from forecastlab.reading.columns.preview import preview_of
from forecastlab.reading.columns.records import Records, read_table
from forecastlab.reading.columns.roles import (
    rows_of,
)
from forecastlab.reading.core.dataset import Dataset, Found, Source
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.core.sources import load
from forecastlab.reading.regular.assembly import Assembly
from forecastlab.reading.regular.driver_candidates import spare_places
from forecastlab.reading.regular.driver_files import read_driver_file
from forecastlab.reading.regular.drivers import Driver, driver_columns
from forecastlab.reading.regular.edits import parse_edits, tell_edits
from forecastlab.reading.regular.extent import Extent
from forecastlab.reading.regular.gaps import GapRules
from forecastlab.reading.regular.omitted_zeros import TableOfAmounts
from forecastlab.reading.regular.resampler import Resampler
from forecastlab.reading.regular.rows import PlacedRows
from forecastlab.reading.regular.totals import with_totals
from forecastlab.series import Place, Series

_VALUE_COLUMNS = "Column"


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
    placed = PlacedRows.of(table, options, expected, notes)
    records, groups, ticks = placed.records, placed.groups, placed.ticks
    columns, spacing = placed.columns, placed.spacing
    if drivers is None and options.driver_file:
        drivers = load(options.driver_file)
    id_names = records.table.names(placed.ids)
    second = read_driver_file(drivers, records, id_names, options, notes) if drivers else None
    elsewhere = [each.name.partition("=")[0] for each in second.drivers] if second else []
    own = _own_drivers(records, placed.values, elsewhere, options, notes)
    edits = parse_edits(options, records.stamps.style, int(ticks.min()))
    resampler = Resampler(spacing, options.partial, edits)
    amounts = TableOfAmounts(placed, (*options.driver, *options.known_driver))
    gaps = GapRules.of(amounts, options, holidays)
    foreseen = [~np.isnan(driver.values) for driver in own if driver.known]
    extent = Extent.of(amounts, resampler, gaps, foreseen)
    assembly = Assembly(placed, resampler, extent, gaps, own, second, options, _time_name(records))
    many = len(columns) > 1
    headings = (*id_names, _VALUE_COLUMNS) if many else tuple(id_names)
    for (group, labels), rows in zip(placed.names.items(), rows_of(groups, ticks), strict=False):
        for value_name in columns:
            name = " / ".join(filter(None, [group, value_name if many or not group else ""]))
            place = Place(headings, (*labels, value_name) if many else labels)
            assembly.add(name, group, value_name, rows, place)
    series = assembly.finish(notes)
    if options.total:
        series = with_totals(series, spacing.frequency, assembly.unknown_starts, notes)
    series = _with_longest(series)
    tell_edits(edits, series, notes)
    found = Found(
        time=tuple(records.table.names(records.timing.places)),
        values=tuple(columns),
        series=tuple(id_names),
        across=records.across,
        time_style=records.stamps.style,
        decimal=options.decimal or records.style.elsewhere,
        row_calendar=spacing.of_rows.calendar if spacing.of_rows.regular else None,
        aggregate=next(iter(assembly.natures)).merge if spacing.source else None,
        spare=tuple(records.table.names(spare_places(placed, options))),
    )
    file_preview = preview_of(records.table if records.across else table, table, sheets)
    return Dataset(
        series, tuple(notes), found, file_preview, assembly.inferred, placed.transactions
    )


def _with_longest(every: Sequence[Series]) -> tuple[Series, ...]:
    """Tell each shorter series how long the longest is, so that all get the same horizon."""
    longest = {each.calendar: len(each) for each in sorted(every, key=len)}
    return tuple(
        replace(each, place=replace(each.place, longest=longest[each.calendar]))
        if len(each) < longest[each.calendar] and not each.place.summed
        else each
        for each in every
    )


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
