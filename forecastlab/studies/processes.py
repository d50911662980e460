"""Random processes whose truth is known."""

import re
from abc import abstractmethod
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.settings import Named, parse_named, setting, split_list

_BURN_IN = 1000
_LARGEST = 1e100
_UNIT = 1e-6
_MOST_COEFFICIENTS = 50


def _coefficients(value: Any) -> Any:
    if isinstance(value, str) and value.strip() != "none":
        return [each for each in re.split(r"[,\s]+|(?<![eE])\+", value) if each]
    return () if isinstance(value, str) else split_list(value)


Coefficients = Annotated[
    tuple[float, ...], BeforeValidator(_coefficients), Field(max_length=_MOST_COEFFICIENTS)
]


class Process(Named):
    length: int = setting(
        200,
        "How many values the series has. Raise it to give the models more to learn from.",
        low=20,
        high=100_000,
        log=True,
    )
    noise: float = setting(
        1.0,
        "The usual size (standard deviation) of the random shock in each period. Raise it for "
        "a series that is harder to forecast.",
        low=0.001,
        high=1000,
        log=True,
    )

    def realisation(self, seed: int, number: int = 1) -> Series:
        """The same seed and number always give the same values."""
        shocks = np.random.default_rng([seed, number]).normal(0, self.noise, _BURN_IN + self.length)
        with np.errstate(all="ignore"):
            values = self._values(shocks)
        if not (np.abs(values) < _LARGEST).all():
            raise ForecastLabError(
                "The series explodes beyond what can be computed. Shorten it, or bring the "
                "coefficients nearer to 1."
            )
        return Series.of(values, name=self.name, seasons=self.seasons())

    def limit(self, horizon: int) -> Floats:
        """The lowest RMSE that any forecast can expect, 1 to `horizon` steps ahead."""
        return self.noise * np.sqrt(np.cumsum(self._impulse(horizon) ** 2))

    def seasons(self) -> tuple[int, ...]:
        return ()

    def autoregression(self) -> tuple[float, ...]:
        """The true coefficients of the past values."""
        return ()

    @abstractmethod
    def character(self) -> str:
        """How its series behave, in a sentence."""

    @abstractmethod
    def _values(self, shocks: Floats) -> Floats: ...

    @abstractmethod
    def _impulse(self, horizon: int) -> Floats: ...


class _Linear(Process):
    def _moving_average(self) -> tuple[float, ...]:
        return ()

    def _persistence(self) -> float:
        """The size of the largest root: below 1 a shock fades, and above 1 it grows."""
        return float(np.abs(np.roots(np.r_[1, -np.array(self.autoregression())])).max(initial=0))

    def character(self) -> str:
        if self._persistence() < 1 - _UNIT:
            return (
                "Every random shock fades, so the series keeps returning to its mean (it is "
                "stationary)."
            )
        if self._persistence() <= 1 + _UNIT:
            return (
                "Random shocks never fade, so the series has no mean to return to (it has a unit "
                "root)."
            )
        return "Every random shock grows, so the series runs away (it is explosive)."

    def _filtered(self, shocks: Floats) -> Floats:
        from scipy.signal import lfilter

        past = np.r_[1, -np.array(self.autoregression())]
        return lfilter(np.r_[1, self._moving_average()], past, shocks)

    def _values(self, shocks: Floats) -> Floats:
        """A stationary process has long forgotten its start; any other starts from zero."""
        stationary = self._persistence() < 1 - _UNIT
        return self._filtered(shocks if stationary else shocks[_BURN_IN:])[-self.length :]

    def _impulse(self, horizon: int) -> Floats:
        return self._filtered(np.r_[1.0, np.zeros(horizon - 1)])


class Ar1(_Linear):
    name = "ar1"
    title = "AR(1)"
    advice = "Each value is a multiple of the one before, plus a random shock."

    coefficient: float = setting(
        0.8,
        "The multiple of each value that carries on into the next. Between -1 and 1, the "
        "series returns to its mean. At 1 it wanders (a random walk), and above 1 it explodes.",
    )

    def autoregression(self) -> tuple[float, ...]:
        return (self.coefficient,)


class Arma(_Linear):
    name = "arma"
    title = "ARMA"
    advice = "Each value is a weighted sum of earlier values and earlier shocks, plus a new shock."

    ar: Coefficients = setting(
        (0.6, -0.3), "The weights of the last values, joined by +.", title="AR coefficients"
    )
    ma: Coefficients = setting(
        (0.4,), "The weights of the last shocks, joined by +.", title="MA coefficients"
    )

    def autoregression(self) -> tuple[float, ...]:
        return self.ar

    def _moving_average(self) -> tuple[float, ...]:
        return self.ma


class Seasonal(Process):
    name = "seasonal"
    title = "Trend and season"
    advice = "A straight line, plus a sine wave, plus noise."

    slope: float = setting(0.05, "How much the line rises in each period.")
    period: int = setting(
        12,
        "How many periods one season lasts. Raise it for a slower wave.",
        title="Season length",
        low=2,
        high=1000,
        log=True,
    )
    amplitude: float = setting(
        3.0,
        "How far the season swings each way. Raise it to make the season stand out from the noise.",
        title="Swing (amplitude)",
        low=0,
        high=100,
    )

    def seasons(self) -> tuple[int, ...]:
        return (self.period,)

    def character(self) -> str:
        return "Only the noise is random: the line and the season can be learnt."

    def _values(self, shocks: Floats) -> Floats:
        steps = np.arange(self.length)
        wave = self.amplitude * np.cos(2 * np.pi * steps / self.period)
        return self.slope * steps + wave + shocks[_BURN_IN:]

    def _impulse(self, horizon: int) -> Floats:
        return np.r_[1.0, np.zeros(horizon - 1)]


PROCESSES: dict[str, type[Process]] = {each.name: each for each in (Ar1, Arma, Seasonal)}


def parse_process(spec: Any) -> Process:
    return parse_named(spec, PROCESSES, "process")
