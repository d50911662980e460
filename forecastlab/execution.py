"""From an experiment and its data to a result in the history."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from forecastlab.analysis.wording import span_name
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.experiment import Experiment
from forecastlab.export.result import Result
from forecastlab.models.inputs.future_values import unusable
from forecastlab.models.pretrained.download import fetch_missing
from forecastlab.models.pretrained.model import sources_of
from forecastlab.places import jurisdiction
from forecastlab.reading import Data, Dataset, load, read_dataset
from forecastlab.runtime.drivers import DriverSurvey, representative
from forecastlab.runtime.job import Job, check_size
from forecastlab.runtime.last_plan import LAST_PLAN
from forecastlab.runtime.override_sheet import read_overrides
from forecastlab.runtime.results import Results
from forecastlab.runtime.run import Run
from forecastlab.runtime.stock import lead_times, leads_within_horizon
from forecastlab.runtime.store import Record, Recording, local_store
from forecastlab.runtime.workers import Workers
from forecastlab.wording import shortened, some_of

Watcher = Callable[[Job], None]

_SERIES_WORTH_WORKERS = 8
_WATCH_EVERY = 0.2


def execute(
    experiment: Experiment,
    data: Data | None,
    kinds: Sequence[TrialKind],
    workers: int | None = None,
    cluster: str | None = None,
    watch: Watcher | None = None,
    only: Sequence[str] = (),
    explained: bool = False,
) -> Result:
    """`only` names the series to run, where the data holds several."""
    asked, dataset = _loaded(experiment, data)
    asked = replace(asked, kinds=tuple(kinds)).only([only] if isinstance(only, str) else only)
    _check_planning(asked)
    run_here = {each.name for each in asked.series}
    if left := [o for o in asked.experiment.planning.override if o.series not in run_here]:
        told = f"Only some series were run, so these overrides play no part: {some_of(left)}."
        asked = replace(asked, notes=(*asked.notes, told))
    if asked.source and any(model.takes_drivers() for model in experiment.models):
        series, spare = representative(asked.series), bool(dataset.found.spare)
        survey = DriverSurvey(asked.experiment, asked.source, asked.drivers, series, spare)
        asked = replace(asked, notes=(*asked.notes, *survey.notes()))
    result = run_record(asked, workers, cluster, watch, explained)
    for refused in result.overridden.refused:
        raise ForecastLabError(refused.cause, "override")
    return result


def _check_planning(asked: Record) -> None:
    """Before any training."""
    experiment, planning = asked.experiment, asked.experiment.planning.within(asked.series)
    experiment.check_model_for()
    if "future" not in asked.kinds:
        return
    horizon_for = experiment.evaluation.horizon_for
    for override in planning.override:
        series = asked.results.named(override.series)
        if not override.parts(series, horizon := horizon_for(series)):
            span = span_name(series, len(series), len(series) + horizon - 1)
            raise ForecastLabError(
                f"The override '{shortened(str(override), 80)}' lies outside the forecast, which "
                f"is {span}. Change its periods, or raise the horizon.",
                "override",
            )
    if planning.lead is not None and asked.source:
        leads = lead_times(planning.lead, asked.series, asked.source, experiment.data)
        leads_within_horizon(leads, asked.results)


def result_from(results: Results, record: Record) -> Result:
    assert record.source is not None
    result = Result.of(results, record.source, record.drivers, record.narrowed)
    return replace(
        result, last_plan_rows=record.tables.get(LAST_PLAN), handed_over=record.handed_over
    )


def load_record(experiment: Experiment, data: Data | None) -> Record:
    """An experiment with its files, and the series that they hold."""
    return _loaded(experiment, data)[0]


def _loaded(experiment: Experiment, data: Data | None) -> tuple[Record, Dataset]:
    if data is None and experiment.file is None:
        raise ForecastLabError(
            'The experiment names no data. Add a line such as file = "sales.csv".'
        )
    if isinstance(data, str | Path):
        experiment = experiment.replace(file=str(data))
    source = load(str(experiment.file) if data is None else data)
    drivers = load(experiment.data.driver_file) if experiment.data.driver_file else None
    dataset = read_dataset(source, experiment.data, drivers, experiment.inputs.holidays)
    experiment = experiment.replace(inputs=experiment.inputs.pinned_to(dataset.series))
    experiment = experiment.replace(planning=_resolved(experiment.planning, dataset))
    notes = tuple(note.text for note in dataset.notes)
    if unused := unusable(experiment.inputs.future, dataset.series):
        notes += (
            "These future values play no part, since they match no series, driver known in "
            f"advance or period ahead: {some_of(unused)}.",
        )
    return Record(experiment, source, drivers, dataset.series, notes=notes), dataset


def _resolved(planning: Planning, dataset: Dataset) -> Planning:
    """With a sheet's overrides among the others, so that the run needs that file no more."""
    if planning.override_file:
        sheet = read_overrides(
            load(planning.override_file), dataset.series, dataset.found.time_style
        )
        planning = planning.replace(override=[*sheet, *planning.override], override_file=None)
    return planning.with_names(dataset.series)


def run_record(
    asked: Record,
    workers: int | None = None,
    cluster: str | None = None,
    watch: Watcher | None = None,
    explained: bool = False,
    must_save: bool = False,
) -> Result:
    """Do what a record asks for, and save it to the history.

    With `must_save`, a history that cannot be written is an error, and not only a warning.
    """
    experiment, series = asked.experiment, asked.series
    labels = {"future": [asked.only_model]} if asked.only_model else {}
    trials = [t for kind in asked.kinds for t in experiment.trials(series, kind, labels.get(kind))]
    trials = [replace(trial, explained=True) for trial in trials] if explained else trials
    check_size(trials)
    if experiment.inputs.holidays:
        jurisdiction(experiment.inputs.holidays)  # An unknown place is no model's failure.
    if "future" in asked.kinds:
        experiment.inputs.check(series[0], experiment.evaluation.horizon_for(series[0]))
    if len(series) == 1:
        for trial in trials:
            trial.prepared()  # A bad split is the user's to mend, not a model's failure.
    fetch_missing(sources_of(experiment.models))
    if workers is None and len(series) < _SERIES_WORTH_WORKERS:
        workers = 0
    with Workers.start(workers, cluster) as pool:
        recording = Recording(local_store(), asked)
        started = Run(
            experiment,
            trials,
            pool,
            asked.notes,
            recording.job_ended,
            checkpoints=recording.checkpoints(),
        )
        while not started.job.wait(_WATCH_EVERY):
            if watch:
                watch(started.job)
    results = started.results
    if started.job.interruption:
        done = sum(outcome.ok for outcome in results.outcomes)
        raise ForecastLabError(
            f"The run was interrupted after {done:,} of {len(trials):,} fits. "
            f"{started.job.interruption} Once that is mended, run the same again, and it goes on "
            "where it stopped."
        )
    if not any(outcome.ok for outcome in results.outcomes):
        raise ForecastLabError(" ".join(failure_lines(results)[:3]))
    if must_save and recording.failed:
        raise ForecastLabError(
            "The new plan could not be saved in the history, so no later update would continue "
            "it. Make room in the history's folder or let it be written, and run this again."
        )
    return replace(result_from(results, asked), saved_run=recording.run)


def failure_lines(results: Results) -> list[str]:
    many = len(results.series) > 1
    return [
        f"{model} failed{f' on {series}' if many else ''}: {reason}"
        for series, model, reason in results.with_titles(results.failures).itertuples(index=False)
    ]
