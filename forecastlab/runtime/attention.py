"""What a planner should look at in a series, and how much is at stake there."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from forecastlab.evaluation.core.bands import band_columns
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.planning.outlook import Outlook
from forecastlab.evaluation.scoring.scores import common_columns
from forecastlab.runtime.results import Results
from forecastlab.series import Series

_ADVICE = {
    "last_value": "Last value in doubt",
    "ceiling": "May need a ceiling",
    "correct": "A value in doubt",
    "future": "Driver out of range",
}
_LATE = 0.25
_ROUNDING = 1e-9
_FEWEST_TESTED = 10
_LARGE_ERROR, _LARGE_AMONG_OTHERS, _TIMES_THE_USUAL = 0.2, 0.1, 1.5
_ONE_SIDED, _LEAST_BIAS = 0.6, 0.03
"""A bias is steady if it makes up this much of the mean error, and matters from this share on."""
_BAND_SHORTFALL = 0.2
_ON_LAST_YEAR, _ON_LAST_PLAN = 0.2, 0.1


@dataclass(frozen=True)
class Concern:
    flag: str
    words: str
    stake: float = 0.0
    """By how much it may put the forecast off over the horizon, in the file's units."""


@dataclass(frozen=True)
class TrackRecord:
    """A model's backtest on one series, in the file's units."""

    count: int
    mean_error: float
    too_high_by: float
    size: float
    """The mean value; NaN where that is no measure of size."""
    band: tuple[float, float] | None
    """The first level and how often it held, both as shares."""
    beaten_by: str

    @property
    def error(self) -> float:
        return self.mean_error / self.size


_records: WeakKeyDictionary[Outcome, TrackRecord | None] = WeakKeyDictionary()


def track_record(results: Results, series: Series, test: Outcome | None) -> TrackRecord | None:
    """Kept, since no change to a plan alters it."""
    if test is None:
        return None
    if test not in _records:
        _records[test] = _worked_out(results, series, test)
    return _records[test]


def _worked_out(results: Results, series: Series, test: Outcome) -> TrackRecord | None:
    if not (rows := common_columns([test], "test").get(test.label)):
        return None
    actual, errors, band = rows["actual"], rows["forecast"] - rows["actual"], None
    for level in results.experiment.evaluation.levels[:1]:
        low, high = (rows[column] for column in band_columns(level))
        band = level / 100, float(np.mean((low <= actual) & (actual <= high)))
    yardstick, beaten_by = results.yardstick_of(series), ""
    if np.sqrt(np.mean(errors**2)) > (1 + _ROUNDING) * yardstick.test_rmse:
        beaten_by = "seasonal naive" if yardstick.seasonal else "naive"
    size = actual.mean() if actual.min() >= 0 and actual.any() else np.nan
    return TrackRecord(len(errors), np.abs(errors).mean(), errors.mean(), size, band, beaten_by)


def state_concerns(series: Series, outcome: Outcome | None, steps: int) -> Iterator[Concern]:
    """Those that need no test. A forecast that is missing puts all its recent volume at stake."""
    if series.place.after:
        yield Concern("Ended", "It has ended, and is not forecast")
        return
    if outcome is None or outcome.status != "ok":
        volume = float(np.abs(series.values[-steps:]).mean()) * steps
        if outcome is None or not outcome.ok:
            yield Concern("Failed", "Its model failed, so it has no forecast", volume)
            return
    for setting in dict.fromkeys(advice.setting for advice in outcome.advice):
        doubt = abs(series.values[-1] - outcome.columns("future")["forecast"][0]) * steps
        yield Concern(_ADVICE[setting], _ADVICE[setting], doubt if setting == "last_value" else 0)
    if outcome.status == "stand_in":
        yield Concern(
            "Failed: naive stands in", "Its model failed: the last value stands in", volume
        )
    if outcome.notes_of("members_changed"):
        yield Concern("Its series changed", "Some of its series ended or started lately")
    if series.place.before > _LATE * len(series) and not series.place.members:
        yield Concern("Started late", "It started late, so it has little history")


def backtest_concerns(record: TrackRecord, usual_error: float, steps: int) -> Iterator[Concern]:
    """`usual_error` is that of the series like it; NaN where they are too few to say."""
    stake, enough = record.mean_error * steps, record.count >= _FEWEST_TESTED
    large = max(_LARGE_AMONG_OTHERS, _TIMES_THE_USUAL * usual_error)
    if record.error >= (_LARGE_ERROR if np.isnan(usual_error) else large):
        usual = "" if np.isnan(usual_error) else f" (usual: {usual_error:.0%})"
        yield Concern("Large error", f"Off by {record.error:.0%} in the test{usual}", stake)
    bias = abs(record.too_high_by)
    if enough and bias >= _ONE_SIDED * record.mean_error and bias >= _LEAST_BIAS * record.size:
        side = "high" if record.too_high_by > 0 else "low"
        yield Concern("Steady bias", f"Steadily {bias / record.size:.0%} too {side}", bias * steps)
    if enough and record.band and record.band[1] < record.band[0] - _BAND_SHORTFALL:
        level, held = record.band
        yield Concern(
            "Bands failed", f"Its {100 * level:g}% band held {held:.0%} of the time", stake
        )
    if record.beaten_by:
        yield Concern(f"Worse than {record.beaten_by}", f"Worse than {record.beaten_by}", stake)


def change_concerns(
    outlook: Outlook, record: TrackRecord | None, plans: tuple[float, float] | None
) -> Iterator[Concern]:
    """`plans` are the last one and the new, added up over the periods that they share."""
    if outlook.year_on and abs(outlook.change) >= _ON_LAST_YEAR:
        now, then, steps = outlook.year_on
        gap = abs(now - then) * (steps if outlook.measure == "mean" else 1)
        # Last year's own luck can account for this much, as it often does with slow sellers.
        if record is None or gap > 2 * record.mean_error * np.sqrt(steps):
            yield Concern("Far from last year", _against(outlook.change, "last year"), gap)
    if plans and plans[0] > 0 and abs(change := plans[1] / plans[0] - 1) >= _ON_LAST_PLAN:
        told = _against(change, "the last plan")
        yield Concern("Far from the last plan", told, abs(plans[1] - plans[0]))


def _against(change: float, what: str) -> str:
    return f"{abs(change):,.0%} {'above' if change > 0 else 'below'} {what}"
