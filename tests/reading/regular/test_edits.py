"""An edit stays with its series, column and step."""

import numpy as np
import pandas as pd
import pytest

from forecastlab.errors import ForecastLabError
from tests.reading.files import one, read, rows, said, span

DAYS = span("2024-01-01", 121, "D")
SHOP = pd.DataFrame({"day": DAYS, "Sales": 10.0, "Cost of sales": 4.0}).to_csv(index=False)
MONTHS = {"frequency": "month", "value": "Sales"}


@pytest.mark.parametrize(("merge", "march"), [("sum", 30 * 10 + 72), ("mean", (30 * 10 + 72) / 31)])
@pytest.mark.parametrize("day", ["01", "05"])
def test_a_corrected_day_goes_into_its_month(merge, march, day):
    series = one(SHOP, **MONTHS, aggregate=merge, correct=[f"2024-03-{day}=72 per day of Sales"])
    assert series.raw[2] == pytest.approx(march)


def test_a_corrected_day_takes_the_place_of_all_its_sales():
    sales = rows(span("2024-01-01", 4 * 121, "6h"), [5] * 484)
    options = {"aggregate": "sum", "correct": ["2024-03-05=7 per day"]}
    assert one(sales, frequency="day", **options).raw[64] == 7
    assert one(sales, frequency="month", **options).raw[2] == 30 * 20 + 7


def test_without_its_step_a_correction_is_for_the_step_in_use():
    assert one(SHOP, **MONTHS, aggregate="sum", correct=["2024-03-05=72"]).raw[2] == 72


@pytest.mark.parametrize(
    ("value", "edit", "reason"),
    [
        ("Sales", "2024-03=72 per month of Sales", "another frequency"),
        ("Cost of sales", "2024-03-05=72 per day of Sales", "another column"),
        ("Sales", "2024-03-05=72 of Cost of sales", "another column"),
    ],
)
def test_an_edit_for_another_step_or_column_waits_and_says_so(value, edit, reason):
    found = read(SHOP, value=value, correct=[edit])
    assert np.ptp(found.series[0].raw) == 0 and reason in said(found)


def test_an_abnormal_period_spoils_each_month_that_it_reaches_into():
    series = one(SHOP, **MONTHS, aggregate="sum", abnormal=["2024-02-10..2024-03-20"])
    assert list(series.observed) == [True, False, False, True]
    marked = one(SHOP, value="Sales", abnormal=["2024-02-01 per month"])
    assert (~marked.observed).sum() == 29


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y"])
def test_a_time_can_be_typed_as_the_file_writes_it(form):
    typed = pd.Timestamp("2024-03-05").strftime(form)
    series = one(rows(DAYS.strftime(form), range(121)), correct=[f"{typed}=-1"], since=typed)
    assert series.times[0] == pd.Timestamp("2024-03-05") and series.raw[0] == -1


def test_a_day_and_month_are_not_guessed_where_the_file_does_not_order_them():
    with pytest.raises(ForecastLabError, match="cannot be read"):
        read(SHOP, value="Sales", correct=["03/04/2024=1"])


@pytest.mark.parametrize(("name", "reason"), [("Total", "is a sum"), ("Sails", "mean 'Sales'")])
def test_an_edit_of_a_sum_or_of_no_series_gets_the_true_reason(name, reason):
    with pytest.raises(ForecastLabError, match=reason):
        read(SHOP, shape="columns", total=True, correct=[f"{name}@2024-03-05=1"])
