"""What many series say together about their known drivers, as priors for each one's own fit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from forecastlab.models.calendar.design import ColumnName, Design
from forecastlab.models.calendar.drivers import A_STEP_LATER, SLOPE, Driver, lingering_name
from forecastlab.models.calendar.estimation import Priors
from forecastlab.models.calendar.regression import Scale
from forecastlab.series import Floats, Series

FEWEST_SERIES = 5
"""Fewer say too little about how far their effects differ."""
_MOST_SERIES = 60
"""They give a mean effect to an eighth of its spread, and more would only take time."""
_CLEAR = 3.0
"""In standard errors. Series often move together, so the usual two would be too few."""
_LEAST_SPREAD = 0.25
"""As a share of the mean effect, so that a series with ample evidence can still go its own way."""
_SHARED = (SLOPE, A_STEP_LATER, lingering_name(3))
"""Only these mean the same in every series; a bend lies where each one's own values put it."""

Estimates = dict[ColumnName, tuple[float, float]]
"""One series' relative effects, each with its variance."""


def is_shared(name: ColumnName) -> bool:
    return name[0].kind == "known" and name[2] in _SHARED


def sampled(histories: Sequence[Series]) -> Sequence[Series]:
    return histories[:: -(-len(histories) // _MOST_SERIES)]


def unit_of(driver: Driver, scale: Scale, values: Floats) -> float:
    """The weight at which a usual step of the driver moves the logs of the values by 1."""
    if values.min() < 0:
        return 0.0  # They have no logs, so such a series stands apart.
    slope_of_scale = (scale.power or 1) * values.mean() ** scale.power / scale.spread
    return float(slope_of_scale * driver.spread / driver.usual_step)


@dataclass(frozen=True)
class SharedEffects:
    effects: tuple[tuple[ColumnName, float, float], ...] = ()
    """The mean over the series, and the variance of one series' effect around it."""

    @classmethod
    def of(cls, every: Sequence[Estimates]) -> Self:
        by_column = defaultdict(list)
        for estimates in every:
            for name, estimate in estimates.items():
                by_column[name].append(estimate)
        found = []
        for name, pairs in by_column.items():
            if len(pairs) >= FEWEST_SERIES:
                mean, doubt, between = random_effects(*np.array(pairs).T)
                if mean**2 > _CLEAR**2 * doubt:
                    found.append((name, mean, max(between, (_LEAST_SPREAD * mean) ** 2) + doubt))
        return cls(tuple(found))

    def covers(self, name: ColumnName) -> bool:
        return any(name == shared for shared, *_ in self.effects)

    def priors(self, design: Design, scale: Scale, values: Floats) -> Priors:
        return {
            name: (mean * unit, variance * unit**2)
            for name, mean, variance in self.effects
            if name[0] in design.drivers
            and (unit := unit_of(design.drivers[name[0]], scale, values))
        }


def random_effects(estimates: Floats, variances: Floats) -> tuple[float, float, float]:
    """DerSimonian and Laird's mean, its variance, and the variance between the true effects."""
    weights = 1 / variances
    scatter = weights @ (estimates - np.average(estimates, weights=weights)) ** 2
    room = weights.sum() - weights @ weights / weights.sum()
    between = max(float((scatter - len(estimates) + 1) / (room + 1e-300)), 0.0)
    weights = 1 / (variances + between)
    return float(np.average(estimates, weights=weights)), float(1 / weights.sum()), between
