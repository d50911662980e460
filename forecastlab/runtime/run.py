"""An experiment's job, together with the data that it was started on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Self

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.experiment import Experiment
from forecastlab.runtime.job import Job
from forecastlab.runtime.results import Results
from forecastlab.runtime.workers import Workers


class Run:
    stored = False
    """Whether it came from the history, and not from training."""

    def __init__(
        self,
        experiment: Experiment,
        trials: Sequence[Trial],
        workers: Workers,
        notes: Sequence[str] = (),
        on_finish: Callable[[Results, Job], None] | None = None,
        **job_options: Any,
    ):
        series = tuple({trial.series.name: trial.series for trial in trials}.values())
        self._results = Results(experiment, series, (), tuple(notes))
        self.job = Job(
            trials,
            workers,
            on_finish=(lambda job: on_finish(self._so_far(job), job)) if on_finish else None,
            **job_options,
        )

    @classmethod
    def restored(cls, results: Results, kind: TrialKind, labels: Sequence[str]) -> Self:
        """A finished run made of stored outcomes. Nothing is trained."""
        stored = {(o.series, o.label): o for o in results.outcomes if o.kind == kind}
        possible = results.experiment.trials(results.series, kind, labels)
        trials = [trial for trial in possible if (trial.series.name, trial.label) in stored]
        outcomes = [stored[trial.series.name, trial.label] for trial in trials]
        run = cls(results.experiment, trials, Workers([]), results.notes, stored=outcomes)
        run.stored, run._results = True, replace(run._results, versions=results.versions)
        return run

    @property
    def results(self) -> Results:
        """What has finished so far. The same object is returned until more finishes."""
        return self._so_far(self.job)

    def _so_far(self, job: Job) -> Results:
        done = tuple(job.done())
        if done != self._results.outcomes:
            self._results = replace(self._results, outcomes=done)
        return self._results
