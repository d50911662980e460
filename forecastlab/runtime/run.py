"""An experiment's job, together with the data that it was started on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from forecastlab.evaluation.trial import Trial
from forecastlab.experiment import Experiment
from forecastlab.runtime.home import home
from forecastlab.runtime.job import Job
from forecastlab.runtime.memory import Checkpoints
from forecastlab.runtime.results import Results
from forecastlab.runtime.workers import Workers


class Run:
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
            checkpoints=Checkpoints(home() / "checkpoints"),
            on_finish=(lambda job: on_finish(self._so_far(job), job)) if on_finish else None,
            **job_options,
        )

    @property
    def results(self) -> Results:
        """What has finished so far. The same object is returned until more finishes."""
        return self._so_far(self.job)

    def _so_far(self, job: Job) -> Results:
        done = job.done()
        if len(done) != len(self._results.outcomes):
            self._results = replace(self._results, outcomes=tuple(done))
        return self._results
