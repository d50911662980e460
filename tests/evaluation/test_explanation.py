from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.series import Series
from tests.examples import airline, explained, noise
from tests.models.shops import WEEK, KnownEffects, shop
from tests.support import SAMPLES


@pytest.mark.parametrize("multiply", [True, False])
@pytest.mark.parametrize("model", ["calendar", "auto"])
def test_a_shops_known_effects_and_a_price_cut_are_recovered(model, multiply):
    found = KnownEffects(multiply=multiply).measured(model)
    np.testing.assert_allclose(found["estimate"], found["truth"], rtol=0.15)
    ranged = found.drop("scenario")
    assert ((ranged["low"] < ranged["estimate"]) & (ranged["estimate"] < ranged["high"])).all()


def test_the_range_of_a_drivers_effect_is_that_of_least_squares():
    import statsmodels.api as sm

    price = 5 + noise(412, 1)
    sales = 50 - 3 * price[:400] + noise(400)
    model = "calendar:effects=add,trend=none"
    row = explained(Series.of(sales, known={"price": price}), model).effects.iloc[0]
    low, high = sm.OLS(sales, sm.add_constant(price[:400])).fit().conf_int()[1]
    assert row["effect"].startswith("A rise of 1 in price: −")
    assert row["change"] == pytest.approx(-3, abs=0.1)
    assert row["hi_95"] - row["lo_95"] == pytest.approx(high - low, rel=0.25)


@pytest.mark.parametrize("model", ["calendar", "ets", "mstl", "theta", "seasonal_naive", "drift"])
@pytest.mark.parametrize("steps", [[], ["log"], ["detrend"]], ids=str)
def test_a_models_own_parts_leave_nothing_of_its_forecast_over(model, steps):
    found = explained(airline(), model, steps=steps)
    assert "the model's own" in found.caution()
    assert not found.parts.loc[144:, "left over"].any()
    assert ("yearly season" in found.parts) == (model != "drift")


@pytest.mark.parametrize("model", ["linear", "arima", "ces", "ets:steps=difference"])
def test_derived_parts_find_the_season_and_say_that_they_are_approximate(model):
    found = explained(shop(400, 14).series, model)
    assert "are approximate" in found.caution()
    (shape,) = found.shapes()
    assert shape.places[0] == "Monday"
    np.testing.assert_allclose(shape.values, 300 * (WEEK - 1), atol=12)


@pytest.mark.parametrize("model", ["arima:p=0,d=1,q=1,P=0,D=0,Q=0", "holt:steps=difference"])
def test_a_model_gets_no_season_and_no_driver_that_it_does_not_use(model):
    series = shop(400, 14).series
    if "holt" in model:
        series = replace(series, known={"price": np.r_[series.raw, np.ones(14)]})
    assert list(explained(series, model).parts) == ["level and trend", "left over"]


@pytest.mark.parametrize("model", ["linear", "arima", "calendar:effects=add", "auto"])
def test_a_drivers_part_is_its_effect_and_bears_its_name(model):
    price = 5 + noise(312, 1)
    sales = 80 - 4 * price[:300] + 0.2 * noise(300)
    found = explained(Series.of(sales, known={"left over": price}), model, horizon=12)
    assert list(found.parts) == ["level and trend", "left over", "left over (model)"]
    wanted = -4 * (price[300:] - np.median(price[:300]))
    np.testing.assert_allclose(found.parts.loc[300:, "left over"], wanted, atol=0.5)


def test_a_closed_day_is_a_part_of_its_own():
    found = explained(shop(400, 14, lambda times: times.dayofweek != 6).series, "auto")
    assert "Sundays: closed" in list(found.effects["effect"])
    ahead = found.parts.loc[400:]
    assert (ahead["closures"] < -250).sum() == 2 and ahead["left over"].abs().max() < 9


def test_what_a_ceiling_cuts_off_is_left_over():
    parts = explained(airline(), "theta", ceiling=500).parts.loc[144:]
    assert parts.sum(axis=1).max() == pytest.approx(500)
    assert parts["left over"].min() < -100 and parts["left over"].max() == 0


AWKWARD = {
    "constant": Series.of([7.0] * 40, "D"),
    "three points": Series.of([3, 1, 4], "MS"),
    "negative": Series.of(np.tile([-3.0, 1, 4, -2], 20) + noise(80), "QS"),
    "sparse": Series.of(3.0 * (noise(300) > 1), "D"),
    "running total": Series.of(np.cumsum(9 + np.abs(noise(200))), "D"),
    "hourly": Series.of(50 + 9 * np.sin(np.arange(900) * np.pi / 12) + noise(900), "h"),
    "weekly": Series.of(50 + 9 * np.sin(np.arange(220) * np.pi / 26) + noise(220), "W"),
    "late launch": Series.of(np.r_[np.zeros(60), 40 + noise(100)], "D"),
}


@pytest.mark.parametrize("horizon", [1, 9])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_series_are_explained(case, horizon):
    found = explained(AWKWARD[case], "auto", horizon=horizon, holidays="US", window=150)
    ahead = found.parts.iloc[-horizon:]
    assert np.isfinite(found.parts).all(axis=None) and "nan" not in found.finding()
    assert not found.effects["effect"].str.contains("undefined").any()
    assert ahead["left over"].abs().mean() <= 0.1 * np.abs(AWKWARD[case].values).mean()
    assert all(np.isfinite(shape.values).all() for shape in found.shapes())


def test_the_command_and_python_give_the_same_components(command):
    file = SAMPLES / "airline.csv"
    told = command("forecast", file, "--model", "ets", "--out", "f.csv", "--components", "c.csv")
    parts, forecast = pd.read_csv("c.csv"), pd.read_csv("f.csv")
    assert list(parts) == ["series", "model", "time", "component", "value"]
    np.testing.assert_allclose(parts.groupby("time")["value"].sum(), forecast["forecast"])
    assert "July: +2" in told.err
    result = forecastlab.forecast(file, models="ets")
    np.testing.assert_allclose(result.components["value"], parts["value"])
    past = result.past_components.groupby("time")["value"].sum()
    np.testing.assert_allclose(past, airline().values)
    stored = forecastlab.history().open(forecastlab.history().runs()["id"][0])
    np.testing.assert_allclose(stored.components["value"], parts["value"])
    assert len(result.plot_components().data) == 6
    assert "overwrite" in command("forecast", file, "--components", file, code=2).err


def test_a_weekly_peak_is_named_and_drawn_once():
    weeks = pd.date_range("2019-01-04", periods=260, freq="W-FRI")
    christmas = np.abs(weeks.dayofyear - 357) <= 3
    found = explained(
        Series.of(1000 + 400 * christmas + 9 * noise(260), "W-FRI", "2019-01-04"), "auto"
    )
    assert found.effects["effect"].str.match(r"The week around \d+ Dec: \+[34]\d%").any()
    assert len(found.shapes()[0].values) in (52, 53)


def test_a_curved_effect_says_so():
    warmth = np.random.default_rng(0).uniform(0, 30, 414)
    sales = 900 - (warmth[:400] - 20) ** 2 + noise(400)
    found = explained(Series.of(sales, "D", known={"warmth": warmth}), "calendar")
    assert "not a straight line" in found.effects["effect"].iloc[-1]


def test_a_driver_that_a_median_outvotes_has_no_part_in_the_forecast():
    price = np.r_[5 + noise(100, 1), np.full(6, 9)]
    series = Series.of(80 - 4 * price[:100] + 0.1 * noise(100), known={"price": price})
    ahead = explained(series, "combination:of=arima+mean+ses", horizon=6).parts.loc[100:]
    assert np.abs(ahead.get("price", 0)).max() < 1
