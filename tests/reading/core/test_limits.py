"""Past a limit the reader refuses, and does so before the memory is spent."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from forecastlab.errors import ForecastLabError
from forecastlab.reading import load
from forecastlab.reading.core import limits
from tests.reading.files import read, rows, span


def refused(content, cause, megabytes=100, **options):
    tracemalloc.start()
    try:
        with pytest.raises(ForecastLabError, match=cause):
            read(content, **options)
        assert tracemalloc.get_traced_memory()[1] < megabytes * limits.MEGABYTE
    finally:
        tracemalloc.stop()


def test_a_file_over_200_mb_is_refused_unread(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(ForecastLabError, match="limit of 200 MB"):
        load(path)


def test_too_many_rows():
    refused(b"1\n" * 5_000_200, "limit of 5,000,000 rows")


@pytest.mark.parametrize("separator", [",", " "])
def test_too_many_columns(separator):
    refused(f"{separator.join(['1.5'] * 20_001)}\n" * 3, "limit of 20,000 columns")


def test_too_many_rows_in_parquet():
    refused(
        pd.DataFrame({"v": np.zeros(5_000_200, "int8")}).to_parquet(), "limit of 5,000,000 rows"
    )


def test_an_axis_that_would_fill_memory():
    text = rows(["2010-01-01 00:00:00", "2010-01-01 00:00:01", "2020-01-01 00:00:00"])
    refused(text, "limit of 10,000,000 points", 20)
    refused(text, "limit of 10,000,000 points", 20, frequency="second")
    assert len(read(text, frequency="year").series[0]) == 11


def test_the_axis_limit_counts_all_series(monkeypatch):
    monkeypatch.setattr(limits, "MOST_POINTS", 25)
    days = span("2020", 10, "D")[[0, 1, 2, 3, 9]]
    text = rows([f"{name},{day}" for name in "abc" for day in days], header="id,day,v")
    refused(text, "limit of 25 points")


def test_archives_that_unpack_too_far(monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", limits.MEGABYTE)
    monkeypatch.setattr(limits, "MOST_BYTES", limits.MEGABYTE)
    packed, blanks = io.BytesIO(), b" " * 30 * limits.MEGABYTE
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", blanks)
    refused(packed.getvalue(), "unpacks to more than the limit", 5)
    refused(gzip.compress(blanks), "larger than the limit", 5)
    refused(pd.DataFrame({"v": ["x" * 1000] * 2000}).to_parquet(), "unpacks to more than", 5)


def test_an_open_document_sheet_that_repeats_a_cell_too_often():
    buffer, packed = io.BytesIO(), io.BytesIO()
    pd.DataFrame({"v": [1.5]}).to_excel(buffer, engine="odf", index=False, header=False)
    with zipfile.ZipFile(buffer) as book, zipfile.ZipFile(packed, "w") as changed:
        for name in book.namelist():
            text = book.read(name)
            text = text.replace(
                b"<table:table-row", b'<table:table-row table:number-rows-repeated="9000"'
            )
            text = text.replace(
                b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="9000" '
            )
            changed.writestr(name, text)
    refused(packed.getvalue(), "limit of 50,000,000 cells")
