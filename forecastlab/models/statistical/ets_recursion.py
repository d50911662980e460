"""One form of ETS with all its parameters, and the recursion that runs it through a series."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecastlab.series import Floats


class Form(NamedTuple):
    """Each part is N for none, A for additive or M for multiplicative."""

    error: str
    trend: str
    season: str
    damped: bool = False

    @property
    def name(self) -> str:
        return f"ETS({self.error},{self.trend}{'d' if self.damped else ''},{self.season})"


@dataclass(slots=True)
class Smoother:
    form: Form
    period: int
    alpha: float
    beta: float
    gamma: float
    phi: float
    initial: Floats
    """The level, any slope, and any seasonal indices with the first to come due at the end."""

    def run(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the one-step errors, and the states before the first value and after each one.

        The values must have no gaps. Multiplicative errors are shares of the forecast.
        """
        from statsforecast.ets import pegelsresid_C

        rates = self.alpha, self.beta, self.gamma, self.phi
        _, errors, states, _ = pegelsresid_C(
            values, self.period, self.initial, *self.form, *rates, 1
        )
        return errors, states

    def with_gaps_forecast(self, values: Floats) -> Floats:
        """Put the one-step forecast in each gap, so that the states pass it without an update."""
        sloped, multiplies = self.form.trend != "N", self.form.season == "M"
        alpha, beta, gamma, phi, period = self.alpha, self.beta, self.gamma, self.phi, self.period
        initial, filled = self.initial.tolist(), values.tolist()
        level, slope = initial[0], initial[1] if sloped else 0.0
        indices = initial[1 + sloped :][::-1] or [0.0]
        for position, value in enumerate(filled):
            slope *= phi
            level += slope
            index = indices[position % period]
            expected = level * index if multiplies else level + index
            if value != value:  # Only NaN differs from itself, and this is the quickest test.
                filled[position] = expected
                continue
            of_level = of_index = value - expected
            if multiplies:
                of_level, of_index = of_level / (index or 1.0), of_index / (level or 1.0)
            level += alpha * of_level
            slope += beta * of_level
            indices[position % period] = index + gamma * of_index
        return np.array(filled)

    def damping(self, horizon: int) -> Floats:
        """Return how many times the slope counts at each step ahead."""
        return np.cumsum(self.phi ** np.arange(1, horizon + 1))

    def impulse(self, horizon: int) -> Floats:
        """Return how much of an error remains 0, 1, ... steps later."""
        due = np.arange(1, horizon) % self.period == 0
        later = self.alpha + self.beta * self.damping(horizon - 1) + self.gamma * due
        return np.concatenate([[1.0], later])
