"""A model's fit and forecast as parts that add up: level, seasons, holidays and drivers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.models.inputs import calendar_terms as terms
from forecastlab.series import Floats, Series

_KINDS = ("level", "trend", "breaks", "calendar", "known", "past", "closed")
_PARTS = (
    terms.YEAR, terms.CYCLE, terms.WEEK, terms.TIME_OF_DAY, terms.MONTH, terms.TRADING_DAYS,
    terms.EASTER, terms.HOLIDAYS,
)  # fmt: skip


@dataclass(frozen=True)
class Component:
    """A part of the forecast. A driver's name can be anything, so the kind tells them apart."""

    kind: str
    name: str

    @property
    def is_driver(self) -> bool:
        return self.kind in ("known", "past")

    @property
    def is_season(self) -> bool:
        return self.kind == "calendar" and self.name not in (terms.EASTER, terms.HOLIDAYS)


LEVEL, CLOSED = Component("level", "level"), Component("closed", "closed")
HOLIDAYS = Component("calendar", terms.HOLIDAYS)
Parts = dict[Component, Floats]


def season_of(series: Series, steps: int) -> Component:
    """A season of this length, under the calendar's name for it if it has one."""
    named = (p for p in terms.possible_parts(series) if terms.steps_in(p, series) == steps)
    return Component("calendar", next(named, f"{terms.CYCLE}{steps}"))


def is_flag(column: Floats) -> bool:
    return bool(np.isin(column, (0, 1)).all())


def usual_value(column: Floats) -> float:
    """The value at which a driver counts as having no effect."""
    return 0.0 if is_flag(column) else float(np.median(column))


def in_order(components: Iterable[Component]) -> list[Component]:
    """The level first, then the seasons from long to short, then what happens only at times."""

    def place(each: Component) -> tuple[int, int]:
        parts = [each.kind == "calendar" and each.name.startswith(part) for part in _PARTS]
        return _KINDS.index(each.kind), int(np.argmax(parts))

    return sorted(components, key=place)


def summed(*groups: Mapping[Component, Floats]) -> Parts:
    total: Parts = {}
    for group in groups:
        for component, values in group.items():
            total[component] = total.get(component, 0.0) + values
    return total


def restated(parts: Parts, convert: Callable[[Floats], Floats]) -> Parts:
    """On another scale, where each part is what it adds to those before it."""
    running: Floats = np.zeros((1, 1))
    before = running
    result: Parts = {}
    for component in in_order(parts):
        running = running + parts[component]
        reached = convert(running)
        result[component], before = reached - before, reached
    return result


@dataclass(frozen=True, eq=False)
class Components:
    """From position `start` of the series to the end of the horizon.

    Each part is `[draws, steps]`. Its first row is the estimate; any others are equally likely
    versions, which show how uncertain it is. What the parts miss is left to the caller.
    """

    start: int
    parts: Parts
    derived: float = 0.0
    """The share of the forecast whose parts were worked out from outside its model."""

    @classmethod
    def of(cls, start: int, parts: Mapping[Component, Floats], derived: float = 0.0) -> Self:
        return cls(start, {key: np.atleast_2d(values) for key, values in parts.items()}, derived)

    def since(self, start: int) -> Self:
        skipped = max(start - self.start, 0)
        parts = {component: values[:, skipped:] for component, values in self.parts.items()}
        return replace(self, start=self.start + skipped, parts=parts)

    def shifted(self, steps: int) -> Self:
        """For a series that starts so many steps earlier."""
        return replace(self, start=self.start + steps)

    @property
    def has_draws(self) -> bool:
        return any(len(values) > 1 for values in self.parts.values())

    def certain(self) -> Self:
        return replace(self, parts={key: values[:1] for key, values in self.parts.items()})


def mixed(members: Sequence[Components], weights: Sequence[float]) -> Components:
    """Their weighted mean, over the steps that all of them cover."""
    members = [each for each, weight in zip(members, weights, strict=True) if weight]
    shares = np.array([weight for weight in weights if weight]) / sum(weights)
    start = max(each.start for each in members)
    groups = [
        {component: share * values for component, values in each.since(start).parts.items()}
        for each, share in zip(members, shares, strict=True)
    ]
    derived = float(np.round(shares @ [each.derived for each in members], 9))
    return Components(start, summed(*groups), derived)
