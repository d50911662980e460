import gzip
import json

import pandas as pd
import pytest

from forecastlab import ForecastLabError
from forecastlab.reading.core import limits
from tests.reading.files import by_name, one, read, said, span

DAYS = span("2024-01-01", 12, "D")
SOLD = [1.125, 2.5, 1000, 4, 5, 6.25, 7, 8, 9, 10, 11, 12.375]
TABLE = pd.DataFrame({"date": DAYS.strftime("%Y-%m-%d"), "sales": SOLD})
RECORDS, COLUMNS = TABLE.to_dict("records"), TABLE.to_dict("list")
SPELLINGS = {
    **{each: TABLE.to_json(orient=each) for each in ("records", "columns", "split", "table")},
    "rows": TABLE.to_json(orient="values"),
    "under dates": TABLE.set_index("date").to_json(orient="index"),
    "a series": TABLE.set_index("date")["sales"].to_json(),
    "milliseconds": TABLE.assign(date=DAYS).to_json(orient="records"),
    "lines": TABLE.to_json(orient="records", lines=True),
    "indented": json.dumps(RECORDS, indent=2),
    "equal columns": json.dumps(COLUMNS),
    "wrapped": json.dumps({"status": "ok", "tags": ["a", "b"], "result": {"items": RECORDS}}),
    "beside units": json.dumps(
        {"lat": 5, "units": {"date": "iso", "sales": "€"}, "daily": COLUMNS}
    ),
    "after a page's facts": json.dumps([{"page": 1, "pages": 1}, RECORDS]),
    "nested fields": json.dumps(
        [{"date": d, "sold": {"net": v}, "tags": []} for d, v in TABLE.values]
    ),
    "numbers as text": json.dumps([{"date": d, "sales": f"{v:.4f}"} for d, v in TABLE.values]),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_gives_the_same_series(name):
    for content in (SPELLINGS[name], gzip.compress(SPELLINGS[name].encode("utf-16"))):
        series = one(content)
        assert series.raw.tolist() == SOLD
        assert list(series.times) == list(DAYS)


def test_null_and_absent_fields_are_gaps():
    records = [*RECORDS[:3], {"date": "2024-01-04"}, {**RECORDS[4], "sales": None}, *RECORDS[5:]]
    assert (~one(json.dumps(records)).observed).nonzero()[0].tolist() == [3, 4]


def test_of_two_tables_one_is_read_and_the_other_offered():
    text = json.dumps({"shop": RECORDS, "web": {**COLUMNS, "sales": [3] * 12}})
    assert [note.answers for note in read(text).notes if note.answers] == [("shop", "web")]
    assert one(text, sheet="web").raw.tolist() == [3] * 12
    assert "'shop' was read" in said(read(text))


def test_a_csv_that_begins_with_a_bracket_is_no_json():
    assert one(TABLE.to_csv(index=False, header=["[date]", "[sales]"])).raw.tolist() == SOLD


def test_text_that_cannot_be_stored_is_replaced():
    text = json.dumps([{**each, "shop": "a\ud800\0"} for each in RECORDS])
    assert read(text).file_preview.preview["shop"].iloc[0] == "a\ufffd\ufffd"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPELLINGS["indented"][:100], "cut short or damaged at line 8"),
        ('{"a": 1, "b": "x"}', "holds no table"),
        (
            json.dumps({**COLUMNS, "sales": SOLD[1:]}),
            r"differ in length \(date has 12, sales has 11",
        ),
        ('{"a":' * 20 + "[1, 2]" + "}" * 20, "deeper than the limit of 20"),
        ("[" * 100_000 + "]" * 100_000, "deeper than the limit of 20"),
        (json.dumps([{f"k{i}": 1} for i in range(8000)]), "limit of 50,000,000 cells"),
    ],
    ids=range(6),
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(ForecastLabError, match=message):
        read(text)


def test_too_many_records_are_refused_before_they_are_parsed(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 10)
    with pytest.raises(ForecastLabError, match="limit of 10 rows"):
        read("[" + "{}," * 300 + "damaged")


def test_pages_of_records_are_joined():
    pages = [
        {"page": i, "fetched": f"2024-05-0{i + 1}", "results": RECORDS[6 * i : 6 * i + 6]}
        for i in range(2)
    ]
    assert one("\n".join(map(json.dumps, pages))).raw.tolist() == SOLD


def test_seconds_since_1970_are_the_time_and_not_the_value():
    pairs = [[value, int(day.timestamp())] for value, day in zip(SOLD, DAYS, strict=True)]
    named = [{"amount": value, "created": at} for value, at in pairs]
    for text in (json.dumps({"datapoints": pairs}), json.dumps(named)):
        assert one(text).raw.tolist() == SOLD
        assert list(one(text).times) == list(DAYS)


@pytest.mark.parametrize(
    "text",
    [
        "[null, 2, null, 4, 5]",
        "[NaN, 2, NaN, 4, 5]",
        '{"v": [null, 2, null, 4, 5]}',
        '[{"v": null}, {"v": 2}, null, {"v": 4}, {"v": 5}]',
        "[[null], [2], null, [4], [5]]",
    ],
)
def test_a_null_keeps_its_place(text):
    series = one(text)
    assert list(series.times) == [2, 3, 4, 5] and list(series.observed) == [1, 0, 1, 1]
    assert list(series.raw[series.observed]) == [2, 4, 5]


@pytest.mark.parametrize("orient", ["columns", "index", "split", "records"])
@pytest.mark.parametrize("start", ["1949-01-01", "1969-06-01", "1971-01-01"])
def test_pandas_dates_round_1970(orient, start):
    table = pd.DataFrame({"sales": SOLD}, span(start, 12, "MS").rename("date"))
    written = table.reset_index() if orient == "records" else table
    series = one(written.to_json(orient=orient))
    assert list(series.times) == list(table.index) and list(series.raw) == SOLD


@pytest.mark.parametrize("style", [{}, {"backgroundColor": ["red"] * 12}])
@pytest.mark.parametrize("count", [12, 9])
def test_a_charts_series_are_named_by_their_labels(style, count):
    sold = {"North": SOLD, "South": SOLD[::-1][:count]}
    datasets = [{"label": name, "data": values, **style} for name, values in sold.items()]
    chart = {"type": "bar", "data": {"labels": COLUMNS["date"], "datasets": datasets}}
    found = read(json.dumps(chart), shape="columns")
    assert {name: values[: len(sold[name])] for name, values in by_name(found).items()} == sold
    assert list(found.series[0].times) == list(DAYS)


def test_times_and_quotes_in_different_branches():
    result = {
        "meta": {"symbol": "ABC", "validRanges": ["1d", "5d"]},
        "timestamp": [int(day.timestamp()) for day in DAYS],
        "indicators": {"quote": [{"open": SOLD[::-1], "close": SOLD}]},
    }
    series = one(json.dumps({"chart": {"result": [result], "error": None}}))
    assert list(series.times) == list(DAYS) and list(series.raw) == SOLD


def test_records_that_each_hold_a_series():
    reply = {"series": [{"name": name, "data": RECORDS} for name in ("North", "South")]}
    assert by_name(read(json.dumps(reply))) == {"North": SOLD, "South": SOLD}
