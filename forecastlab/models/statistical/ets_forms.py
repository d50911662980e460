"""Choosing among the forms of ETS by AICc. A refit tries only those that led before."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from forecastlab.series import Floats

_FEWEST_FOR_EVERY_FORM = 16
_SHARE_KEPT = 0.25
"""Of the forms: a refit tries only the best again, to save time."""

Form = tuple[str, bool]
"""The letters of error, trend and season, and whether the trend is damped."""


def name_of(form: Form) -> str:
    (error, trend, season), damped = tuple(form[0]), form[1]
    return f"ETS({error},{trend}{'d' * damped},{season})"


@dataclass(frozen=True)
class Search:
    season: int
    offered: tuple[Form, ...]
    leading: tuple[Form, ...]
    criteria: dict[Form, float]
    """The AICc of each form that was tried, less a constant that statsforecast leaves out."""


def best_form(
    values: Floats, season: int, form: str, earlier: Search | None, **options: Any
) -> tuple[dict[str, Any], Search | None]:
    """statsforecast's fit. A Z in `form` leaves that letter open."""
    from statsforecast.ets import ets_f

    if "Z" not in form or len(values) < _FEWEST_FOR_EVERY_FORM:
        return ets_f(values, season, form, **options), None
    offered = _forms(values, season, form, options.get("damped"))
    same = earlier and (earlier.season, earlier.offered) == (season, offered)
    for tried in (earlier.leading, offered) if earlier and same else (offered,):
        fits = {}
        for letters, damped in tried:
            try:
                fit = ets_f(values, season, letters, **{**options, "damped": damped})
            except Exception:  # It raises nothing more exact for a form that cannot be fitted.
                continue
            fits[letters, damped] = fit
        if ranked := sorted(fits, key=lambda each: fits[each]["aicc"]):
            leading = tuple(ranked[: int(np.ceil(_SHARE_KEPT * len(offered)))])
            criteria = {each: float(fits[each]["aicc"]) for each in ranked}
            return fits[ranked[0]], Search(season, offered, leading, criteria)
    return ets_f(values, season, form, **options), None


def _forms(values: Floats, season: int, form: str, damped: bool | None) -> tuple[Form, ...]:
    """The ones that statsforecast would try, in its order."""
    errors, trends, cycles = (
        every if letter == "Z" else letter
        for letter, every in zip(form, ("AM", "NA", "NAM"), strict=True)
    )
    dampings = (True, False) if damped is None else (damped,)
    return tuple(
        (error + trend + cycle, damp)
        for error, trend, cycle, damp in product(errors, trends, cycles, dampings)
        if not (damp and trend == "N")
        and not (error == "A" and cycle == "M")
        and (values.min() > 0 or "M" not in (error, cycle))
        and (1 < season < len(values) or cycle == "N")
    )
