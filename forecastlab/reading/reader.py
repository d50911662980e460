"""From a source to its series."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.axis import Calendar
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading.dataset import Dataset, Source
from forecastlab.reading.options import DataOptions
from forecastlab.series import Series


def read_dataset(source: Source, options: DataOptions, drivers: Source | None = None) -> Dataset:
    if not source.content.strip():
        raise ForecastLabError("The file is empty. Choose a file with a column of numbers.")
    table = pd.read_csv(io.BytesIO(source.content))
    time = options.time or next((c for c in table if c in ("Year", "dteday")), table.columns[0])
    numbers = [c for c in table.select_dtypes("number") if c != time]
    numbers = [c for c in numbers if c not in options.driver + options.known_driver]
    if not numbers:
        raise ForecastLabError("The file has no column of numbers to forecast.")
    if not options.value and len(numbers) > 1:
        raise OpenChoice("Which column should be forecast?", "value", numbers)
    value = options.value or numbers[0]
    text = table[time].astype(str).str.replace(" Q", "Q")
    if text.str.fullmatch(r"\d{4}(\D.*)?").all():
        times = pd.to_datetime(text, format=None if "Q" not in text[0] else "mixed")
        table[time] = times + pd.to_timedelta(table.get("hr", 0), unit="h")
    ids = list(options.series) or ([table.columns[0]] if table[time].duplicated().any() else [])
    groups = [(k[0], g) for k, g in table.groupby(ids)] if ids else [(value, table)]
    return Dataset(tuple(_series(str(k), g.set_index(time), value, options) for k, g in groups))


def _series(name: str, rows: pd.DataFrame, value: str, options: DataOptions) -> Series:
    freq = None
    rows = rows.sort_index()
    if isinstance(rows.index, pd.DatetimeIndex):
        freq = pd.infer_freq(rows.index[:20]) or "B"
        rows = rows.asfreq(freq)
    full = rows.loc[rows[value].first_valid_index() :]
    rows = full.loc[: rows[value].last_valid_index()]
    return Series(
        name,
        rows.index,
        rows[value].to_numpy(float),
        Calendar(freq=freq),
        options.fill or "last",
        tuple(s for s in options.season if s > 1) if options.season else None,
        {c: rows[c].ffill().to_numpy(float) for c in options.driver},
        {c: full[c].ffill().to_numpy(float) for c in options.known_driver},
        str(rows.index.name),
        value,
    )


def with_future_drivers(series: Series, table: Source | pd.DataFrame) -> Series:
    frame = pd.read_csv(io.BytesIO(table.content)) if isinstance(table, Source) else table
    known = {k: np.r_[v[: len(series)], frame[k].to_numpy(float)] for k, v in series.known.items()}
    return replace(series, known=known)
