"""A setting that is given is used, or else the user is told why it cannot be."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from statsmodels.tsa.holtwinters import Holt, SimpleExpSmoothing

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Task
from forecastlab.models.registry import MODELS, parse_model
from forecastlab.series import Series
from tests.examples import NAMES, airline, noise

HORIZON = 6


def fitted(spec, series):
    return parse_model(spec).fit(series, Task(HORIZON))


def ahead(fit, series):
    return fit.forecast(series, np.array([len(series) - 1]), HORIZON)[0]


@pytest.mark.parametrize(
    ("spec", "held"),
    [
        ("ses:alpha=0.5", {"alpha": 0.5}),
        ("holt:alpha=0.3", {"alpha": 0.3}),
        ("holt:beta=0.3", {"beta": 0.3}),
        ("holt:alpha=0.3,beta=0.1", {"alpha": 0.3, "beta": 0.1}),
    ],
)
def test_smoothing_rates_are_held_and_agree_with_statsmodels(spec, held):
    series = airline()
    fit = fitted(spec, series)
    rates = fit.details.tables["coefficients"].set_index("term")["value"]
    assert rates[list(held)].to_dict() == pytest.approx(held)
    start = {"initialization_method": "estimated"}
    if "beta" in rates:  # statsmodels states the slope's rate as a share of the level's.
        theirs = Holt(series.values, **start).fit(rates["alpha"], rates["beta"] / rates["alpha"])
    else:
        theirs = SimpleExpSmoothing(series.values, **start).fit(rates["alpha"])
    np.testing.assert_allclose(ahead(fit, series), theirs.forecast(HORIZON), rtol=2e-3)


def test_ets_keeps_its_trend_when_stl_takes_a_long_season():
    steps = np.arange(400)
    series = Series.of(steps + 20 * np.sin(steps * np.pi / 24) + noise(400), seasons=(48,))
    assert "ETS(A,N,N)" in fitted("ets:trend=none", series).details.summary
    assert "ETS(A,A,N)" in fitted("ets:trend=additive", series).details.summary
    assert "'Season' has no effect" in fitted("ets:season=multiplicative", series).details.notes[-1]


def test_weights_count_in_a_median():
    series = Series.of([0.0, 2.0, 10.0])  # mean 4, naive 10, drift 15
    spec = "combination:of=mean+naive+drift"
    assert ahead(fitted(spec, series), series)[0] == 10
    assert ahead(fitted(f"{spec},weights=10+1+1", series), series)[0] == pytest.approx(4)


@cache
def rich():
    series = airline().head(96)
    price = noise(110, 1)
    sold = series.raw + 20 * price[:96]
    return replace(series, raw=sold, known={"price": price}, drivers={"rain": noise(96, 2)})


QUICK = {
    "Networks": {"members": 3, "epochs": 3, "hidden": 4, "lags": 3},
    "boosting": {"trees": 10},
    "rbf": {"hidden": 8},
    "linear": {"lags": 3},
    "ets": {"error": "multiplicative"},
    "auto": {"drivers": False},
    "arima": {"p": 1, "d": 1, "constant": False, "q": 0, "P": 0, "D": 0, "Q": 0},
    "hybrid": {"base": "ses", "learner": "linear"},
    "combination": {"of": "ses+theta+drift+mean+naive"},
}
OTHER = {
    "steps": "log", "lags": 5, "hidden": 6, "members": 4, "epochs": 5, "rows": 30,
    "batch": 8, "patience": 1, "trees": 20, "leaves": 2, "rate": 0.5, "l1": 0.1, "l2": 0.1,
    "of": "ses+drift", "weights": "9+1", "base": "drift", "learner": "svr", "states": 9,
    "p": 2, "d": 0, "beta": 0.05, "gamma": 0.9, "degree": 3, "penalty": 9, "C": 9, "recency": 3,
    "strategy": "dirrec", "centre": "none", "calendar": "onehot", "average": "mean",
    "activation": "sigmoid", "season": "none", "error": "additive", "constant": True,
    "partner": "ses", "context": 24, "unroll": 3,
}  # fmt: skip
# These need a collection, a long search or other weights; their own tests cover them.
ELSEWHERE = {
    ("auto", "across_series"),
    ("calendar", "steps"),  # A log step repeats what it does by itself.
    ("arima", "seconds"),
    ("auto", "pretrained"),
    ("pretrained", "source"),
}


def another(declared):
    if declared.key in OTHER and (declared.key, declared.kind) != ("trend", "bool"):
        return OTHER[declared.key]
    if declared.kind == "bool":
        return not declared.default
    if declared.kind == "choice":
        return next(choice for choice in reversed(declared.choices) if choice != declared.default)
    return 1 if declared.kind == "int" else 0.3


def evidence(name, **settings):
    """The forecasts after a fit with a validation span, and what the user is told."""
    quick = QUICK.get(name) or QUICK.get(MODELS[name].family, {})
    model, series = parse_model({"name": name, **quick, **settings}), rich()
    fit = model.fit(series.head(78), Task(HORIZON, validation=series))
    curves = fit.details.tables.get("curves", ())
    return (fit.forecast(series, np.array([77, 95]), HORIZON).tolist(), len(curves)), fit.details


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_every_setting_changes_the_forecast_or_says_why_not(name):
    usual, ignored = evidence(name)[0], []
    for key, declared in MODELS[name].declared().items():
        if key == "label" or (name, key) in ELSEWHERE:
            continue
        # Training must be long and unsteady enough for patience to run out.
        beside = {"epochs": 40, "rate": 0.3, "decay": False} if key == "patience" else {}
        before = evidence(name, **beside)[0] if beside else usual
        try:
            value = True if (name, key) == ("auto", "drivers") else another(declared)
            after, details = evidence(name, **beside, **{key: value})
        except ForecastLabError as refusal:
            ignored.append(f"{key}: {refusal}")
            continue
        if after == before and not any(f"'{declared.title}'" in note for note in details.notes):
            ignored.append(key)
    assert not ignored


@pytest.mark.parametrize(
    "spec",
    ["svr:kernel=poly,degree=3", "mlp:optimizer=sgd,momentum=0.5", "linear:adjust_bias=true"],
)
def test_a_setting_that_needs_another_is_used_beside_it(spec):
    name, _, keys = spec.partition(":")
    *needed, (key, value) = (pair.split("=") for pair in keys.split(","))
    beside = {"steps": "log", **dict(needed)}
    after, details = evidence(name, **beside, **{key: value})
    assert after != evidence(name, **beside)[0]
    assert not any("no effect" in note for note in details.notes)
