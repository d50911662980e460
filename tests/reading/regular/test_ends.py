"""Every forecast starts after the file's last row, whatever is missing at its end."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import forecastlab
from tests.examples import noise
from tests.reading.files import one, read, span

DAYS = span("2023-01-02", 364, "D")
"""From a Monday to a Sunday."""
WEEK = np.resize([80.0, 90, 100, 110, 120, 160, 60], 364)
SALES = np.round(WEEK * np.exp(0.05 * noise(364)), 2)
TOMORROW = DAYS[-1] + pd.Timedelta(days=1)
LAST_WEEKS = f"{DAYS[-19].date()}..{DAYS[-1].date()}"


def shop(values=SALES, **more):
    return pd.DataFrame({"date": DAYS, "sales": values, **more})


@pytest.mark.parametrize("model", ["seasonal_naive", "ets", "linear", "auto"])
def test_abnormal_last_weeks_are_crossed_as_by_a_longer_forecast(model):
    marked = forecastlab.forecast(shop(), 14, models=model, abnormal=LAST_WEEKS)
    longer = forecastlab.forecast(shop()[:-19], 33, models=model).forecast[19:]
    assert marked.forecast["time"].iloc[0] == TOMORROW
    columns = ["forecast", "lo_95", "hi_95"]
    np.testing.assert_allclose(marked.forecast[columns], longer[columns])
    np.testing.assert_allclose(marked.forecast["forecast"], WEEK[:14], rtol=0.2)


def test_a_series_that_ends_in_a_gap_is_tested_explained_and_saved(tmp_path):
    table = shop(price=np.resize([2.0, 2.5, 3], 364))
    result = forecastlab.forecast(
        table, 7, abnormal=LAST_WEEKS, known_driver="price", assume="price=last",
        scenario="Dear:price+10%", models="calendar",
    )  # fmt: skip
    parts = result.components
    ahead = parts[parts["time"] >= TOMORROW].groupby("time")["value"].sum()
    np.testing.assert_allclose(ahead, result.forecast["forecast"][:7])
    assert result.scenarios["time"].min() == TOMORROW
    for name in ("plan.xlsx", "plan.html", "plan.zip"):
        result.save(tmp_path / name)
    tested = forecastlab.compare(
        table, horizon=7, abnormal=LAST_WEEKS, models="naive", scheme="fixed"
    )
    assert tested.metrics["rmse"].notna().all()


@pytest.mark.parametrize("options", [{}, {"fill": "zero"}])
def test_closed_days_at_the_end_are_zeros(options):
    table = shop(np.where((DAYS.dayofweek >= 5) & (DAYS.month > 3), np.nan, SALES))
    series = one(table.to_csv(index=False), **options)
    assert series.times[-1] == DAYS[-1] and list(series.raw[-3:]) == [SALES[-3], 0, 0]


@pytest.mark.parametrize("options", [{}, {"fill": "zero"}, {"known_driver": ["price"]}])
@pytest.mark.parametrize("ahead", [2, 8, 15])
def test_rows_that_hold_only_a_drivers_future_are_no_history(options, ahead):
    values = np.where((DAYS.dayofweek == 6) | (DAYS[-ahead - 1] < DAYS), np.nan, SALES)
    table = shop(values, price=np.resize([2.0, 2.5, 3], 364))
    series = one(table.to_csv(index=False), value="sales", **options)
    assert series.times[-1] == DAYS[-ahead - 1]


@pytest.mark.parametrize("options", [{}, {"fill": "zero"}])
@pytest.mark.parametrize("left", [1, 4])
def test_the_unfilled_rest_of_a_year_is_no_history(options, left):
    months = span("2021-01-01", 36, "MS")
    actual = np.r_[SALES[: 36 - left], [np.nan] * left]
    table = pd.DataFrame({"Month": months, "Sales": actual, "Budget": SALES[:36]})
    assert one(table.to_csv(index=False), value="Sales", **options).times[-1] == months[-left - 1]


def test_a_product_that_stopped_sells_nothing_and_one_that_is_late_has_a_gap():
    parts = [shop()[: 364 - short].assign(item=f"item {short}") for short in (0, 2, 100)]
    _, late, stopped = read(pd.concat(parts).to_csv(index=False)).series
    assert len(late) == len(stopped) == 364
    assert late.trailing_gap == 2 and not stopped.raw[-100:].any()


def test_a_country_that_stopped_reporting_does_not_fall_to_zero():
    table = pd.DataFrame([SALES[:30]] * 2, pd.Index(["A", "B"], name="Land"), range(1990, 2020))
    table.iloc[1, -6:] = np.nan
    assert read(table.to_csv()).series[1].trailing_gap == 6


def test_a_level_that_ended_long_ago_is_named_and_forecast_from_its_own_end():
    table = pd.DataFrame({"date": DAYS, "A price": SALES, "B price": SALES})
    table.loc[100:, "B price"] = np.nan
    result = forecastlab.forecast(table, 1, models="naive", shape="columns")
    assert list(result.forecast["time"]) == [TOMORROW, DAYS[100]]
    assert "long before the file does: 'B price'" in " ".join(result.notes)


def test_a_collection_of_histories_with_many_ends_keeps_them():
    parts = [pd.DataFrame({"id": f"s{n}", "ds": DAYS[:n], "y": SALES[:n]}) for n in range(50, 62)]
    lengths = [len(each) for each in read(pd.concat(parts).to_csv(index=False)).series]
    assert lengths == list(range(50, 62))


SPANS = st.lists(st.tuples(st.integers(20, 119), st.integers(1, 25)), max_size=2)


@settings(max_examples=40)
@given(
    damage=st.lists(
        st.tuples(st.sampled_from(["absent", "blank", "abnormal"]), SPANS), min_size=3, max_size=3
    ),
    name=st.sampled_from(["sales", "price", "y"]),
    fill=st.sampled_from([None, "zero", "last", "interpolate"]),
    closed=st.booleans(),
    gathered=st.booleans(),
)
def test_whatever_the_edits_and_gaps_all_forecasts_start_after_the_last_row(
    damage, name, fill, closed, gathered
):
    days, parts, abnormal = DAYS[:119], [], []
    for number, (how, spans) in enumerate([*damage, ("abnormal", [(110, 9)])]):
        part = pd.DataFrame(
            {"date": days, "shop": f"s{number}", name: SALES[number : 119 + number]}
        )
        part.loc[closed & (days.dayofweek == 6), name] = np.nan
        for start, length in spans:
            hit = part["date"].isin(days[start : start + length])
            if how == "absent":
                part = part[~hit]
            elif how == "blank":
                part.loc[hit, name] = np.nan
            elif start < 118:
                abnormal.append(
                    f"s{number}@{days[start].date()}..{days[: start + length][-1].date()}"
                )
        parts.append(part)
    options = {"abnormal": abnormal, "fill": fill, "frequency": "week" if gathered else None}
    result = forecastlab.forecast(pd.concat(parts), 2, models="naive", series="shop", **options)
    starts = result.forecast.groupby("series")["time"].min()
    assert list(starts) == [DAYS[119]] * 4


@pytest.mark.parametrize("edit", [LAST_WEEKS, f"tea@{LAST_WEEKS}"])
def test_totals_add_up_across_a_gap_at_the_end(edit):
    parts = [shop(SALES * size).assign(item=name) for name, size in (("tea", 1), ("cake", 3))]
    result = forecastlab.forecast(
        pd.concat(parts), 7, models="seasonal_naive", total=True, abnormal=edit
    )
    ahead = result.forecast.pivot(index="time", columns="series", values="forecast")
    assert ahead.index[0] == TOMORROW
    np.testing.assert_allclose(ahead["Total"], ahead["tea"] + ahead["cake"])
    np.testing.assert_allclose(ahead["Total"], 4 * WEEK[:7], rtol=0.2)


def test_a_line_with_every_other_value_missing_is_continued():
    values = np.where(np.arange(25) % 2, np.nan, np.arange(25.0))
    table = pd.DataFrame({"quarter": span("2010-01-01", 25, "QS"), "y": values})
    ahead = forecastlab.forecast(table, 2, frequency="quarter").forecast["forecast"]
    np.testing.assert_allclose(ahead, [25, 26], atol=1)
