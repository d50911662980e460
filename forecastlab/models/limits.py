"""How many models an experiment may hold, and how deeply they may be nested."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Model

DEEPEST = 10
"""Each level of hybrids doubles the time that a forecast takes."""
MOST_MODELS = 500
TOO_DEEP = f"The models are nested more than {DEEPEST} deep. Use fewer hybrids and combinations."

_NESTING = ("of", "base", "learner", "partner")

T = TypeVar("T")


def within_limits(specs: T) -> T:
    """Checks a model or a list of them level by level, before anything recurses into it."""
    level, count = list(_each(specs)), 0
    for _ in range(DEEPEST):
        count += len(level)
        if count > MOST_MODELS:
            raise ForecastLabError(
                f"There are more than {MOST_MODELS} models, counting those inside hybrids and "
                "combinations. Split them over several experiments."
            )
        level = [part for spec in level for part in _parts(spec)]
    if level:
        raise ForecastLabError(TOO_DEEP)
    return specs


def _each(specs: Any) -> Iterator[Any]:
    if isinstance(specs, list | tuple):
        yield from specs
    elif specs is not None:
        yield specs


def _parts(spec: Any) -> Iterator[Any]:
    if isinstance(spec, Model):
        yield from spec.parts()
    elif isinstance(spec, Mapping):
        for key in _NESTING:
            yield from _each(spec.get(key))
    elif isinstance(spec, str) and (inner := spec.partition(":")[2]):
        for pair in inner.split(","):
            key, _, value = pair.partition("=")
            if key.strip() in _NESTING:
                yield from value.split("+")
