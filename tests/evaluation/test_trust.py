"""The judgement of a forecast, and the figures above it."""

from dataclasses import replace

import numpy as np
import pytest

from forecastlab.evaluation.planning.outlook import summed_up
from forecastlab.evaluation.scoring.track_record import TrackRecord
from forecastlab.evaluation.scoring.trust import Trust
from forecastlab.evaluation.scoring.yardstick import Yardstick
from forecastlab.series import Series
from tests.examples import noise, results

SOUND = TrackRecord(
    count=100,
    reach=12,
    mean_error=4.0,
    rmse=5.0,
    too_high_by=0.0,
    size=100.0,
    band=(0.8, 0.81),
    yardstick=Yardstick(True, 10.0),
)


def trust(horizon=12, beats=True, caveat="", **record):
    return Trust(replace(SOUND, **record), "week", horizon, False, beats, caveat)


def test_a_sound_test_is_good_and_its_error_has_a_unit():
    found = trust()
    assert str(found.judgement) == (
        "It tested well. On past data its error was 50% lower than that of repeating the last "
        "season, and its 80% band held 81% of the time."
    )
    assert (found.figure().label, found.figure().value) == ("Usual error per week", "4 (4.0%)")
    assert "off by 4 (4.0% of the mean value) in an average week" in found.evidence()


@pytest.mark.parametrize(
    ("case", "grade", "reason"),
    [
        ({"band": (0.8, 0.47)}, "poor", "80% band held 47% of the time"),
        ({"rmse": 15.0, "beats": False}, "poor", "50% higher than that of repeating"),
        ({"yardstick": Yardstick(False, 0.0), "beats": False}, "poor", "was higher than"),
        ({"band": (0.8, 0.47), "mean_error": 30.0}, "poor", "held 47%"),
        ({"band": (0.8, 0.7)}, "fair", "held 70%"),
        ({"band": (0.8, 0.25), "count": 4}, "fair", "only 4 forecasts"),
        ({"too_high_by": -3.5}, "fair", "steadily 4% too low"),
        ({"mean_error": 21.0}, "fair", "off by 21% in an average week"),
        ({"horizon": 30}, "fair", "30 weeks ahead, and could be tested only 12"),
        ({"beats": False}, "fair", "may be luck"),
        ({"rmse": 10.2, "beats": False}, "fair", "no better than"),
    ],
)
def test_the_gravest_doubt_is_the_reason_and_comes_with_advice(case, grade, reason):
    found = trust(**case).judgement
    assert found.grade == grade
    assert reason in found.reason
    assert found.advice


def test_a_test_that_may_flatter_is_never_good():
    assert trust(caveat="It may have seen this.").judgement.grade == "fair"


def test_values_around_zero_get_no_percentage():
    assert trust(size=np.nan).figure().value == "4"


def test_real_backtests_are_graded_by_what_happened():
    values = 100 + 30 * np.sin(np.arange(480) * np.pi / 6) + 2 * noise(480)
    found = results(Series.of(values, "MS"), models=["mean", "theta"], horizon=6)
    assert found.trust_in("value", "mean").judgement.grade == "poor"
    theta, rows = found.trust_in("value", "theta"), found.backtest.query("model == 'theta'")
    assert theta.judgement.grade == "good"
    assert theta.record.mean_error == pytest.approx((rows.actual - rows.forecast).abs().mean())
    assert found.trust_in("value", "arima") is None


@pytest.mark.parametrize(
    ("each", "measure", "figures"),
    [
        (110, "total", ["1,320", "+10%"]),
        (95, "mean", ["95", "−5%"]),
        (95, "last", ["95", "−5"]),
        (99.97, "total", ["1,200", "0"]),
    ],
)
def test_the_figures_at_the_top(each, measure, figures):
    found = summed_up(Series.of(np.full(36, 100.0), "MS"), np.full(12, float(each)), measure)
    assert [figure.value for figure in found.figures()] == figures
    assert "0.0%" not in str(found).replace("10.0%", "")
