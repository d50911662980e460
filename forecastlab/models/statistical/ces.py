"""Complex exponential smoothing (Svetunkov, Kourentzes and Ord 2022)."""

from dataclasses import dataclass

import numpy as np

from forecastlab.models.base import Details, Fitted, Task, coefficient_table, first_season
from forecastlab.models.description import Description, Likelihood
from forecastlab.models.fitted import last_cycle
from forecastlab.models.statistical.base import (
    NO_ERRORS_FOR_RATES,
    Statistical,
    estimation_start,
    require_values,
)
from forecastlab.models.statistical.gap_forecasts import GapForecasts
from forecastlab.series import Floats, Positions, Series

_FORMS = {"N": "no", "S": "simple", "P": "partial", "F": "full"}


@dataclass(frozen=True)
class _Part:
    """Two states that move on from `lag` steps earlier; the first adds to the forecast."""

    lag: int
    transition: Floats
    gain: Floats
    states: Floats

    @classmethod
    def complex(cls, lag: int, real: float, imaginary: float, states: Floats) -> "_Part":
        transition = np.array([[1, imaginary - 1], [1, 1 - real]])
        return cls(lag, transition, np.array([real - imaginary, real + imaginary]), states)

    def loadings(self, horizon: int) -> Floats:
        """What each state contributes at each step ahead, `[horizon, 2]`."""
        rows = [np.array([1.0, 0.0])]
        for _ in range((horizon - 1) // self.lag):
            rows.append(rows[-1] @ self.transition)
        return np.array(rows)[np.arange(horizon) // self.lag]


class _FittedCes(Fitted):
    def __init__(self, history: Series):
        from statsforecast.ces import auto_ces

        season = first_season(history)
        self.details = Details()
        start = estimation_start(history, self.details, max(2000, 6 * season))
        self.gaps = GapForecasts(history)
        fit = auto_ces(self.gaps.filled(history)[start:], season)
        form, par, lag = fit["seasontype"], fit["par"], fit["m"]
        # Row i holds the states after position i, as in the series.
        states = np.pad(fit["states"][lag : lag + fit["n"]], ((start, 0), (0, 1)))
        level_lag = lag if form == "S" else 1
        self.parts = [_Part.complex(level_lag, par["alpha_0"], par["alpha_1"], states[:, :2])]
        if form == "P":
            gain = np.array([par["beta_0"], 0.0])
            self.parts.append(_Part(lag, np.diag([1.0, 0.0]), gain, states[:, 2:4]))
        elif form == "F":
            self.parts.append(_Part.complex(lag, par["beta_0"], par["beta_1"], states[:, 2:4]))
        self.first_origin = start + lag - 1
        self.residuals = np.asarray(fit["residuals"])[history.real[start:]]
        self.sigma = float(np.sqrt(np.mean(self.residuals**2)))
        self.details.summary = f"CES with {_FORMS[form]} season"
        estimates = {key: value for key, value in par.items() if np.isfinite(value)}
        self.details.tables["coefficients"] = coefficient_table(estimates)

    def describe(self, history: Series) -> Description:
        back = f"t−{self.parts[0].lag}"
        equation = [
            f"y_{{t}} = l_{{{back}}}{' + s_{t−m}' * (len(self.parts) > 1)} + ε_{{t}}",
            f"l_{{t}} = l_{{{back}}} − (1 − α_{{1}}) c_{{{back}}} + (α_{{0}} − α_{{1}}) ε_{{t}}",
            f"c_{{t}} = l_{{{back}}} + (1 − α_{{0}}) c_{{{back}}} + (α_{{0}} + α_{{1}}) ε_{{t}}",
            *["where the season s is smoothed by β"] * (len(self.parts) > 1),
        ]
        likelihood = Likelihood.of_errors(
            self.residuals, len(self.details.tables["coefficients"]) + 1
        )
        return Description(
            equation, likelihood=likelihood, residuals=self.residuals, notes=[NO_ERRORS_FOR_RATES]
        )

    def _filtered(self, values: Floats) -> list[Floats]:
        trained = len(self.parts[0].states)
        new = max(0, len(values) - trained)
        tracks = [np.pad(part.states, ((0, new), (0, 0))) for part in self.parts]
        pairs = list(zip(self.parts, tracks, strict=True))
        for i in range(trained, len(values)):
            error = values[i] - sum(track[i - part.lag, 0] for part, track in pairs)
            for part, track in pairs:
                track[i] = part.transition @ track[i - part.lag] + part.gain * error
        return tracks

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        total = np.zeros((len(origins), horizon))
        tracks = self._filtered(self.gaps.filled(series)[: origins.max() + 1])
        for part, track in zip(self.parts, tracks, strict=True):
            total += (track[last_cycle(origins, horizon, part.lag)] * part.loadings(horizon)).sum(2)
        return total

    def impulse(self, horizon: int) -> Floats:
        steps = np.arange(1, horizon + 1)
        later = sum((p.loadings(horizon) @ p.gain) * (steps % p.lag == 0) for p in self.parts)
        return np.r_[1.0, later][:horizon]


class Ces(Statistical):
    name = "ces"
    title = "CES"
    advice = (
        "Complex exponential smoothing: it follows recent values, with no kind of trend to "
        "choose. Good beside ETS."
    )
    fewest_points = 7

    def _fit(self, history: Series, task: Task) -> Fitted:
        require_values(history, 2, self.title)
        return _FittedCes(history)
