"""One model on one series: validate, refit, forecast and calibrate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from forecastlab.analysis.seasons import main_season
from forecastlab.evaluation.backtest.borrowed import Borrowed
from forecastlab.evaluation.backtest.fits import Fit, described_fits
from forecastlab.evaluation.backtest.forecasting import calibrated_forecasts
from forecastlab.evaluation.backtest.global_fits import GlobalFits
from forecastlab.evaluation.backtest.quiet import quietly
from forecastlab.evaluation.backtest.repeats import repeated_scores
from forecastlab.evaluation.backtest.trained import Trained
from forecastlab.evaluation.backtest.training import Progress, Trainer
from forecastlab.evaluation.core.arrays import Arrays, Columns, Table, Tables
from forecastlab.evaluation.core.bands import CERTAIN
from forecastlab.evaluation.core.bounds import bounds_notes
from forecastlab.evaluation.core.outcome import Advice, Outcome, Status, TrialKind
from forecastlab.evaluation.core.plan import (
    Evaluation,
    Reconcile,
    SeriesEnded,
    Split,
    backtest_split,
    future_split,
)
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts, after_gap
from forecastlab.evaluation.explaining.checks import advice_for, own_check
from forecastlab.evaluation.explaining.driver_futures import (
    Assumption,
    assumed_values,
    assumption_note,
    weather_note,
    with_assumptions,
)
from forecastlab.evaluation.explaining.explanation import explanation_tables
from forecastlab.evaluation.explaining.members import ensemble_tables
from forecastlab.evaluation.explaining.what_if import scenario_tables
from forecastlab.evaluation.intervals.dependence import error_paths
from forecastlab.evaluation.intervals.kept_errors import past_errors
from forecastlab.evaluation.planning.paths import draws_for
from forecastlab.evaluation.planning.stock import SUM_RANKS, sum_ranks
from forecastlab.evaluation.scoring.bagging import bagging_tables
from forecastlab.evaluation.scoring.distributions import coverage, kept_of_a_backtest
from forecastlab.evaluation.scoring.importance import importance_table
from forecastlab.evaluation.scoring.scores import mase_scale
from forecastlab.faults import explain, is_out_of_memory
from forecastlab.models.base import Fitted, Model, Task
from forecastlab.models.fitted import Report, unreported
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.notes import FitNote
from forecastlab.models.parsing import settled_on
from forecastlab.series import Series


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
    few_origins: bool = False
    """Whether it is validated from as few origins as a costly model, to compare with one."""
    repeats: int = 1
    """Under how many seeds it is tested, if its model comes to depend on one."""
    candidate: str = ""
    """Where each series has its own model: the label of the one that this trial tries."""
    assumptions: tuple[Assumption, ...] = ()
    """What the real forecast assumes of its drivers' future, and so every past one too."""
    peers: tuple[Series, ...] = ()
    """For a young series: older ones of its file, whole, whose past errors it may borrow."""

    @cached_property
    def split(self) -> Split:
        return (future_split if self.kind == "future" else backtest_split)(self.series, self.plan)

    def prepared(self) -> tuple[Series, Split]:
        """The series with its holidays and events, and its split."""
        return self.inputs.add_to(self.series, self.split.steps_ahead), self.split

    def learns_across(self, series_count: int) -> bool:
        """Whether it needs a fit across all the series first."""
        with_events = bool(self.inputs.events) and self.model.shares_effects(series_count)
        return with_events or self.model.learns_across(self.series, series_count)

    def failed(self, reason: str, status: Status = "failed") -> Outcome:
        return Outcome(self.series.name, self.label, self.kind, status, reason)

    def failed_by(self, error: BaseException, remedy: str) -> Outcome:
        status: Status = "ended" if isinstance(error, SeriesEnded) else "failed"
        return self.failed(
            explain(error, remedy), "out_of_memory" if is_out_of_memory(error) else status
        )

    def run(
        self, global_fits: GlobalFits | None = None, keep: bool = False, report: Report = unreported
    ) -> Outcome:
        """Never raises: a model that fails is a result like any other.

        With `keep`, its outcome holds what `rerun` and `fits` need.
        """
        return self._guarded(lambda: self._outcome(self._trainer(global_fits, report), keep))

    def rerun(self, trained: bytes, report: Report = unreported) -> Outcome:
        """Forecast without training, where only the future has changed."""
        return self._guarded(
            lambda: self._future(self._trainer(None, report), True, Trained.unpacked(trained))
        )

    def fits(self, trained: bytes | None, report: Report = unreported) -> list[Fit]:
        """From what its outcome kept, or else trained again."""
        with quietly(self.model):
            trainer = self._trainer(None, report)
            kept = Trained.unpacked(trained) if trained else trainer.train(self.few_origins)
            return described_fits(trainer, kept, "forecast" if self.kind == "future" else "test")

    def _guarded(self, work: Callable[[], Outcome]) -> Outcome:
        try:
            with quietly(self.model):
                return work()
        except Exception as error:
            return self.failed_by(error, "Try other settings or another model.")

    def _trainer(self, global_fits: GlobalFits | None, report: Report) -> Trainer:
        series, split = self.prepared()
        borrowed = Borrowed.of(series, split.test, self.peers)
        if borrowed and len(borrowed.own) == 1 and self.kind == "future":
            # No model can tell a first sale from a rare order, so it is not shown the zeros before.
            split = replace(split, start=borrowed.launched, validation=split.test, window=1)
        shared, folds = global_fits or GlobalFits(), len(split.folds())
        repeats = 1 if self._why_not_repeated(shared) else self.repeats
        stacked = repeats if self.model.stacks_repeats() and folds == 1 else 1
        fits = (1 + folds * (self.kind != "validation")) * repeats // stacked
        task = Task(split.horizon, self.seed, related=self.related, repeats=stacked)
        progress = Progress(report, fits)
        alone = self.kind == "future" and not (self.reconcile or self.candidate)
        return Trainer(
            self.model,
            series,
            split,
            self.plan,
            task,
            shared,
            progress,
            alone,
            self.assumptions,
            borrowed,
        )

    def _why_not_repeated(self, shared: GlobalFits) -> str:
        if self.reconcile:
            return "its forecasts are moved to add up to their totals"
        return "it was trained across the series" if shared.validation is not None else ""

    def _outcome(self, trainer: Trainer, keep: bool) -> Outcome:
        if self.kind == "future":
            return self._future(trainer, keep)
        if self.kind == "backtest":
            return self._backtest(trainer, keep)
        return (self._validation if self.kind == "validation" else self._importance)(trainer)

    def _validation(self, trainer: Trainer) -> Outcome:
        settled, validation = trainer.validate(self.few_origins)
        tables: dict[str, Table] = {"forecasts": Arrays.by_split(validation=validation.columns())}
        if chosen := settled.details.chosen:
            tables["chosen"] = pd.DataFrame([chosen])
        return self._finished(trainer, settled, tables, trainer.notes)

    def _importance(self, trainer: Trainer) -> Outcome:
        split, (settled, validation) = trainer.split, trainer.validate_if_possible(self.few_origins)
        fitted = trainer.refit(split.start, split.test, settled)
        spans = {"test": (fitted, split.origins), "validation": (settled, validation.origins)}
        table = importance_table(trainer.series, split, spans, self.seed)
        return self._finished(trainer, fitted, {"importance": table}, trainer.notes)

    def _backtest(self, trainer: Trainer, keep: bool) -> Outcome:
        series, trained = trainer.series, trainer.train(self.few_origins)
        tested, notes = calibrated_forecasts(trainer, trained, series)
        within = tested.targets.ravel() < len(series)
        rows = {name: column[within] for name, column in self._rows(tested).items()}
        tables = self._shared_tables(trainer, trained) | {"coverage": coverage(rows)}
        tables["forecasts"] = Arrays.by_split(
            training=trained.training.scored_columns(),
            validation=trained.validation.scored_columns(),
            test=rows if self.reconcile else kept_of_a_backtest(rows, self.plan),
        )
        errors = error_paths(trained.calibration)[:, : rows["step"].max()]
        if self.reconcile:  # Its distributions are not final yet.
            tables["error_paths"] = Arrays.of(value=errors.ravel())
        else:
            whole, is_mean = tested.predicted.whole, tested.predicted.is_mean
            draws = draws_for(series.name, self.seed)
            tables[SUM_RANKS] = sum_ranks(rows, errors, whole, is_mean, draws)
        tables |= bagging_tables(trained.fitted, series, trainer.split, tested)
        # Only one seed's share of the time is set beside that of the other models.
        seconds, notes = trainer.progress.seconds / trainer.task.repeats, [*trained.notes, *notes]
        notes += assumption_note({each.driver: each.method for each in self.assumptions})
        recipe = trained.fitted.details.recipe
        if self.repeats > 1 and settled_on(self.model, recipe).depends_on_seed():
            if reason := self._why_not_repeated(trainer.global_fits):
                notes.append(f"It was not repeated over seeds, since {reason}.")
            else:
                repeating = trainer, trained, tested, self.repeats, self.few_origins
                tables["repeats"] = repeated_scores(*repeating)
        outcome = self._finished(trainer, trained.fitted, tables, notes, tested)
        return replace(outcome, seconds=seconds, trained=trained.packed() if keep else None)

    def _future(self, trainer: Trainer, keep: bool, trained: Trained | None = None) -> Outcome:
        series, split, drivers = trainer.series, trainer.split, self.model.takes_drivers()
        driver_forecasts = trained.driver_forecasts if trained else {}
        horizon, assumed = split.steps_ahead, dict[str, str]()
        if drivers:
            series, assumed = with_assumptions(series, self.inputs, horizon, driver_forecasts)
            trainer.use_future_of(series)
        if trained is None:
            trained = trainer.train(self.few_origins)
            trained = replace(trained, settled=None, driver_forecasts=driver_forecasts)
        trainer.progress.seconds, fitted = trained.seconds, trained.fitted
        ahead, notes = calibrated_forecasts(trainer, trained, series)
        every, tables = self._rows(ahead), self._shared_tables(trainer, trained)
        rows = after_gap(every, split.skipped)
        notes = [*trained.notes, *assumption_note(assumed), *notes]
        if fitted.details.recipe and len(trained.validation.origins):
            notes.append(own_check(series, trained.validation))
        known = self.series.known if drivers else ()
        notes += weather_note(name for name in known if name not in assumed)
        advice = advice_for(fitted, trainer.history, split.start, self.plan, known, every)
        notes += self._with_advice(tables, advice)

        checked = trained.validation.scored_columns()
        if split.skipped:
            checked = {name: column[checked["step"] <= horizon] for name, column in checked.items()}
        tables["forecasts"] = Arrays.by_split(validation=checked, future=rows)
        errors = error_paths(trained.calibration)[:, split.skipped :]
        tables["error_paths"] = Arrays.of(value=errors.ravel())
        if len(fitted.details.blend) > 1:
            tables["blend"] = pd.DataFrame(fitted.details.blend)
        if assumed:
            tables["assumed"] = assumed_values(series, list(assumed), horizon)

        def with_future(other: Series) -> Columns:
            forecasts = calibrated_forecasts(trainer, trained, other)[0]
            return after_gap(self._rows(forecasts), split.skipped)

        tables |= scenario_tables(series, self.inputs.scenario, rows, with_future)
        if self.explained:
            tables |= explanation_tables(fitted, trainer.history, split.start, ahead)
        outcome = self._finished(trainer, fitted, tables, notes, ahead)
        return replace(outcome, trained=trained.packed()) if keep else outcome

    def _rows(self, rolling: RollingForecasts) -> Columns:
        """A row for each origin and step, with its whole distribution."""
        grid, predicted = self.plan.grid, rolling.predicted
        rows = rolling.columns() | grid.columns(predicted.quantile(grid.shares))
        return rows | {CERTAIN: predicted.certain.ravel() * 1.0} if self.reconcile else rows

    def _shared_tables(self, trainer: Trainer, trained: Trained) -> dict[str, Table]:
        tables = ensemble_tables(trained.fitted, trainer.series, trainer.split)
        if self.reconcile:
            tables["errors"] = past_errors(trained.calibration, trainer.split.skipped)
        return tables

    def _with_advice(self, tables: dict[str, Table], advice: list[Advice]) -> list[str]:
        """Each becomes a note, and a warning too unless the model lacks the setting for it."""
        settings = {**self.plan.declared(), **self.model.declared()} if advice else {}
        warnings = [each for each in advice if each.setting in settings or not each.value]
        if warnings:
            tables["advice"] = pd.DataFrame(warnings)
        return [FitNote(each.text, "advice" if each in warnings else "plain") for each in advice]

    def _finished(
        self,
        trainer: Trainer,
        fitted: Fitted,
        tables: Mapping[str, Table],
        notes: Sequence[str],
        calibrated: RollingForecasts | None = None,
    ) -> Outcome:
        details, given = fitted.details, bounds_notes(trainer.history, self.plan)
        if self.model.takes_drivers():
            given += self.inputs.notes(self.series, trainer.split.steps_ahead)
        predicted = calibrated and calibrated.predicted
        return Outcome(
            self.series.name,
            self.label,
            self.kind,
            seconds=trainer.progress.seconds,
            summary=details.summary,
            notes=[FitNote.of(note) for note in dict.fromkeys([*details.notes, *given, *notes])],
            recipe=details.recipe,
            mase_scale=mase_scale(trainer.history),
            season=main_season(trainer.history),
            whole=bool(predicted and predicted.whole),
            is_mean=bool(predicted and predicted.is_mean),
            rising=bool(predicted and predicted.bounds and predicted.bounds.rising),
            tables=Tables({**details.tables, **tables}),
        )
