"""Runs side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.runtime.store.record import Record
from forecastlab.settings import as_text

_ABSENT = "–"


@dataclass(frozen=True, eq=False)
class Comparison:
    settings: pd.DataFrame
    """The settings and library versions that differ, with a column for each run."""
    metrics: pd.DataFrame
    """The test scores of each run's models."""
    warning: str
    """Why the scores cannot be compared; empty when they can."""
    forecast: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each run's forecast of the future, where it made one."""


def side_by_side(records: Mapping[str, Record]) -> Comparison:
    """The keys name the runs in the tables."""
    if len(records) < 2:
        raise ForecastLabError("A comparison needs two runs or more. Choose another.")
    tested = {name: r.results for name, r in records.items() if len(r.results.backtest)}
    metrics = _by_run({name: results.metrics for name, results in tested.items()})
    forecasts = _by_run({name: record.results.base_forecast for name, record in records.items()})
    points = {name: _test_points(results.backtest) for name, results in tested.items()}
    return Comparison(_differences(records), metrics, _warning(points), forecasts)


def _by_run(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    named = [table.assign(run=name) for name, table in tables.items() if len(table)]
    joined = pd.concat(named, ignore_index=True) if named else pd.DataFrame(columns=["run"])
    return joined[["run", *joined.columns.drop("run")]]


def settings_of(record: Record) -> dict[str, str]:
    """Every setting as text, under a dotted name such as `evaluation.horizon`."""
    experiment = record.experiment
    values = experiment.model_dump(mode="json", exclude={"models"})
    own = dict(zip(experiment.labels(), experiment.models, strict=True))
    study = {
        key: value for key, value in record.study.items() if key not in ("identity", "progress")
    }
    return dict(
        _flat(
            {
                "file contents": record.source.digest[:8] if record.source else _ABSENT,
                **values,
                "models": list(own),
                "model": {k: m.model_dump(mode="json", exclude={"label"}) for k, m in own.items()},
                record.purpose: study,
                "version": record.versions,
            }
        )
    )


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, "auto" if value is None else as_text(value)


def _differences(records: Mapping[str, Record]) -> pd.DataFrame:
    every = [settings_of(record) for record in records.values()]
    rows = []
    for key in dict.fromkeys(key for settings in every for key in settings):
        cells = [settings.get(key, _ABSENT) for settings in every]
        # That a run lacks a model shows once, under `models`, and not for each of its settings.
        compared = set(cells) - ({_ABSENT} if key.startswith("model.") else set())
        if len(compared) > 1:
            rows.append([key, *cells])
    return pd.DataFrame(rows, columns=["setting", *records])


def _test_points(backtest: pd.DataFrame) -> pd.DataFrame:
    points = backtest.dropna(subset="actual").drop_duplicates(["series", "origin", "step"])
    order = ["series", "origin", "step"]
    return points.sort_values(order)[["time", "step", "actual"]].reset_index(drop=True)


def _warning(points: Mapping[str, pd.DataFrame]) -> str:
    tables = [table.astype({"time": str}) for table in points.values()]
    if all(table.equals(tables[0]) for table in tables):
        return ""
    spans = [
        f"{name}: {len(table):,} forecasts from {table['time'].iloc[0]} to {table['time'].iloc[-1]}"
        for name, table in zip(points, tables, strict=True)
    ]
    return (
        "These runs were tested on different points or values, so their scores cannot be "
        f"compared. {'; '.join(spans)}."
    )
