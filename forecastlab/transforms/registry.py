"""Every step by name, and lists of steps as a setting."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from forecastlab.settings import parse_named
from forecastlab.transforms.base import Step
from forecastlab.transforms.changes import Difference, Returns
from forecastlab.transforms.filters import Clip, Hampel
from forecastlab.transforms.patterns import Deseasonalise, Detrend
from forecastlab.transforms.power import BoxCox, Log
from forecastlab.transforms.scaling import Scale
from forecastlab.transforms.smoothing import Smooth

_ALL: tuple[type[Step], ...] = (
    Log,
    BoxCox,
    Difference,
    Returns,
    Detrend,
    Deseasonalise,
    Hampel,
    Clip,
    Smooth,
    Scale,
)
STEPS: dict[str, type[Step]] = {step.name: step for step in _ALL}


def parse_step(spec: Any) -> Step:
    """A step from `name:key=value,...`, or from a mapping with a `name`."""
    return parse_named(spec, STEPS, "step")


def _parse_steps(given: Any) -> tuple[Step, ...]:
    if isinstance(given, str):
        # A plus before a digit belongs to a number, such as 1e+06.
        given = [part for part in re.split(r"\+(?!\d)", given) if part.strip()]
    elif not isinstance(given, list | tuple):
        given = [given]
    return tuple(parse_step(spec) for spec in given if not _is_none(spec))


def _is_none(spec: Any) -> bool:
    return isinstance(spec, str) and spec.strip().lower() == "none"


Steps = Annotated[tuple[SerializeAsAny[Step], ...], BeforeValidator(_parse_steps)]
