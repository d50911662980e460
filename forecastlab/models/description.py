"""What a trained model is, as a paper would state it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forecastlab.series import Floats
from forecastlab.wording import number


@dataclass(frozen=True)
class Likelihood:
    log: float
    parameters: float
    """The errors' variance among them. A penalty leaves an effective number, which is not whole."""
    observations: int

    @classmethod
    def of_errors(cls, errors: Floats, parameters: float, log_scales: float = 0.0) -> Self:
        """For normal errors. `log_scales` sums the logs of whatever they were divided by."""
        variance = max(float(np.mean(errors**2)), 1e-300)
        log = -len(errors) / 2 * (math.log(2 * math.pi * variance) + 1) - log_scales
        return cls(float(log), parameters, len(errors))

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log

    @property
    def aicc(self) -> float:
        return corrected_aic(self.aic, self.parameters, self.observations)

    @property
    def bic(self) -> float:
        return self.parameters * math.log(self.observations) - 2 * self.log


def corrected_aic(aic: float, parameters: float, count: int) -> float:
    spare = count - parameters - 1
    return aic + 2 * parameters * (parameters + 1) / spare if spare > 0 else np.inf


@dataclass(frozen=True)
class Layer:
    name: str
    units: int
    parameters: int = 0


def estimates(
    terms: Iterable[tuple[str, float]], errors: ArrayLike = np.nan, p_values: ArrayLike = np.nan
) -> pd.DataFrame:
    """A table of coefficients. Standard errors and p-values are left out where not valid."""
    table = pd.DataFrame(list(terms), columns=["term", "estimate"]).astype({"estimate": float})
    return table.assign(std_error=errors, p_value=p_values)


def candidates(criteria: Mapping[str, float], chosen: str) -> pd.DataFrame:
    """What a search tried, by AICc. A model that it could not use has none."""
    table = pd.DataFrame({"candidate": list(criteria), "aicc": [*criteria.values()]})
    table = table.assign(chosen=table["candidate"] == chosen)
    return table.sort_values("aicc", kind="stable", ignore_index=True)


def plus(value: float, of: str = "") -> str:
    """A further term of an equation, with its sign."""
    return f" {'−' if value < 0 else '+'} {number(abs(value))} {of}".rstrip()


@dataclass(eq=False)
class Description:
    """A model fills in what applies to it. All is on the scale that the model sees."""

    equation: list[str] = field(default_factory=list)
    """Its lines, with `_{...}` for a subscript and `^{...}` for a power. Never a user's text."""
    coefficients: pd.DataFrame = field(default_factory=lambda: estimates([]))
    likelihood: Likelihood | None = None
    candidates: pd.DataFrame = field(default_factory=lambda: candidates({}, ""))
    shortlisted_from: int = 0
    """How many candidates an earlier fit tried, if this one tried only the best of them."""
    inputs: list[str] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)
    """Of one member, from its inputs to its outputs."""
    parameters: int | None = None
    """Of all its members together, where it has no likelihood to count them."""
    resolved: dict[str, Any] = field(default_factory=dict)
    """What the settings that were left open came to."""
    searched: dict[str, Any] = field(default_factory=dict)
    """Those of them that a search chose. Given as settings, they leave nothing to search."""
    residuals: Floats | None = None
    """Its own, where they are other than its one-step errors."""
    relative: bool = False
    """Whether those are shares of the level."""
    constant: bool = False
    """Whether its values never changed, so that the last is repeated in place of any model."""
    arma_terms: int = 0
    """Each costs the Ljung-Box test a degree of freedom."""
    notes: list[str] = field(default_factory=list)
