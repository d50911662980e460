"""Small files made in memory, and read."""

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
