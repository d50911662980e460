"""The values that a sweep gives one setting: `3,6,12`, `0.001..0.1`, or `4..64/3`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.models.base import Model
from forecastlab.settings import Declared, as_text, suggest

HORIZON = "horizon"
GRID_POINTS = 5
_MOST_GRID_POINTS = 1000
_SPAN = re.compile(r"(.+?)\.\.(.+?)(?:/\s*(\d+))?")


@dataclass(frozen=True)
class Range:
    declared: Declared
    values: tuple[Any, ...]
    """What a grid tries: all numbers, or all text."""
    continuous: bool = False
    """Whether a search may also try what lies between the values."""
    points: int = 0
    """How many values a span asked for; rounding may have left fewer."""

    @property
    def key(self) -> str:
        return self.declared.key

    @property
    def numeric(self) -> bool:
        return not isinstance(self.values[0], str)

    @property
    def by_ratio(self) -> bool:
        return self.numeric and self.declared.log and min(self.values) > 0

    def could_grow_past(self, value: Any) -> bool:
        """Whether a value ends a span that the setting's own bounds do not."""
        at_an_end = self.continuous and value in (self.values[0], self.values[-1])
        return at_an_end and value not in (self.declared.low, self.declared.high)


def tunable(model: Model) -> dict[str, Declared]:
    own = {key: each for key, each in model.declared().items() if each.kind != "text"}
    return own | {HORIZON: Evaluation.declared()[HORIZON]}


def declaration(model: Model, key: str) -> Declared:
    known = tunable(model)
    if key not in known:
        raise ForecastLabError(
            f"There is no setting '{key}' of {model.title}. {suggest(key, known)}"
        )
    return known[key]


def range_text(given: Any) -> str:
    """A range as it is typed, from that text or from a list of values."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    items = list(given) if several else [given]
    return ",".join("auto" if item is None else as_text(item) for item in items)


def setting_value(declared: Declared, cell: Any) -> Any:
    """What a value of a range, or a cell of the trials' table, means to the setting."""
    if isinstance(cell, str):
        return None if cell == "auto" and declared.optional else cell
    return int(cell) if declared.kind == "int" else float(cell)


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def parse_range(model: Model, key: str, text: str) -> Range:
    """An empty text stands for every choice of a setting that has choices."""
    declared, span = declaration(model, key), _SPAN.fullmatch(text.strip())
    found = _spread(declared, *span.groups()) if span else _listed(declared, text)
    owner = Evaluation() if key == HORIZON else model
    for value in found.values:
        owner.replace(**{key: setting_value(declared, value)})
    return found


def _listed(declared: Declared, text: str) -> Range:
    every = ("true", "false") if declared.kind == "bool" else declared.choices
    items = [item.strip() for item in text.split(",") if item.strip()] or list(map(str, every))
    if not items:
        raise ForecastLabError(
            f"The range of {declared.called} is empty. List values, as in 3,6,12, or give a span, "
            "as in 3..12."
        )
    try:
        values = tuple(sorted({{"int": int, "float": float}[declared.kind](i) for i in items}))
    except (KeyError, ValueError):
        values = tuple(dict.fromkeys(items))
    return Range(declared, values)


def _spread(declared: Declared, first: str, last: str, points: str | None) -> Range:
    kind: Any = {"int": int, "float": float}.get(declared.kind)
    count = int(points or GRID_POINTS)
    try:
        low, high = sorted((kind(first), kind(last)))
        sound = np.isfinite([float(low), float(high)]).all() and 2 <= count <= _MOST_GRID_POINTS
    except (TypeError, ValueError, OverflowError):
        sound = False
    if not sound:
        numbers = "whole numbers" if kind is int else "numbers"
        raise ForecastLabError(
            f"'{first}..{last}' is no span for {declared.called}. Give two {numbers}, and then "
            f"how many values to try (2 to {_MOST_GRID_POINTS:,}), as in 3..12/4. Or list values "
            "with commas."
        )
    spacing = np.geomspace if declared.log and low > 0 else np.linspace
    between = spacing(float(low), float(high), count)[1:-1].tolist()
    inside = (round(each) if kind is int else rounded(each) for each in between)
    values = {low, high, *(each for each in inside if low < each < high)}
    return Range(declared, tuple(sorted(values)), continuous=low < high, points=count)
