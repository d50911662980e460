"""Repeats over seeds, and a verdict that calls no lead that the seed decides."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.evaluation.core.arrays import Tables
from forecastlab.models.learners.loss_curves import reading_of
from tests.support import SAMPLES

AIRLINE = SAMPLES / "airline.csv"


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("mlp:epochs=30,patience=3", {}),
        ("gru:epochs=4,members=2,strategy=per_step,bootstrap=true", {"steps": "log"}),
        ("mlp:batch=2,members=1,rate=0.0005,patience=0", {}),
        ("mlp:epochs=5,dropout=0.2", {}),
        ("mlp:epochs=5", {"refit": 15}),
        ("boosting:trees=10", {}),
    ],
)
def test_each_repeat_is_the_run_that_its_seed_gives(model, options):
    repeated = forecastlab.compare(
        AIRLINE, 3, models=[model, "theta"], seed=4, repeats=3, **options
    )
    alone = [forecastlab.compare(AIRLINE, 3, models=model, seed=s, **options) for s in (4, 5, 6)]
    table, scores = repeated.repeats, ["rmse", "mae", "mase", "relative_rmse"]
    assert list(table)[:3] == ["series", "model", "seed"]
    assert list(table["seed"]) == [4, 5, 6]
    assert table["rmse"].nunique() == 3
    np.testing.assert_allclose(
        table[scores], [each.metrics[scores].iloc[0] for each in alone], 1e-9
    )
    first, own = repeated.outcomes[0], alone[0].outcomes[0]
    for name in {"forecasts", "curves"} & set(own.tables):
        pd.testing.assert_frame_equal(first.tables[name], own.tables[name])


@pytest.fixture(scope="module")
def clear_win():
    rng = np.random.default_rng(0)
    values = 10 * np.sin(np.arange(400) / 3) + rng.normal(size=400)
    return forecastlab.compare(values, 1, models=["rbf", "mean"], season=1, repeats=2)


def with_errors(result, errors):
    first, *rest = result.outcomes
    tables = {**first.tables, "repeats": pd.DataFrame({"seed": range(len(errors)), "rmse": errors})}
    return replace(result, outcomes=(replace(first, tables=Tables(tables)), *rest))


@pytest.mark.parametrize("unlucky", [4.0, np.nan])
def test_a_lead_that_another_seed_loses_is_not_called(clear_win, unlucky):
    errors = clear_win.metrics.set_index("model")["rmse"]
    assert errors["rbf"] < errors["naive"] < 4 < errors["mean"]
    steady = clear_win.verdict()
    assert (steady.beat_baseline, steady.tied_with_best) == (["rbf"], [])
    assert "No seed that was tried changes that lead" in str(steady)
    decided = with_errors(clear_win, [errors["rbf"], unlucky]).verdict()
    assert decided.beat_baseline == []
    assert "naive" in decided.tied_with_best
    assert str(decided).startswith("The seed decides which of RBF network")
    assert "clearly ahead" not in str(decided)


def test_without_repeats_the_verdict_says_that_one_seed_was_used():
    seeded = forecastlab.compare(AIRLINE, 3, models=["rbf", "svr"])
    assert seeded.repeats.empty
    assert "One seed was used for RBF network;" in str(seeded.verdict())
    assert "seed" not in str(forecastlab.compare(AIRLINE, 3, models=["svr", "auto"]).verdict())


def test_a_model_shared_by_series_is_not_given_a_false_spread():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"t": np.tile(range(60), 2), "shop": np.repeat(["a", "b"], 60)})
    table["sales"] = rng.normal(50, 5, 120)
    result = forecastlab.compare(
        table, 2, models="rbf:across_series=true", repeats=3, series="shop"
    )
    assert result.repeats.empty
    assert "not repeated over seeds" in " ".join(result.outcomes[0].notes)
    assert "One seed was used" in str(result.verdict())


def test_each_pair_is_tested_in_one_row_that_names_its_test(clear_win):
    tests = clear_win.verdict().tests
    pairs = [frozenset(pair) for pair in tests[["model", "against"]].to_numpy()]
    assert len(pairs) == len(set(pairs)) == 3
    assert set(tests["test"]) <= {"Diebold-Mariano", "batch means"}
    assert list(tests["alternative"]) == ["one-sided", "one-sided", "two-sided"]


@pytest.mark.parametrize(
    ("validation", "kept", "said"),
    [
        ([5, 3, 2, 3, 4], 3, "began to overfit after epoch 3"),
        ([5, 3, 2, 3, 4], 5, "began to overfit after epoch 3"),
        ([5, 3, 2, 2, 2], 3, "stopped improving after epoch 3"),
        ([9, 8, 7, 6, 5, 4], 6, "still improving at epoch 6"),
    ],
)
def test_the_loss_curve_is_read_aloud(validation, kept, said):
    epochs = np.arange(1, len(validation) + 1)
    curves = {"epoch": epochs, "training": 1 / epochs, "validation": validation}
    told = reading_of(pd.DataFrame(curves | {"stop": epochs == kept, "limit": 6}))
    assert said in told
    assert f"ran {len(epochs)} of the 6 epochs allowed, and kept epoch {kept}" in told
