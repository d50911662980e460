"""The network's forward pass in NumPy, with the shipped weights."""

import json
from pathlib import Path

import numpy as np
import pytest

from forecastlab.models.pfn.backend import NUMPY, Cadence
from forecastlab.models.pfn.evidence import gather_evidence
from forecastlab.models.pfn.network import head, load_weights, trunk
from forecastlab.models.pfn.summaries import summarise
from tests.support import ROOT

WEIGHTS_FILE = ROOT / "forecastlab" / "models" / "pfn" / "weights.npz"
CASES = {
    "hourly": (Cadence(24, 168, 1), 500),
    "daily": (Cadence(7, 364, 24), 800),
    "business days": (Cadence(5, 260, 24), 300),
    "weekly": (Cadence(52, 0, 168), 160),
    "monthly": (Cadence(12, 0, 730), 60),
    "yearly": (Cadence(0, 0, 8766), 25),
    "undated": (Cadence(9, 0, 0), 80),
}


@pytest.fixture(scope="module")
def weights():
    return load_weights(WEIGHTS_FILE)


def series_with_gaps(cadence, length, seed=0):
    time = np.arange(length)
    # The stream of RandomState is frozen, so the stored quantiles outlast NumPy's releases.
    values = 100 + 20 * time / length + 3 * np.random.RandomState(seed).normal(size=length)
    for season in filter(None, cadence[:2]):
        values += 10 * np.sin(2 * np.pi * time / season)
    values[[0, 7, *range(length // 2 - 3, length // 2 + 1)]] = np.nan
    return values


def pairs(length):
    """Origins at the second value seen, early on, in a gap and at the end; and steps ahead."""
    return np.array([2, 10, length // 2, length - 1, length - 1]), np.array([1, 5, 2, 1, 30])


def summaries_and_states(weights, values, cadence):
    summaries = summarise(NUMPY, values, cadence)
    return summaries, trunk(NUMPY, weights, summaries.inputs, cadence)


def quantiles(weights, values, cadence, origins, steps):
    summaries, states = summaries_and_states(weights, values, cadence)
    evidence = gather_evidence(NUMPY, summaries, states, cadence, origins, steps)
    unsquashed = 2 * np.sinh(head(NUMPY, weights, evidence) / 2)
    return (summaries.centre[:, origins] + summaries.scale[:, origins] * unsquashed).T


@pytest.mark.parametrize("name", CASES)
def test_it_gives_the_quantiles_of_the_code_that_trained_the_weights(name, weights):
    """That code was a separate implementation. Every other one of its quantiles is stored."""
    stored = json.loads(Path(__file__).with_name("reference_quantiles.json").read_text())[name]
    cadence, length = CASES[name]
    found = quantiles(weights, series_with_gaps(cadence, length), cadence, *pairs(length))
    np.testing.assert_allclose(found[:, 1::2], stored, atol=2e-3)


@pytest.mark.parametrize("name", ["hourly", "monthly", "yearly"])
def test_a_batch_gives_what_each_series_gives_alone(name, weights):
    cadence, length = CASES[name]
    batch = np.stack([series_with_gaps(cadence, length, seed) * 100**seed for seed in range(3)])
    batch[1, : length // 3] = np.nan
    summaries, states = summaries_and_states(weights, batch, cadence)
    for row, values in enumerate(batch):
        own_summaries, own_states = summaries_and_states(weights, values, cadence)
        for together, alone in zip(summaries, own_summaries, strict=True):
            np.testing.assert_allclose(together[:, row], alone, rtol=1e-6)
        np.testing.assert_allclose(states[:, row], own_states, atol=1e-4)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("later", [-1e6, np.nan])
def test_later_values_change_no_earlier_state_or_forecast(name, later, weights):
    cadence, length = CASES[name]
    values, cut = series_with_gaps(cadence, length), 3 * length // 4
    changed = np.where(np.arange(length) < cut, values, later)
    before, after = (summaries_and_states(weights, each, cadence)[1] for each in (values, changed))
    np.testing.assert_array_equal(before[:, :cut], after[:, :cut])
    assert not np.allclose(before[:, cut], after[:, cut])
    asked = np.full(400, cut - 1), np.arange(1, 401)
    np.testing.assert_array_equal(
        quantiles(weights, values, cadence, *asked), quantiles(weights, changed, cadence, *asked)
    )


def test_the_weights_are_plain_numbers(weights):
    with np.load(WEIGHTS_FILE, allow_pickle=False) as arrays:
        assert {arrays[name].dtype.name for name in arrays} == {"float16"}
    assert sum(each.size for each in weights.values()) == 1_968_508
    assert all(np.isfinite(each).all() for each in weights.values())


def test_a_file_with_a_pickle_is_refused(tmp_path):
    np.savez(tmp_path / "pickled.npz", anything=np.array([{}]))
    with pytest.raises(ValueError, match="allow_pickle"):
        load_weights(tmp_path / "pickled.npz")
