"""A series written in any dialect is read back equal, or the reader asks."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastlab.errors import OpenChoice
from tests.reading.files import read

DAYS = {
    "%Y-%m-%d": "ymd", "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%d.%m.%Y": "dmy", "%d.%m.%y": "dmy",
    "%m/%d/%y": "mdy", "%d-%b-%Y": "dmy", "%b %d, %Y": "mdy", "%Y/%m/%d": "ymd", "%Y%m%d": "ymd",
}  # fmt: skip
MONTHS = {"%Y-%m": "ymd", "%b %Y": "dmy", "%m/%Y": "mdy", "%YM%m": "ymd"}
CLOCKS = [" %H:%M", " %H:%M:%S", " %I:%M %p"]
MARKS = [("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]


@st.composite
def files(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    freq = pick("15min", "h", "D", "B", "W-FRI", "MS", "ME", "QS", "YS")
    start = pd.Timestamp("1985-01-01") + pd.Timedelta(days=draw(st.integers(0, 3000)))
    times = pd.date_range(start, periods=draw(st.integers(15, 35)), freq=freq)
    forms = DAYS | MONTHS if freq == "MS" else DAYS
    form = pick(*forms)
    order = forms[form]
    form += pick(*CLOCKS) if freq in ("15min", "h") else ""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    places, size = pick(0, 1, 2, 3), pick(10, 2000, 10**7)
    values = random.uniform(pick(0, -size), size, len(times)).round(places)
    values[random.integers(1, len(times) - 1, pick(0, 2))] = np.nan
    (thousands, decimal), missing = pick(*MARKS), pick("", "NA", "-", "..", None)
    wrapper, brackets = pick("{}", "{}", "${}", "{} €", "{}%"), pick(False, False, True)

    def number(value):
        if np.isnan(value):
            return missing
        marks = {ord(","): thousands, ord("."): decimal}
        text = wrapper.format(f"{abs(value):,.{places}f}".translate(marks))
        return text if value >= 0 else f"({text})" if brackets else f"-{text}"

    body = [[time.strftime(form), number(value)] for time, value in zip(times, values, strict=True)]
    body = [row for row in body if row[1] is not None][:: pick(1, -1)]
    table = [[pick("Date", "Période", "when"), "Größe"], *body]
    if pick(False, True):
        table = [[str(index - 1) if index else "", *row] for index, row in enumerate(table)]
    title = pick([], [["Report for 2024"], []], [["Source", "an office"], ["Unit", "tonnes"], []])
    footer = pick([], [[], ["Figures are provisional."]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",", ";", "\t", "|"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator=pick("\n", "\r\n", "\r"),
    ).writerows([*title, *table, *footer])
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    answers = {"date_order": order, "decimal": "point" if decimal == "." else "comma"}
    return content, times, values, answers


@pytest.mark.slow
@settings(max_examples=200)
@given(files())
def test_random_dialects_read_back_equal(file):
    content, times, values, answers = file
    try:
        dataset = read(content)
        # "1,234" alone has two readings. The reader may take the usual one, and must say so.
        doubts = [note.option for note in dataset.notes if "was read as" in note.text]
        if "decimal" in doubts:
            dataset = read(content, decimal=answers["decimal"])
    except OpenChoice as question:
        assert question.option in answers
        dataset = read(content, **answers)
    (series,) = dataset.series
    assert (series.name, list(series.times)) == ("Größe", list(times))
    np.testing.assert_array_equal(series.raw, values)
