"""Bytes to table to series, with notes on what was guessed."""

from forecastlab.reading.dataset import Dataset, Note, Source
from forecastlab.reading.options import DataOptions
from forecastlab.reading.reader import read_dataset, with_future_drivers
from forecastlab.reading.sources import load

__all__ = [
    "DataOptions",
    "Dataset",
    "Note",
    "Source",
    "load",
    "read_dataset",
    "with_future_drivers",
]
