"""The leak test: change what lies after a point, and nothing forecast up to it may change."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.plan import backtest_split
from forecastlab.keywords import experiment_from
from tests.examples import noise, outcome

SHARES = (0.001, 0.01, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.99, 0.999)


def changed_after(series, last_seen):
    later = np.arange(len(series)) > last_seen
    factor = np.where(np.arange(len(series)) % 2, 1.5, 0.7)
    return replace(
        series,
        raw=np.where(later, series.raw * factor + 40 * noise(len(series), 3), series.raw),
        drivers={name: np.where(later, -5 * v, v) for name, v in series.drivers.items()},
    )


def assert_same_until(first, second, last_seen):
    first, second = (
        rows.drop(columns=["actual", "quantile_loss"], errors="ignore").reset_index(drop=True)
        for rows in (first, second)
    )
    before = first["origin"] <= last_seen
    assert before.any()
    pd.testing.assert_frame_equal(first[before], second[before], rtol=1e-9)
    assert not first[~before].equals(second[~before]), "the change must reach later origins"


def assert_no_leak(series, model, last_seen, **options):
    """Cuts at `last_seen`, inside the test span, and at the last training point."""
    options = {"quantiles": SHARES, **options}
    split = backtest_split(series, experiment_from(options).evaluation)
    usual = outcome(series, model, **options).rows("test")
    for cut in (split.test - 1, last_seen):
        other = outcome(changed_after(series, cut), model, **options)
        assert_same_until(usual, other.rows("test"), cut)


def assert_no_leak_in_validation(series, model, **options):
    """For models that make no choice on the validation span, as early stopping does."""
    cut = backtest_split(series, experiment_from(options).evaluation).validation - 1
    first, second = (
        outcome(each, model, "validation", **options).rows("validation")
        for each in (series, changed_after(series, cut))
    )
    assert_same_until(first, second, cut)
