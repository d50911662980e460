"""Statements of account, payments and meters."""

import numpy as np
import pytest

from forecastlab.errors import ForecastLabError, OpenChoice
from tests.reading.files import by_name, one, read, rows, said, span, stamps

STATEMENT = """Profit and Loss
Demo Ltd
"January-June, 2023"

Account,Jan 2023,Feb 2023,Mar 2023,Apr 2023,May 2023,Jun 2023,Total
Income,,,,,,,
Sales,"1,100.00",110.00,120.00,130.00,140.00,150.00,"1,750.00"
Interest,,5.00,,,7.00,,12.00
Total Income,"$1,100.00",$115.00,$120.00,$130.00,$147.00,$150.00,"$1,762.00"

Expenses,,,,,,,
Legal,,,,,,200.00,200.00
Total Expenses,$0.00,$0.00,$0.00,$0.00,$0.00,$200.00,$200.00
Net Income,"$1,100.00",$115.00,$120.00,$130.00,$147.00,-$50.00,"$1,562.00"

"Accrual basis Monday, January 8, 2024 10:12 AM GMT"
"""
DAYS = span("2024-03-01", 20, "D")
HOURS = span("2024-03-04", 96, "h")
BY_DAY = (HOURS.hour >= 7) & (HOURS.hour < 22)


def test_a_statement_has_a_series_for_each_account_with_zeros_for_blanks():
    found = read(STATEMENT)
    accounts = by_name(found)
    assert stamps(found.series[0]) == [f"2023-0{month}-01" for month in range(1, 7)]
    assert accounts["Interest"] == [0, 5, 0, 0, 7, 0]
    assert accounts["Legal"] == [0, 0, 0, 0, 0, 200]
    assert not {"Income", "Expenses"} & accounts.keys()
    assert list(one(STATEMENT, value="Net Income").raw) == [1100, 115, 120, 130, 147, -50]


def test_a_blank_stays_a_gap_outside_a_statement_or_when_asked():
    plain = "Place,2019,2020,2021,2022\nNorth,1,,3,4\nSouth,5,6,7,8\n"
    np.testing.assert_array_equal(by_name(read(plain))["North"], [1, np.nan, 3, 4])
    asked = by_name(read(STATEMENT, fill="last"))["Interest"]
    np.testing.assert_array_equal(asked, [5, np.nan, np.nan, 7, np.nan])


def payments(header, *kinds):
    lines = [
        f"{day:%Y-%m-%d} {9 + at}:{day.day * 7 % 60:02}:11,{kind}"
        for day in DAYS
        for at, kind in enumerate(kinds)
    ]
    return "\n".join([f"Created,{header}", *lines])


SUMMED = {"frequency": "day", "aggregate": "sum"}
MIXED = payments("Currency,Gross", "USD,10.5", "MXN,200", "USD,20")


def test_currencies_are_kept_apart():
    assert by_name(read(MIXED, **SUMMED)) == {"USD": [30.5] * 20, "MXN": [200] * 20}
    assert list(one(MIXED, where=["Currency=USD"], **SUMMED).raw) == [30.5] * 20


@pytest.mark.parametrize("options", [{"total": True}, {"series": ["none"]}])
def test_a_sum_over_currencies_is_a_question(options):
    with pytest.raises(OpenChoice, match="cannot be added up"):
        read(MIXED, **SUMMED, **options)


def test_a_converted_amount_is_preferred():
    header = "Amount,Currency,Converted Amount,Converted Currency"
    found = read(payments(header, "10,usd,8,gbp", "900,jpy,5,gbp", "20,usd,16,gbp"), **SUMMED)
    assert by_name(found) == {"Converted Amount": [29] * 20}
    assert "has a single unit" in said(found)


def test_signs_of_two_currencies_are_refused():
    with pytest.raises(ForecastLabError, match="mixes units"):
        read(payments("Amount", "$10", "€12"), **SUMMED)


def metered(hours, meter=""):
    return [
        f"{hour},{meter}{'Day' if by_day else 'Night'},{0.5 if by_day else 0.25}"
        for hour, by_day in zip(HOURS[hours], BY_DAY[hours], strict=True)
    ]


def test_a_register_is_zero_while_another_runs():
    found = by_name(read("\n".join(["Time,Register,kWh", *metered(slice(None))])))
    assert found == {"Night": list(~BY_DAY * 0.25), "Day": list(BY_DAY[7:] * 0.5)}


def test_a_meter_that_is_silent_is_not_zero_because_another_runs():
    lines = [*metered(slice(None), "A,"), *metered(np.r_[:30, 34:72], "B,")]
    found = by_name(read("\n".join(["Time,Meter,Register,kWh", *lines])))
    expected = BY_DAY[:72] * 0.5
    expected[30:34] = np.nan
    np.testing.assert_array_equal(found["B / Day"], np.r_[expected[7:], [np.nan] * 24])
    assert found["A / Day"] == list(BY_DAY[7:] * 0.5)


def test_registers_can_be_added_up():
    text = "\n".join(["Time,Register,kWh", *metered(slice(None))])
    assert list(one(text, series=["none"], duplicates="sum").raw) == list(0.25 + BY_DAY * 0.25)


def test_a_missing_reading_of_a_register_is_a_gap():
    keys = [f"{day},{code}" for day in DAYS for code in ("1.8.1", "1.8.2")]
    readings = list(range(500, 540))
    del keys[10], readings[10]
    found = by_name(read(rows(keys, readings, "Date,Register,Reading")))
    assert np.isnan(found["1.8.1"][5]) and found["1.8.2"] == list(range(501, 540, 2))


def test_a_change_of_tariff_does_not_split_a_series():
    keys = [f"{day},{'Fixed' if day.day < 9 else 'Flexible'}" for day in DAYS]
    assert len(one(rows(keys, header="Date,Tariff,kWh"))) == 20


def test_a_shops_channels_are_no_registers():
    keys = [f"{day},Web,A1" for day in DAYS] + [f"{day},Shop,A1" for day in DAYS[:12]]
    assert "register" not in said(read(rows(keys, header="Date,Channel,EAN,Sales")))
