"""Small files made in memory, and read."""

from itertools import pairwise

import numpy as np
import pandas as pd

from forecastlab.axis import iso
from forecastlab.reading import DataOptions, Source, read_dataset

VALUES = [112.5, 1180.25, 132.0, 129.75, 1210.5, 135.0, 148.25, 98.5] * 5


def read(content, drivers=None, **options):
    def source(data):
        return Source("file.csv", data.encode() if isinstance(data, str) else data)

    return read_dataset(source(content), DataOptions.parse(options), drivers and source(drivers))


def one(content, **options):
    (series,) = read(content, **options).series
    return series


def rows(times, values=None, header="date,sales", separator=","):
    values = np.resize(VALUES, len(times)) if values is None else values
    body = [f"{time}{separator}{value}" for time, value in zip(times, values, strict=True)]
    return "\n".join([header] * bool(header) + body) + "\n"


def stamps(series):
    return list(iso(series.times))


def span(start, count, freq):
    return pd.date_range(start, periods=count, freq=freq)


def said(dataset):
    return " ".join(note.text for note in dataset.notes)


def retail_periods(pattern, first_year, stop_year):
    """Years end on the Saturday nearest 31 January, and the last period takes any 53rd week."""

    def opening(year):
        return pd.offsets.Week(weekday=6).rollforward(pd.Timestamp(year, 1, 29))

    periods = []
    for year in range(first_year, stop_year):
        starts = [opening(year) + pd.Timedelta(weeks=n) for n in np.cumsum([0, *pattern[:-1]])]
        for number, (start, stop) in enumerate(pairwise([*starts, opening(year + 1)]), 1):
            end, weeks = stop - pd.Timedelta(days=1), (stop - start).days // 7
            periods.append((year, number, start, end, weeks))
    return pd.DataFrame(periods, columns=["year", "period", "start", "end", "weeks"])


def by_name(dataset):
    return {series.name: list(series.raw) for series in dataset.series}
