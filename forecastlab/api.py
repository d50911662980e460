"""The Python API: read, explore, forecast, compare and run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.execution import execute, load_record
from forecastlab.experiment import Experiment
from forecastlab.exploration import Exploration, explore_series
from forecastlab.export.result import Result
from forecastlab.keywords import (
    CompareOptions,
    ForecastOptions,
    ModelSpec,
    Names,
    ReadOptions,
    StepSpec,
    data_options,
    experiment_from,
)
from forecastlab.reading import Data, load, read_dataset
from forecastlab.runtime.drivers import DriverSurvey


@dataclass(frozen=True, eq=False)
class Reading:
    """Data as regular series.

    Attributes:
        table: One row a point: series, time, value, and whether it was filled in.
        notes: What was guessed and repaired.
    """

    table: pd.DataFrame
    notes: tuple[str, ...]


def read(
    data: Data,
    *,
    time: str | None = None,
    value: Names | None = None,
    series: Names | None = None,
    frequency: str | None = None,
    season: int | Sequence[int] | None = None,
    **options: Unpack[ReadOptions],
) -> Reading:
    """Read data as regular series. Whatever is left out is guessed, and listed in the notes.

    Args:
        data: A file's path, an open file, a pandas or polars object, a NumPy array or a list.
        time: The column that holds the time.
        value: The column to forecast, or several, each as a series.
        series: The column, or columns, that tell series apart.
        frequency: The time step, such as "day" or "month". A coarser one resamples.
        season: Season lengths in steps; 1 for none.
        **options: Any other flag of `forecastlab read`, such as `known_driver="price"`.

    Returns:
        The series as `.table`, with `.notes`.

    Raises:
        ForecastLabError: The data cannot be read, or can be read in two ways.
    """
    reading = {
        "time": time,
        "value": value,
        "series": series,
        "frequency": frequency,
        "season": season,
    }
    dataset = read_dataset(load(data), data_options({**reading, **options}))
    return Reading(dataset.to_frame(), tuple(note.text for note in dataset.notes))


def explore(
    data: Data,
    *,
    steps: StepSpec | Sequence[StepSpec] | None = None,
    test: int | str | None = None,
    time: str | None = None,
    value: Names | None = None,
    series: Names | None = None,
    frequency: str | None = None,
    season: int | Sequence[int] | None = None,
    only: str | None = None,
    horizon: int | None = None,
    holidays: str | None = None,
    events: Names | Mapping[str, str] | None = None,
    **options: Unpack[ReadOptions],
) -> Exploration:
    """Describe one series as the Explore page does, and suggest steps for it.

    Args:
        data, time, value, series, frequency, season, **options: As for `read`.
        steps: Look at what these steps leave, such as ["log", "difference"].
        test: The span that steps and suggestions may not learn from; the last 20% if left out.
        only: The series to look at, where the data holds several; the first if left out.
        horizon, holidays, events: As for `forecast`. They bear on drivers and unusual stretches.

    Returns:
        `.findings`, `.tables`, `.charts` and the suggested `.steps`. Nothing is saved.
    """
    reading = {
        "time": time,
        "value": value,
        "series": series,
        "frequency": frequency,
        "season": season,
    }
    inputs = {"horizon": horizon, "holidays": holidays, "events": events}
    experiment = experiment_from({**reading, **inputs, "steps": steps, "test": test, **options})
    record = load_record(experiment, data)
    chosen, notes = record.results.named(only), record.notes
    if only is None and len(record.series) > 1:
        notes += (f"Of {len(record.series):,} series, the first was explored: {chosen.title}.",)
    assert record.source is not None
    survey = DriverSurvey(record.experiment, record.source, record.drivers, chosen)
    return explore_series(survey, notes)


def forecast(
    data: Data,
    horizon: int | None = None,
    *,
    models: ModelSpec | Sequence[ModelSpec] | None = None,
    steps: StepSpec | Sequence[StepSpec] | None = None,
    levels: float | Sequence[float] | None = None,
    time: str | None = None,
    value: Names | None = None,
    series: Names | None = None,
    frequency: str | None = None,
    season: int | Sequence[int] | None = None,
    holidays: str | None = None,
    events: Names | Mapping[str, str] | None = None,
    seed: int = 0,
    components: bool = False,
    only: Names = (),
    workers: int | None = None,
    cluster: str | None = None,
    **options: Unpack[ForecastOptions],
) -> Result:
    """Train on all the data and forecast what follows.

    The run is saved to `history()`, with a copy of the data, unless FORECASTLAB_HISTORY=off.

    Args:
        data, time, value, series, frequency, season: As for `read`.
        horizon: How many steps ahead; one that suits the calendar if left out.
        models: One or several, such as "ets" or "mlp:lags=12,hidden=20"; "auto" if left out.
        steps: Preprocessing, such as ["log", "difference:lag=12"].
        levels: How often the intervals should hold, in percent; 80 and 95 if left out.
        holidays: A country or region whose public holidays count, such as "US" or "AU-VIC".
        events: Such as "Sale=2024-11-29..2024-12-02". Repeat a name each time that it happens.
        seed: The same seed gives the same forecast.
        components: Split each forecast as it is made. That suits many series; without it,
            `.components` works them out when first read.
        only: The series to run, where the data holds several.
        workers: How many processes; 0 works in this one. Left out, one a core for many series.
        cluster: The address of a Dask scheduler to send the work to.
        **options: Any other flag of `forecastlab forecast`, such as `quantiles=[0.9]`.

    Returns:
        A result with `.forecast`, `.components`, `.effects`, `.scenarios`, `.totals()`, `.paths()`,
        `.chance()`, `.peak()`, `.stock()`, `.plot()` and `.save()`. A model that failed is in
        `.failures`.

    Raises:
        ForecastLabError: The input is wrong, or every model failed.
    """
    reading = {
        "time": time,
        "value": value,
        "series": series,
        "frequency": frequency,
        "season": season,
    }
    modelling = {"models": models, "steps": steps, "levels": levels, "seed": seed}
    inputs = {"horizon": horizon, "holidays": holidays, "events": events}
    experiment = experiment_from({**reading, **modelling, **inputs, **options})
    return execute(experiment, data, ["future"], workers, cluster, only=only, explained=components)


def compare(
    data: Data,
    horizon: int | None = None,
    *,
    test: int | str | None = None,
    importance: bool = False,
    models: ModelSpec | Sequence[ModelSpec] | None = None,
    steps: StepSpec | Sequence[StepSpec] | None = None,
    levels: float | Sequence[float] | None = None,
    time: str | None = None,
    value: Names | None = None,
    series: Names | None = None,
    frequency: str | None = None,
    season: int | Sequence[int] | None = None,
    holidays: str | None = None,
    events: Names | Mapping[str, str] | None = None,
    seed: int = 0,
    only: Names = (),
    workers: int | None = None,
    cluster: str | None = None,
    **options: Unpack[CompareOptions],
) -> Result:
    """Backtest models beside naive. The run is saved to the history, as a forecast is.

    Args:
        test: The span kept for testing: a count, a share such as "20%", or its first date.
        importance: Rank each model's inputs too, in `.importance`.
        **options: Any other flag of `forecastlab compare`, such as `scheme="fixed"`.

    The other arguments are as for `forecast`.

    Returns:
        A result with `.metrics`, `.backtest`, `.verdict()`, `.plot()` and `.save()`.
    """
    reading = {
        "time": time,
        "value": value,
        "series": series,
        "frequency": frequency,
        "season": season,
    }
    modelling = {"models": models, "steps": steps, "levels": levels, "seed": seed}
    inputs = {"horizon": horizon, "holidays": holidays, "events": events}
    experiment = experiment_from({**reading, **modelling, **inputs, "test": test, **options})
    kinds: list[TrialKind] = ["backtest", "importance"] if importance else ["backtest"]
    return execute(experiment, data, kinds, workers, cluster, only=only)


def run(
    experiment: Experiment | str | Path,
    data: Data | None = None,
    *,
    only: Names = (),
    workers: int | None = None,
    cluster: str | None = None,
) -> Result:
    """Backtest and forecast, as an experiment says. The run is saved to the history.

    Args:
        experiment: An `Experiment`, or the path of its TOML file.
        data: Takes the place of the experiment's file.
        only, workers, cluster: As for `forecast`.

    Returns:
        A result with all that `compare` and `forecast` give.
    """
    if isinstance(experiment, Experiment):
        return execute(experiment, data, ["backtest", "future"], workers, cluster, only=only)
    result = run(Experiment.load(experiment), data, only=only, workers=workers, cluster=cluster)
    return replace(result, other_input=Path(experiment).resolve())
