"""Keeping forecasts and bands within what is possible."""

import re
from collections.abc import Callable

import numpy as np

from forecastlab.evaluation.core.outcome import Advice
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.models.distribution import Bounds
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import counted, number

_SHARE_WORDS = re.compile(r"%|per ?cent|\bpct\b|occupancy|utili[sz]ation", re.IGNORECASE)
_NEAR_THE_TOP = 0.8
_NOTICEABLE = 0.01
"""A forecast that dips below zero by less than this share of the mean value is as good as zero."""


def bounds_of(series: Series, origins: Positions, plan: Evaluation) -> Bounds:
    """The user's floor and ceiling, or else zero for a series that has never been below it.

    A profit or a balance gets no such floor, since it may yet fall through zero.
    """
    floor, ceiling = plan.bounds
    low = np.full((len(origins), 1), floor)
    if plan.nonnegative:
        low[:] = max(floor, 0)
    elif _has_unasked_floor(series, plan):
        low[np.minimum.accumulate(series.values)[origins] >= 0] = 0
    return Bounds(np.minimum(low, ceiling), np.array(ceiling))


def _has_unasked_floor(series: Series, plan: Evaluation) -> bool:
    return plan.nonnegative is None and plan.floor is None and not series.may_be_negative


def bounds_notes(history: Series, plan: Evaluation) -> list[str]:
    if plan.floor is None and plan.ceiling is None:
        return []
    low, high = plan.bounds
    crossed = {f"below the floor of {number(low)}": history.raw < low}
    crossed[f"above the ceiling of {number(high)}"] = history.raw > high
    return [
        f"The data have {counted(values.sum(), 'value')} {where}, which no forecast will cross."
        for where, values in crossed.items()
        if values.any()
    ]


def floor_advice(
    history: Series, plan: Evaluation, forecast: Floats, unbounded: Callable[[], Floats]
) -> list[Advice]:
    """Say so if the floor that nobody asked for has raised the forecast to zero."""
    values = history.values
    if not (_has_unasked_floor(history, plan) and values.min() >= 0 and forecast.min() == 0):
        return []
    below = unbounded() < -_NOTICEABLE * values.mean()
    if not below.any():
        return []
    text = (
        f"The forecast would fall below zero in {counted(below.sum(), history.calendar.unit)}. "
        "It is held at zero, since the data never went below that."
    )
    return [Advice(text, "nonnegative", "false")]


def ceiling_advice(history: Series, plan: Evaluation, upper: Floats) -> list[Advice]:
    """For what looks like a percentage or a share, where the band passes its natural top."""
    values = history.values
    top = 1 if values.max() <= 1 else 100
    if plan.ceiling is not None or values.min() < 0 or not values.max() <= top < upper.max():
        return []
    names = f"{history.name} {history.value_name}".replace("_", " ")
    near_top = np.median(values[-12:]) >= _NEAR_THE_TOP * top
    if not (_SHARE_WORDS.search(names) or (near_top and not history.is_whole)):
        return []
    what = "a percentage" if top == 100 else "a share"
    return [Advice(f"This looks like {what}, yet the bands pass {top}.", "ceiling", str(top))]
