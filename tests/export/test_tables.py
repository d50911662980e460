"""Tables as CSV and XLSX."""

import csv
import datetime
import io

import numpy as np
import pandas as pd
import pytest

from forecastlab.export import tables
from forecastlab.export.tables import to_csv, to_xlsx
from tests.export.unpacking import HOSTILE, workbook

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1"]


def cells(table):
    return list(csv.reader(io.StringIO(to_csv(table).decode(), newline="")))


@pytest.mark.parametrize("text", FORMULAS)
@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_a_csv_cell_never_starts_a_formula(text, dtype):
    assert cells(pd.DataFrame({text: [text]}, dtype=dtype)) == [[f"'{text}"]] * 2


def test_a_csv_leaves_everything_else_as_it_is():
    texts = ["-5", "<b>x</b>", 'a "b",\nc']
    table = pd.DataFrame(
        {
            "text": texts,
            "number": [-0.1 - 0.2, np.nan, 1e-20],
            "flag": [True, False, True],
            "time": pd.to_datetime(["2024-01-31", None, "2024-02-01"]),
        }
    )
    assert cells(table)[1:] == [
        [texts[0], "-0.30000000000000004", "true", "2024-01-31"],
        [texts[1], "", "false", ""],
        [texts[2], "1e-20", "true", "2024-02-01"],
    ]


def test_text_in_a_workbook_stays_text():
    texts = [*HOSTILE, *FORMULAS, "{=1+1}", "https://example.com", "007"]
    sheet = workbook(to_xlsx({"=a/b[1]": pd.DataFrame({"=1+1": texts})})).active
    found = [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"]]
    assert found == [(text, "s", None) for text in ["=1+1", *texts]]


def test_times_are_date_cells_wherever_excel_has_them():
    table = pd.DataFrame(
        {
            "zoned": pd.to_datetime(["2024-07-01 09:30"]).tz_localize("Asia/Tokyo"),
            "old": pd.to_datetime(["1850-03-01"]),
            "none": pd.to_datetime([None]),
            "endless": np.inf,
        }
    )
    _, row = workbook(to_xlsx({"Times": table})).active.values
    assert row == (datetime.datetime(2024, 7, 1, 9, 30), "1850-03-01", None, "inf")


def test_rows_past_a_sheet_go_on_to_the_next(monkeypatch):
    monkeypatch.setattr(tables, "_SHEET_ROWS", 2)
    book = workbook(to_xlsx({"Long": pd.DataFrame({"n": [1, 2, 3]})}))
    assert {sheet.title: [*sheet.values][1:] for sheet in book} == {
        "Long": [(1,), (2,)],
        "Long 2": [(3,)],
    }


def test_a_workbook_keeps_dates_from_before_excels_calendar_is_right():
    days = ["1899-12-31", "1900-01-01", "1900-02-28", "1900-03-01"]
    sheet = workbook(to_xlsx({"t": pd.DataFrame({"time": pd.to_datetime(days)})}))["t"]
    assert [str(cell.value)[:10] for cell in sheet["A"][1:]] == days


def test_columns_past_a_sheet_go_on_to_the_next_beside_the_rows_names(monkeypatch):
    monkeypatch.setattr(tables, "_SHEET_COLUMNS", 6)
    figures = pd.DataFrame(np.arange(7.0)[None, :]).add_prefix("p")
    table = pd.concat([pd.DataFrame({"shop": ["North"], "item": ["Tea"]}), figures], axis=1)
    first, second = (
        pd.DataFrame([row], columns=headings)
        for headings, row in (sheet.values for sheet in workbook(to_xlsx({"Wide": table})))
    )
    assert first.shape[1] == 6
    assert first.merge(second, on=["shop", "item"]).to_dict() == table.to_dict()


@pytest.mark.parametrize("text", ["0123456789" * 7000, "🍰" * 20_000], ids=["digits", "emoji"])
def test_text_too_long_for_a_cell_is_kept_whole_on_another_sheet(text):
    fitting = "x" * 32_767
    table, long_texts = workbook(to_xlsx({"T": pd.DataFrame({f"={text}": [text, text, fitting]})}))
    assert ["".join(filter(None, row)) for row in long_texts.values] == [f"={text}", text]
    heading, first, second, third = (row[0] for row in table.values)
    assert heading.endswith(f"row 1 of the sheet '{long_texts.title}'.]")
    assert first == second
    assert first.startswith(text[:100]) and "row 2 of" in first
    assert third == fitting
