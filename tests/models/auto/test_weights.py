"""The rule that moves the members' weights, and what it does for a series that has changed."""

import numpy as np
import pytest

from forecastlab.models.auto.members import KINDS, members_named
from forecastlab.models.auto.model import Auto
from forecastlab.models.auto.weights import errors_of, moved, recent_origins, trust
from forecastlab.models.base import Task
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.series import Series
from tests.examples import airline, noise, outcome
from tests.models.shops import Shop, shop, step

EQUAL = {"a": 0.5, "b": 0.5}


@pytest.mark.parametrize("kind", KINDS.values(), ids=list(KINDS))
def test_each_row_of_the_table_adds_up_and_names_distinct_models(kind):
    names = [*kind.weights, *kind.thorough]
    members = members_named(names, CalendarModel(), airline())
    assert sum(kind.weights.values()) == 100
    assert len({repr(each) for each in members.values()}) == len(names)


def test_a_member_that_errs_more_than_the_blend_loses_by_a_power_of_the_ratio():
    """The blend errs by 2, so b's ratio is 1.5, and 24 steps earn half of the power of 6."""
    factors = trust({"a": np.ones(9), "b": np.full(9, 3.0)}, EQUAL, span=24, trim=0)
    assert factors["b"] / factors["a"] == pytest.approx(1.5**-3)
    assert sum(EQUAL[name] * factors[name] for name in EQUAL) == pytest.approx(1)


def test_less_evidence_moves_the_weights_less():
    errors = {"a": np.ones(9), "b": np.full(9, 3.0)}
    short, long = (moved(EQUAL, trust(errors, EQUAL, span, 0))["b"] for span in (3, 300))
    assert long < 0.1 < 0.4 < short


def test_a_member_that_runs_away_is_left_out():
    errors = {"a": np.ones(9), "b": np.full(9, np.nan)}
    assert moved(EQUAL, trust(errors, EQUAL, 24, 0)) == {"a": 1}


def test_members_whose_errors_cancel_exactly_keep_their_weights():
    assert moved(EQUAL, trust({"a": np.ones(9), "b": -np.ones(9)}, EQUAL, 24, 0)) == EQUAL


def test_a_filled_gap_is_neither_an_origin_nor_scored():
    raw = np.arange(100.0)
    raw[90:95] = np.nan
    series = Series.of(raw)
    origins = recent_origins(series, trained=88, horizon=2)
    assert origins.tolist() == [87, 88, 89, 95, 96, 97, 98]
    scored = errors_of(np.zeros((len(origins), 2)), series, origins)
    assert scored.tolist() == [88, 89, 89, 96, 97, 97, 98, 98, 99, 99]


def test_the_validated_fit_forecasts_without_what_its_validation_taught():
    history, origin = airline().head(100), np.array([99])
    blind, taught = (Auto().fit(history, Task(12, validation=v)) for v in (None, airline()))
    refitted = Auto().fit(history, Task(12, earlier=taught))
    first, second, third = (f.forecast(history, origin, 12) for f in (blind, taught, refitted))
    np.testing.assert_array_equal(first, second)
    assert not np.allclose(first, third)


def noisy(truth, count, freq, size=0.02):
    return Shop(Series.of(truth[:count] * (1 + size * noise(count, 4)), freq), truth[count:])


@pytest.mark.parametrize("freq", ["MS", "W"])
def test_a_steady_percentage_fall_does_not_reach_zero(freq):
    assert noisy(9000 * 0.94 ** np.arange(48), 36, freq).forecast().errors.mean() < 0.1


@pytest.mark.parametrize("freq", ["MS", "W"])
def test_growth_that_is_levelling_off_is_not_carried_on(freq):
    curve = 5000 / (1 + np.exp(-(np.arange(72) - 40) / 7))
    assert noisy(curve, 60, freq).forecast().errors.max() < 0.2


@pytest.mark.parametrize("weeks", [4, 7, 15])
def test_a_week_whose_shape_has_changed_is_followed(weeks):
    def effect(times):
        return np.where((step(times) >= 500 - 7 * weeks) & (times.dayofweek == 4), 0.55, 1)

    found = shop(500, 21, effect).forecast()
    assert found.errors.max() < 0.12
    assert "a recent change in the week's shape" in found.told


@pytest.mark.parametrize("seed", range(4))
def test_a_few_strong_weeks_are_not_carried_past_their_peak(seed):
    level = 100 * (1 + np.clip((np.arange(400) - 378) / 21, 0, 1))
    series = Series.of(level * np.exp(0.3 * noise(400, seed)), "D")
    ahead = outcome(series, "auto", "future", horizon=90).rows("future")["forecast"]
    assert ahead.max() < 1.25 * level[-1]
