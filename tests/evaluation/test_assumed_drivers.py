from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from forecastlab.evaluation.planning.paths import paths_of
from forecastlab.execution import load_record
from forecastlab.keywords import experiment_from
from forecastlab.models.inputs.known_drivers import ASSUMPTIONS
from forecastlab.runtime.cache import training_keys, trial_keys
from forecastlab.series import Series
from tests.examples import noise, outcome

HORIZON = 4


def heated(seed=0, count=120):
    """Return sales that a wandering driver all but settles, and what they were next."""
    driver = 20 + np.convolve(noise(count + HORIZON + 5, seed), np.ones(6), "valid")
    sales = 300 + 5 * driver + 0.2 * noise(count + HORIZON, 1000 + seed)
    return Series.of(sales[:count], "MS", known={"heat": driver[:count]}), sales[count:]


def trials(series, kind, **options):
    return experiment_from({"horizon": HORIZON, **options}).trials([series], kind)


def backtest_rows(series, model="linear", **options):
    return trials(series, "backtest", models=model, **options)[0].run().rows("test")


@pytest.mark.parametrize(("model", "method"), [("auto", "forecast"), ("calendar", "last")])
def test_the_range_of_the_horizons_mean_holds(model, method):
    held = []
    for seed in range(20):
        series, truth = heated(seed)
        made = trials(series, "future", models=model, assume=method)[0].run()
        low, high = np.quantile(paths_of(made, 500, 0).mean(axis=1), [0.1, 0.9])
        held.append(low <= truth.mean() <= high)
    assert 0.6 <= np.mean(held) < 1


@pytest.mark.parametrize("method", ASSUMPTIONS)
@pytest.mark.parametrize("model", ["auto", "linear"])
def test_no_tested_forecast_sees_an_assumed_drivers_future(model, method):
    series, cut = heated()[0], 103
    later = np.arange(len(series)) > cut
    other = replace(
        series, raw=series.raw + 40 * later, known={"heat": series.known["heat"] - 50 * later}
    )
    ours, theirs = (
        backtest_rows(each, model, assume=method)
        .query(f"origin <= {cut}")
        .filter(regex="forecast|^lo_|^hi_")
        for each in (series, other)
    )
    assert len(ours)
    np.testing.assert_allclose(ours, theirs, 1e-5)


def test_the_test_assumes_only_the_steps_that_are_not_given():
    rows = backtest_rows(heated()[0], "auto", assume="last", future={"heat": [20, 20]})
    errors = (rows["actual"] - rows["forecast"]).abs().groupby(rows["step"]).mean()
    assert errors[[1, 2]].max() < 0.5 < 3 < errors[[3, 4]].min()


def test_a_future_that_is_given_leaves_the_test_as_it_was():
    series = heated()[0]
    given = trials(series, "backtest", assume="last", future={"heat": [20] * HORIZON})
    assert trial_keys(given) == trial_keys(trials(series, "backtest"))


def test_only_another_assumption_needs_another_training():
    def key(**options):
        return training_keys(trials(heated()[0], "future", **options))

    assert key(assume="last") == key(assume="last", scenario="Hot:heat+5") != key(assume="usual")
    assert key(assume="last", future={"heat": [1]}) == key(assume="last", future={"heat": [2]})


def test_an_origin_with_under_a_year_behind_it_assumes_the_last_value():
    series = heated(count=14)[0]
    early = [
        backtest_rows(series, assume=method, test=5).query("origin < 11")["forecast"]
        for method in ("year_ago", "last")
    ]
    assert len(early[0])
    np.testing.assert_allclose(*early)


def test_all_models_are_tested_from_the_same_few_origins():
    made = trials(heated(count=1000)[0], "backtest", models="linear", assume="last")
    linear, naive = (trial.split.origins for trial in made)
    assert len(linear) <= 40
    np.testing.assert_array_equal(linear, naive)


def test_a_scenario_moves_the_assumed_future():
    options = {"horizon": HORIZON, "assume": "last", "scenario": "Hot:heat+2"}
    made = outcome(heated()[0], "linear", "future", **options)
    gain = made.tables["scenarios"]["forecast"] - made.columns("future")["forecast"]
    np.testing.assert_allclose(gain, 10, atol=0.5)


def test_the_history_joins_no_forecast_to_a_test_that_assumed_otherwise():
    series = heated()[0]
    table = pd.DataFrame({"month": series.times, "sales": series.raw, **series.known})

    def digest(**options):
        asked = {"value": "sales", "known_driver": "heat", "horizon": 1, **options}
        return load_record(experiment_from(asked), table).digest()

    assert digest() == digest(assume="last", future={"heat": [20]}) != digest(assume="last")
