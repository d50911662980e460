"""One browser's data, settings and work. It outlives page changes and refreshes."""

import copy
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from forecastlab.charts.base import colours_for
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Split, backtest_split
from forecastlab.experiment import Experiment
from forecastlab.reading import DataOptions, Dataset, Source, read_dataset
from forecastlab.runtime.cache import Cache, trial_keys
from forecastlab.runtime.job import Job, check_size
from forecastlab.runtime.last_plan import LAST_PLAN
from forecastlab.runtime.results import Results
from forecastlab.runtime.run import Run
from forecastlab.runtime.store import MissingRun, Record, Recording, Status
from forecastlab.runtime.store.drafts import Drafts
from forecastlab.runtime.workbench import Workbench
from forecastlab.series import Series
from forecastlab.studies.restoring import result_of
from forecastlab.studies.study import Plan, Study
from forecastlab.ui import server
from forecastlab.ui.model_ids import ModelIds
from forecastlab.ui.view import EARLIER_OVERRIDES, TOTALS_UNDECIDED, Key, ModelKey, View

SIMULATING, LESSON = "Simulating", "Running the lesson"
_MOST_UNSAVED, _MOST_UNDONE = 5, 100
_PLAN_BASIS = Key[tuple[Any, Any]]("plan_basis")
_GO_WITH_THE_FILE = (
    "source", "driver_source", "selected", "_experiment", "model_ids", "runs", "bench", "_colours",
    "drafts", "last_plan",
)  # fmt: skip
_SLOW_TO_SAVE, _HEAD_START = 1000, 3
"""Saving more fits than this would hold up the page that shows them, so it waits some seconds."""


class Workspace:
    """The single source of truth: controls show what is here, and write back to it."""

    def __init__(self, visitor: str):
        self.visitor = visitor
        self._shared = server.is_shared()
        self.source: Source | None = None
        self.driver_source: Source | None = None
        self._experiment = Experiment()
        self.model_ids = ModelIds(self._experiment)
        self.selected: str | None = None
        """The name of the series on show, where the file has several."""
        self.view = View()
        self.runs: dict[str, Run] = {}
        self.studies: dict[str, Study[Any]] = {}
        self.store = server.store(visitor)
        self.drafts = self._new_drafts()
        self.last_plan: pd.DataFrame | None = None
        """The earlier plan that this one brings up to date."""
        self.unsaved: list[tuple[str, Record]] = []
        """The latest runs that the history could not take, each after the reason."""
        self.problem: str | None = None
        self.problem_at: str | None = None
        """The key of the control that the problem is shown beside."""
        """A refusal from a control's callback, for the next page draw to show."""
        self.notice: str | None = None
        """Likewise, something that a change did besides what was asked."""
        self.previous: Workspace | None = None
        """As it was before the latest change of file."""
        self.last_seen = time.time()
        self._cache = Cache() if self._shared else server.local_cache()
        self._read: tuple[Any, Dataset | ForecastLabError] | None = None
        self._colours: dict[str, str] = {}
        self.bench = Workbench(self._fit, self._cache)
        self._following = threading.Lock()

    @property
    def experiment(self) -> Experiment:
        return self._experiment

    @experiment.setter
    def experiment(self, changed: Experiment) -> None:
        before, self._experiment = self._experiment, changed
        self.model_ids.follow(changed)
        if changed.planning.model_for and changed.labels() != before.labels():
            self._follow_models(before)
        if self._experiment.planning != before.planning:
            self.drafts.choose(self._experiment.planning)

    def _follow_models(self, before: Experiment) -> None:
        """A series keeps its model under a new name, and loses one that was removed."""
        planning, listed = self._experiment.planning, before.labels()
        chosen = {
            name: self.model_ids.label_now(label, before) if label in listed else label
            for name, label in planning.model_for.items()
        }
        kept = {name: label for name, label in chosen.items() if label}
        if len(kept) < len(chosen):
            self.notice = "The series that used that model now use the same one as the others."
        self._experiment = self._experiment.replace(planning=planning.replace(model_for=kept))

    def _new_drafts(self) -> Drafts:
        return Drafts(self.store, partial(setattr, self, "problem"))

    def open(self, source: Source | None, experiment: Experiment | None = None) -> None:
        """Start afresh on another file, or on none."""
        self._leave()
        self.source, self.driver_source, self.selected = source, None, None
        self._experiment = (experiment or Experiment()).replace(file=source and source.name)
        self.model_ids = ModelIds(self._experiment)
        self.runs, self._colours, self.bench = {}, {}, Workbench(self._fit, self._cache)
        self.drafts, self.last_plan = self._new_drafts(), None
        self.view.set(TOTALS_UNDECIDED, experiment is None)

    def go_back(self) -> None:
        """To the file before this one, with all that was done on it."""
        if previous := self.previous:
            self._leave()
            vars(self).update({name: getattr(previous, name) for name in _GO_WITH_THE_FILE})
            self.view.take_in(previous.view)
            self.studies = previous.studies | self.studies

    def _leave(self) -> None:
        """Stop the work on this file, and keep the rest as `previous`."""
        left, simulations = copy.copy(self), (SIMULATING, LESSON)
        # Simulations draw their own data, so they outlive a change of file.
        self.view = left.view.split_off("simulate.")
        left.studies = {k: study for k, study in self.studies.items() if k not in simulations}
        self.studies = {k: study for k, study in self.studies.items() if k in simulations}
        for work in (*left.unfinished().values(), left.bench):
            work.cancel()
        left.previous = left._read = None
        self.previous = left if left.source else self.previous

    def update(self, **changes: Any) -> None:
        basis = self._plan_basis() if "data" in changes else None
        self.experiment = self.experiment.replace(**changes)
        if basis and self._plan_basis() not in (None, basis):
            self._drop_stale_plans()
        if self.experiment.inputs.future and self.has_data:
            inputs = self.experiment.inputs.pinned_to(self.dataset.series)
            self.experiment = self.experiment.replace(inputs=inputs)

    def _plan_basis(self) -> tuple[Any, Any] | None:
        """Return the calendar and the columns that overrides and the last plan are figures of."""
        if not (self.experiment.planning.override or self.last_plan is not None):
            return None
        if self.has_data:
            every = self.dataset.series
            self.view.set(_PLAN_BASIS, (every[0].calendar, {each.value_name for each in every}))
        return self.view.get(_PLAN_BASIS)

    def _drop_stale_plans(self) -> None:
        self.last_plan = None
        if self.experiment.planning.override:
            self._experiment = self._with_planning(override=())  # The saved run keeps its own.
            self.drafts = self._new_drafts()
            self.notice = (
                "The overrides were set aside, since the data now has another column or frequency. "
                "Undo, on Overview, brings them back."
            )

    def _with_planning(self, **changes: Any) -> Experiment:
        planning = self.experiment.planning
        changed = self.experiment.replace(planning=planning.replace(**changes))
        if changed.planning.override != planning.override:
            earlier = [*self.view.get(EARLIER_OVERRIDES, []), planning.override]
            self.view.set(EARLIER_OVERRIDES, earlier[-_MOST_UNDONE:])
        return changed

    def update_planning(self, **changes: Any) -> None:
        self.experiment = self._with_planning(**changes)

    def undo_overrides(self) -> None:
        if earlier := self.view.get(EARLIER_OVERRIDES):
            self.update_planning(override=earlier[-1])
            self.view.set(EARLIER_OVERRIDES, earlier[:-1])

    def update_data(self, **changes: Any) -> None:
        self.update(data=self.experiment.data.replace(**changes))

    def update_evaluation(self, **changes: Any) -> None:
        self.update(evaluation=self.experiment.evaluation.replace(**changes))

    def read(self, options: DataOptions) -> Dataset:
        """The file under these options. The latest reading, or refusal, is remembered."""
        if self.source is None:
            raise ForecastLabError("There is no data yet. Load a file on the Data page.")
        drivers, holidays = self.driver_source, self.experiment.inputs.holidays
        key = (self.source.digest, drivers and drivers.digest, options, holidays)
        if self._read is None or self._read[0] != key:
            try:
                self._read = (key, read_dataset(self.source, options, drivers, holidays))
            except ForecastLabError as error:
                self._read = (key, error)
        if isinstance(self._read[1], ForecastLabError):
            raise self._read[1].with_traceback(None)
        return self._read[1]

    @property
    def dataset(self) -> Dataset:
        return self.read(self.experiment.data)

    @property
    def has_data(self) -> bool:
        try:
            return bool(self.dataset.series)
        except ForecastLabError:
            return False

    @property
    def series(self) -> Series:
        every = self.dataset.series
        return next((each for each in every if each.name == self.selected), every[0])

    @property
    def titles(self) -> dict[str, str]:
        """By name, how people read each series."""
        if not self.has_data:
            return {}
        every = self.dataset.series
        return self.view.kept("titles", every, lambda: {each.name: each.title for each in every})

    @property
    def training(self) -> Series:
        """The series without its test span: all that a suggestion may look at."""
        return self.series.head(backtest_split(self.series, self.experiment.evaluation).test)

    def colours(self, labels: Sequence[str]) -> dict[str, str]:
        """A model keeps the colour that it was first given."""
        id_of, every = self.model_ids.id_of, [*self.experiment.labels(), *labels]
        self._colours |= colours_for([*map(id_of, every)], self._colours)
        return self._colours | {label: self._colours[id_of(label)] for label in every}

    def colour_of(self, outcome: Outcome) -> str:
        return self.colours([outcome.reported_label])[outcome.reported_label]

    def chosen(self, key: ModelKey) -> str | None:
        """The present label of the model that was chosen, unless it has been removed."""
        return self.model_ids.label_of(self.view.get(key))

    def choose(self, key: ModelKey, label: str) -> None:
        self.view.set(key, self.model_ids.id_of(label))

    def follow(self) -> Split:
        """Bring the workbench up to the settings."""
        with self._following:  # A page's draw can overlap with the one that it replaces.
            return self.bench.follow(
                self.experiment, self.series, self.model_ids.of(self.experiment)
            )

    def _fit(self, trial: Trial) -> Job:
        self._admit(1, besides="")
        return Job([trial], server.workers(), cache=self._cache, owner=self.visitor)

    def start(self, purpose: str, trials: Sequence[Trial]) -> Run:
        """Begin work in the background, in place of any earlier work for the same purpose."""
        check_size(trials)
        self._admit(len(trials), besides=purpose)
        if purpose in self.runs:
            self.runs[purpose].job.cancel()
        series = {trial.series.name: trial.series for trial in trials}
        kinds = tuple({trial.kind: None for trial in trials})
        record = replace(self.record(self.experiment, tuple(series.values())), kinds=kinds)
        if self.last_plan is not None:
            record = replace(record, tables={LAST_PLAN: self.last_plan})
        recording, drafts = self._recording(record), self.drafts
        turn = drafts.started(recording.run, record)

        def save(results: Results, job: Job) -> None:
            if len(trials) > _SLOW_TO_SAVE and not job.cancelled:
                time.sleep(_HEAD_START)
            recording.job_ended(results, job)
            if recording.run:
                drafts.saved(turn, recording.run, record, not (job.stopped or recording.failed))

        self.runs[purpose] = Run(
            self.experiment,
            trials,
            server.workers(),
            record.notes,
            save,
            cache=self._cache,
            checkpoints=recording.checkpoints(),
            owner=self.visitor,
        )
        return self.runs[purpose]

    def begin(self, purpose: str, plan: Plan[Any]) -> None:
        """Start a new sweep or simulation, in place of any earlier one for the same purpose."""
        self._start_study(purpose, plan, None, "interrupted")

    def carry_on(self, purpose: str, next_plan: Callable[[Study[Any]], Plan[Any] | None]) -> None:
        """Add work to the study on show, as the history now holds it.

        `next_plan` is given that study, and returns the work to do, or None if there is none.
        """
        self.follow_history()
        study = self.studies.get(purpose)
        if study and study.finished and (plan := next_plan(study)):
            earlier: Status = "cancelled" if study.status == "cancelled" else "interrupted"
            self._start_study(purpose, plan, study.run, earlier)

    def _start_study(self, purpose: str, plan: Plan[Any], run: str | None, earlier: Status) -> None:
        self._admit(plan.fits, besides=purpose)
        workers = server.workers()
        recording = self._recording(plan.start.record(), run)
        self.show(purpose, Study(plan, workers, recording, self._cache, self.visitor, earlier))

    def follow_history(self) -> None:
        """Reload each ended study whose saved run has changed, and drop those that were deleted."""
        for purpose, study in list(self.studies.items()):
            if not (study.finished and study.run):
                continue
            try:
                latest = self._as_saved(study, study.run)
            except MissingRun:
                self.studies.pop(purpose, None)
                kind = study.result.record().kind
                self.notice = f"The {kind} is no longer in History, so its results were cleared."
            else:
                if self.studies.get(purpose) is study:  # Another window may have started work.
                    self.studies[purpose] = latest

    def _as_saved(self, study: Study[Any], run: str) -> Study[Any]:
        try:
            if (revision := self.store.revision(run)) == study.revision:
                return study
            record = self.store.open(run)
            result: Any = result_of(record)
        except MissingRun:
            raise
        except ForecastLabError:  # A history that cannot be read costs nobody their results.
            return study
        latest = Study.restored(result, record.status, run)
        latest.revision = revision
        return latest

    def show(self, purpose: str, study: Study[Any]) -> None:
        if purpose in self.studies:
            self.studies[purpose].cancel()
        self.studies[purpose] = study

    def record(self, experiment: Experiment, series: tuple[Series, ...]) -> Record:
        notes = tuple(note.without_flag for note in self.dataset.notes)
        narrowed = len(series) < len(self.dataset.series)
        return Record(experiment, self.source, self.driver_source, series, narrowed, notes=notes)

    def save_again(self, record: Record) -> None:
        self.store.save(record)
        self.discard(record)

    def discard(self, record: Record) -> None:
        self.unsaved = [each for each in self.unsaved if each[1] is not record]

    def _recording(self, record: Record, run: str | None = None) -> Recording:
        def keep(message: str, unsaved: Record) -> None:
            self.unsaved = [*self.unsaved, (message, unsaved)][-_MOST_UNSAVED:]
            self.problem, self.problem_at = message, None

        return Recording(self.store, record, keep, tidy=True, run=run)

    def _admit(self, fits: int, besides: str) -> None:
        if self._shared:
            server.admit(fits, self._queued(besides))

    def _queued(self, besides: str) -> int:
        left = {k: run.job.outcomes.count(None) for k, run in self.runs.items()}
        left |= {k: study.fits_left for k, study in self.studies.items()}
        live = sum(not job.finished for job in self.bench.jobs)
        return live + sum(count for purpose, count in left.items() if purpose != besides)

    def is_current(self, purpose: str, trials: Sequence[Trial]) -> bool:
        """Whether the work for this purpose was started with exactly these trials."""
        run = self.runs.get(purpose)
        if run is None or _asked(run.job.trials) != _asked(trials):
            return False
        return run.job.keys == trial_keys(trials)

    def unfinished(self) -> dict[str, Any]:
        """Work in progress by purpose; each has `finished`, `fraction()` and `cancel()`."""
        every: dict[str, Any] = {k: run.job for k, run in self.runs.items()} | self.studies
        return {purpose: work for purpose, work in every.items() if not work.finished}


def _asked(trials: Sequence[Trial]) -> list[tuple[str, str, str | None]]:
    """What a trial's key leaves out."""
    return [(trial.label, trial.candidate, trial.reconcile) for trial in trials]
