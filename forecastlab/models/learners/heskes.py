"""Prediction intervals for bagged networks, after Heskes (1997)."""

from typing import Any

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.capabilities import OutOfBag
from forecastlab.models.ensembles import average
from forecastlab.models.learners import strategies
from forecastlab.models.learners.windowed import FittedWindows
from forecastlab.models.learners.windows import Rows
from forecastlab.models.neural.spec import Architecture, Examples, Schedule
from forecastlab.series import Floats, Positions, Series

_FEWEST_ROWS = 10
_MOST_ROWS = 8000


def left_out(fitted: FittedWindows, history: Series, horizon: int) -> OutOfBag | None:
    """The forecasts from the latest windows that some member never saw, if there are enough."""
    learnt = fitted.learnt
    ensemble: Any = learnt.predictor
    if ensemble.in_bag is None:
        return None
    stop = len(history) - strategies.steps_at_once(learnt.strategy, learnt.horizon)
    origins = np.arange(stop - ensemble.in_bag.shape[1], stop)
    usable = ~ensemble.in_bag.all(axis=0) & (origins + horizon < len(history))
    rows = np.flatnonzero(usable)[-_MOST_ROWS:]
    if len(rows) < _FEWEST_ROWS:
        return None
    members = fitted.members_of(ensemble, history, origins[rows], horizon)
    return OutOfBag(origins[rows], members, ~ensemble.in_bag[:, rows])


class Heskes:
    """The members' disagreement, plus the noise that a second network predicts.

    The second network learns from out-of-bag errors: for each window, those of the members that
    never saw it.
    """

    def __init__(self, fitted: FittedWindows, history: Series, seed: int):
        self.fitted, learnt = fitted, fitted.learnt
        found = left_out(fitted, history, learnt.horizon)
        if found is None:
            raise ForecastLabError(
                "The network's own bands need training examples that some of its networks never "
                "saw (out of bag), and there are too few. Shorten the horizon, or use bands from "
                "past errors (conformal intervals)."
            )
        origins, members, unseen = found.origins, found.members, found.unseen[..., None]
        actual = history.values[origins[:, None] + np.arange(1, learnt.horizon + 1)]
        errors = actual - (members * unseen).sum(axis=0) / unseen.sum(axis=0)
        inputs = self._rows(history, origins)
        noise = np.maximum(errors**2 - members.var(axis=0, ddof=1), 0) / inputs.scale**2
        self.typical = noise.mean(axis=0) + 1e-12
        self.network = _variance_network(inputs.x, noise / self.typical, seed)
        # Whole paths are inverted through differencing, so their steps must move together.
        scores = errors / np.sqrt(np.mean(errors**2, axis=0) + 1e-300)
        correlation = scores.T @ scores / len(scores)
        self.mixing = np.linalg.cholesky(0.999 * correlation + 0.001 * np.eye(learnt.horizon))

    def _rows(self, series: Series, origins: Positions) -> Rows:
        return self.fitted.windows.rows(self.fitted.view(series, origins, 1).raw(origins))

    def paths(self, series: Series, origins: Positions, noise: Floats) -> Floats:
        horizon, fitted = noise.shape[1], self.fitted
        members = fitted.members_of(fitted.learnt.predictor, series, origins, horizon)
        inputs = self._rows(series, origins)
        relative = np.exp(np.minimum(self.network.predict(inputs.x), 10)).mean(axis=0)
        variance = (relative * self.typical * inputs.scale**2)[:, :horizon]
        spread = np.sqrt(variance + members.var(axis=0, ddof=1))
        shocks = noise @ self.mixing[:horizon, :horizon].T
        return average(members, fitted.how) + spread * shocks[:, None]


def _variance_network(x: Floats, squared_errors: Floats, seed: int) -> Any:
    from forecastlab.models.neural.trainer import train

    # Every fifth row checks it, so that the latest level of noise is learnt too.
    check = np.arange(len(x)) % 5 == 0
    architecture = Architecture("mlp", (32,), "tanh", x.shape[1], 1, 0, squared_errors.shape[1])
    schedule = Schedule(
        loss="variance", rate=0.003, epochs=60, patience=8, batch=128, members=3, seed=seed
    )
    rows, checks = (Examples(x[None, keep], squared_errors[None, keep]) for keep in (~check, check))
    return train(architecture, schedule, rows, checks)
