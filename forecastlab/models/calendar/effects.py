"""The calendar regression's effects as a learner's inputs.

Its hundreds of columns would swamp a learner, so each part is given as one: its fitted effect.
"""

from dataclasses import dataclass, replace

import numpy as np

from forecastlab.axis import WEEK
from forecastlab.models.calendar.fitting import Options, fit_regression
from forecastlab.models.calendar.regression import Regression, window_start
from forecastlab.models.components import Component
from forecastlab.models.inputs import calendar_terms
from forecastlab.models.inputs.calendar_terms import EASTER, HOLIDAYS, MONTH, YEAR, Force
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Series


def effect_parts(history: Series, force: Force) -> list[str]:
    """The parts that lags cannot show. Months and quarters have their year within the lags."""
    if not history.calendar.dated or history.calendar.length > WEEK:
        return []
    offered = calendar_terms.calendar_parts(history, force)
    return [part for part in offered if part in (MONTH, YEAR, HOLIDAYS, EASTER)]


@dataclass(frozen=True, eq=False)
class CalendarEffects:
    regression: Regression
    sizes: dict[Component, float]
    """The largest effect of each in the history, which becomes an input of 1."""

    @classmethod
    def of(cls, history: Series, force: Force, drivers: bool) -> "CalendarEffects | None":
        if not drivers:
            history = history.without_drivers()
        if not (wanted := effect_parts(history, force)):
            return None
        window = history.span(window_start(history), len(history))
        fit = fit_regression(window, Options(force=force))
        kept = [each for each in fit.patterns if each.kind == "calendar" and each.name in wanted]
        fit = replace(fit, weights={each: fit.weights[each] for each in kept})
        effects = fit.effects(Timeline(window, len(window)))
        sizes = {each: float(np.abs(effect).max()) or 1.0 for each, effect in effects.items()}
        return cls(fit, sizes) if sizes else None

    @property
    def names(self) -> list[str]:
        return [f"effect of {component.name}" for component in self.sizes]

    def columns(self, series: Series, count: int) -> dict[str, Floats]:
        effects = self.regression.effects(Timeline(series, count))
        scaled = (effects[each][:, None] / size for each, size in self.sizes.items())
        return dict(zip(self.names, scaled, strict=True))
