"""A second file of drivers, and a file of their future values."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.axis import ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import Records, read_records, read_table
from forecastlab.reading.columns.roles import group_rows, number_columns, rows_of
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.grid import coded
from forecastlab.reading.core.notes import Note, Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.core.sources import load
from forecastlab.reading.regular.drivers import Driver, DriverFile, driver_columns
from forecastlab.reading.regular.duplicates import merged, repeated
from forecastlab.reading.regular.frequency import find_frequency
from forecastlab.series import Floats, Series


@contextmanager
def _about(source: Source, option: str | None) -> Iterator[None]:
    """The main file's options do not reach this one, so a refusal must not offer them."""
    try:
        yield
    except ForecastLabError as error:
        raise ForecastLabError(f"In {quoted(source.name)}: {error}", option) from None


def read_driver_file(
    source: Source, main: Records, ids: Sequence[str], options: DataOptions, notes: Notes
) -> DriverFile:
    own = Notes()
    with _about(source, "driver_file"):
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
            own.add(f"{used} taken as drivers that are not known in advance.", "driver")
        drivers = [
            Driver(name, values, known)
            for place, known in wanted.items()
            for name, values in driver_columns(records, place, "driver", own).items()
        ]
    for note in own:
        option = note.option if note.option in ("driver", "missing") else None
        notes.append(Note(f"In {quoted(source.name)}: {note.text}", option, note.warning))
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
    with _about(source, "driver_file"):
        records = _records(source, DataOptions(), options, Notes())
    table = records.table
    return table.names([place for place in table.places if place not in records.timing.places])


def with_future_drivers(series: Series, table: Source | pd.DataFrame) -> Series:
    """The series with the future of its known drivers: by date if there is one, else in order."""
    source = load(table)
    with _about(source, None):
        records = _future_records(source, series)
        known = {}
        for name, column in series.known.items():
            future = _future_column(records, name)
            if future is not None:
                column = np.r_[column[: len(series)], _lined_up(series, records, name, future)]
            known[name] = column
        if all(known[name] is series.known[name] for name in known):
            names = listed([quoted(name) for name in series.known]) or "a driver"
            raise ForecastLabError(f"No column is named {names}. Name the columns as the drivers.")
    return replace(series, known=known)


def _future_records(source: Source, series: Series) -> Records:
    options = DataOptions(shape="long")
    table = read_table(source, options, Notes())[0]
    spare = [name for name in table.names() if name not in series.known]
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


def _lined_up(series: Series, records: Records, name: str, values: Floats) -> Floats:
    if records.stamps.dated and series.calendar.dated:
        slots = series.calendar.slots(records.ticks, int(ticks_of(series.times[-1:])[0]))
        rows = np.flatnonzero((slots > 0) & ~np.isnan(values))
        rows = rows[np.argsort(slots[rows], kind="stable")]
        slots, values = merged(slots[rows], values[rows], "mean")
        values = values[slots == np.arange(1, len(slots) + 1)]
    else:
        values = values[: int(np.append(np.isnan(values), True).argmax())]
    if not len(values):
        following = series.calendar.after(series.times, 1).astype(str)[0]
        raise ForecastLabError(f"{quoted(name)} has no value for the next step, {following}.")
    return values
