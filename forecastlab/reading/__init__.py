"""Bytes to table to series, with notes on what was guessed."""

from forecastlab.reading.dataset import Dataset, Outline, Source
from forecastlab.reading.decoding import ENCODINGS
from forecastlab.reading.delimited import SEPARATORS
from forecastlab.reading.driver_files import driver_file_columns, with_future_drivers
from forecastlab.reading.frequency import FREQUENCIES
from forecastlab.reading.notes import Note
from forecastlab.reading.options import DataOptions
from forecastlab.reading.outline import outline
from forecastlab.reading.reader import read_dataset
from forecastlab.reading.sources import load

__all__ = [
    "ENCODINGS",
    "FREQUENCIES",
    "SEPARATORS",
    "DataOptions",
    "Dataset",
    "Note",
    "Outline",
    "Source",
    "driver_file_columns",
    "load",
    "outline",
    "read_dataset",
    "with_future_drivers",
]
