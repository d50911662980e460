"""What every step and method in the registry must do."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from forecastlab.series import Series
from forecastlab.settings import Settings
from forecastlab.transforms import STEPS, StepError, Steps, fit_steps, parse_step
from tests.analysis.data import AWKWARD, airline, noise, wave


def variants(kind):
    methods = kind.declared().get("method")
    return [kind(method=method) for method in methods.choices] if methods else [kind()]


EXTRA = ["difference:lag=5", "boxcox:power=0.5", "boxcox:power=-0.5", "log:offset=50"]
EVERY = [step for kind in STEPS.values() for step in variants(kind)] + [*map(parse_step, EXTRA)]
INVERTIBLE = [step for step in EVERY if step.invertible]
COUNT, TRAINING, HORIZON = 72, 48, 13

each_step = pytest.mark.parametrize("step", EVERY, ids=str)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def monthly(seed=0):
    return Series.of(60 + 8 * wave(COUNT, 12) + noise(COUNT, seed).cumsum(), "MS")


def fitted(steps, series):
    try:
        return fit_steps(steps, series.head(TRAINING))
    except StepError:
        assume(False)


def check_round_trip(chain, series):
    prepared = chain.apply(series).values
    origins = np.arange(max(chain.warmup - 1, 0), COUNT - HORIZON)
    ahead = origins[:, None] + np.arange(1, HORIZON + 1)
    restored = chain.invert(prepared[ahead - chain.warmup], series, origins)
    assert_allclose(restored, series.values[ahead], rtol=1e-6)


def check_no_leak(steps, chain, series, cut, later):
    other = series.with_values(np.r_[series.values[:cut], later[cut:]])
    again = fit_steps(steps, other.head(TRAINING)) if cut >= TRAINING else chain
    kept = max(cut - chain.warmup, 0)
    changed = again.apply(other).values
    assert np.isfinite(changed).all()
    assert_allclose(changed[:kept], chain.apply(series).values[:kept], rtol=1e-12, atol=1e-12)
    origins = np.arange(chain.warmup, cut)
    forecasts = np.full((len(origins), HORIZON), 0.01)
    assert_allclose(
        again.invert(forecasts, other, origins), chain.invert(forecasts, series, origins), 1e-12
    )


@pytest.mark.parametrize("step", INVERTIBLE, ids=str)
def test_a_step_round_trips_from_every_origin(step):
    check_round_trip(fit_steps([step], monthly().head(TRAINING)), monthly())


@given(st.lists(st.sampled_from(INVERTIBLE), max_size=4), st.integers(0, 99))
def test_any_list_round_trips_from_every_origin(steps, seed):
    series = monthly(seed)
    chain = fitted(steps, series)
    # A later value outside a step's domain is clamped, which cannot be undone.
    for step, received in zip(steps, chain.stages(series), strict=False):
        assume(step.name not in ("log", "boxcox", "returns") or received.min() > 0)
    check_round_trip(chain, series)


@each_step
@pytest.mark.parametrize("cut", [3, 20, TRAINING, 60])
def test_a_step_ignores_later_values(step, cut):
    chain = fit_steps([step], monthly().head(TRAINING))
    check_no_leak([step], chain, monthly(), cut, np.round(noise(COUNT)) * 1e6)


@given(
    st.lists(st.sampled_from(EVERY), min_size=1, max_size=4),
    st.integers(1, COUNT - 1),
    st.lists(st.floats(-1e12, 1e12), min_size=COUNT, max_size=COUNT),
)
def test_any_list_ignores_later_values(steps, cut, later):
    check_no_leak(steps, fitted(steps, monthly()), monthly(), cut, later)


@each_step
def test_wild_paths_from_the_last_point_come_back_finite_and_untouched(step):
    chain = pickle.loads(pickle.dumps(fit_steps([step], airline())))
    paths = np.repeat([[-1e200], [-5.0], [0.0], [1e200]], 30, axis=1)
    given_paths = paths.copy()
    restored = chain.invert(paths, airline(), np.full(4, 143))
    assert restored.shape == (4, 30) and np.isfinite(restored).all()
    assert_array_equal(paths, given_paths)


@each_step
def test_times_and_drivers_stay_aligned(step):
    series = replace(monthly(), drivers={"x": np.arange(72.0)}, known={"k": np.arange(80.0)})
    chain = fit_steps([step], series.head(TRAINING))
    prepared = chain.apply(series)
    assert prepared.times.equals(series.times[chain.warmup :])
    assert len(prepared) == len(prepared.drivers["x"]) == COUNT - chain.warmup
    assert prepared.drivers["x"][0] == prepared.known["k"][0] == chain.warmup


@each_step
def test_awkward_series_are_prepared_or_refused_with_a_fix_that_works(step):
    for series in AWKWARD.values():
        try:
            chain = fit_steps([step], series)
        except StepError as error:
            chain = fit_steps([error.fix] if error.fix else [], series)
        assert np.isfinite(chain.apply(series).values).all()
        assert "nan" not in " ".join(chain.describe())


class Holder(Settings):
    steps: Steps = ()


@each_step
def test_a_step_survives_being_written_down(step):
    assert parse_step(str(step)) == step
    holder = Holder(steps=(step,))
    assert Holder.parse(holder.changed()) == holder


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("none", []),
        (["none"], []),
        ("log+difference:lag=12", ["log", "difference:lag=12"]),
        ("log:offset=1e+02+scale", ["log:offset=100.0", "scale"]),
        ([{"name": "boxcox", "lambda": 0.5}, "clip"], ["boxcox:power=0.5", "clip"]),
    ],
)
def test_ways_to_write_a_list(written, expected):
    assert list(map(str, Holder.parse({"steps": written}).steps)) == expected
