import numpy as np
import pytest

from forecastlab.errors import ForecastLabError, OpenChoice
from tests.reading.files import one, read, rows, said, span

NAN = np.nan


def column(cells, separator=","):
    days = span("2024-01-01", len(cells), "D").strftime("%F")
    return rows(days, [f'"{cell}"' for cell in cells], f"date{separator}sales", separator)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "2,25", "3"], [1.5, 2.25, 3]),
        (["1.234,5", "987", "1.000"], [1234.5, 987, 1000]),
        (["1,234.5", "987", "1,000"], [1234.5, 987, 1000]),
        (["1,234", "987", "1,000"], [1234, 987, 1000]),
        (["0,234", "1,987", "1,000"], [0.234, 1.987, 1]),
        (["1 234,5", "1\u00a0000", "2\u202f000,25"], [1234.5, 1000, 2000.25]),
        (["1'234.50", "12’000", "3"], [1234.5, 12000, 3]),
        (["1,23,456.5", "12,34,56,789", "1"], [123456.5, 123456789, 1]),
        (["$1,200.50", "-$3.00", "$-4", "($5.25)", "$ (6)"], [1200.5, -3, -4, -5.25, -6]),
        (["12,50 €", "-3,00 €", "1.200,- €"], [12.5, -3, 1200]),
        (["R$ 1.200,50", "R$ 3,00", "R$ 4"], [1200.5, 3, 4]),
        (["$1.50", "$ -", "$2.50"], [1.5, 0, 2.5]),
        (["USD 12", "USD 13.5", "14 USD"], [12, 13.5, 14]),
        (["Rs.100", "Rs. 1,200", "Rs.5.5"], [100, 1200, 5.5]),
        (["7.5%", "-0.25 %", "+3%"], [7.5, -0.25, 3]),
        (["1.38M", "610.66K", "2B", "5"], [1_380_000, 610_660, 2e9, 5]),
        (["−1.5", "2.5-", "–3"], [-1.5, -2.5, -3]),
        (["1.5 p", "2.5 b", "3.5 ep", "4.5*", "5.5 (r)", "6.5E"], [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]),
        (["10A", "11B", "12C", "13E"], [10, 11, 12, 13]),
        (["<1", "2", "< 0.5"], [0.5, 2, 0.25]),
        (["1,5E+03", "2,5e-1", "3"], [1500, 0.25, 3]),
        (["12.5 kWh", "13 kWh", "1.5kWh"], [12.5, 13, 1.5]),
        (["-.17", ".5", "5."], [-0.17, 0.5, 5]),
        (["1", "NA", ":", "..", "#N/A", "null", "inf", "2"], [1, *[NAN] * 6, 2]),
        (["1", "..", "-", "2"], [1, NAN, 0, 2]),
        (["1", "-", "3", "2"], [1, NAN, 3, 2]),
        (["1", "..", "-", "0", "2"], [1, NAN, NAN, 0, 2]),
        (["101", "..", "-", "102"], [101, NAN, NAN, 102]),
    ],
)
def test_spellings_of_numbers(cells, expected):
    np.testing.assert_array_equal(one(column(cells)).raw, expected)


def test_three_digits_after_a_mark_are_settled_by_the_rest_of_the_table():
    text = "Datum;Umsatz;Preis\n01.01.2024;1.234;1,5\n02.01.2024;2.345;1,6\n13.01.2024;3.000;1,7\n"
    assert one(text, value="Umsatz", frequency="day").raw[0] == 1234
    assert list(one(column(["987", "1.023", "954"], ";")).raw) == [987, 1023, 954]


def test_a_mark_that_nothing_settles_is_asked_about():
    text = column(["1.234", "2.345", "3.456"], ";")
    with pytest.raises(OpenChoice, match=r"'1\.234' \(line 2\)") as asked:
        read(text)
    assert asked.value.option == "decimal"
    assert [one(text, decimal=mark).raw[0] for mark in ("point", "comma")] == [1.234, 1234]


def test_mixed_marks_and_mixed_units_are_refused():
    with pytest.raises(OpenChoice, match="mixes decimal marks"):
        read(column(["1,5", "2.5", "3,5", "4.5"]))
    with pytest.raises(ForecastLabError, match=r"mixes units.*line 2.*line 4"):
        read(column(["900 kWh", "950 kWh", "1.1 MWh"]))


def test_an_unreadable_cell_is_a_warning_with_its_line():
    (note,) = [n for n in read(column(["1", "2", "1O5", "4", "5", "6"])).notes if n.warning]
    assert "'1O5'" in note.text and "line 4" in note.text


@pytest.mark.parametrize("code", ["-200", "-99.99", "-9999", "9999"])
def test_a_missing_code_is_pointed_out_and_not_applied(code):
    text = column(["3.5", "4", code, "5", "4.5", code, "6"])
    dataset = read(text)
    (note,) = [note for note in dataset.notes if note.suggestion]
    assert (note.option, note.suggestion) == ("missing", code)
    assert dataset.series[0].raw[2] == float(code)
    applied = read(text, missing=[note.suggestion])
    assert np.flatnonzero(~applied.series[0].observed).tolist() == [2, 5]
    assert "lines 4 and 7" in said(applied)


def test_an_ordinary_extreme_is_no_code():
    assert not any(n.suggestion for n in read(column([-200, -150, 30, 180, -90, 75])).notes)
