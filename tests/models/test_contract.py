"""What every model must do."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from forecastlab.evaluation.backtest.training import Trainer
from forecastlab.keywords import experiment_from
from forecastlab.models.base import Task
from forecastlab.models.baselines import _Average
from forecastlab.models.learners.regression import Linear
from forecastlab.models.registry import MODELS, parse_model
from forecastlab.runtime.explaining import explanation_of
from forecastlab.series import Series
from forecastlab.transforms import STEPS
from tests.examples import NAMES, airline, autoregressive, needs, noise, outcome, results, rmse
from tests.models.leaks import assert_no_leak, assert_no_leak_in_validation


def quick(name):
    """The model with its defaults, but for less training where it would only cost time."""
    if name == "hybrid":
        return {"name": name, "learner": quick("mlp")}
    keys = {"Networks": "members=2,epochs=8,patience=0"}.get(MODELS[name].family, "")
    return f"{name}:{'trees=20' if name == 'boosting' else keys}"


EVERY_MODEL = [pytest.param(quick(name), id=name, marks=needs(name)) for name in MODELS]
VARIANTS = [
    *(f"linear:strategy={s}" for s in ("multi_output", "per_step", "dirrec")),
    *(f"mlp:members=2,epochs=8,strategy={s}" for s in ("multi_output", "per_step", "dirrec")),
    "linear:members=3,average=mode,calendar=onehot,trend=true,centre=none",
    "linear:steps=log,adjust_bias=true",
    "lstm:members=2,epochs=8,lags=1+2+12,unroll=4,calendar=full,strategy=recursive",
    "gru:members=2,epochs=8,lags=3,unroll=3,strategy=multi_output,output=sigmoid",
    "calendar:partner=theta",
    "calendar:level=steady",
    "direct:trees=5",
    "hybrid:base=naive,learner=svr",
    "arima:search=exact,p=1,q=0,P=0,Q=0",
]


def with_drivers_and_gaps():
    series = airline().head(96)
    raw = series.raw.copy()
    raw[[30, 31, 70, 84, 85, 86]] = np.nan
    known, drivers = {"price": noise(110, 1)}, {"weather": noise(96, 2)}
    return replace(series, raw=raw, fill="interpolate", known=known, drivers=drivers)


@pytest.mark.parametrize("model", [*EVERY_MODEL, *VARIANTS])
def test_no_forecast_or_interval_sees_its_future(model):
    assert_no_leak(with_drivers_and_gaps(), model, 85, horizon=4, test=18)


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_no_validation_forecast_sees_its_future(model):
    assert_no_leak_in_validation(with_drivers_and_gaps(), model, horizon=4, test=18)


def test_the_leak_test_fails_a_model_that_looks_ahead(monkeypatch):
    def mean_of_everything(self, series, origins, horizon):
        return np.full((len(origins), horizon), series.values.mean()) + origins[:, None]

    monkeypatch.setattr(_Average, "forecast", mean_of_everything)
    with pytest.raises(AssertionError, match="are different"):
        assert_no_leak(with_drivers_and_gaps(), "mean", 85, horizon=4, test=18)


def test_the_leak_test_fails_a_final_fit_that_trains_on_a_few_test_points(monkeypatch):
    honest = Trainer.refit
    monkeypatch.setattr(Trainer, "refit", lambda run, a, b, fit: honest(run, a, b + 5, fit))
    with pytest.raises(AssertionError, match="are different"):
        assert_no_leak(with_drivers_and_gaps(), "linear", 85, horizon=4, test=18)


def test_the_leak_test_fails_a_model_that_trains_on_its_validation_span(monkeypatch):
    honest = Linear._fit
    monkeypatch.setattr(Linear, "_fit", lambda m, seen, t: honest(m, t.validation or seen, t))
    with pytest.raises(AssertionError, match="are different"):
        assert_no_leak_in_validation(with_drivers_and_gaps(), "linear", horizon=4, test=18)


@pytest.mark.parametrize("step", STEPS)
def test_no_step_lets_a_forecast_see_its_future(step):
    assert_no_leak(with_drivers_and_gaps(), "linear", 85, horizon=4, test=18, steps=[step])


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("theta", {"refit": 1}),
        ("linear", {"scheme": "window", "window": 50, "refit": 4, "stride": 2}),
        ("mlp:members=2,epochs=8", {"refit": 5}),
        ("calendar", {"intervals": "model", "refit": 7}),
        ("ets", {"intervals": "model"}),
        ("arima:p=0,q=1,P=0,Q=1", {"intervals": "model", "steps": ["log"], "refit": 5}),
        ("mlp:members=4,epochs=8,bootstrap=true", {"intervals": "model"}),
    ],
)
def test_refits_and_own_intervals_do_not_see_the_future(model, options):
    assert_no_leak(with_drivers_and_gaps(), model, 85, horizon=4, test=18, **options)


@pytest.mark.parametrize("intervals", ["conformal", "garch"])
def test_long_calibrations_do_not_see_the_future(intervals):
    series = Series.of(500 + np.cumsum(noise(3000)))
    assert_no_leak(series, "ses", 2700, horizon=3, intervals=intervals)


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_many_origins_agree_with_one_at_a_time_on_a_series_that_ends_there(model):
    series, origins = airline().head(80), np.array([59, 66, 79])
    fitted = parse_model(model).fit(series.head(60), Task(horizon=14))
    together = fitted.forecast(series, origins, 14)
    alone = [fitted.forecast(series.head(o + 1), np.array([o]), 14)[0] for o in origins]
    assert together.shape == (3, 14)
    np.testing.assert_allclose(together, alone, rtol=1e-4)


@pytest.mark.parametrize("steps", [[], ["log", "scale"], ["deseasonalise", "difference"]], ids=str)
@pytest.mark.parametrize(
    "model", [*EVERY_MODEL, "linear:strategy=per_step", "calendar:partner=ets"]
)
def test_components_add_up_and_a_scenario_needs_no_training(model, steps, monkeypatch):
    series = with_drivers_and_gaps()
    series = replace(series, raw=series.raw - 6 * series.known["price"][:96])
    experiment = experiment_from({"models": [model], "steps": steps, "horizon": 14})
    base = experiment.trials([series], "future")[0].run(keep=True)
    if not base.ok:
        assert model.startswith("croston") and "never negative" in base.failure
        return
    monkeypatch.setattr(Trainer, "_fit", None)
    parts, forecast = (
        explanation_of(experiment, series, base).parts,
        base.rows("future")["forecast"],
    )
    np.testing.assert_allclose(parts.loc[96:].sum(axis=1), forecast, rtol=1e-10)
    np.testing.assert_allclose(parts.loc[:95].sum(axis=1), series.values[parts.index[0] :])
    # What is left over makes any parts add up, so it must also be small.
    assert parts.loc[96:, "left over"].abs().mean() < 0.06 * forecast.mean()

    unchanged = experiment.replace(inputs={"scenario": ["Same:price*1"]})
    again = unchanged.trials([series], "future")[0].rerun(base.trained).tables["scenarios"]
    for column in ("forecast", "lo_95", "hi_80"):
        np.testing.assert_array_equal(again[column], base.rows("future")[column])


@pytest.mark.parametrize("name", ["mlp", "lstm", "boosting", "rbf"])
def test_the_seed_settles_the_forecast(name):
    first, again, other = (
        outcome(airline(), quick(name), "future", seed=seed).rows("future") for seed in (1, 1, 2)
    )
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert not first.equals(other)


# Seasonal naive scores 77.4 on the airline's last 20 points.
AIRLINE_CEILINGS = {
    **dict.fromkeys(["arima", "linear", "svr", "kernel_ridge", "boosting", "rbf", "ces"], 30),
    "calendar": 30,
    "direct": 45,
    **dict.fromkeys(["pfn", "pretrained"], 45),
    **dict.fromkeys(["auto", "combination", "hybrid", "mlp", "rnn", "lstm", "gru"], 45),
    **dict.fromkeys(["theta", "mstl", "seq2seq"], 60),
    **dict.fromkeys(["ets", "seasonal_naive"], 78),
}
# One step ahead, with noise of size 1.
SUITED = {
    "naive": lambda: autoregressive(1, 2000),
    "drift": lambda: Series.of(np.cumsum(2 + noise(2000))),
    "holt": lambda: Series.of(2.0 * np.arange(2000) + noise(2000)),
    "mean": lambda: Series.of(noise(2000)),
    "profile": lambda: Series.of(9 * (np.arange(2000) % 7) + 0.85 * noise(2000), "D"),
    "ses": lambda: Series.of(noise(2000) + np.cumsum(0.05 * noise(2000, 1))),
    "markov": lambda: autoregressive(-0.8, 2000),
    "croston": lambda: Series.of(2.5 * (noise(2000) > 0.8416)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_error_ceiling_on_a_series_that_suits_the_model(name):
    if name in SUITED:
        assert rmse(SUITED[name](), name, horizon=1) < 1.12
    else:
        assert rmse(airline(), name, horizon=20, scheme="fixed") < AIRLINE_CEILINGS[name]


def wave(count=60):
    return 10 + 3 * np.sin(np.arange(count) * np.pi / 3) + 0.3 * noise(count)


AWKWARD = {
    "six points": Series.of([3, 5, 4, 6, 5, 7]),
    "zeros then spikes": Series.of([0] * 30 + [9, 14]),
    "negative": Series.of(-wave()),
    "tiny": Series.of(1e-9 * wave()),
    "huge": Series.of(1e12 * wave()),
    "season 288": Series.of(
        10 + 3 * np.sin(np.arange(1200) * np.pi / 144) + 0.3 * noise(1200), "5min"
    ),
    "constant driver": Series.of(wave(), drivers={"a": np.ones(60)}, known={"b": np.zeros(66)}),
}
MAY_REFUSE = {"six points": "too short", "negative": "never negative"}


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_a_constant_is_forecast_as_itself(model):
    rows = outcome(Series.of([7.25] * 40), model, "future", horizon=3).rows("future")
    np.testing.assert_allclose(rows["forecast"], 7.25)
    assert rows["lo_95"].between(6.75, 7.15).all() and rows["hi_95"].between(7.35, 7.75).all()


@pytest.mark.slow
@pytest.mark.parametrize("model", EVERY_MODEL)
def test_awkward_series_get_a_sensible_forecast_or_a_clear_refusal(model):
    for case, series in AWKWARD.items():
        found = results(series, "future", models=[model], horizon=3).outcomes[0]
        if not found.ok:
            assert case in MAY_REFUSE, f"{case}: {found.failure}"
            assert MAY_REFUSE[case] in found.failure
            continue
        rows, span = found.rows("future"), np.ptp(series.values)
        assert (
            rows["forecast"]
            .between(series.values.min() - 3 * span, series.values.max() + 3 * span)
            .all()
        ), case
        # The mean of a slow seller can lie above all but its highest quantiles.
        middle = "median" if found.whole else "forecast"
        edges = rows[["lo_95", "lo_80", middle, "hi_80", "hi_95"]].to_numpy()
        assert (np.diff(edges) >= 0).all(), case
        assert (edges[:, -1] > edges[:, 0]).all(), case


def test_a_network_does_not_compound_a_jump():
    spikes = outcome(AWKWARD["zeros then spikes"], "mlp", "future", horizon=12).rows("future")
    assert spikes["forecast"].diff().max() <= 9 + 1e-6


def test_a_diverging_model_is_reported_and_the_others_finish():
    wild = "mlp:optimizer=sgd,rate=10,members=2,epochs=30,patience=0"
    table = results(airline(), models=[wild, "theta"]).metrics.set_index("model")
    assert table["status"].to_dict() == {"mlp": "failed", "theta": "ok", "naive": "ok"}
    assert "diverged" in table.loc["mlp", "reason"]
