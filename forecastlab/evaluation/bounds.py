"""Keeping forecasts and bands within what is possible."""

import re

import numpy as np

from forecastlab.evaluation.outcome import Advice
from forecastlab.evaluation.plan import Evaluation
from forecastlab.models.fitted import Bounds
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import counted, number

_SHARE_WORDS = re.compile(r"%|per ?cent|\bpct\b|occupancy|utili[sz]ation", re.IGNORECASE)
_NEAR_THE_TOP = 0.8


def bounded(
    values: Floats,
    series: Series,
    origins: Positions,
    plan: Evaluation,
    known: Bounds | None = None,
) -> Floats:
    """The last two axes are origins and steps. The user's bounds come last, and so prevail."""
    if known:
        values = np.clip(values, known.low, known.high)
        values = np.maximum.accumulate(values, axis=-1) if known.rising else values
    if plan.nonnegative is None and plan.floor is None:
        so_far = np.minimum.accumulate(series.values)[origins, None] >= 0
        values = np.where(so_far, np.maximum(values, 0), values)
    elif plan.nonnegative:
        values = np.maximum(values, 0)
    unbounded = plan.floor is None and plan.ceiling is None
    return values if unbounded else np.clip(values, *plan.bounds)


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


def ceiling_advice(history: Series, plan: Evaluation, upper: Floats) -> list[Advice]:
    """For what looks like a percentage or a share, where the band passes its natural top."""
    values = history.values
    top = 1 if values.max() <= 1 else 100
    if plan.ceiling is not None or values.min() < 0 or not values.max() <= top < upper.max():
        return []
    names = f"{history.name} {history.value_name}".replace("_", " ")
    counts = bool((values % 1 == 0).all())
    near_top = np.median(values[-12:]) >= _NEAR_THE_TOP * top
    if not (_SHARE_WORDS.search(names) or (near_top and not counts)):
        return []
    what = "a percentage" if top == 100 else "a share"
    return [Advice(f"This looks like {what}, yet the bands pass {top}.", "ceiling", str(top))]
