"""Bytes to table to series, with notes on what was guessed."""

from forecastlab.reading.cells.numbers import typed_number
from forecastlab.reading.columns.preview import file_preview
from forecastlab.reading.columns.side_tables import PlainSheet, latest_by_series
from forecastlab.reading.core.dataset import Dataset, FilePreview, Source, TimeStyle
from forecastlab.reading.core.notes import Note
from forecastlab.reading.core.options import ALL_SHEETS, COUNT, DataOptions
from forecastlab.reading.core.sources import DATA_FOLDER, Data, bundled, load
from forecastlab.reading.dialect import FOR_EXCEL, FOR_PROGRAMS, Dialect, excel_dialect
from forecastlab.reading.files.decoding import ENCODINGS
from forecastlab.reading.files.delimited import SEPARATORS
from forecastlab.reading.reader import read_dataset
from forecastlab.reading.regular.driver_candidates import (
    Candidate,
    chosen_candidates,
    unused_columns,
)
from forecastlab.reading.regular.driver_files import driver_file_columns
from forecastlab.reading.regular.driver_futures import future_drivers
from forecastlab.reading.regular.edits import UnmatchedEdits, edit_in_words, scope_of, with_edits
from forecastlab.reading.regular.frequency import FREQUENCIES
from forecastlab.reading.regular.totals import rates_warning
from forecastlab.reading.regular.typed_times import period, unambiguous

__all__ = [
    "ALL_SHEETS",
    "COUNT",
    "DATA_FOLDER",
    "ENCODINGS",
    "FOR_EXCEL",
    "FOR_PROGRAMS",
    "FREQUENCIES",
    "SEPARATORS",
    "Candidate",
    "Data",
    "DataOptions",
    "Dataset",
    "Dialect",
    "FilePreview",
    "Note",
    "PlainSheet",
    "Source",
    "TimeStyle",
    "UnmatchedEdits",
    "bundled",
    "chosen_candidates",
    "driver_file_columns",
    "edit_in_words",
    "excel_dialect",
    "file_preview",
    "future_drivers",
    "latest_by_series",
    "load",
    "period",
    "rates_warning",
    "read_dataset",
    "scope_of",
    "typed_number",
    "unambiguous",
    "unused_columns",
    "with_edits",
]
