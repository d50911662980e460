"""What the contract offers a model with quantiles of its own, or one that is slow at an origin."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest
from scipy.stats import norm

import forecastlab
from forecastlab.charts.overlay import overlay_figure
from forecastlab.keywords import experiment_from
from forecastlab.models.base import Details, Fitted, Model
from forecastlab.models.registry import MODELS
from forecastlab.series import Series
from tests.examples import explained, noise, outcome, results
from tests.models.leaks import assert_no_leak
from tests.models.shops import shop

ASKED = []


class Overconfident(Fitted):
    """Right about when the noise is large, and wrong about how large."""

    details = Details("Zero")

    def forecast(self, series, origins, horizon):
        ASKED.extend(origins)
        return np.zeros((len(origins), horizon))

    def quantiles(self, series, origins, horizon, shares):
        return (
            0.5 * norm.ppf(shares)[:, None, None] * size(origins[:, None] + 1 + np.arange(horizon))
        )


class Slow(Model):
    name, title, advice = "slow", "Slow", ""
    family: ClassVar = "Statistical"

    costly: bool = True

    def is_costly(self):
        return self.costly

    def _fit(self, history, task):
        return Overconfident()


def size(steps):
    return 1 + 4 * (steps % 10 < 5)


def uneven(count=3000):
    return Series.of(size(np.arange(count)) * noise(count))


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(MODELS, "slow", Slow)
    ASKED.clear()


def held(rows, level):
    return rows["actual"].between(rows[f"lo_{level}"], rows[f"hi_{level}"]).mean()


def test_own_quantiles_keep_their_shape_and_are_stretched_until_they_hold():
    own = outcome(uneven(), "slow", horizon=10, intervals="model").rows("test")
    np.testing.assert_allclose(
        own["hi_80"], 0.5 * norm.ppf(0.9) * size(own["origin"] + own["step"])
    )
    assert held(own, 80) == pytest.approx(2 * norm.cdf(0.5 * norm.ppf(0.9)) - 1, abs=0.08)
    rows = outcome(uneven(), "slow", horizon=10, stride=5).rows("test")
    for _, part in rows.groupby(size(rows["origin"] + rows["step"])):
        assert held(part, 80) == pytest.approx(0.8, abs=0.07)
        assert held(part, 95) == pytest.approx(0.95, abs=0.05)


def test_the_stretch_does_not_see_the_future():
    assert_no_leak(uneven(300), "slow", 270, horizon=10)


def test_all_models_and_the_baseline_share_a_costly_ones_origins_and_the_user_is_told():
    series = shop(3000, 0).series
    found = results(series, models=["combination:of=slow+drift", "drift"])
    tested = found.with_yardstick(series.name).outcomes
    assert [each.label for each in tested] == ["combination", "drift", "naive", "seasonal_naive"]
    (origins,) = {tuple(each.rows("test")["origin"].unique()) for each in tested}
    assert len(origins) == 24
    assert len({origin % 7 for origin in origins}) == 7
    assert len(ASKED) < 45
    assert found.backtest_cautions(series) == [
        "Since each forecast takes time, all models are tested from 24 starting points, one every "
        "26 days. For more, lower the stride under More test settings on Train."
    ]
    validated = found.scores(["validation"])
    assert validated["points"].nunique() == 1
    figure = overlay_figure(series, tested[1:2], {"drift": "#000000"}, span=(2400, 2500))
    assert [len(trace.x) for trace in figure.data[1:]] == [14] * 4
    assert [trace.showlegend for trace in figure.data[1:]] == [None, False, False, False]


@pytest.mark.parametrize(
    ("count", "options", "origins"), [(300, {}, 60), (3000, {"stride": 6}, 100)]
)
def test_a_short_series_or_a_given_stride_keeps_its_origins(count, options, origins):
    found = results(uneven(count), models="slow", **options)
    assert found.outcomes[0].rows("test")["origin"].nunique() == origins
    assert not found.backtest_cautions(found.series[0])


@pytest.mark.parametrize(
    "options", [{"intervals": "garch"}, {"steps": ["difference"]}, {"scheme": "window"}]
)
def test_no_option_asks_a_costly_model_for_hundreds_of_origins(options):
    series = replace(uneven(), known={"price": noise(3100)})
    experiment = experiment_from({"models": "slow:adjust_bias=true", "horizon": 5, **options})
    for kind in ("backtest", "importance"):
        assert experiment.trials([series], kind)[0].run().ok
    assert explained(series, "slow", horizon=5, **options).parts.shape[1] > 1
    assert len(ASKED) < 300


def test_a_sweep_scores_cheap_and_costly_settings_on_the_same_points():
    table = {"value": uneven().raw}
    tuning = forecastlab.tune(table, "slow:costly=false", {"costly": [True, False]}, reveal=True)
    assert tuning.trials[["validation_error", "test_error"]].nunique().tolist() == [1, 1]
