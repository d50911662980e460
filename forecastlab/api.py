"""The Python API. The command line calls these same functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias, get_origin

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.outcome import TrialKind
from forecastlab.evaluation.plan import Evaluation
from forecastlab.experiment import Experiment
from forecastlab.export.result import Result
from forecastlab.models.inputs.events import Inputs
from forecastlab.reading import DataOptions, load, read_dataset
from forecastlab.runtime.job import Job
from forecastlab.runtime.results import Results
from forecastlab.runtime.run import Run
from forecastlab.runtime.store import Record, Recording, local_store
from forecastlab.runtime.workers import Workers
from forecastlab.settings import Settings, suggest

Data: TypeAlias = str | Path | pd.DataFrame | pd.Series
Watcher = Callable[[Job], None]

_GROUPS: dict[str, type[Settings]] = {
    "data": DataOptions,
    "evaluation": Evaluation,
    "inputs": Inputs,
}
# The command line repeats a flag in the singular; both spellings work here.
_SYNONYMS = {"model": "models", "prepare": "steps", "level": "levels", "event": "events"}
_SERIES_WORTH_WORKERS = 8
_WATCH_EVERY = 0.2


@dataclass(frozen=True, eq=False)
class Reading:
    table: pd.DataFrame
    """Columns: series, time, value, filled."""
    notes: tuple[str, ...]


def read(data: Data, **options: Any) -> Reading:
    """Read a file or a pandas object as regular series."""
    dataset = read_dataset(load(data), DataOptions.parse(_listed(DataOptions, options)))
    return Reading(dataset.to_frame(), tuple(note.text for note in dataset.notes))


def forecast(
    data: Data,
    horizon: int | None = None,
    *,
    only: Sequence[str] = (),
    workers: int | None = None,
    cluster: str | None = None,
    **options: Any,
) -> Result:
    """Train on all the data and forecast what follows; see `.forecast` and `.totals()`."""
    experiment = experiment_from({**options, "horizon": horizon})
    return execute(experiment, data, ["future"], workers, cluster, only=only)


def compare(
    data: Data,
    horizon: int | None = None,
    *,
    importance: bool = False,
    only: Sequence[str] = (),
    workers: int | None = None,
    cluster: str | None = None,
    **options: Any,
) -> Result:
    """Backtest models beside naive; see `.metrics`, `.backtest` and `.verdict()`."""
    experiment = experiment_from({**options, "horizon": horizon})
    kinds: list[TrialKind] = ["backtest", "importance"] if importance else ["backtest"]
    return execute(experiment, data, kinds, workers, cluster, only=only)


def run(
    experiment: Experiment | str | Path,
    data: Data | None = None,
    *,
    only: Sequence[str] = (),
    workers: int | None = None,
    cluster: str | None = None,
) -> Result:
    """Backtest and forecast; see `.save()`. `data` takes the place of the experiment's file."""
    if isinstance(experiment, Experiment):
        return execute(experiment, data, ["backtest", "future"], workers, cluster, only=only)
    result = run(Experiment.load(experiment), data, only=only, workers=workers, cluster=cluster)
    return replace(result, _experiment_file=Path(experiment).resolve())


def experiment_from(options: Mapping[str, Any]) -> Experiment:
    """Sort flat keyword options into an experiment's groups."""
    given = {_SYNONYMS.get(key, key): value for key, value in options.items() if value is not None}
    values: dict[str, Any] = {}
    for name, group in _GROUPS.items():
        own = {key: given.pop(key) for key in group.model_fields if key in given}
        values[name] = group.parse(_listed(group, own))
    for key in ("models", "steps"):
        if key in given:
            each = given.pop(key)
            values[key] = list(each) if isinstance(each, list | tuple) else [each]
    values["seed"] = given.pop("seed", 0)
    if given:
        known = ["models", "steps", "seed", *(k for g in _GROUPS.values() for k in g.model_fields)]
        wrong = next(iter(given))
        raise ForecastLabError(f"There is no option '{wrong}'. {suggest(wrong, known)}")
    return Experiment.parse(values)


def execute(
    experiment: Experiment,
    data: Data | None,
    kinds: Sequence[TrialKind],
    workers: int | None = None,
    cluster: str | None = None,
    watch: Watcher | None = None,
    only: Sequence[str] = (),
) -> Result:
    """`only` names the series to run, where the data holds several."""
    asked = replace(load_record(experiment, data), kinds=tuple(kinds))
    asked = asked.only([only] if isinstance(only, str) else only)
    return result_from(run_record(asked, workers, cluster, watch), asked)


def result_from(results: Results, record: Record) -> Result:
    assert record.source is not None
    return Result.of(results, record.source, record.drivers, record.narrowed)


def load_record(experiment: Experiment, data: Data | None) -> Record:
    """An experiment with its files, and the series that they hold."""
    if data is None and experiment.file is None:
        raise ForecastLabError(
            'The experiment names no data. Add a line such as file = "sales.csv".'
        )
    if isinstance(data, str | Path):
        experiment = experiment.replace(file=str(data))
    source = load(str(experiment.file) if data is None else data)
    drivers = load(experiment.data.driver_file) if experiment.data.driver_file else None
    return with_series(Record(experiment, source, drivers))


def with_series(record: Record) -> Record:
    assert record.source is not None
    dataset = read_dataset(record.source, record.experiment.data, record.drivers)
    return replace(record, series=dataset.series, notes=tuple(n.text for n in dataset.notes))


def run_record(
    asked: Record,
    workers: int | None = None,
    cluster: str | None = None,
    watch: Watcher | None = None,
) -> Results:
    """Do what a record asks for, and save it to the history."""
    experiment, series = asked.experiment, asked.series
    trials = [trial for kind in asked.kinds for trial in experiment.trials(series, kind)]
    if len(series) == 1:
        for trial in trials:
            trial.prepared()  # A bad split is the user's to mend, not a model's failure.
    if workers is None and len(series) < _SERIES_WORTH_WORKERS:
        workers = 0
    with Workers.start(workers, cluster) as pool:
        recording = Recording(local_store(), asked)
        started = Run(experiment, trials, pool, asked.notes, recording.job_ended)
        while not started.job.wait(_WATCH_EVERY):
            if watch:
                watch(started.job)
    results = started.results
    if not any(outcome.ok for outcome in results.outcomes):
        raise ForecastLabError(" ".join(failure_lines(results)[:3]))
    return results


def failure_lines(results: Results) -> list[str]:
    many = len(results.series) > 1
    return [
        f"{model} failed{f' on {series}' if many else ''}: {reason}"
        for series, model, reason in results.failures.itertuples(index=False)
    ]


def _listed(group: type[Settings], options: Mapping[str, Any]) -> dict[str, Any]:
    """Accept one item, or a mapping of `KEY=VALUE` items, where a setting takes several."""
    listed = dict(options)
    for key, value in options.items():
        field = group.model_fields.get(key)
        if field is None or get_origin(field.annotation) is not tuple:
            continue
        if isinstance(value, Mapping):
            value = [f"{left}={right}" for left, right in value.items()]
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        as_text = field.annotation == tuple[str, ...]
        listed[key] = [str(item) if as_text else item for item in items if item is not None]
    return listed
