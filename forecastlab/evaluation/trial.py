"""One model on one series: validate, refit, forecast and calibrate."""

import copy
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.analysis.seasons import main_season
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation import extras
from forecastlab.evaluation.arrays import Arrays, Columns, Table, Tables
from forecastlab.evaluation.bagging import bagging_tables
from forecastlab.evaluation.bounds import bounded, bounds_notes, ceiling_advice
from forecastlab.evaluation.conformal import conformal_widths, never_certain
from forecastlab.evaluation.driver_futures import assumption_note, unseen_futures, with_assumptions
from forecastlab.evaluation.episodes import without_break, without_shocks, without_slip
from forecastlab.evaluation.error_scale import CalibrationErrors
from forecastlab.evaluation.explanation import explanation_tables
from forecastlab.evaluation.garch import garch_widths
from forecastlab.evaluation.global_fits import GlobalFits
from forecastlab.evaluation.importance import importance_table
from forecastlab.evaluation.outcome import Outcome, Paths, TrialKind, band_columns
from forecastlab.evaluation.plan import (
    Evaluation,
    Reconcile,
    Split,
    backtest_split,
    future_split,
    learning_from,
    observed_origins,
    validation_origins,
)
from forecastlab.evaluation.quantile_bands import calibrated_widths, joined_widths
from forecastlab.evaluation.quiet import quietly
from forecastlab.evaluation.rolling import rolled, without_runaways
from forecastlab.evaluation.simulated import simulated_quantiles
from forecastlab.evaluation.trained import Trained
from forecastlab.evaluation.what_if import scenario_tables
from forecastlab.faults import explain
from forecastlab.models.base import Fitted, Model, Task
from forecastlab.models.fitted import Bounds, Curves, Report, unreported
from forecastlab.models.inputs.events import Inputs
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import counted

USUAL_LEVELS = (50.0, 60.0, 70.0, 80.0, 90.0, 95.0, 99.0)
"""Always calibrated: they give the coverage chart, and a change of level without retraining."""
_TRAINING_ORIGINS = 500
_TRAINING_FORECASTS = 25_000
_GARCH_HISTORY = 5000
_SIDES = np.array([-1, 1])[:, None, None, None]


@dataclass(frozen=True, eq=False)
class Trial:
    series: Series
    label: str
    model: Model
    kind: TrialKind
    plan: Evaluation
    inputs: Inputs
    seed: int
    explained: bool = False
    """Whether a forecast is split into its components too."""
    reconcile: Reconcile | None = None
    """How its forecasts will be made to add up with the others of its job."""
    related: tuple[Series, ...] = ()
    sparing: bool = False
    """Whether it is validated from as few origins as a costly model, to compare with one."""

    def prepared(self) -> tuple[Series, Split]:
        """The series with its holidays and events, and its split."""
        split = (future_split if self.kind == "future" else backtest_split)(self.series, self.plan)
        return self.inputs.add_to(self.series, split.horizon), split

    def failed(self, reason: str) -> Outcome:
        return Outcome(self.series.name, self.label, self.kind, failure=reason)

    def run(
        self, global_fits: GlobalFits | None = None, keep: bool = False, report: Report = unreported
    ) -> Outcome:
        """Never raises: a model that fails is a result like any other.

        With `keep`, a forecast's outcome holds what `rerun` needs.
        """
        fits = global_fits or GlobalFits()
        return self._guarded(lambda: _Running(self, fits, report).outcome(keep))

    def rerun(self, trained: bytes, report: Report = unreported) -> Outcome:
        """Forecast without training, where only the future has changed."""
        return self._guarded(
            lambda: _Running(self, GlobalFits(), report).outcome(True, Trained.unpacked(trained))
        )

    def _guarded(self, work: Callable[[], Outcome]) -> Outcome:
        try:
            with quietly(self.model):
                return work()
        except Exception as error:
            return self.failed(explain(error, "Try other settings or another model."))


class _Running:
    def __init__(self, trial: Trial, global_fits: GlobalFits, report: Report):
        self.trial, self.global_fits, self.report = trial, global_fits, report
        self.series, planned = trial.prepared()
        self.history = self.series.head(planned.test)
        self.first = trial.model._first_useful(self.history)
        planned = learning_from(self.first, planned, self.series, trial.plan)
        self.split = global_fits.unseen(self.series, planned)
        self.levels = np.array(sorted({*USUAL_LEVELS, *trial.plan.levels}))
        self.notes = bounds_notes(self.history, trial.plan)
        if trial.model.takes_drivers():
            self.notes += trial.inputs.notes(trial.series, self.split.horizon)
        if self.split.validation > planned.validation:
            self.notes.append(
                f"It was validated on {counted(self.split.test - self.split.validation, 'point')} "
                "only, since the model shared by all the series had learnt from the earlier ones."
            )
        self.seconds, self.fits_done = 0.0, 0
        self.fits = 1 + len(self.split.folds()) * (trial.kind != "validation")

    def outcome(self, keep: bool, trained: Trained | None = None) -> Outcome:
        if self.trial.kind == "future":
            return self._forecast(keep, trained)
        if self.trial.kind == "backtest":
            return self._backtest(self._train())
        settled, validation = self._validate()
        if self.trial.kind == "validation":
            assert settled is not None
            tables: dict[str, Table] = {
                "forecasts": Arrays.by_split(validation=validation.columns())
            }
            if chosen := settled.details.chosen:
                tables["chosen"] = pd.DataFrame([chosen])
            return self._finished(settled, tables)
        split = self.split
        fitted = self._refit(split.start, split.test, settled)
        spans = {"test": (fitted, split.origins), "validation": (settled, validation.origins)}
        table = importance_table(self.series, split, spans, self.trial.seed)
        return self._finished(fitted, {"importance": table})

    def _train(self) -> Trained:
        split = self.split
        settled, validation = self._validate()
        fitted = self._refit(split.start, split.test, settled)
        first = split.start + fitted.first_origin
        kept = int(np.clip(_TRAINING_FORECASTS // split.horizon, 20, _TRAINING_ORIGINS))
        first = split.test if fitted.costly else max(first, split.test - 1 - kept)
        origins = observed_origins(self.series, first, split.test - 1)
        training = self._paths(fitted, split.start, origins, split.test, guard=False)
        calibration = self._calibration(fitted, training, settled, validation)
        notes = tuple(self.notes)
        return Trained(fitted, settled, training, validation, calibration, notes, self.seconds)

    def _backtest(self, trained: Trained) -> Outcome:
        paths, edges = self._test(trained)
        main = self._columns(
            paths, edges, self.levels if self.trial.reconcile else self.trial.plan.levels
        )
        within = main["origin"] + main["step"] < len(self.series)
        forecasts = Arrays.by_split(
            training=trained.training.scored_columns(),
            validation=trained.validation.scored_columns(),
            test={name: column[within] for name, column in main.items()},
        )
        tables = {
            "forecasts": forecasts,
            "coverage": extras.coverage(paths.actual, edges, self.levels),
        }
        bagging = bagging_tables(trained.fitted, self.series, self.split, paths)
        return self._finished(trained.fitted, {**self._shared_tables(trained), **tables, **bagging})

    def _forecast(self, keep: bool, trained: Trained | None) -> Outcome:
        trial, horizon = self.trial, self.split.horizon
        driver_forecasts = trained.driver_forecasts if trained else {}
        assumed: dict[str, str] = {}
        if trial.model.takes_drivers():
            self.series, assumed = with_assumptions(
                self.series, trial.inputs, horizon, driver_forecasts
            )
        trained = trained or replace(self._train(), settled=None, driver_forecasts=driver_forecasts)
        self.notes, self.seconds = [*trained.notes, *assumption_note(assumed)], trained.seconds
        series, fitted = self.series, trained.fitted

        def forecast(other: Series) -> Columns:
            running = copy.copy(self)
            running.series = other
            return self._columns(*running._test(trained), self.levels)

        main, tables = forecast(series), self._shared_tables(trained)
        checked = trained.validation.scored_columns()
        tables["forecasts"] = Arrays.by_split(validation=checked, future=main)
        if fitted.details.recipe and len(trained.validation.origins):
            self.notes.append(extras.track_record(series, trained.validation))
        tables["error_paths"] = extras.error_paths(trained.calibration)
        if len(fitted.details.blend) > 1:
            tables["blend"] = pd.DataFrame(fitted.details.blend)
        if assumed:
            tables["assumed"] = extras.future_values(series, list(assumed), horizon)
        tables |= self._advice(fitted, main[band_columns(95)[1]])
        tables |= scenario_tables(series, trial.inputs.scenario, main, forecast)
        if trial.explained:
            tables |= explanation_tables(fitted, series, self.split.start, horizon)
        return replace(self._finished(fitted, tables), trained=trained.packed() if keep else None)

    def _columns(self, paths: Paths, edges: Floats, levels: Iterable[float]) -> Columns:
        places = self.levels.tolist()
        bands = {
            column: edges[side, places.index(level)]
            for level in levels
            for side, column in enumerate(band_columns(level))
        }
        return paths.columns(**bands)

    def _shared_tables(self, trained: Trained) -> dict[str, Table]:
        tables = extras.ensemble_tables(trained.fitted, self._from(self.split.start), self.split)
        if self.trial.reconcile:
            tables["errors"] = extras.past_errors(trained.calibration)
        return tables

    def _advice(self, fitted: Fitted, upper: Floats) -> dict[str, pd.DataFrame]:
        """Each becomes a note, and a warning too unless the model lacks the setting for it."""
        trial, found = self.trial, []
        if fitted.details.doubts_last:
            found.append(extras.suspect_last_value(fitted, self._from(self.split.start)))
        if fitted.details.recipe:
            found += ceiling_advice(self.series, trial.plan, upper)
        if fitted.details.slip is not None:
            found.append(extras.suspect_slip(self.series, fitted.details.slip))
        if trial.model.takes_drivers():
            found += unseen_futures(self._from(self.split.start), trial.series.known, len(upper))
        self.notes += [advice.text for advice in found]
        if not found:
            return {}
        settings = {**trial.plan.declared(), **trial.model.declared()}
        answerable = [advice for advice in found if advice.setting in settings or not advice.value]
        return {"advice": pd.DataFrame(answerable)} if answerable else {}

    def _finished(self, fitted: Fitted, tables: Mapping[str, Table]) -> Outcome:
        history, details = self.history, fitted.details
        season = main_season(history) if main_season(history) < len(history) else 1
        changes = np.abs(history.raw[season:] - history.raw[:-season])
        changes = changes[~np.isnan(changes)]
        return Outcome(
            self.series.name,
            self.trial.label,
            self.trial.kind,
            seconds=self.seconds,
            summary=details.summary,
            notes=list(dict.fromkeys(details.notes + self.notes)),
            recipe=details.recipe,
            mase_scale=float(changes.mean()) if len(changes) else None,
            tables=Tables({**details.tables, **tables}),
        )

    def _from(self, start: int) -> Series:
        return self.series.span(start, len(self.series)) if start else self.series

    def _fit(self, start: int, stop: int, **given: Any) -> Fitted:
        def report(done: float, curves: Curves | None) -> None:
            self.report((self.fits_done + done) / self.fits, curves)

        report(0, None)
        own_intervals = self.trial.plan.intervals == "model" and "validation" not in given
        given |= {"own_intervals": own_intervals, "report": report, "related": self.trial.related}
        task = Task(self.split.horizon, self.trial.seed, **given)
        began = time.perf_counter()
        try:
            return self.trial.model.fit(self._from(start).head(stop - start), task)
        finally:
            self.seconds += time.perf_counter() - began
            self.fits_done += 1

    def _refit(self, start: int, stop: int, settled: Fitted | None) -> Fitted:
        return self._fit(
            start, stop, earlier=settled, global_fit=self.global_fits.at(self.series, stop - 1)
        )

    def _validate(self) -> tuple[Fitted | None, Paths]:
        split = self.split
        try:
            if split.validation == split.test:
                raise ForecastLabError("There is no validation span. Load a longer series.")
            span = self._from(split.start).head(split.test - split.start)
            settled = self._fit(
                split.start,
                split.validation,
                validation=span,
                global_fit=self.global_fits.validation,
            )
            origins = validation_origins(self.series, split, settled.costly or self.trial.sparing)
            return settled, self._paths(settled, split.start, origins, split.test)
        except ForecastLabError:
            if self.trial.kind == "validation":
                raise
        self.notes.append("It could not be validated, so its intervals are only a rough guide.")
        nothing = np.empty((0, split.horizon))
        return None, Paths(np.empty(0, dtype=int), nothing, nothing)

    def _paths(
        self, fitted: Fitted, start: int, origins: Positions, stop: int, guard: bool = True
    ) -> Paths:
        def report(done: float) -> None:
            self.report((self.fits_done - 1 + done) / self.fits, None)

        began, trial = time.perf_counter(), self.trial
        seen = self._from(start).head(stop - start)
        forecast, widths = rolled(
            fitted, seen, origins - start, self.split.horizon, self.levels, report
        )
        if fitted.costly:  # It has no training to speak of: this is the time that it takes.
            self.seconds += time.perf_counter() - began
        forecast = without_runaways(forecast, self.series, origins, refuse=guard)
        forecast = bounded(forecast, self.series, origins, trial.plan)
        return replace(Paths.scored(self.series, origins, forecast, stop), widths=widths)

    def _bounds(self, fitted: Fitted, start: int, origins: Positions, stop: int) -> Bounds | None:
        seen = self._from(start).head(stop - start)
        return fitted.bounds(seen, origins - start, self.split.horizon) if len(origins) else None

    def _calibration(
        self, fitted: Fitted, training: Paths, settled: Fitted | None, validation: Paths
    ) -> CalibrationErrors:
        first = max(self.split.start, self.first)
        history = self.history.values[first:]
        uncertain = self._uncertain(fitted, training), self._uncertain(fitted, validation)
        errors = CalibrationErrors(*uncertain, fitted.flatters_training, history)
        if fitted.details.slip is not None:
            slip = int(self.series.times.searchsorted(fitted.details.slip))
            errors = without_slip(errors, slip, first)
        new = set(fitted.details.breaks) - set(settled.details.breaks if settled else ())
        breaks = [int(self.series.times.searchsorted(time)) for time in new]
        over_by = self.split.test if fitted.details.doubts_last else self.split.test - 1
        return without_shocks(without_break(errors, breaks), over_by)

    def _uncertain(self, fitted: Fitted, paths: Paths) -> Paths:
        """Without the steps that the fit is certain of, such as closed days, which have no band."""
        split, actual = self.split, paths.actual.copy()
        rows = paths.origins >= split.start + fitted.first_origin
        if known := self._bounds(fitted, split.start, paths.origins[rows], split.test):
            actual[rows] = np.where(known.low == known.high, np.nan, actual[rows])
        return replace(paths, actual=actual)

    def _test(self, trained: Trained) -> tuple[Paths, Floats]:
        """Forecasts from every test origin, and their bands' edges."""
        first, settled, calibration = trained.fitted, trained.settled, trained.calibration
        split, method = self.split, self.trial.plan.intervals
        folds, own, known = [], [], []
        for index, (start, origins) in enumerate(split.folds()):
            fitted = self._refit(start, int(origins[0]) + 1, settled) if index else first
            folds.append(self._paths(fitted, start, origins, int(origins[-1]) + 1))
            known.append((origins, self._bounds(fitted, start, origins, int(origins[-1]) + 1)))
            if method == "model" and folds[-1].widths is None:
                series, shifted = self._from(start), origins - start
                own.append(simulated_quantiles(fitted, series, shifted, split.horizon, self.levels))
        forecast = np.vstack([fold.forecast for fold in folds])
        paths = Paths.scored(self.series, split.origins, forecast, len(self.series))
        paths = replace(paths, widths=joined_widths([fold.widths for fold in folds]))
        if method == "garch" and first.costly:
            self.notes.append("GARCH needs too many of its forecasts, so its bands are conformal.")
            method = "conformal"
        found = [edges for edges in own if edges is not None and np.isfinite(edges).all()]
        if own and len(found) == len(own):
            width = _SIDES * (np.concatenate(found, axis=2) - paths.forecast)
        elif method == "garch":
            width = garch_widths(calibration, self._one_step(first), paths, self.levels)
        elif paths.widths is not None and method == "model":
            width = paths.widths
        elif paths.widths is not None:
            width = calibrated_widths(calibration.validation, paths, self.levels)
        else:
            if own:
                self.notes.append("It has no intervals of its own, so they are conformal.")
            width = conformal_widths(calibration, paths, self.levels)
        width = never_certain(
            np.sort(np.maximum(width, 0), axis=1), self.series, paths, self.levels
        )
        edges, done = paths.forecast + _SIDES * width, 0
        for origins, bounds in known:
            fold, done = np.s_[:, :, done : done + len(origins)], done + len(origins)
            edges[fold] = bounded(edges[fold], self.series, origins, self.trial.plan, bounds)
        return paths, edges

    def _one_step(self, fitted: Fitted) -> Paths:
        split = self.split
        first = max(split.start + fitted.first_origin, split.test - _GARCH_HISTORY)
        origins = observed_origins(self.series, first, int(split.origins[-1]) + 1)
        forecast = fitted.forecast(self._from(split.start), origins - split.start, 1)
        return Paths.scored(self.series, origins, forecast, len(self.series))
