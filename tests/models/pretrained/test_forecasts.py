"""On the real weights. The contract suite covers what it shares with every model."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.keywords import experiment_from
from forecastlab.models.pretrained import network
from forecastlab.models.pretrained.weights import DEFAULT_SOURCE, locate
from forecastlab.runtime.job import Job
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series
from tests.examples import airline, explained, noise, outcome, results
from tests.models.leaks import assert_no_leak, assert_same_until, changed_after
from tests.models.shops import holiday, shop
from tests.runtime.test_jobs import process_id, until
from tests.shop_tables import business
from tests.support import ROOT, SAMPLES

pytestmark = [pytest.mark.pretrained, pytest.mark.slow]
AUTO = "auto:pretrained=true"
EDGES = ["lo_95", "lo_80", "forecast", "hi_80", "hi_95"]


@pytest.fixture(scope="module")
def theirs():
    from chronos import Chronos2Pipeline

    pipeline = Chronos2Pipeline.from_pretrained(locate(DEFAULT_SOURCE).folder)
    shares = [0.025, 0.1, 0.5, 0.9, 0.975]
    return lambda given: pipeline.predict_quantiles([given], 12, shares)[0][0][0].numpy()


def ours(series, model="pretrained", **options):
    options |= {"intervals": "model", "point": "model", "validation": 0}
    found = outcome(series, model, "future", horizon=12, **options)
    return found.rows("future")[EDGES]


def in_millions():
    """Not whole, so that its quantiles are not rounded."""
    return replace(airline(), raw=airline().raw / 1000)


def test_its_forecasts_and_quantiles_are_the_packages_own(theirs):
    series = in_millions()
    np.testing.assert_allclose(ours(series), theirs(series.raw), rtol=1e-5)
    short = ours(series, "pretrained:context=40")
    np.testing.assert_allclose(short, theirs(series.raw[-40:]), rtol=1e-5)


def test_gaps_drivers_and_events_reach_it_as_they_are(theirs):
    price, rain = noise(156, 1), noise(144, 2)
    raw = airline().raw - 20 * price[:144]
    raw[[100, 101, 140]] = np.nan
    series = replace(airline(), raw=raw, known={"price": price}, drivers={"rain": rain})
    fair = np.isin(np.arange(156), [120, 146]) * 1.0
    given = {
        "target": raw,
        "past_covariates": {"rain": rain, "price": price[:144], "fair": fair[:144]},
        "future_covariates": {"price": price[144:], "fair": fair[144:]},
    }
    found = ours(series, events=["fair=1959-01-05", "fair=1961-03-05"])
    np.testing.assert_allclose(found, theirs(given), rtol=1e-5)
    np.testing.assert_allclose(ours(series, "pretrained:drivers=false"), theirs(raw), rtol=1e-5)


def test_small_changes_on_a_vast_level_are_not_lost_to_single_precision():
    high = ours(replace(airline(), raw=airline().raw + 1e11))
    np.testing.assert_allclose(high - 1e11, ours(airline()), rtol=1e-4)


def test_a_driver_that_never_varied_changes_nothing():
    series = replace(airline(), known={"sale": np.r_[np.zeros(144), np.ones(12)]})
    pd.testing.assert_frame_equal(ours(series), ours(airline()))


def test_it_sees_the_series_that_moves_most_like_it_and_none_of_its_future():
    own = airline().head(70)
    alike, other = (
        replace(own, name=name, raw=raw)
        for name, raw in (("alike", 2 * own.raw + noise(70)), ("other", 90 + noise(70, 1)))
    )
    experiment = experiment_from({"models": "pretrained:related=1", "horizon": 3, "test": 6})

    def run(related):
        return experiment.trials([own, other, related], "backtest")[0].run()

    usual = run(alike)
    assert "It also sees alike." in usual.notes
    for cut in (63, 66):
        assert_same_until(usual.rows("test"), run(changed_after(alike, cut)).rows("test"), cut)


def test_a_run_records_the_revision_and_keeps_no_weights():
    found = experiment_from({"models": "pretrained"}).trials([airline().head(40)], "future")[0]
    found = found.run(keep=True)
    assert locate(DEFAULT_SOURCE).folder.name in " ".join(found.notes)
    assert len(pickle.dumps(found)) < 200_000
    assert network.network_of(locate(DEFAULT_SOURCE)) is network.network_of(locate(DEFAULT_SOURCE))


def test_components_show_the_season_and_a_drivers_effect():
    price = noise(156, 1)
    series = replace(airline(), raw=airline().raw - 30 * price[:144], known={"price": price})
    found = explained(series, "pretrained", horizon=12, validation=0)
    effects = found.effects.set_index("component")
    assert effects.loc["price", "change"] == pytest.approx(-30, rel=0.3)
    assert found.parts.loc[144:, "yearly season"].idxmax() in (150, 151)


def test_auto_with_it_does_not_see_the_future():
    series = shop(90, 0).series
    assert_no_leak(series, AUTO, 86, horizon=3, test=6, validation=5)


def test_auto_with_it_keeps_closed_days_and_holidays():
    def effect(times):
        return (times.dayofweek != 1) * (1 + 0.8 * holiday(times, "US", "Labor Day"))

    options = {"holidays": "US", "validation": 3}
    found = shop(900, 21, effect).forecast(AUTO, **options)
    assert not found.rows.loc[found.truth == 0, EDGES].to_numpy().any()
    assert found.errors.mean() < 0.03
    assert found.errors[found.truth.argmax()] < 0.25


def test_auto_with_it_is_the_mean_of_the_two_networks():
    both, built_in, chronos = (
        outcome(Series.of(airline().raw[:60], "QS"), model, "future", validation=3, point="model")
        for model in (AUTO, "pfn", "pretrained")
    )
    mean = (built_in.rows("future")["forecast"] + chronos.rows("future")["forecast"]) / 2
    np.testing.assert_allclose(both.rows("future")["forecast"], mean, rtol=1e-5)
    assert both.tables["blend"]["weight"].tolist() == [0.5, 0.5]


def test_totals_add_up_with_it():
    found = forecastlab.forecast(
        business(30), 3, models="pretrained", total=True, workers=0, validation=4,
        series=["Store", "Kind"],
    ).forecast.set_index("series")["forecast"]  # fmt: skip
    bottom = found[~found.index.str.contains("Total")]
    assert found["Total"].sum() == pytest.approx(bottom.sum())


def test_cancel_stops_it_between_origins_and_keeps_its_worker():
    series = Series.of(np.sin(np.arange(2000)) + noise(2000))
    trials = experiment_from({"models": "pretrained", "stride": 1}).trials([series], "backtest")
    with Workers.start(1) as worker:
        process = worker.submit(process_id).result(120)
        job = Job(trials[:1], worker)
        until(lambda: job.fraction() > 0)
        job.cancel()
        until(lambda: job.finished)
        assert job.outcomes[0].status == "cancelled"
        assert worker.submit(process_id).result(120) == process


def test_it_shares_a_process_with_an_lstm_whichever_comes_first(tmp_path):
    models, found = ["lstm:members=2,epochs=5", "pretrained"], []
    for order in (models, models[::-1]):
        flags = [word for model in order for word in ("--model", model)]
        command = ["forecast", SAMPLES / "airline.csv", *flags, "--workers", "0"]
        subprocess.run(
            [sys.executable, "-m", "forecastlab", *command, "--out", tmp_path / "f.csv"],
            check=True,
            cwd=ROOT,
        )
        found.append(pd.read_csv(tmp_path / "f.csv", index_col=["model", "time"]).sort_index())
    assert set(found[0].index.levels[0]) == {"lstm", "pretrained"}
    pd.testing.assert_frame_equal(*found)


def test_a_hybrid_takes_it_as_the_learner_only():
    series = airline().head(50)
    refused = results(series, "future", models="hybrid:base=pretrained").outcomes[0]
    assert "Make it the learner" in refused.failure
    assert outcome(series, "hybrid:base=ses,learner=pretrained", "future", validation=3).ok
