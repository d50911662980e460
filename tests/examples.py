"""Series and shortcuts for the tests of models and evaluation."""

import numpy as np
import pandas as pd
import pytest

from forecastlab.keywords import experiment_from
from forecastlab.models.registry import MODELS
from forecastlab.runtime.explaining import explanation_of
from forecastlab.runtime.results import Results
from forecastlab.series import Series
from tests.support import SAMPLES


def needs(name):
    return [pytest.mark.pretrained, pytest.mark.slow] if name == "pretrained" else []


NAMES = [pytest.param(name, marks=needs(name)) for name in MODELS]


def airline():
    return Series.of(pd.read_csv(SAMPLES / "airline.csv")["Passengers"], "MS", "1949-01-01")


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def autoregressive(coefficient, count, seed=0):
    from scipy.signal import lfilter

    return Series.of(lfilter([1], [1, -coefficient], noise(count, seed)))


def results(series, kind="backtest", **options):
    """Run trials in this thread, with no reading and no history."""
    experiment = experiment_from(options)
    outcomes = tuple(trial.run() for trial in experiment.trials([series], kind))
    return Results(experiment, (series,), outcomes)


def outcome(series, model, kind="backtest", **options):
    found = experiment_from({"models": [model], **options}).trials([series], kind)[0].run()
    assert found.ok, found.failure
    return found


def rmse(series, model, **options):
    rows = outcome(series, model, **options).rows("test")
    return float(np.sqrt(np.nanmean((rows["actual"] - rows["forecast"]) ** 2)))


def explained(series, model, **options):
    found = results(series, "future", models=[model], **options)
    return explanation_of(found.experiment, series, found.outcomes[0])
