import itertools
import time

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.charts.tuning import error_grid
from forecastlab.experiment import Experiment
from forecastlab.models.registry import MODELS, parse_model
from forecastlab.reading import Source
from forecastlab.runtime.store import Record
from forecastlab.runtime.workers import Workers
from forecastlab.studies.ranges import parse_range, tunable
from forecastlab.studies.search import Sweep, rounds
from forecastlab.studies.stages import sweeping
from forecastlab.studies.study import Study
from forecastlab.studies.suggestions import preset, preset_titles, usual_range
from tests.examples import airline
from tests.support import SAMPLES

AIRLINE = SAMPLES / "airline.csv"


def tune(model="linear", ranges=None, data=AIRLINE, **options):
    return forecastlab.tune(data, model, ranges, workers=0, **options)


@pytest.mark.parametrize(
    ("model", "ranges", "options"),
    [
        ("linear", {"lags": "2..24/4", "strategy": "recursive,per_step"}, {"metric": "mase"}),
        ("svr", {"C": "0.1..100", "gamma": "0.001..1"}, {"search": "tpe", "trials": 12}),
        ("mlp:members=2,epochs=20", {"lags": [3, 12], "hidden": [4, 8]}, {"steps": ["boxcox"]}),
        ("linear", {"horizon": [1, 6], "steps": "none,deseasonalise,hampel+scale"}, {}),
    ],
)
def test_changing_the_test_span_changes_no_rank(model, ranges, options):
    table = pd.read_csv(AIRLINE)
    changed = table.copy()
    changed.loc[120:, "Passengers"] = np.random.default_rng(0).integers(1, 5000, 24)
    before, after = (tune(model, ranges, d, test=24, **options).trials for d in (table, changed))
    assert before["validation_error"].nunique() == len(before)
    pd.testing.assert_frame_equal(*(t.drop(columns="training_seconds") for t in (before, after)))


def test_errors_match_least_squares_done_by_hand():
    values = airline().raw
    options = {"horizon": 1, "test": 24, "validation": 20, "reveal": True}
    trials = tune("linear:penalty=0,centre=none", {"lags": [2, 13]}, **options).trials

    def by_hand(lags, cut, stop):
        windows = np.lib.stride_tricks.sliding_window_view(values[:stop], lags + 1)
        x, y = np.column_stack([windows[:, :-1], np.ones(len(windows))]), windows[:, -1]
        weights = np.linalg.lstsq(x[: cut - lags], y[: cut - lags])[0]
        return np.sqrt(np.mean((y - x @ weights)[cut - lags :] ** 2))

    assert list(trials["lags"]) == [13, 2]
    for row in trials.itertuples():
        assert row.validation_error == pytest.approx(by_hand(row.lags, 100, 120), rel=1e-3)
        assert row.test_error == pytest.approx(by_hand(row.lags, 120, 144), rel=1e-3)


def test_test_errors_appear_only_on_request_and_move_no_rank():
    ranges = {"lags": "2..24/6", "penalty": [0.01, 10]}
    hidden, shown = tune(ranges=ranges), tune(ranges=ranges, reveal=True)
    assert not [column for column in hidden.trials if "test" in column]
    assert list(shown.trials["trial"]) == list(hidden.trials["trial"])
    assert list(shown.trials.sort_values("test_error")["test_rank"]) == list(range(1, 13))
    assert list(shown.trials["test_rank"]) != list(shown.trials["rank"])
    assert shown.best == hidden.best


def test_the_learning_curve_scores_every_size_on_the_same_points():
    values = airline().raw
    curve = tune("mean", {}, learning_curve=True, horizon=1, test=24).curve
    assert list(curve["points"]) == [24, 36, 48, 60, 72, 96, 120]
    for row in curve.itertuples():
        means = [values[120 - row.points : target].mean() for target in range(120, 144)]
        expected = np.sqrt(np.mean((values[120:] - means) ** 2))
        assert row.test_error == pytest.approx(expected)


def test_a_failed_trial_stays_in_the_table_with_its_reason():
    tuning = tune(ranges={"lags": [12, 500]})
    assert tuning.trials["rank"].isna().tolist() == [False, True]
    assert "too short for 500 lags" in tuning.cautions[0]
    with pytest.raises(ForecastLabError, match=r"No trial has worked.*too short"):
        tune(ranges={"lags": [400, 500]})


def test_cautions_name_a_setting_without_effect_and_a_winner_at_the_edge():
    cautions = " ".join(tune("svr:kernel=rbf", {"degree": [2, 3], "lags": "2..13/3"}).cautions)
    assert "Changing degree made no difference" in cautions
    assert "edge of the range tried for lags" in cautions


def plan(lags, **sweep):
    experiment = Experiment.parse({"models": ["linear"]})
    subject = Record(experiment, Source("airline.csv", b""), series=(airline(),))
    return sweeping(subject, Sweep(ranges={"lags": lags, "penalty": "0.001..100/40"}, **sweep))


def test_results_stream_in_and_a_cancel_keeps_the_finished_trials():
    with Workers.start(0) as workers:
        study = Study(plan("1..25/25"), workers)
        while len(study.result.rows) < 3 and not study.finished:
            time.sleep(0.005)
        study.cancel()
        assert study.wait(30)
    assert study.status == "cancelled"
    assert 3 <= len(study.result.trials) < study.plan.groups
    assert study.result.trials["validation_error"].notna().all()


def test_a_time_budget_ends_the_search():
    with Workers.start(0) as workers:
        study = Study(plan("1..25/25", seconds=1, search="tpe"), workers)
        assert study.wait(60)
    assert study.status == "finished"
    assert 0 < len(study.result.rows) < study.plan.groups


def test_a_time_budget_spares_what_follows_the_search(monkeypatch):
    def spent(study):
        return float(bool(study._budget) and "search" not in study.result.pending)

    monkeypatch.setattr(Study, "_budget_spent", spent)
    tuning = forecastlab.tune(AIRLINE, "linear", {"lags": "1..2"}, seconds=600, reveal=True)
    assert list(tuning.trials["test_error"].notna()) == [True, True]


def searched(search, seed, trials=40):
    """The points tried on a bowl whose bottom is at C = 30, gamma = 0.003."""
    ranges = [
        parse_range(parse_model("svr"), *r) for r in (("C", "0.01..1000"), ("gamma", "0.0001..100"))
    ]
    errors = {}
    for points in rounds(Sweep(search=search, trials=trials), ranges, seed, errors):
        for c, gamma in points:
            assert (c, gamma) not in errors
            errors[c, gamma] = np.hypot(np.log10(c / 30), np.log10(gamma / 0.003))
    return errors


def test_tpe_homes_in_where_random_search_does_not():
    late = {
        search: np.mean([list(searched(search, seed).values())[20:] for seed in range(3)])
        for search in ("tpe", "random")
    }
    assert late["tpe"] < 0.6 * late["random"]


@pytest.mark.parametrize("search", ["grid", "random", "tpe"])
def test_a_search_keeps_to_its_count_and_its_seed(search, count=10):
    first, again, other = (list(searched(search, seed, count)) for seed in (1, 1, 2))
    assert len(first) == count
    assert first == again != other


def test_the_heat_map_holds_each_trial_in_its_cell():
    tuning = tune(ranges={"lags": [2, 12], "strategy": "recursive,dirrec,per_step"})
    grid = error_grid(tuning, *tuning.varied)
    assert grid.shape == (3, 2)
    for row in tuning.trials.itertuples():
        assert grid.loc[row.strategy, str(row.lags)] == row.validation_error


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("hidden", "4..64", (4, 8, 16, 32, 64)),
        ("momentum", "0..0.9/4", (0, 0.3, 0.6, 0.9)),
        ("lags", "12, 3,3", (3, 12)),
        ("hidden", "8,16+8", ("8", "16+8")),
        ("bootstrap", "", ("true", "false")),
    ],
)
def test_ranges(key, text, values):
    assert parse_range(parse_model("mlp"), key, text).values == values


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({"lag": "1..3"}, {}, "Did you mean 'lags'"),
        ({"lag": ""}, {}, "Did you mean 'lags'"),
        ({"lags": "0..3"}, {}, "at least 1"),
        ({"lags": "a..b"}, {}, "is no span"),
        ({"penalty": "nan,1"}, {}, "finite"),
        ({"strategy": "sideways"}, {}, "cannot be 'sideways'"),
        ({"horizon": [1, 100]}, {"test": 20}, "longer than the test span"),
        ({"lags": "1..60/60", "penalty": "1..99/99"}, {}, "at most"),
        ({}, {}, "Nothing is varied"),
        ({"lags": [2]}, {"search": "luck"}, "cannot be 'luck'"),
    ],
)
def test_bad_sweeps_are_refused_with_the_cause(ranges, options, message):
    with pytest.raises(ForecastLabError, match=message):
        tune(ranges=ranges, **options)


@pytest.mark.parametrize("name", MODELS)
def test_every_suggested_range_is_valid(name):
    experiment, series = Experiment.parse({"models": [name]}), airline()
    model = experiment.models[0]
    presets = (preset(experiment, series, title).items() for title in preset_titles(model))
    usual = ((key, usual_range(experiment, series, key)) for key in tunable(model))
    for key, text in itertools.chain(usual, *presets):
        assert parse_range(model, key, text).values


def test_two_trials_make_a_grid():
    tuning = tune(ranges={"lags": [3, 12], "penalty": [0.1, 1]}, search="random", trials=2)
    grid = error_grid(tuning, *tuning.varied)
    assert sorted(grid.stack().dropna()) == sorted(tuning.trials["validation_error"])
