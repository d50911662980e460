"""The Python API for sweeps, simulations and the history. The commands call it too."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.planning.choices import SeriesNames
from forecastlab.execution import load_record, result_from, run_record
from forecastlab.export.check import Check
from forecastlab.export.result import Result
from forecastlab.keywords import Names, data_options, experiment_from
from forecastlab.models.pretrained.download import fetch_missing
from forecastlab.models.pretrained.model import sources_of
from forecastlab.reading import Data, load
from forecastlab.runtime.results import Results
from forecastlab.runtime.store import Record, Recording, Store, local_store
from forecastlab.runtime.store.checking import check_file
from forecastlab.runtime.store.comparison import Comparison, side_by_side
from forecastlab.runtime.store.continuing import Candidates, find_candidates, named_candidate
from forecastlab.runtime.store.newer import renewed
from forecastlab.runtime.store.updating import one_update_at_a_time, roll_plan_forward
from forecastlab.runtime.workers import Workers
from forecastlab.studies.processes import parse_process
from forecastlab.studies.ranges import range_text
from forecastlab.studies.restoring import AnyResult, result_of, resuming, take_in
from forecastlab.studies.search import Sweep
from forecastlab.studies.simulation import Repeats, Simulation, simulating
from forecastlab.studies.stages import learning, sweeping
from forecastlab.studies.study import Plan, R, Study
from forecastlab.studies.suggestions import preset, usual_range
from forecastlab.studies.tuning import Stage, Tuning, subject_of

Watcher = Callable[[Study[Any]], None]
_FITS_WORTH_WORKERS = 12
_WATCH_EVERY = 0.2


def tune(
    data: Data,
    model: Any = "mlp",
    ranges: Mapping[str, Any] | None = None,
    *,
    only: str | None = None,
    reveal: bool = False,
    learning_curve: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    watch: Watcher | None = None,
    **options: Any,
) -> Tuning:
    """Rank one model's settings by validation error; see `.trials`, `.best` and `.curve`.

    Each range is a list, or text such as "4..64/5". With no ranges, the model's usual ones are
    tried; with `{}`, only the learning curve is made. `only` names the series, if there are many.
    """
    given = {key: options.pop(key, None) for key in Sweep.model_fields}
    sweep = Sweep.parse({key: value for key, value in given.items() if value is not None})
    experiment = experiment_from({**options, "models": [model]})
    subject = subject_of(load_record(experiment, data), only)
    if ranges is None:
        ranges = preset(experiment, subject.series[0])
    texts = {key: range_text(values) for key, values in ranges.items()}
    usual = {k: usual_range(experiment, subject.series[0], k) for k, t in texts.items() if not t}
    tuning = Tuning(subject, sweep.replace(ranges=texts | usual))
    return _tuned(tuning, reveal, learning_curve, workers, cluster, watch)


def simulate(
    process: Any = "ar1",
    realisations: int | None = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    watch: Watcher | None = None,
    **options: Any,
) -> Simulation:
    """Draw series from a process such as "ar1:coefficient=1", and test any `models` on each.

    See `.series`, `.summary`, `.errors`, `.estimators` and `.rejections`.
    """
    experiment = experiment_from(options)
    if not (options.get("models") or options.get("model")):
        experiment = experiment.replace(models=())
    if realisations is None:
        realisations = Repeats().realisations if experiment.models else 1
    plan = simulating(parse_process(process), experiment, realisations)
    return _finished(plan, workers, cluster, watch)


class History:
    """The saved runs, each known by the id in `runs()`."""

    def __init__(self, store: Store):
        self._store = store

    def runs(self, containing: str = "") -> pd.DataFrame:
        """Newest first. Each word of `containing` must appear somewhere in a run's row."""
        return self._store.runs(containing)

    def open(self, run: str) -> AnyResult:
        """What the run gave when it was made. Nothing is trained."""
        record = self._store.open(run)
        result = result_of(record)
        return result_from(result, record) if isinstance(result, Results) else result

    def label(self, run: str, name: str | None = None, note: str | None = None) -> None:
        self._store.label(run, name, note)

    def delete(self, *runs: str) -> None:
        """Delete runs, and the data that no other run uses."""
        self._store.delete(*runs)

    def compare(self, *runs: str) -> Comparison:
        """See `.settings`, `.metrics`, `.forecast` and `.warning`."""
        return side_by_side({run: self._store.open(run) for run in runs})

    def check(self, run: str, data: Data) -> Check:
        """Set a run's forecast against newer data. Nothing is trained or saved.

        See `.forecast`, with `actual` and `error`; `.accuracy`, `.revisions` and `.plot()`.
        """
        record, source = self._store.open(run), load(data)
        checked = check_file(record, source)
        return replace(Check.after(record, checked), other_input=source)

    def export(self, run: str) -> bytes:
        """The run as one file, for `add` on another machine."""
        return self._store.export(run)

    def add(self, file: str | Path | bytes) -> str:
        """Take in a run file, and give its id here."""
        return take_in(self._store, file if isinstance(file, bytes) else load(file).content)

    def rerun(
        self,
        run: str,
        data: Data | None = None,
        *,
        driver_file: Data | None = None,
        workers: int | None = None,
        cluster: str | None = None,
    ) -> AnyResult:
        """Run the same settings again, on newer `data` and a newer `driver_file`, or on its own."""
        record = self._store.open(run)
        old = result_of(record)
        if isinstance(old, Simulation):
            if data is not None or driver_file is not None:
                raise ForecastLabError("A simulation draws its own data. Leave the file out.")
            plan = simulating(old.process, old.experiment, old.realisations)
            return _finished(plan, workers, cluster, None)
        newer, drivers = (None if each is None else load(each) for each in (data, driver_file))
        fresh = renewed(record, newer, drivers)
        fresh = fresh.only(each.name for each in record.series if record.narrowed)
        if isinstance(old, Results):
            return run_record(fresh, workers, cluster)
        tuning = Tuning(subject_of(fresh, None), old.sweep)
        return _tuned(tuning, old.revealed, bool(old.curve_rows), workers, cluster, None)

    def update(
        self,
        data: Data,
        run: str | None = None,
        *,
        driver_file: Data | None = None,
        correct: Names | Mapping[str, float] = (),
        abnormal: Names = (),
        partial: Literal["drop", "keep"] | None = None,
        ended: Names = (),
        resumed: Names = (),
        workers: int | None = None,
        cluster: str | None = None,
    ) -> Result:
        """Bring a plan up to date: every choice and future override is kept. See `.last_plan`.

        A file that was already used for an update gives that run again, with any overrides made
        since. The new plan is saved in the history, and it is an error if it cannot be.

        Args:
            run: The run to continue. Left out, the latest plan that was downloaded or brought up
                to date, or else the latest forecast.
            correct, abnormal: Edits of the newer file, beside those that the plan already has.
            partial: "keep" counts the file's unfinished last period as finished.
            ended, resumed: The series to end, and the ended ones to forecast again.
        """
        source, drivers = load(data), None if driver_file is None else load(driver_file)
        choices = data_options({"correct": correct, "abnormal": abnormal, "partial": partial})
        with one_update_at_a_time(self._store):
            if run:
                candidates = Candidates(named_candidate(self._store, run, source, choices))
            else:
                candidates = find_candidates(self._store, source, choices)
            if earlier := candidates.finished_update(source, drivers, choices):
                record = _with_endings(earlier.record, ended, resumed)
                if record.experiment != earlier.record.experiment:
                    self._store.amend(earlier.run, record.experiment.planning)
                note = (
                    f"Run {earlier.run} is already up to date with this file, so its results are "
                    "given again."
                )
                record = replace(record, notes=(*record.notes, note))
                return replace(result_from(record.results, record), other_input=source)
            plan = candidates.plan or candidates.same_period
            if plan is None:
                raise ForecastLabError(
                    f"'{source.name}' continues none of the latest forecasts in the history: it "
                    "needs the same series, with newer values. Make a first forecast, or name the "
                    "run.",
                    "run",
                )
            fresh = roll_plan_forward(plan, candidates.same_period, drivers, choices)
            fresh = _with_endings(fresh, ended, resumed)
            fresh = replace(fresh, handed_over=fresh.only_model or "")
            result = run_record(fresh, workers, cluster, must_save=True)
        if not result.made:
            failed = (each for each in result.outcomes if each.kind == "future")
            raise ForecastLabError(f"No forecast could be made. {next(failed).failure}")
        return result

    def resume(
        self,
        run: str,
        *,
        workers: int | None = None,
        cluster: str | None = None,
        watch: Watcher | None = None,
    ) -> Tuning | Simulation:
        """Finish a sweep or a simulation that was stopped. What it had finished is not redone."""
        record = self._store.open(run)
        return _finished(resuming(result_of(record), record.status), workers, cluster, watch, run)

    def rebuild(self) -> int:
        """List the runs on the disk afresh, if their list is damaged, and give their count."""
        return self._store.rebuild()


def history() -> History:
    """The runs saved on this machine."""
    return History(local_store())


def _with_endings(record: Record, ended: Names, resumed: Names) -> Record:
    def as_list(names: Names) -> Sequence[str]:
        return [names] if isinstance(names, str) else names

    planning, known = record.experiment.planning, SeriesNames(record.series)
    running = {known.require(name, "resumed") for name in as_list(resumed)}
    still_ended = [name for name in planning.within(record.series).ended if name not in running]
    planning = planning.with_ended([*still_ended, *as_list(ended)], record.series)
    return replace(record, experiment=record.experiment.replace(planning=planning))


def _tuned(
    tuning: Tuning,
    reveal: bool,
    curve: bool,
    workers: int | None,
    cluster: str | None,
    watch: Watcher | None,
) -> Tuning:
    if curve and not tuning.keys:
        return _finished(learning(tuning), workers, cluster, watch)
    wanted: dict[Stage, bool] = {"reveal": reveal, "curve": curve}
    plan = sweeping(tuning.subject, tuning.sweep, [stage for stage in wanted if wanted[stage]])
    tuning = _finished(plan, workers, cluster, watch)
    _ = tuning.best  # Refuses a sweep in which nothing worked.
    return tuning


def _finished(
    plan: Plan[R],
    workers: int | None,
    cluster: str | None,
    watch: Watcher | None,
    run: str | None = None,
) -> R:
    """`run` is the saved run that the plan carries on."""
    start: Any = plan.start
    fetch_missing(
        sources_of(start.costly_models if isinstance(start, Tuning) else start.experiment.models)
    )
    if workers is None and plan.fits < _FITS_WORTH_WORKERS:
        workers = 0
    with Workers.start(workers, cluster) as pool:
        study = Study(plan, pool, Recording(local_store(), start.record(), tidy=True, run=run))
        try:
            while not study.wait(_WATCH_EVERY):
                if watch:
                    watch(study)
        except KeyboardInterrupt:
            study.cancel()
            study.wait()
            logging.getLogger("forecastlab").warning(f"Cancelled.{_way_on(study)}")
            raise
    if study.problem:
        raise ForecastLabError(study.problem + _way_on(study))
    return study.result


def _way_on(study: Study[Any]) -> str:
    if not (study.run and study.done):
        return ""
    return f" What had finished is in the history. To go on: forecastlab history resume {study.run}"
