"""A model's fits on one series, described when they are first asked for."""

from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.fits import Fit, Use
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome, TrialKind
from forecastlab.faults import explain
from forecastlab.models.baselines import Baseline, SeasonalNaive
from forecastlab.runtime.results import Results
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series

_TRAINED_AGAIN = "It was trained for this report, on this series alone."
_described: WeakKeyDictionary[Outcome, dict[TrialKind, list[Fit]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Fits:
    """A model is fitted for validation, for the test, and on all the data."""

    results: Results
    series: Series
    label: str
    workers: Workers | None = None
    series_count: int = 1
    """In the whole run."""

    def outcome(self, kind: TrialKind) -> Outcome | None:
        made = self.results.of_kind(kind, self.series.name)
        return next((o for o in made if o.label == self.label and o.status == "ok"), None)

    def of(self, use: Use) -> Fit:
        """The fit on all the data is made now, if the run has no forecast."""
        found = self._of_kind("future" if use == "forecast" else "backtest")
        if not (fit := next((each for each in found if each.use == use), None)):
            raise ForecastLabError("It could not be validated, so it has no such fit.")
        return fit

    def every(self) -> list[Fit]:
        """All that can be had."""
        tested = self._of_kind("backtest") if self.outcome("backtest") else []
        try:
            return [*tested, *self._of_kind("future")]
        except ForecastLabError:
            return tested

    def _of_kind(self, kind: TrialKind) -> list[Fit]:
        own = self.outcome(kind)
        if (known_by := own or self.outcome("backtest")) is None:
            raise ForecastLabError("It was not tested. Use `compare` or `run` for that fit.")
        kept = _described.setdefault(known_by.without_overrides or known_by, {})
        if kind not in kept:
            kept[kind] = self._worked_out(kind, own)
        return kept[kind]

    def trial(self, kind: TrialKind) -> Trial:
        experiment = self.results.experiment
        outcome = self.outcome(kind) or self.outcome("backtest") or self.outcome("future")
        label = outcome.model_label if outcome else self.label
        if label not in experiment.every_model():  # The yardstick, unasked for.
            experiment = experiment.replace(models=[SeasonalNaive(label=label)], planning={})
        trial = experiment.trials([self.series], kind, [label])[0]
        return replace(trial, inputs=trial.inputs.for_training(), repeats=1)

    def _worked_out(self, kind: TrialKind, outcome: Outcome | None) -> list[Fit]:
        trial = self.trial(kind)
        call, workers = partial(trial.fits, outcome.trained if outcome else None), self.workers
        try:
            # Under an owner of its own, so that it does not wait behind a long test.
            fits = workers.submit(call, owner="explaining").result() if workers else call()
        except Exception as error:
            raise ForecastLabError(f"Its fit cannot be described. {explain(error)}") from None
        anew = not outcome.trained if outcome else trial.learns_across(self.series_count)
        if anew and not isinstance(trial.model, Baseline):
            for fit in fits:
                fit.description.notes.append(_TRAINED_AGAIN)
            if outcome and fits[-1].summary != outcome.summary:
                fits[-1].description.notes.append(f"In the run itself it was: {outcome.summary}.")
        return fits
