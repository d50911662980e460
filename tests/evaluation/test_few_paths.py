"""Dependence between the steps, from a few paths of errors."""

import numpy as np
import pytest

from forecastlab.evaluation.intervals.few_paths import paths_like

HORIZON = 16


@pytest.mark.parametrize("carried", [0, 0.2, 1])
def test_a_total_spreads_as_the_closed_form_of_a_local_level_says(carried):
    weights = np.eye(HORIZON) + carried * np.triu(np.ones((HORIZON, HORIZON)), 1)
    standardised = weights / np.linalg.norm(weights, axis=0)
    ratios = []
    for seed in range(10):
        errors = np.random.default_rng(seed).normal(size=(30, HORIZON)) @ weights
        errors[-1, 5:] = np.nan
        drawn = paths_like(errors, 300).sum(axis=1).std()
        ratios.append(drawn / np.linalg.norm(standardised.sum(axis=1)))
    assert np.median(ratios) == pytest.approx(1, abs=0.12)
