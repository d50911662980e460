"""The fits of one trial: for validation, on all the training data, and again at each refit."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.assumed import rolled_as_assumed
from forecastlab.evaluation.backtest.borrowed import Borrowed
from forecastlab.evaluation.backtest.global_fits import GlobalFits
from forecastlab.evaluation.backtest.rolling import Span, Window
from forecastlab.evaluation.backtest.trained import Trained
from forecastlab.evaluation.core.plan import (
    Evaluation,
    Split,
    learning_from,
    observed_origins,
    sparse_origins,
    validation_origins,
)
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.explaining.driver_futures import Assumption
from forecastlab.evaluation.intervals.calibration import calibration_errors
from forecastlab.models.base import Fitted, Model, Task
from forecastlab.models.distribution import Forecast
from forecastlab.models.fitted import Curves, Report
from forecastlab.series import Positions, Series
from forecastlab.wording import counted

_TRAINING_ORIGINS = 500
_TRAINING_FORECASTS = 25_000
_FRUGAL_VALIDATION, _FRUGAL_TRAINING, _FOR_BANDS_ONLY = 10_000, 5000, 300
"""A frugal model makes at most this many forecasts in each span before the test."""
_FEWEST_FOR_BANDS = 12
"""It takes about this many origins to see how the errors of a long horizon go together."""
_ASSUMED_TRAINING_ORIGINS = 12
"""Under an assumption, each origin takes a call to the model."""


@dataclass
class Progress:
    """How far a trial's fits have come, and the time that they took."""

    report: Report
    fits: int
    fits_done: int = 0
    seconds: float = 0.0

    def fitting(self, done: float, curves: Curves | None) -> None:
        self.report((self.fits_done + done) / self.fits, curves)

    def forecasting(self, done: float) -> None:
        self.report((self.fits_done - 1 + done) / self.fits, None)


class Trainer:
    """`task` holds what all the fits share.

    With `for_bands_only`, its past forecasts are set beside no other model's or series'.
    Its past forecasts fill in the drivers' future by the `assumptions`, as the real one does.
    """

    def __init__(
        self,
        model: Model,
        series: Series,
        planned: Split,
        plan: Evaluation,
        task: Task,
        global_fits: GlobalFits,
        progress: Progress,
        for_bands_only: bool = False,
        assumptions: tuple[Assumption, ...] = (),
        borrowed: Borrowed | None = None,
    ):
        self.assumptions, self.borrowed = assumptions, borrowed
        self.for_bands_only = for_bands_only and plan.intervals != "garch"
        self.model, self.series, self.plan, self.task = model, series, plan, task
        self.global_fits, self.progress = global_fits, progress
        self.history = series.head(planned.test)
        self.first_useful = model.first_useful_point(self.history)
        planned = learning_from(self.first_useful, planned, series, plan)
        self.split = split = global_fits.unseen(series, planned)
        self.notes: list[str] = []
        if split.validation > planned.validation:
            self.notes.append(
                f"It was validated on {counted(split.test - split.validation, 'point')} "
                "only, since the model shared by all the series had learnt from the earlier ones."
            )

    def use_future_of(self, series: Series) -> None:
        """The same series, with more of its drivers' future."""
        self.series, self.history = series, series.head(len(self.history))

    def validate(self, few_origins: bool) -> tuple[Fitted, RollingForecasts]:
        split = self.split
        if split.validation == split.test:
            raise ForecastLabError("There is no validation span. Load a longer series.")
        span = self.history.span(split.start, split.test) if split.start else self.history
        shared = self.global_fits.validation
        settled = self._fit(split.start, split.validation, validation=span, global_fit=shared)
        few_origins = few_origins or settled.costly or bool(self.assumptions)
        origins = validation_origins(self.series, split, few_origins)
        if settled.frugal and not self.assumptions:
            enough = max(_FOR_BANDS_ONLY, _FEWEST_FOR_BANDS * split.horizon)
            most = min(3 * len(origins), enough) if self.for_bands_only else _FRUGAL_VALIDATION
            origins = sparse_origins(self.series, origins, split.horizon, most)
        return settled, self._scored(settled, origins, "validation")

    def validate_if_possible(self, few_origins: bool) -> tuple[Fitted | None, RollingForecasts]:
        try:
            return self.validate(few_origins)
        except ForecastLabError:
            self.notes.append("It could not be validated, so its intervals are only a rough guide.")
        nothing = np.empty((0, self.split.horizon))
        return None, RollingForecasts(np.empty(0, dtype=int), Forecast(nothing), nothing)

    def refit(self, start: int, stop: int, settled: Fitted | None) -> Fitted:
        shared, own_intervals = (
            self.global_fits.at(self.series, stop - 1),
            self.plan.intervals == "model",
        )
        return self._fit(
            start, stop, earlier=settled, global_fit=shared, own_intervals=own_intervals
        )

    def train(self, few_origins: bool) -> Trained:
        split = self.split
        settled, validation = self.validate_if_possible(few_origins)
        fitted = self.refit(split.start, split.test, settled)
        training = self._scored(fitted, self._training_origins(fitted), "training")
        learnt_from = max(split.start, self.first_useful)
        past = calibration_errors(self.history, learnt_from, fitted, training, settled, validation)
        if self.borrowed:
            past = self.borrowed.added_to(past)
            self.notes.append(self.borrowed.note)
        notes, seconds = tuple(self.notes), self.progress.seconds
        return Trained(fitted, settled, training, validation, past, notes, seconds)

    def _training_origins(self, fitted: Fitted) -> Positions:
        split, sparse = self.split, fitted.frugal and self.for_bands_only
        most = _FRUGAL_TRAINING if fitted.frugal and not sparse else _TRAINING_FORECASTS
        kept = 0 if fitted.costly else min(max(most // split.horizon, 20), _TRAINING_ORIGINS)
        first = max(split.start + fitted.first_origin, split.test - 1 - kept)
        if self.assumptions:
            origins = observed_origins(self.series, first, split.validation - 1)
            return sparse_origins(self.series, origins, 1, _ASSUMED_TRAINING_ORIGINS)
        if not sparse:
            return observed_origins(self.series, first, split.test - 1)
        origins = observed_origins(self.series, first, split.validation - 1)
        return sparse_origins(
            self.series, origins, split.horizon, min(len(origins), _FOR_BANDS_ONLY)
        )

    def predict(self, window: Window, origins: Positions, span: Span) -> Forecast:
        began, progress = time.perf_counter(), self.progress
        asked = origins, self.split.horizon, span, self.plan, progress.forecasting
        # The real future has been filled in already, and a scenario may have changed it.
        last = len(self.series) - self.series.trailing_gap - 1
        if self.assumptions and len(origins) and origins[0] < last:
            forecast = rolled_as_assumed(window, self.assumptions, *asked)
        else:
            forecast = window.rolled(*asked)
        if window.fitted.costly:  # It has no training to speak of: this is the time that it takes.
            progress.seconds += time.perf_counter() - began
        if self.assumptions or self.borrowed:  # A model's own quantiles know nothing of either.
            return replace(forecast, distribution=None)
        return forecast

    def _scored(self, fitted: Fitted, origins: Positions, span: Span) -> RollingForecasts:
        found = self.predict(Window(fitted, self.history, self.split.start), origins, span)
        return RollingForecasts.scored(self.series, origins, found, self.split.test)

    def _fit(self, start: int, stop: int, **given: Any) -> Fitted:
        progress = self.progress
        progress.fitting(0, None)
        task = replace(self.task, report=progress.fitting, **given)
        history = self.series.span(start, stop) if start else self.series.head(stop)
        began = time.perf_counter()
        try:
            return self.model.fit(history, task)
        finally:
            progress.seconds += time.perf_counter() - began
            progress.fits_done += 1
