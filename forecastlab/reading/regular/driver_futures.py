"""A file of the future values of drivers, for one series or for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecastlab.axis import LONGEST_HORIZON, Ticks, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import Records, read_records, read_table
from forecastlab.reading.columns.roles import group_rows, rows_of
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.grid import Ints, coded
from forecastlab.reading.core.names import Names
from forecastlab.reading.core.notes import Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.core.words import folded
from forecastlab.reading.regular.driver_files import about
from forecastlab.reading.regular.drivers import driver_columns
from forecastlab.reading.regular.duplicates import merged
from forecastlab.reading.regular.typed_times import time_text
from forecastlab.series import Floats, Series


class FutureDrivers(NamedTuple):
    values: dict[str | None, dict[str, Floats]]
    """By series and driver, a value for each period ahead, with NaN where the file has none.

    A file that does not tell the series apart gives one entry, under None.
    """
    unmatched: list[str]
    """The names in the file that belong to no series."""


def future_drivers(source: Source, series: Sequence[Series], chosen: Series) -> FutureDrivers:
    """Read a file of future values: by date where it has dates, and otherwise in order.

    Rows that name no series are lined up with `chosen`.
    """
    with about(source, None):
        records = _future_records(source, chosen)
        candidates = ((name, _future_column(records, name)) for name in chosen.known)
        columns = {name: column for name, column in candidates if column is not None}
        if not columns:
            wanted = listed([quoted(name) for name in chosen.known]) or "a driver"
            raise ForecastLabError(
                f"No column is named {wanted}. Give each column the name of its driver."
            )
        rows_by_series, unmatched = _rows_by_series(records, series, chosen)
        values = {
            None if owner is None else owner.name: {
                name: _lined_up(chosen if owner is None else owner, records, rows, name, column)
                for name, column in columns.items()
            }
            for owner, rows in rows_by_series.items()
        }
        if not any(len(ahead) for drivers in values.values() for ahead in drivers.values()):
            following = chosen.calendar.after(chosen.times, 1).astype(str)[0]
            raise ForecastLabError(
                f"It has no value for the next period, {following}, or any later one. Check its "
                "dates."
            )
        return FutureDrivers(values, unmatched)


def _rows_by_series(
    records: Records, every: Sequence[Series], chosen: Series
) -> tuple[dict[Series | None, Ints], list[str]]:
    """Return the rows of each series that is to be forecast, and the names that match no series."""
    looked_up = enumerate(map(records.table.look_up, chosen.place.columns))
    places = {level: place for level, place in looked_up if place is not None}
    if not places:
        return {None: np.arange(len(records.table))}, []
    owners: dict[str, list[Series]] = {}
    for series in every:
        if not series.place.members:
            name = " / ".join(str(series.place.labels[level]) for level in places)
            owners.setdefault(name, []).append(series)
    groups, spellings = group_rows(records.table, list(places.values()))
    names, unmatched = Names(owners), []
    rows_by_series: dict[Series | None, Ints] = {}
    for labels, rows in zip(
        spellings.values(), rows_of(groups, np.arange(len(groups))), strict=True
    ):
        spelling = " / ".join(labels)
        if (meant := names.match(spelling)) is None:
            unmatched.append(spelling)
            continue
        for series in owners[meant]:
            if not series.place.after:
                rows_by_series[series] = np.union1d(rows_by_series.get(series, rows), rows)
    if len(unmatched) == len(spellings):
        raise ForecastLabError(
            f"Its rows are for {listed([quoted(name) for name in unmatched], 3)}, and no series "
            "has such a name. Spell them as in the data."
        )
    return rows_by_series, unmatched


def _future_records(source: Source, series: Series) -> Records:
    options = DataOptions(shape="long")
    table = read_table(source, options, Notes())[0]
    spare = [name for name in table.names() if name not in (*series.known, *series.place.columns)]
    if not spare:
        return read_records(table, options.replace(time="none"), Notes())
    try:
        return read_records(table, options, Notes())
    except ForecastLabError as error:
        if error.option != "date_order":
            raise
        # The right order is the one that carries on from the series.
        following = ticks_of(series.calendar.after(series.times, len(table)))
        readings = [
            read_records(table, options.replace(date_order=order), Notes())
            for order in error.choices
        ]
        return max(readings, key=lambda each: np.isin(each.ticks, following).sum())


def _future_column(records: Records, name: str) -> Floats | None:
    if (place := records.table.look_up(name)) is not None:
        columns = driver_columns(records, place, "known_driver", Notes())
        if records.table.name(place) not in columns:
            raise ForecastLabError(f"{quoted(name)} holds text, not numbers.")
        return columns[records.table.name(place)]
    column, _, category = name.rpartition("=")
    if column and (place := records.table.look_up(column)) is not None:
        codes, texts = coded(records.table.cells(place))
        return np.array([folded(text) == folded(category) for text in texts], dtype=float)[codes]
    return None


def _lined_up(series: Series, records: Records, rows: Ints, name: str, column: Floats) -> Floats:
    """Put the rows' values on the periods ahead. Finer ones are averaged, but rivals never are."""
    ticks, values = records.ticks[rows], column[rows]
    steps = np.arange(1, len(values) + 1)
    if records.stamps.dated and series.calendar.dated:
        _refuse_rivals(ticks, values, name, series)
        steps = series.calendar.slots(ticks, int(ticks_of(series.times[-1:])[0]))
    usable = np.flatnonzero((steps > 0) & (steps <= LONGEST_HORIZON) & ~np.isnan(values))
    if not len(usable):
        return np.empty(0)
    usable = usable[np.argsort(steps[usable], kind="stable")]
    steps, values = merged(steps[usable], values[usable], "mean")
    ahead = np.full(steps[-1], np.nan)
    ahead[steps - 1] = values
    return ahead


def _refuse_rivals(ticks: Ticks, values: Floats, name: str, series: Series) -> None:
    distinct = pd.Series(values).groupby(ticks).nunique()
    if distinct.max() > 1:
        ids = listed([quoted(column) for column in series.place.columns])
        remedy = f"Tell the series apart by {ids}, or keep" if ids else "Keep"
        raise ForecastLabError(
            f"{quoted(name)} has several values for {time_text(int(distinct.idxmax()), True)}. "
            f"{remedy} one row for each time."
        )
