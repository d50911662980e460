"""Members are brought back to the file's units first, and combined there."""

import numpy as np
import pytest
from scipy.stats import trim_mean

from forecastlab.models.base import Task
from forecastlab.models.registry import parse_model
from tests.examples import airline, outcome

ORIGINS = np.array([130, 143])


def fitted(spec):
    return parse_model(spec).fit(airline(), Task(12))


@pytest.mark.parametrize(
    ("spec", "combine"),
    [
        ("linear:members=5,steps=difference", np.median),
        ("mlp:members=3,epochs=5,steps=difference", np.median),
        ("linear:members=4,average=mean,steps=log+difference", np.mean),
        ("linear:members=3,steps=log+difference,adjust_bias=true", np.median),
        ("combination:of=ets+linear+mean,steps=difference", np.median),
    ],
)
def test_the_forecast_is_the_average_of_the_members_that_are_drawn(spec, combine):
    fit = fitted(spec)
    members = fit.members(airline(), ORIGINS, 12)
    np.testing.assert_allclose(fit.forecast(airline(), ORIGINS, 12), combine(members, axis=0))


def test_that_holds_when_the_steps_lie_further_out():
    outer = {"name": "combination", "of": ["linear:members=5"], "steps": "difference"}
    members = fitted("linear:members=5,steps=difference").members(airline(), ORIGINS, 12)
    made = fitted(outer).forecast(airline(), ORIGINS, 12)
    np.testing.assert_allclose(made, np.median(members, axis=0))


def test_a_combination_s_trim_is_scipy_s():
    names = ["naive", "drift", "mean", "seasonal_naive", "theta"]
    each = [outcome(airline(), name, "future").rows("future")["forecast"] for name in names]
    blend = {"name": "combination", "of": names, "average": "mean", "trim": 0.2}
    found = outcome(airline(), blend, "future").rows("future")["forecast"]
    np.testing.assert_allclose(found, trim_mean(each, 0.2))
