"""The judgement of a forecast, and the figures above it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.judgement import alarms, made_up
from forecastlab.evaluation.planning.outlook import summed_up
from forecastlab.evaluation.scoring.findings import coverage_finding
from forecastlab.evaluation.scoring.luck import p_value, risk_among
from forecastlab.evaluation.scoring.track_record import TrackRecord
from forecastlab.evaluation.scoring.trust import Trust
from forecastlab.evaluation.scoring.yardstick import Yardstick
from forecastlab.series import Series
from tests.examples import noise, outcome, results

SOUND = TrackRecord(
    periods=40,
    reach=12,
    mean_error=4.0,
    rmse=5.0,
    too_high_by=0.0,
    magnitude=100.0,
    size=100.0,
    band=(0.8, 0.81),
    yardstick=Yardstick(True, 10.0),
)
LOST = {"beats": False, "p_values": {"baseline": 0.01}}


def trust(horizon=12, beats=True, caveat="", **record):
    return Trust(replace(SOUND, **record), "week", horizon, False, beats, "theta", caveat=caveat)


def test_a_sound_test_is_good_and_its_error_has_a_unit():
    sound = trust()
    assert str(sound.judgement) == (
        "The test found no clear fault. Over 40 weeks of past data, its error was 50% lower than "
        "that of repeating the last season. Its 80% band held 81% of the time."
    )
    assert (sound.figure().label, sound.figure().value) == ("Usual error per week", "4 (4.0%)")
    assert "off by 4 (4.0% of the mean value) in an average week" in sound.evidence()


@pytest.mark.parametrize(
    ("case", "grade", "reason"),
    [
        ({"rmse": 25.0, **LOST}, "poor", "150% higher than that of repeating the last season."),
        ({"yardstick": Yardstick(False, 0.0), **LOST}, "poor", "was higher than"),
        ({"rmse": 25.0, "magnitude": 1e4, **LOST}, "fair", "150% higher"),
        ({"rmse": 13.0, **LOST}, "fair", "30% higher"),
        ({"rmse": 25.0, "beats": False}, "fair", "which may be luck"),
        ({"band": (0.8, 0.47), "p_values": {"band": 0.01}}, "fair", "band held 47% of the time"),
        ({"too_high_by": -6.0, "p_values": {"bias": 0.01}}, "fair", "steadily 6% too low"),
        ({"periods": 4}, "fair", "only 4 weeks"),
        ({"horizon": 30}, "fair", "30 weeks ahead, and could be tested only 12"),
    ],
)
def test_the_gravest_doubt_is_the_reason_and_comes_with_advice(case, grade, reason):
    judgement = trust(**case).judgement
    assert judgement.grade == grade
    assert reason in judgement.reason
    assert judgement.advice
    assert (
        bool(judgement.better_model)
        == ("Theta" in judgement.advice)
        == ("higher" in str(judgement))
    )


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"beats": False}, "50% lower than that of repeating the last season, which may be luck"),
        ({"rmse": 13.0, "beats": False, "p_values": {"baseline": 0.2}}, "30% higher"),
        ({"rmse": 10.0, "beats": False}, "about as well as"),
        ({"band": (0.8, 0.55), "p_values": {"band": 0.2}}, "held 55%"),
        ({"mean_error": 21.0}, "off by 21% in an average week"),
        ({"horizon": 14}, "could be tested only 12"),
    ],
)
def test_what_is_no_doubt_is_still_said(case, words):
    judgement = trust(**case).judgement
    assert judgement.grade == "good"
    assert words in judgement.reason


@pytest.mark.parametrize("model", ["mean", "naive", "seasonal_naive"])
def test_a_model_that_is_right_by_construction_seldom_raises_an_alarm(model):
    percent = alarms(made_up(model, 48, 40), model)
    assert max(percent["red"], percent["flagged"]) <= 5
    assert percent["amber"] <= 10


@pytest.mark.parametrize("rise", [0, 250])
def test_a_rent_that_is_forecast_exactly_raises_no_doubt(rise):
    rent = Series.of(5000.0 + rise * (np.arange(48) // 12), "MS")
    judgement = results(rent, models=["auto"]).trust_in("value", "auto").judgement
    assert judgement.grade == "good"
    assert "exact" in judgement.reason


def test_a_bad_model_is_red_on_four_years_and_the_advice_names_a_better_one():
    values = 100 + 30 * np.sin(np.arange(48) * np.pi / 6) + 2 * noise(48)
    judgement = (
        results(Series.of(values, "MS"), models=["mean"]).trust_in("value", "mean").judgement
    )
    assert (judgement.grade, judgement.better_model) == ("poor", "seasonal_naive")
    assert judgement.advice == "Use Seasonal naive, which did better in the test."


def test_forecasts_of_the_same_period_count_once():
    periods, scores = np.arange(20), 0.3 + noise(20)
    once = p_value(scores, {"origin": periods - 1, "step": np.ones(20, int)})
    repeated = {"origin": np.tile(periods - 1, 9), "step": np.ones(180, int)}
    assert p_value(np.tile(scores, 9), repeated) == pytest.approx(once)


def test_among_many_series_a_fault_needs_more_evidence():
    assert risk_among([0.04]) == 0.05
    assert risk_among([0.04, *[1.0] * 19]) < 0.04
    assert 0.001 <= risk_among([0.001, 0.04, *[1.0] * 18]) < 0.04
    assert risk_among([]) == 0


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


@pytest.mark.parametrize("levels", [[80, 95], [90], []])
def test_narrow_bands_are_named_whichever_levels_were_asked_for(levels):
    values = noise(500) * np.where(np.arange(500) < 400, 1, 6)
    test = outcome(Series.of(values), "mean", horizon=1, stride=4, levels=levels, quantiles=[0.05])
    assert coverage_finding([test]) == "On the test span the bands were too narrow for Mean."
