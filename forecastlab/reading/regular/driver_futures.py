"""A file of the future values of drivers, for one series or for each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastlab.axis import Ticks, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import Records, read_records, read_table
from forecastlab.reading.columns.roles import group_rows, rows_of
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.grid import Ints, coded
from forecastlab.reading.core.notes import Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.driver_files import about
from forecastlab.reading.regular.drivers import driver_columns
from forecastlab.reading.regular.duplicates import merged
from forecastlab.reading.regular.typed_times import time_text
from forecastlab.series import Floats, Series


def future_drivers(
    source: Source, series: Sequence[Series], chosen: Series
) -> dict[str | None, dict[str, Floats]]:
    """By series and driver: by date where the file has one, else in order.

    A file that does not tell the series apart gives one entry, under None, dated as for `chosen`.
    """
    with about(source, None):
        records = _future_records(source, chosen)
        found = ((name, _future_column(records, name)) for name in chosen.known)
        columns = {name: column for name, column in found if column is not None}
        if not columns:
            wanted = listed([quoted(name) for name in chosen.known]) or "a driver"
            raise ForecastLabError(
                f"No column is named {wanted}. Give each column the name of its driver."
            )

        def lined_up(one: Series, rows: Ints) -> dict[str, Floats]:
            return {name: _lined_up(one, records, rows, name, v) for name, v in columns.items()}

        ids = {name: records.table.look_up(name) for name in chosen.place.columns}
        places = {at: place for at, place in enumerate(ids.values()) if place is not None}
        if not places:
            return {None: lined_up(chosen, np.arange(len(records.table)))}
        groups, names = group_rows(records.table, list(places.values()))
        rows = dict(zip(names.values(), rows_of(groups, np.arange(len(groups))), strict=True))
        labels = {one: tuple(str(one.place.labels[at]) for at in places) for one in series}
        own = [one for one in series if labels[one] in rows and not one.place.members]
        if not own:
            given = listed([quoted(name) for name in names], 3)
            raise ForecastLabError(
                f"Its rows are for {given}, and no series has such a name. Spell them as in the "
                f"data."
            )
        return {one.name: lined_up(one, rows[labels[one]]) for one in own if not one.place.after}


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
        return np.array([text == category for text in texts], dtype=float)[codes]
    return None


def _lined_up(series: Series, records: Records, own: Ints, name: str, column: Floats) -> Floats:
    """From the series' `own` rows. Finer values are averaged, but rival ones never are."""
    ticks, values = records.ticks[own], column[own]
    if records.stamps.dated and series.calendar.dated:
        _refuse_rivals(ticks, values, name, series)
        slots = series.calendar.slots(ticks, int(ticks_of(series.times[-1:])[0]))
        rows = np.flatnonzero((slots > 0) & ~np.isnan(values))
        rows = rows[np.argsort(slots[rows], kind="stable")]
        slots, values = merged(slots[rows], values[rows], "mean")
        values = values[slots == np.arange(1, len(slots) + 1)]
    else:
        values = values[: int(np.append(np.isnan(values), True).argmax())]
    if not len(values):
        following = series.calendar.after(series.times, 1).astype(str)[0]
        whose = f" of {quoted(series.title)}" if series.place.columns else ""
        raise ForecastLabError(
            f"{quoted(name)} has no value for the next period{whose}, {following}."
        )
    return values


def _refuse_rivals(ticks: Ticks, values: Floats, name: str, series: Series) -> None:
    distinct = pd.Series(values).groupby(ticks).nunique()
    if distinct.max() > 1:
        ids = listed([quoted(column) for column in series.place.columns])
        remedy = f"Tell the series apart by {ids}, or keep" if ids else "Keep"
        raise ForecastLabError(
            f"{quoted(name)} has several values for {time_text(int(distinct.idxmax()), True)}. "
            f"{remedy} one row for each time."
        )
