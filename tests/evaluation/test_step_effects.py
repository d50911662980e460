"""Whether a step helps, and whether a filter blurs the season."""

import numpy as np
import pytest

from forecastlab.evaluation.backtest.step_effects import quick_error
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.series import Series
from forecastlab.transforms import STEPS
from forecastlab.transforms.preview import preview
from tests.examples import noise


@pytest.mark.parametrize("count", [500, 6000])
def test_the_error_is_the_noise_and_never_sees_the_test_span(count):
    values, plan, steps = noise(count), Evaluation(horizon=2), [STEPS["scale"]()]
    changed = np.where(np.arange(count) < 0.8 * count, values, 1e6)
    error = quick_error(Series.of(values), steps, plan)
    assert error == pytest.approx(1, abs=0.2)
    assert quick_error(Series.of(changed), steps, plan) == error


def blurring(step, period):
    wave = np.sin(2 * np.pi * np.arange(20 * period) / period)
    series = Series.of(10 + wave, seasons=(period,))
    return preview(series, [step], len(series)).filters[0].blurring


def test_a_moving_average_flattens_and_delays_a_wave_as_theory_says():
    gain = np.sin(np.pi * 7 / 12) / (7 * np.sin(np.pi / 12))
    told = blurring(STEPS["smooth"](window=7), 12)
    assert f"flattens the pattern by {1 - gain:.0%} and delays the peaks by 3 periods" in told


@pytest.mark.parametrize("period", [7, 12, 24, 52])
@pytest.mark.parametrize("name", ["smooth", "hampel"])
def test_the_window_chosen_from_the_season_leaves_it_whole(name, period):
    assert blurring(STEPS[name].for_season(period), period) is None
