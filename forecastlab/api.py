"""The Python API. The command line calls these same functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_origin

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.outcome import Kind
from forecastlab.evaluation.plan import Evaluation
from forecastlab.experiment import Experiment
from forecastlab.models.inputs import Inputs
from forecastlab.reading import DataOptions, load, read_dataset
from forecastlab.runtime.job import Job
from forecastlab.runtime.results import Results
from forecastlab.runtime.run import Run
from forecastlab.runtime.workers import Workers
from forecastlab.settings import Settings, suggest

Data = str | Path | pd.DataFrame | pd.Series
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
    workers: int | None = None,
    cluster: str | None = None,
    **options: Any,
) -> Results:
    """Train on all the data and forecast what follows; see `.forecast` and `.totals()`."""
    experiment = experiment_from({**options, "horizon": horizon})
    return execute(experiment, data, ["future"], workers, cluster)


def compare(
    data: Data,
    horizon: int | None = None,
    *,
    importance: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    **options: Any,
) -> Results:
    """Backtest models beside naive; see `.metrics`, `.backtest` and `.verdict()`."""
    experiment = experiment_from({**options, "horizon": horizon})
    kinds: list[Kind] = ["backtest", "importance"] if importance else ["backtest"]
    return execute(experiment, data, kinds, workers, cluster)


def run(
    experiment: Experiment | str | Path,
    data: Data | None = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
) -> Results:
    """Backtest and forecast. `data` takes the place of the experiment's own file."""
    if not isinstance(experiment, Experiment):
        experiment = Experiment.load(experiment)
    return execute(experiment, data, ["backtest", "future"], workers, cluster)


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
    kinds: Sequence[Kind],
    workers: int | None = None,
    cluster: str | None = None,
    watch: Watcher | None = None,
) -> Results:
    if data is None and experiment.file is None:
        raise ForecastLabError(
            'The experiment names no data. Add a line such as file = "sales.csv".'
        )
    if isinstance(data, str | Path):
        experiment = experiment.replace(file=str(data))
    source = load(str(experiment.file) if data is None else data)
    dataset = read_dataset(source, experiment.data)
    trials = [trial for kind in kinds for trial in experiment.trials(dataset.series, kind)]
    if len(dataset.series) == 1:
        for trial in trials:
            trial.prepared()  # A bad split is the user's to mend, not a model's failure.
    if workers is None and len(dataset.series) < _SERIES_WORTH_WORKERS:
        workers = 0
    with Workers.start(workers, cluster) as pool:
        started = Run(experiment, trials, pool, [note.text for note in dataset.notes])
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
