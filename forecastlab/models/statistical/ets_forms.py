"""Choosing among the forms of ETS by AICc. A refit tries only those that led before."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.statistical.ets_estimation import Estimate, estimate, parameter_count
from forecastlab.models.statistical.ets_recursion import Form
from forecastlab.series import Floats

_FEWEST_FOR_A_SHORTLIST = 16
_SHARE_KEPT = 0.25
"""Of the forms: a refit tries only the best again, to save time, but never fewer than two."""


@dataclass(frozen=True)
class Search:
    season: int
    offered: tuple[Form, ...]
    leading: tuple[Form, ...]
    criteria: dict[Form, float]
    """The AICc of each form that was tried."""


def forms_matching(letters: str, damped: bool | None, values: Floats, season: int) -> list[Form]:
    """List the forms that suit the values. A Z among the three letters leaves that part open."""
    errors, trends, seasons = (
        every if letter == "Z" else letter
        for letter, every in zip(letters, ("AM", "NA", "NAM"), strict=True)
    )
    dampings = (True, False) if damped is None else (damped,)
    positive = np.nanmin(values) > 0
    return [
        form
        for form in map(Form._make, product(errors, trends, seasons, dampings))
        if not (form.damped and form.trend == "N")
        and not (form.error == "A" and form.season == "M")
        and (positive or "M" not in (form.error, form.season))
        and (season > 1 or form.season == "N")
    ]


def fewest_values(form: Form, season: int) -> int:
    """Return how many values the form needs for its AICc to exist."""
    return parameter_count(form, season) + 2


def best_form(
    values: Floats, season: int, offered: tuple[Form, ...], earlier: Search | None, **held: float
) -> tuple[Estimate, Search]:
    """Return the estimate with the lowest AICc. `held` has the rates that the user set."""
    rounds = [offered]
    if earlier and (earlier.season, earlier.offered) == (season, offered):
        rounds.insert(0, earlier.leading)
    for tried in rounds:
        fits = {form: fit for form in tried if (fit := estimate(values, season, form, **held))}
        if not fits:
            continue
        ranked = sorted(fits, key=lambda form: fits[form].likelihood.aicc)
        share = _SHARE_KEPT if len(values) >= _FEWEST_FOR_A_SHORTLIST else 1
        leading = tuple(ranked[: max(int(np.ceil(share * len(offered))), 2)])
        criteria = {form: fits[form].likelihood.aicc for form in ranked}
        return fits[ranked[0]], Search(season, offered, leading, criteria)
    raise ForecastLabError(
        "This form of exponential smoothing cannot follow the values. Leave its parts on auto."
    )
