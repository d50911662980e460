import io
import runpy
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forecastlab
from forecastlab import Experiment, ForecastLabError
from forecastlab.evaluation.explaining.driver_futures import with_assumptions
from forecastlab.evaluation.explaining.what_if import WhatIf
from forecastlab.keywords import experiment_from
from forecastlab.models.base import Model
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.inputs.scenarios import Change, changed
from forecastlab.runtime.cache import Cache
from forecastlab.runtime.job import Job
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series
from tests.examples import noise, outcome

PRICE = np.r_[5 + noise(120, 1), np.full(6, 5.0)]
SERIES = Series.of(80 - 4 * PRICE[:120] + 0.01 * noise(120), "MS", known={"price": PRICE})
TABLE = pd.DataFrame(
    {"month": SERIES.times_through(126), "sales": np.r_[SERIES.raw, [np.nan] * 6], "price": PRICE}
)
READING = {"value": "sales", "known_driver": "price", "horizon": 6}


@pytest.mark.parametrize(
    ("texts", "future"),
    [
        (["a:price+5"], [10] * 6),
        (["a: PRICE - 1.5 @ 2010-02"], [5, 3.5, 5, 5, 5, 5]),
        (["a:price*0.9@2010-02..2010-03"], [5, 4.5, 4.5, 5, 5, 5]),
        (["a:price=-4@2010-05-31.."], [5, 5, 5, 5, -4, -4]),
        (["a:price-10%@..2010-01"], [4.5, 5, 5, 5, 5, 5]),
        (["a:price=2@2010", "a:price*3@2010-06"], [2, 2, 2, 2, 2, 6]),
    ],
)
def test_a_change_is_read_and_made(texts, future):
    made = changed(SERIES, Inputs(scenario=texts).scenario, 6).known["price"]
    np.testing.assert_allclose(made, np.r_[PRICE[:120], future])


@pytest.mark.parametrize(
    "text",
    [
        "price+5", ":price+5", "base:price+5", "a:price", "a:price*2%", "a:price+nan",
        "a:price+1e999", "a:price+1@June", "a:price+1@2010-13", "a:price+1@2011..2010-02",
        "a:price+__import__('os').getpid()", "a:price**2", "a:price+1+1", "a:" + "+1" * 9000,
    ],
    ids=lambda text: text[:30],
)  # fmt: skip
def test_anything_else_is_refused_and_never_evaluated(text):
    with pytest.raises(ForecastLabError, match="scenario"):
        forecastlab.forecast(TABLE, models="naive", scenario=text, **READING)


NAMES = st.text(min_size=1, max_size=12).map(str.strip).filter(lambda t: t and t.lower() != "base")


@given(NAMES, NAMES, st.sampled_from(["shift", "scale", "set"]), st.floats(-1e9, 1e9))
def test_any_change_survives_an_experiment_file(name, driver, how, amount):
    change = Change(name=name, driver=driver, how=how, amount=amount, start="2010-01-01T10:00")
    experiment = Experiment.parse({"inputs": {"scenario": [change]}})
    assert Experiment.from_toml(experiment.to_toml()) == experiment


def test_the_output_gains_a_scenario_column_only_when_asked(command):
    TABLE.to_csv("sales.csv", index=False)
    flags = ["sales.csv", "--value", "sales", "--known-driver", "price", "--horizon", 6]
    flags += ["--model", "arima"]
    plain = pd.read_csv(io.StringIO(command("forecast", *flags).out))
    told = command("forecast", *flags, "--scenario", "Up:price+1", "--scenario", "Same:price=5")
    found = dict(list(pd.read_csv(io.StringIO(told.out)).groupby("scenario")))
    for name in ("base", "Same"):
        own = found[name].drop(columns="scenario").reset_index(drop=True)
        pd.testing.assert_frame_equal(own, plain, check_exact=True)
    np.testing.assert_allclose(found["Up"]["hi_80"], plain["hi_80"] - 4, atol=0.02)
    assert "below the base forecast" in told.err and "need not be a cause" in told.err
    assert (
        "Did you mean 'price'" in command("forecast", *flags, "--scenario", "a:prize+1", code=2).err
    )


@pytest.mark.parametrize(
    ("model", "text", "caution"),
    [
        ("ets", "a:price+1", "ignores price"),
        ("linear", "a:price=40", "outside the range that was seen"),
        ("linear", "a:price+1@2015", "outside the forecast"),
        ("linear", "a:price=5", "as it already is"),
        ("linear", "a:Fair=0", "never varied"),
        ("linear", "a:cost+1", "no such driver"),
    ],
)
def test_what_undermines_a_scenario_is_said(model, text, caution):
    found = outcome(SERIES, model, "future", horizon=6, scenario=text, events="Fair=2010-03-01")
    (said,) = WhatIf(SERIES, found).cautions
    assert caution in said


def test_an_event_can_be_added_and_dropped():
    fairs = np.arange(10, 200, 23)
    series = Series.of(50 + 20 * np.isin(np.arange(200), fairs) + 0.1 * noise(200), "D")
    events = [f"Fair={day:%Y-%m-%d}" for day in series.times_through(205)[[*fairs, 201]]]
    scenario = ["Off:Fair=0", f"Extra:Fair=1@{series.times_through(205)[203]:%Y-%m-%d}"]
    found = WhatIf(
        series, outcome(series, "auto", "future", horizon=5, events=events, scenario=scenario)
    )
    np.testing.assert_allclose(found.forecasts["Off"] - found.base, [0, -20, 0, 0, 0], atol=0.5)
    np.testing.assert_allclose(found.forecasts["Extra"] - found.base, [0, 0, 0, 20, 0], atol=0.5)
    assert not found.cautions
    assert found.table().iloc[0]["Off: difference"] == pytest.approx(-20, abs=0.5)


def test_changing_the_future_trains_nothing(monkeypatch):
    cache, fits, fit = Cache(), [], Model.fit
    monkeypatch.setattr(Model, "fit", lambda *given: fits.append(1) or fit(*given))
    series = replace(SERIES, known={"price": PRICE[:120]})

    def forecast(**options):
        trials = experiment_from({"models": ["linear"], "horizon": 6, **options}).trials
        with Workers.start(0) as workers:
            job = Job(trials([series], "future"), workers, cache=cache)
            assert job.wait(60)
        return WhatIf(series, job.outcomes[0])

    forecast(assume="forecast")
    forecast(future={"price": [5] * 6})
    assert fits
    fits.clear()
    typed = forecast(future={"price": [6] * 6}, scenario="a:price+1")
    np.testing.assert_allclose([typed.base, typed.forecasts["a"]], [[56] * 6, [52] * 6], atol=0.3)
    other = forecast(assume="forecast", scenario="a:price+2")
    np.testing.assert_allclose(other.forecasts["a"] - other.base, -8, atol=0.3)
    assert not fits
    forecast(assume="last", seed=1)
    assert fits


def test_a_scenarios_name_stays_text_in_every_export(tmp_path):
    name = '=1+1 <img src="http://x/y">"""'
    change = {"name": name, "driver": "price", "how": "scale", "amount": 0.9}
    result = forecastlab.forecast(TABLE, models="linear", scenario=[change], **READING)
    assert set(result.scenarios["scenario"]) == {name}
    assert "'=1+1" in result.to_bytes("csv").decode()
    report = result.files["report.html"].decode()
    assert "What if" in report and "=1+1 &lt;img" in report and '<img src="http' not in report
    assert all("<img" not in trace.name for trace in result.plot().data)
    book = openpyxl.load_workbook(io.BytesIO(result.files["workbook.xlsx"]))
    assert book["Scenarios"]["C2"].value == name
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]
    zipfile.ZipFile(io.BytesIO(result.to_bytes("zip"))).extractall(tmp_path)
    again = runpy.run_path(tmp_path / "reproduce.py")["future"]
    pd.testing.assert_frame_equal(again.forecast, result.forecast)
    pd.testing.assert_frame_equal(
        forecastlab.run(tmp_path / "experiment.toml").forecast, result.forecast
    )
    stored = forecastlab.history().open(forecastlab.history().runs()["id"][0])
    pd.testing.assert_frame_equal(stored.forecast, result.forecast)


def assumed(method, driver, horizon, freq="D", start="2020-01-01", count=1080):
    times = pd.date_range(start, periods=count + horizon, freq=freq)
    values = np.asarray(driver(times), dtype=float)
    series = Series.of(noise(count), freq, str(times[0]), known={"x": values[:count]})
    filled, _ = with_assumptions(series, Inputs(assume=[method]), horizon, {})
    return filled.known["x"][count:], values[count:]


@pytest.mark.parametrize("method", ["year_ago", "usual"])
@pytest.mark.parametrize(
    ("driver", "options"),
    [
        (lambda t: (t.month == 12) & (t.day == 25), {"horizon": 400}),
        (lambda t: t.dayofweek == 5, {"horizon": 30}),
        (lambda t: t.month == 12, {"horizon": 30, "freq": "MS", "count": 50}),
        (lambda t: t.hour == 8, {"horizon": 48, "freq": "h", "count": 9000}),
        (
            lambda t: t.isocalendar().week == 51,
            {"horizon": 9, "freq": "W", "start": "2021-01-10", "count": 150},
        ),
    ],
)
def test_christmas_keeps_its_date_and_a_market_its_weekday(method, driver, options):
    filled, true = assumed(method, driver, **options)
    assert true.any()
    np.testing.assert_array_equal(filled, true)


def test_the_usual_value_and_a_forecast_average_the_weather_out():
    def climate(times):
        return 10 - 9 * np.cos(2 * np.pi * times.dayofyear / 365.25)

    truth = climate(pd.date_range("2020-01-01", periods=1170))[1080:].to_numpy()
    errors = {
        method: np.abs(
            assumed(method, lambda t: climate(t) + 2 * noise(len(t)), 90)[0] - truth
        ).mean()
        for method in ("usual", "forecast", "year_ago", "last")
    }
    assert max(errors["usual"], errors["forecast"]) < 0.7 < min(errors["year_ago"], errors["last"])


def test_an_assumption_is_named_and_one_that_cannot_be_made_is_refused():
    past = TABLE.head(120)
    found = forecastlab.forecast(past, models="linear", assume={"price": "year_ago"}, **READING)
    np.testing.assert_allclose(found.forecast["forecast"], 80 - 4 * PRICE[108:114], atol=0.3)
    assert "bands and the test allow for" in " ".join(found.outcomes[0].notes)
    for table, assume, reason in [
        (past, None, "assume them"),
        (past, "cost=last", "no such driver"),
        (past, "yearago", "Did you mean"),
        (past.head(10), "year_ago", "needs a year"),
    ]:
        with pytest.raises(ForecastLabError, match=reason):
            forecastlab.forecast(table, models="linear", assume=assume, **READING)
