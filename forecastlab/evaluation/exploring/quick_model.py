"""A model that can try a column in milliseconds: the calendar, a curve and a moving level.

The calendar regression is fitted once, without the columns. All that follows is linear, so the
calendar is taken out of the series and of each curve's columns alike (Frisch, Waugh and Lovell).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.models.calendar.closures import Closures
from forecastlab.models.calendar.design import BREAKS
from forecastlab.models.calendar.estimation import WIDE
from forecastlab.models.calendar.fitting import Options, fit_regression
from forecastlab.models.calendar.level import MovingLevel
from forecastlab.models.components import LEVEL
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.pipeline import Preparation
from forecastlab.series import Floats, Mask, Series

_BENDS, _MORE_BENDS = (0.2, 0.5, 0.8), (0.05, 0.25, 0.5, 0.75, 0.95)
_POINTS_FOR_MORE_BENDS = 1000
_STEPS_JUDGED = np.array([1, 3, 5, 7]) / 8
"""As shares of the horizon: the middles of its quarters stand for all its steps."""
_JITTER = 1e-6
"""Beside columns of size 1. It settles the weights of columns that repeat each other."""


@dataclass(frozen=True, eq=False)
class Curve:
    """How a column enters: `lag` steps later, as straight pieces that meet at the `bends`."""

    values: Floats
    """`[columns, steps]`. Only a category has more than one column."""
    trained: int
    lag: int = 0
    bends: tuple[float, ...] = ()

    def bent(self) -> Self:
        seen = self.values[0, : self.trained]
        if len(self.values) > 1 or len(np.unique(seen)) < 3:
            return self
        shares = _MORE_BENDS if self.trained >= _POINTS_FOR_MORE_BENDS else _BENDS
        bends = np.unique(np.quantile(seen, shares, method="lower"))
        return replace(self, bends=tuple(bends[(seen.min() < bends) & (bends < seen.max())]))

    @property
    def delayed(self) -> Floats:
        return self.values[:, np.maximum(np.arange(self.values.shape[1]) - self.lag, 0)]

    def columns_at(self, values: Floats) -> Floats:
        seen = self.values[:, : self.trained]
        spread = np.where(np.ptp(seen, axis=1), seen.std(axis=1), np.inf)[:, None]
        pieces = [np.maximum(values - bend, 0) for bend in self.bends]
        return np.vstack([values - seen.mean(axis=1, keepdims=True), *pieces]) / spread

    @property
    def columns(self) -> Floats:
        return self.columns_at(self.delayed)


@dataclass(frozen=True, eq=False)
class QuickFit:
    level: MovingLevel
    error: float
    """The RMSE on the validation span, in the file's units."""


class QuickModel:
    """It learns from the first `trained` points of the history, and is judged on the rest."""

    def __init__(self, history: Series, trained: int, horizon: int):
        preparation = Preparation.of(None, history.head(trained))
        self.history, self.unit, self.trained = (
            preparation.apply(history),
            preparation.unit,
            trained,
        )
        self.steps_ahead = np.unique(np.ceil(_STEPS_JUDGED * horizon).astype(int)).tolist()
        line, steps = Timeline(self.history, len(history)), np.arange(len(history))
        values, is_open = self.history.values, history.real & ~Closures(line, trained).explained
        # Logs would skip the zeros, which a column such as Open may be just the one to explain.
        has_zeros = (values[:trained][is_open[:trained]] == 0).any()
        options = Options(power=0.5 if has_zeros else None)
        regression = fit_regression(self.history.head(trained), options)
        self.scale, self.level = regression.scale, regression.level
        self.in_fit = is_open & (values > 0) if self.scale.power == 0 else is_open
        self.in_fit &= steps != regression.slip
        self.learnt, self.judged = self.in_fit & (steps < trained), self.in_fit & (steps >= trained)
        self._carried = np.maximum.accumulate(np.where(self.in_fit, steps, self.in_fit.argmax()))
        self.scaled = self.scale.apply(self.history.values)[self._carried]

        columns = regression.columns(line)
        self._calendar = np.array(list(columns.values()))[:, self._carried]
        self._whitened = self._surprises(self._calendar)
        variances = [
            WIDE if name[0] in (LEVEL, BREAKS) else np.mean(regression.draws[name] ** 2)
            for name in columns
        ]
        penalties = regression.sigma**2 / np.array(variances).clip(1e-12) + _JITTER
        self._inverse = np.linalg.inv(self._whitened @ self._whitened.T + np.diag(penalties))
        self.left = self._without_calendar(self.scaled[None])[0]
        self.plain = QuickFit(self.level, self._error(self.left, self.level))

    def in_units(self, scaled: Floats) -> Floats:
        return self.unit * self.scale.invert(scaled)

    def _surprises(self, rows: Floats) -> Floats:
        """Over the training span, with zero where there is nothing to learn from."""
        return self.level.whitened(rows[..., : self.trained]) * self.learnt[: self.trained]

    def _without_calendar(self, rows: Floats) -> Floats:
        rows = rows[:, self._carried]
        return rows - self._surprises(rows) @ self._whitened.T @ self._inverse @ self._calendar

    def evidence(self, curve: Curve, lags: int, beside: Sequence[Curve] = ()) -> Floats:
        """For each further lag from 0 to `lags`: the chi-square of the curve's columns.

        It is taken on one-step surprises, so two series that merely drift show no link.
        """
        target, own = self.left, self._without_calendar(curve.columns)
        if beside:
            others = self._without_calendar(np.vstack([each.columns for each in beside]))
            theirs, both = self._surprises(others), np.vstack([target, own])
            both = both - _solved(theirs @ theirs.T, theirs @ self._surprises(both).T).T @ others
            target, own = both[0], both[1:]
        x, y = self._surprises(own), self._surprises(target)
        moments = np.array([x[:, : len(y) - lag] @ y[lag:] for lag in range(lags + 1)]).T
        explained = np.sum(moments * _solved(x @ x.T, moments), axis=0) / max(y @ y, 1e-300)
        freedom = max(self.learnt.sum() - len(x) - 2, 1)
        return -freedom * np.log1p(-np.minimum(explained, 1 - 1e-12))

    def fit(self, curves: Sequence[Curve], new_level: bool = True) -> QuickFit:
        """The weights suit the whole horizon, since a slow effect hardly shows in one step."""
        if not curves:
            return self.plain
        columns = self._without_calendar(np.vstack([each.columns for each in curves]))
        level, weights = self.level, self._weights(columns, self.level, self.learnt)
        if new_level:
            left = (self.left - weights @ columns)[None, : self.trained]
            level = level.refitted(left, 1.0 * self.learnt[: self.trained])
            weights = self._weights(columns, level, self.learnt)
        left = self.left - weights @ columns
        return QuickFit(level, self._error(left, level))

    def in_hindsight(self, curve: Curve, level: MovingLevel) -> tuple[Floats, Floats]:
        """The curve's weights from the whole history, and what it leaves of each value."""
        columns = self._without_calendar(curve.columns)
        weights = self._weights(columns, level, self.in_fit)
        return weights, self.left - weights @ columns

    def _weights(self, columns: Floats, level: MovingLevel, used: Mask) -> Floats:
        # The column of ones takes up the level's first value.
        rows = np.vstack([self.left, columns, np.ones(len(self.left))])
        errors = [each[:, used] for each in self._errors(rows, level)]
        products = np.sum([each @ each.T for each in errors], axis=0)
        return _solved(products[1:, 1:], products[1:, 0])[:-1]

    def _errors(self, rows: Floats, level: MovingLevel) -> list[Floats]:
        """For each step that is judged: the errors of the level's forecasts from that far back."""
        from scipy.signal import oaconvolve

        surprises = level.whitened(rows)
        return [
            oaconvolve(surprises, level.impulse(steps)[None], axes=1)[:, : rows.shape[1]]
            for steps in self.steps_ahead
        ]

    def _error(self, left: Floats, level: MovingLevel) -> float:
        # A level that never moves is the training span's mean.
        centred = left - left[self.learnt].mean()
        errors = np.vstack(self._errors(centred[None], level))[:, self.judged]
        actual, reach = self.scaled[self.judged], np.ptp(self.scaled)
        forecasts = actual - np.clip(errors, -2 * reach, 2 * reach)
        return float(np.sqrt(np.mean((self.in_units(actual) - self.in_units(forecasts)) ** 2)))


def _solved(gram: Floats, moments: Floats) -> Floats:
    return np.linalg.solve(gram + _JITTER * np.eye(len(gram)), moments)
