"""CSV files as the user's own spreadsheet expects them."""

import codecs
import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from forecastlab.export import tables
from forecastlab.export.tables import to_csv, to_xlsx
from forecastlab.reading import DataOptions, Dialect, Source, excel_dialect
from tests.export.unpacking import workbook

GERMAN = Dialect(";", ",", "utf-8-sig")


def sales(separator, decimal):
    rows = [
        f"2020-{month:02}-01{separator}{town}{separator}{month * 10}{decimal}"
        for town in ("Köln", "Zürich")
        for month in range(1, 13)
    ]
    return "\n".join([separator.join(["Monat", "Ort", "Umsatz"]), *rows]).encode()


@pytest.mark.parametrize(
    ("separator", "decimals", "expected"),
    [
        (",", ".5", ",."),
        (";", ",5", ";,"),
        (";", "", ";,"),
        (";", ".5", ";."),
        ("\t", ",5", ";,"),
        ("\t", ".5", ",."),
        ("|", "", ",."),
    ],
)
def test_the_dialect_follows_the_file(separator, decimals, expected):
    source = Source("sales.csv", sales(separator, decimals))
    assert excel_dialect(source, DataOptions()) == Dialect(*expected, "utf-8-sig")


def test_the_dialect_is_found_before_the_value_column_is_chosen():
    content = b"Monat;Tee;Kaffee\n2020-01;1,5;2,5\n2020-02;3,5;4,5\n2020-03;2,5;1,5"
    assert excel_dialect(Source("sales.csv", content), DataOptions()) == GERMAN


@pytest.mark.parametrize("source", [None, Source("empty.csv", b" ")])
def test_without_a_readable_file_there_is_still_a_byte_order_mark(source):
    assert excel_dialect(source, DataOptions()) == Dialect(",", ".", "utf-8-sig")


def test_only_numbers_take_the_decimal_comma(monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 1)
    table = pd.DataFrame(
        {
            "series": ["1.5", "Köln; Süd"],
            "time": pd.to_datetime(["2020-01-01 00:00", "2020-01-01 06:00"]),
            "mixed": ["text", -0.25],
            "value": [1.5, None],
        }
    )
    assert to_csv(table, GERMAN).decode().splitlines() == [
        "\ufeffseries;time;mixed;value",
        "1.5;2020-01-01T00:00:00;text;1,5",
        '"Köln; Süd";2020-01-01T06:00:00;-0,25;',
    ]


def test_commands_write_for_excel_only_when_asked(command):
    Path("in.csv").write_bytes(sales(";", ",5"))
    assert command("read", "in.csv").out.splitlines()[:2] == [
        "series,time,value,filled",
        "Köln,2020-01-01,10.5,false",
    ]
    assert command("read", "in.csv", "--excel").out.splitlines()[:2] == [
        "\ufeffseries;time;value;filled",
        "Köln;2020-01-01;10,5;false",
    ]
    quick = ["--model", "naive", "--horizon", "1", "--excel"]
    command("forecast", "in.csv", *quick, "--out", "out.csv")
    command("compare", "in.csv", *quick, "--out", "tested")
    Path("in.toml").write_text('file = "in.csv"\n[[models]]\nname = "naive"\n')
    command("run", "in.toml", "--out", "run", "--excel")
    assert "Köln;naive;2021-01-01;120,5;" in Path("out.csv").read_text(encoding="utf-8")
    packed = zipfile.ZipFile(io.BytesIO(Path("run/forecastlab.zip").read_bytes()))
    files = [Path(name).read_bytes() for name in ("tested/metrics.csv", "run/forecast.csv")]
    for content in (*files, packed.read("forecast.csv")):
        assert content.startswith(codecs.BOM_UTF8 + b"series;model;")


@pytest.mark.parametrize("name", ["history", "History", "HISTORY"])
def test_no_sheet_takes_the_name_that_excel_keeps(name):
    assert workbook(to_xlsx({name: pd.DataFrame({"a": [1]})})).sheetnames == [f"{name} table"]
