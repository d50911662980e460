"""What a planner should look at in a series, and how much is at stake there."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from forecastlab.analysis.wording import time_name
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.planning.ending import sold_lately
from forecastlab.evaluation.planning.outlook import Outlook
from forecastlab.evaluation.scoring.luck import RISK
from forecastlab.evaluation.scoring.track_record import LARGE_ERROR, TrackRecord
from forecastlab.runtime.results import Results
from forecastlab.series import Floats, Series

_ADVICE = {
    "last_value": "Last value in doubt",
    "ceiling": "May need a ceiling",
    "nonnegative": "Held at zero",
    "correct": "A value in doubt",
    "future": "Driver out of range",
}
_LATE = 0.25
_LARGE_AMONG_OTHERS, _TIMES_THE_USUAL = 0.1, 1.5
_ON_LAST_YEAR, _ON_LAST_PLAN = 0.2, 0.1


@dataclass(frozen=True)
class Concern:
    flag: str
    words: str
    stake: float = 0.0
    """By how much it may put the forecast off over the horizon, in the file's units."""
    settled: bool = False
    """Whether there is nothing left to decide, so that it is flagged and needs no attention."""


_records: WeakKeyDictionary[Outcome, TrackRecord | None] = WeakKeyDictionary()


def track_record(results: Results, series: Series, test: Outcome | None) -> TrackRecord | None:
    """Kept, since no change to a plan alters it."""
    if test is None:
        return None
    if test not in _records:
        levels = results.experiment.evaluation.levels
        _records[test] = TrackRecord.of(test, levels, results.yardstick_of(series))
    return _records[test]


def ended_concern(series: Series, steps: int) -> Concern:
    """Flag a series that the planner has ended. It needs attention only if it still sells."""
    if not sold_lately(series):
        return Concern("Ended", "You ended it", settled=True)
    volume = float(np.abs(series.values[-steps:]).mean()) * steps
    return Concern("Ended, but sells", "You ended it, but it has sold lately", volume)


def stopped_concern(series: Series, last_sale: int, forecast: Floats) -> Concern:
    """Flag a series that has stopped selling, which puts its whole forecast at stake."""
    words = f"It has sold nothing since {time_name(series, last_sale)}: end it if it is gone"
    return Concern("Stopped selling", words, float(np.abs(forecast).sum()))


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


def backtest_concerns(
    record: TrackRecord, usual_error: float, steps: int, risk: float
) -> Iterator[Concern]:
    """Flag the faults whose p-value is within `risk`, and an error that is large among its like.

    A large error needs no attention by itself, since a noisy series can be forecast no better. But
    it singles the series out, so that a fault there needs no allowance for the number of series.
    `usual_error` is that of the middle series, or NaN where they are too few to say.
    """
    among_others = max(_LARGE_AMONG_OTHERS, _TIMES_THE_USUAL * usual_error)
    is_large = record.error >= (LARGE_ERROR if np.isnan(usual_error) else among_others)
    stake, faults = record.mean_error * steps, record.faults(RISK if is_large else risk)
    if is_large:
        usual = "" if np.isnan(usual_error) else f" (usual: {usual_error:.0%})"
        words = f"Off by {record.error:.0%} in the test{usual}"
        yield Concern("Large error", words, stake, settled=not faults)
    if "bias" in faults:
        bias = abs(record.too_high_by) * steps
        yield Concern("Steady bias", f"Steadily {record.bias_in_words()}", bias)
    if "band" in faults:
        yield Concern("Bands failed", f"Its {record.band_in_words()}", stake)
    if "baseline" in faults:
        flag = f"Worse than {'seasonal naive' if record.yardstick.seasonal else 'naive'}"
        yield Concern(flag, flag, stake)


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
        words = _against(change, "the last plan")
        yield Concern("Far from the last plan", words, abs(plans[1] - plans[0]))


def _against(change: float, what: str) -> str:
    return f"{abs(change):,.0%} {'above' if change > 0 else 'below'} {what}"
