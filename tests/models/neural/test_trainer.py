import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from forecastlab.errors import ForecastLabError
from forecastlab.models.neural import graphs, products, trainer
from forecastlab.models.neural.spec import Architecture, Examples, Schedule
from forecastlab.models.neural.trainer import train
from tests.support import ROOT

MLP = Architecture("mlp", (7,), "tanh", 4, 1, 1, 1)
LSTM = replace(MLP, kind="lstm")
QUICK = Schedule(rate=0.03, epochs=40, patience=3, batch=16, members=4)


def examples(rows, seed=0, noise=0.5):
    """Two groups, which want opposite answers."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(2, rows, 5))
    y = (x[..., 3:4] + x[..., 4:]) * np.array([0.5, -0.5])[:, None, None]
    return Examples(x, y + random.normal(0, noise, y.shape))


FIT, HELD = examples(45), examples(11, seed=1)


@pytest.mark.parametrize("kind", ["mlp", "rnn", "lstm", "gru", "seq2seq"])
def test_every_kind_learns_each_group_from_lags_and_static_features(kind):
    ensemble = train(replace(MLP, kind=kind), replace(QUICK, members=2), examples(200, noise=0))
    unseen = examples(300, seed=2, noise=0)
    for group in range(2):
        assert np.mean((ensemble.predict(unseen.x[group], group) - unseen.y[group]) ** 2) < 0.02


@pytest.mark.parametrize(
    "architecture",
    [
        MLP,
        replace(MLP, hidden=(400, 400), activation="sigmoid"),
        replace(LSTM, dropout=0.2),
        replace(MLP, kind="gru"),
    ],
)
def test_a_member_does_not_depend_on_the_others(architecture):
    schedule = replace(QUICK, bootstrap=True, members=5, epochs=15)
    many = train(architecture, schedule, FIT, HELD)
    assert len(np.unique(many.best_epochs)) > 1
    assert len(np.unique(many.weights[0, :, 0])) == 5
    for members in (1, 2):
        first_group = (Examples(part.x[:1], part.y[:1]) for part in (FIT, HELD))
        few = train(architecture, replace(schedule, members=members), *first_group)
        np.testing.assert_array_equal(few.weights, many.weights[:1, :members])
        np.testing.assert_array_equal(few.best_epochs, many.best_epochs[:1, :members])
        np.testing.assert_array_equal(few.in_bag, many.in_bag[:members])


def test_each_member_keeps_its_best_epoch_and_stops_when_patience_runs_out():
    ensemble = train(MLP, QUICK, FIT, HELD)
    curves = ensemble.validation_loss
    assert len(curves) == ensemble.best_epochs.max() + 3 < QUICK.epochs
    np.testing.assert_array_equal(ensemble.best_epochs, curves.argmin(axis=0) + 1)
    for group in range(2):
        errors = (ensemble.predict(HELD.x[group], group) - HELD.y[group]) ** 2
        np.testing.assert_allclose(errors.mean(axis=(1, 2)), curves[:, group].min(0), rtol=1e-5)
    for (group, member), best in np.ndenumerate(ensemble.best_epochs):
        assert len(np.unique(curves[best - 1 :, group, member])) == 4


def test_stop_at_gives_each_member_exactly_its_own_epochs():
    stopped = train(MLP, replace(QUICK, decay=True), FIT, HELD)
    again = train(MLP, replace(QUICK, decay=True), FIT, stop_at=stopped.best_epochs)
    np.testing.assert_array_equal(again.weights, stopped.weights)
    np.testing.assert_array_equal(again.best_epochs, stopped.best_epochs)
    assert again.validation_loss is None
    assert again.in_bag is None


def test_no_patience_keeps_the_last_weights():
    ensemble = train(MLP, replace(QUICK, patience=0), FIT, HELD)
    assert (ensemble.best_epochs == 40).all()
    np.testing.assert_array_equal(ensemble.weights, train(MLP, QUICK, FIT).weights)


def test_a_bootstrap_member_never_sees_the_rows_outside_its_bag():
    schedule = replace(QUICK, bootstrap=True, members=20, epochs=3)
    ensemble = train(MLP, schedule, FIT)
    assert ensemble.in_bag.mean() == pytest.approx(1 - 1 / np.e, abs=0.03)
    spoilt = Examples(FIT.x, np.where(ensemble.in_bag[0][:, None], FIT.y, 99))
    same = (train(MLP, schedule, spoilt).weights == ensemble.weights).all(axis=(0, 2))
    assert same.tolist() == [True] + [False] * 19


def test_dropout_acts_in_training_only_and_keeps_the_mean():
    """Unbiased masks add exactly `p / (1 - p)` times the units' squared parts to the error."""
    network = replace(MLP, dropout=0.25)
    same = Examples(FIT.x[:1, :1].repeat(20_000, 1), np.zeros((1, 20_000, 1)))
    ensemble = train(network, Schedule(rate=0, epochs=1, members=1), same, same)
    flat = ensemble.weights[0, 0]
    parts = flat[42:49] * np.tanh(flat[:42].reshape(7, 6) @ [*FIT.x[0, 0], 1])
    assert ensemble.validation_loss.item() == pytest.approx(parts.sum() ** 2, rel=1e-4)
    expected = parts.sum() ** 2 + (parts**2).sum() / 3
    assert ensemble.training_loss.item() == pytest.approx(expected, rel=0.03)


def test_progress_reports_mean_curves_and_changes_nothing(monkeypatch):
    quiet = train(MLP, QUICK, FIT, HELD)
    monkeypatch.setattr(trainer, "_SECONDS_BETWEEN_REPORTS", 0)
    reports = []
    watched = train(MLP, QUICK, FIT, HELD, progress=lambda *report: reports.append(report))
    np.testing.assert_array_equal(watched.weights, quiet.weights)
    assert [epoch for epoch, *_ in reports] == list(range(1, len(quiet.training_loss) + 1))
    np.testing.assert_allclose(reports[-1][1], quiet.training_loss.mean(axis=(1, 2)))
    np.testing.assert_allclose(reports[-1][2], quiet.validation_loss.mean(axis=(1, 2)))


def test_a_snapshot_is_the_ensemble_that_a_shorter_run_gives():
    ensemble = pickle.loads(pickle.dumps(train(MLP, QUICK, FIT)))
    epochs = list(ensemble.snapshots)
    assert (epochs[0], epochs[-1]) == (1, 40)
    assert 6 <= len(epochs) <= 10
    shorter = train(MLP, replace(QUICK, epochs=epochs[4]), FIT)
    x = HELD.x[0]
    np.testing.assert_array_equal(ensemble.snapshots[epochs[4]].predict(x), shorter.predict(x))


def test_members_can_be_given_their_own_rows():
    ensemble = train(LSTM, replace(QUICK, epochs=1), FIT)
    x = np.random.default_rng(0).normal(size=(4, 600, 5))
    own = ensemble.predict(x, 1)
    for member in range(4):
        alone = ensemble.predict(x[member, -3:], 1)[member]
        np.testing.assert_allclose(own[member, -3:], alone, atol=1e-6)
    assert ensemble.predict(x[0, :0]).shape == (4, 0, 1)


@pytest.mark.parametrize("kind", ["mlp", "rnn", "lstm", "gru", "seq2seq"])
def test_the_smallest_job_trains(kind):
    tiny = Examples(FIT.x[:1, :2, :1], FIT.y[:1, :2])
    held = Examples(HELD.x[:1, :1, :1], HELD.y[:1, :1])
    network = Architecture(kind, (1,), "tanh", 1, 1, 0, 1)
    ensemble = train(network, replace(QUICK, members=1, patience=0), tiny, held)
    assert ensemble.training_loss[-1] < ensemble.training_loss[0]


def test_new_sizes_reuse_the_traced_graphs():
    train(LSTM, QUICK, FIT, HELD)
    caches = graphs.epoch_graph, graphs.prediction_graph, graphs.loss_graph
    before = [cache.cache_info().misses for cache in caches]
    other = replace(LSTM, hidden=(3,), steps=2, channels=2)
    train(other, Schedule(rate=0.1, epochs=2, batch=5, members=7), HELD, FIT).predict(FIT.x[0])
    assert [cache.cache_info().misses for cache in caches] == before


def test_the_standard_product_trains_the_same_networks(monkeypatch):
    schedule = replace(QUICK, epochs=3)
    usual = train(LSTM, schedule, FIT)
    monkeypatch.setattr(products, "_ONEDNN_OPERATION", "Missing")
    try:
        products.fastest.cache_clear()
        graphs.epoch_graph.cache_clear()
        assert products.fastest() is products.STANDARD
        np.testing.assert_allclose(train(LSTM, schedule, FIT).weights, usual.weights, atol=1e-4)
    finally:
        products.fastest.cache_clear()
        graphs.epoch_graph.cache_clear()


def test_divergence_is_reported():
    with pytest.raises(ForecastLabError, match=r"diverged.*Lower the learning rate \(now 50\)"):
        train(MLP, replace(QUICK, optimizer="sgd", rate=50), FIT)


def test_missing_values_are_not_mistaken_for_divergence():
    with pytest.raises(ForecastLabError, match="missing or infinite"):
        train(MLP, QUICK, Examples(FIT.x * np.nan, FIT.y))


ELSEWHERE = """
import pickle, random, sys
import numpy as np
job = pickle.load(sys.stdin.buffer)
assert "tensorflow" not in sys.modules
from forecastlab.models.neural.trainer import train
before = pickle.dumps((random.getstate(), np.random.get_state()))
weights = train(*job).weights
assert before == pickle.dumps((random.getstate(), np.random.get_state()))
pickle.dump(weights, sys.stdout.buffer)
"""


@pytest.mark.slow
def test_another_process_silently_gives_the_same_bits():
    job = replace(LSTM, dropout=0.2), QUICK, FIT, HELD
    environment = {name: value for name, value in os.environ.items() if name[:3] != "TF_"}
    done = subprocess.run(
        [sys.executable, "-c", ELSEWHERE],
        input=pickle.dumps(job),
        capture_output=True,
        cwd=ROOT,
        env=environment | {"TF_NUM_INTRAOP_THREADS": "3", "OMP_NUM_THREADS": "3"},
    )
    assert done.stderr.decode() == ""
    np.testing.assert_array_equal(pickle.loads(done.stdout), train(*job).weights)
    assert not np.array_equal(
        train(job[0], replace(QUICK, seed=1), FIT).weights, train(*job).weights
    )
