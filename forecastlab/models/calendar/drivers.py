"""A driver's columns: its plain effect, and the ways in which that may be spread over time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forecastlab.axis import WEEKDAY_NAMES, weekday_of
from forecastlab.models.inputs.terms import Term, waves
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Mask, Positions

SLOPE, A_STEP_LATER = "slope", "a step later"
_BENDS = (0.2, 0.5, 0.8)
"""As quantiles: heating and cooling set in on either side of mild weather."""
_VALUES_FOR_BENDS = 5
"""A slope and three bends pass through any five points."""
LONGEST_DELAY = 14
"""In steps: a fortnight of days, or a quarter of weeks."""
_HALF_LIVES = (1, 3, 9)
"""In steps. Each is three times the last, and a mix of neighbours gives any between."""
_LONGEST_COURSE = 31
"""An event's effect may change from step to step for a month of days, and then stays as it is."""


def lingering_name(half_life: int) -> str:
    return f"halving in {half_life}"


def run_lengths(flags: Mask) -> Positions:
    """How many in a row are set, up to and with each."""
    places = np.arange(len(flags))
    return places - np.maximum.accumulate(np.where(flags, -1, places))


@dataclass(frozen=True)
class Driver:
    centre: float
    spread: float
    bends: tuple[float, ...]
    longest_run: int
    """For a driver that is either on or off: the most steps that it stayed on. Otherwise 0."""
    usual_step: float
    """A change that means the same in another series: a price's own size, or else 1."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        centre, distinct = float(np.quantile(values, 0.5, method="lower")), len(np.unique(values))
        bends = np.unique(np.quantile(values, _BENDS)) if distinct >= _VALUES_FOR_BENDS else ()
        longest = int(run_lengths(values != centre).max()) if distinct == 2 else 0
        usual_step = centre if values.min() > 0 else 1.0
        return cls(centre, float(values.std()) or 1.0, tuple(bends), longest, usual_step)

    def scaled(self, column: Floats) -> Floats:
        return (column - self.centre) / self.spread

    def at_once(self, column: Floats) -> list[Term]:
        scaled, rows = self.scaled(column), np.arange(len(column))
        return [Term([SLOPE], scaled[:, None], rows), _optional(self._bent(scaled), len(column))]

    def _bent(self, scaled: Floats) -> dict[str, Floats]:
        knots = self.scaled(np.array(self.bends))
        return {f"bend {k + 1}": np.abs(scaled - knot) - abs(knot) for k, knot in enumerate(knots)}

    def over_time(self, column: Floats, line: Timeline) -> list[Term]:
        """No step looks at a later one, and every column is zero while the driver is at rest."""
        scaled = self.scaled(column)
        lingering = {steps: _lingering(scaled, steps) for steps in _HALF_LIVES}
        delays = range(2, LONGEST_DELAY + 1)
        middle_bend = list(self._bent(scaled).values())[1:2]
        shapes = {
            "acts later too": [
                {A_STEP_LATER: _delayed(scaled, 1)},
                {f"{steps} steps later": _delayed(scaled, steps) for steps in delays},
                *({lingering_name(steps): each} for steps, each in lingering.items()),
                *map(self._bent, lingering.values()),
                self._aftermath(scaled),
            ],
            "changes as it goes on": [self._course(scaled)],
            "differs by weekday": [_by_weekday(scaled, line)],
            "differs by the time of day": [
                _by_time_of_day(each, line) for each in (scaled, *middle_bend)
            ],
        }
        return [
            _optional(columns, len(column), shows)
            for shows, alike in shapes.items()
            for columns in alike
        ]

    def leading(self, previous: Floats, lead: int) -> Term:
        """For one that is known only afterwards: the delays that a whole forecast can see.

        `previous` is its column a step earlier.
        """
        scaled, delays = self.scaled(previous), range(max(lead, 2), lead + LONGEST_DELAY + 1)
        columns = {f"{steps} steps later": _delayed(scaled, steps - 1) for steps in delays}
        return _optional(columns, len(previous), "acts later too")

    def _course(self, scaled: Floats) -> dict[str, Floats]:
        """Each column is a lasting change, so shrinking them keeps neighbouring steps alike."""
        age, ages = run_lengths(scaled != 0), range(2, min(self.longest_run, _LONGEST_COURSE) + 1)
        return {f"from its step {k} on": scaled * (age >= k) for k in ages}

    def _aftermath(self, scaled: Floats) -> dict[str, Floats]:
        """A delay would act within a long event too; this acts only once it is over."""
        since = run_lengths(scaled == 0)
        over = (since > 0) & np.logical_or.accumulate(scaled != 0)
        spans = range(1, LONGEST_DELAY + 1) if self.longest_run > 1 else ()
        return {f"within {k} of its end": over * (since <= k) / self.spread for k in spans}


def _optional(columns: dict[str, Floats], count: int, shows: str = "") -> Term:
    table = np.column_stack([np.empty((count, 0)), *columns.values()])
    return Term(list(columns), table, np.arange(count), optional=True, shows=shows)


def _delayed(scaled: Floats, steps: int) -> Floats:
    return scaled[np.maximum(np.arange(len(scaled)) - steps, 0)]


def _lingering(scaled: Floats, half_life: float) -> Floats:
    """The mean of the earlier values, the latest counting most: a usual price, or stored heat."""
    from scipy.signal import lfilter

    kept = 0.5 ** (1 / half_life)
    return scaled[0] + lfilter([0, 1 - kept], [1, -kept], scaled - scaled[0])


def _by_weekday(scaled: Floats, line: Timeline) -> dict[str, Floats]:
    if not line.series.calendar.dated or line.step_days > 1:
        return {}
    weekday = weekday_of(line.day)
    return {f"on {day}s": scaled * (weekday == k) for k, day in enumerate(WEEKDAY_NAMES)}


def _by_time_of_day(scaled: Floats, line: Timeline) -> dict[str, Floats]:
    if not line.series.calendar.dated or line.step_days >= 1:
        return {}
    # Six harmonics resolve two hours, which is as fine as a morning peak.
    names, shapes = waves(line.slot_of_day / line.slots_in_day, range(1, 7))
    return dict(zip(names, scaled * shapes.T, strict=True))
