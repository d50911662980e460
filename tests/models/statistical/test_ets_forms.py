"""The estimates of ETS against statsmodels', and the choice among its forms."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from forecastlab.models.base import Task
from forecastlab.models.registry import parse_model
from forecastlab.series import Series
from tests.examples import airline, noise

WORDS = {"add": "additive", "mul": "multiplicative", None: "none"}
SERIES = {
    "airline": airline(),
    "turning": Series.of(900 + noise(80).cumsum().cumsum()),
    "quarters": Series.of(
        60 + noise(48, 1).cumsum() + np.resize([6, -2, 3, -7], 48) + noise(48, 2), "QS"
    ),
}


def by_statsmodels(values, *form):
    with warnings.catch_warnings(action="ignore"):
        return ETSModel(pd.Series(values), *form).fit(disp=False)


@pytest.mark.parametrize(
    ("name", "error", "trend", "damped", "season", "period"),
    [
        ("airline", "mul", "add", False, "mul", 12),
        ("airline", "mul", "add", True, "mul", 12),
        ("airline", "mul", None, False, "add", 12),
        ("airline", "add", "add", False, "add", 12),
        ("turning", "add", "add", False, None, None),
        ("turning", "mul", "add", True, None, None),
        ("quarters", "add", None, False, "add", 4),
        ("quarters", "mul", "add", True, "mul", 4),
    ],
)
def test_each_form_reaches_statsmodels_likelihood(name, error, trend, damped, season, period):
    series, trend_word = SERIES[name], "damped" if damped else WORDS[trend]
    model = parse_model(f"ets:error={WORDS[error]},trend={trend_word},season={WORDS[season]}")
    ours = model.fit(series, Task(1)).describe(series).likelihood.log
    theirs = by_statsmodels(series.values, error, trend, damped, season, period).llf
    assert theirs - 0.1 < ours < theirs + 5


def test_the_airline_keeps_growing():
    forecast = parse_model("ets").fit(airline(), Task(24)).forecast(airline(), np.array([143]), 24)
    last_year = airline().values[-12:].sum()
    next_year, year_after = forecast.reshape(2, 12).sum(axis=1)
    assert next_year > 1.04 * last_year
    assert year_after > 1.04 * next_year


def test_holts_slope_can_adapt_quickly():
    series = SERIES["turning"]
    beta = parse_model("holt").fit(series, Task(1)).details.chosen["beta"]
    assert beta > 0.8
    assert beta == pytest.approx(by_statsmodels(series.values, "add", "add").beta, abs=0.02)


@pytest.mark.parametrize("rates", [{"alpha": 0.3}, {"beta": 0.6}, {"alpha": 0.5, "beta": 0.5}])
def test_a_rate_that_is_set_is_kept(rates):
    chosen = parse_model({"name": "holt", **rates}).fit(airline(), Task(1)).details.chosen
    assert rates.items() <= chosen.items()
    assert chosen["beta"] <= chosen["alpha"]


@pytest.mark.parametrize("name", SERIES)
def test_a_refit_tries_few_forms_and_ends_where_a_full_search_does(name):
    series, model = SERIES[name], parse_model("ets")
    earlier = model.fit(series.head(int(0.8 * len(series))), Task(1))
    refit, full = (model.fit(series, Task(1, earlier=each)) for each in (earlier, None))
    assert len(refit.inner.search.criteria) <= len(full.inner.search.criteria) / 3
    assert refit.details.summary == full.details.summary


def test_a_day_of_hours_is_separated_out_unless_the_form_is_named():
    series = Series.of(50 + 9 * np.sin(np.arange(240) * np.pi / 12) + noise(240), "h")
    left_open, named = (
        parse_model(model).fit(series, Task(1)).details.summary
        for model in ("ets", "ets:season=additive,error=additive,trend=none")
    )
    assert left_open.startswith("STL with seasons of 24")
    assert named == "ETS(A,N,A)"
