"""Score tables: every model of a series, on the same points."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from forecastlab.analysis.seasons import main_season
from forecastlab.evaluation.core.arrays import Columns, row_count
from forecastlab.evaluation.core.bands import MEDIAN, band_columns
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.metrics import (
    BAND_METRICS,
    DISTRIBUTION_METRICS,
    MAE_OF_MEDIAN,
    POINT_METRICS,
    QUANTILE_LOSS,
    Band,
    Scored,
    Undefined,
)
from forecastlab.series import Mask, Series

SPLITS = ("training", "validation", "test")
Rows: TypeAlias = pd.DataFrame | Columns


def _kept(rows: Columns, kept: Mask) -> Columns:
    return rows if kept.all() else {name: column[kept] for name, column in rows.items()}


def common_columns(outcomes: Sequence[Outcome], split: str) -> dict[str, Columns]:
    """Each model's scored rows, cut to the points that all of them forecast."""
    every = {o.label: o.shown(split) for o in outcomes if o.ok}
    tables = {k: _kept(t, ~np.isnan(t["actual"] + t["forecast"])) for k, t in every.items()}
    tables = {label: table for label, table in tables.items() if row_count(table)}
    if split == "test" or not tables:  # The test origins are the same for all.
        return tables
    keys = {label: table["origin"] * 2**20 + table["step"] for label, table in tables.items()}
    found, counts = np.unique(np.concatenate(list(keys.values())), return_counts=True)
    shared = found[counts == len(tables)]
    return {k: _kept(table, np.isin(keys[k], shared)) for k, table in tables.items() if len(shared)}


def common_rows(outcomes: Sequence[Outcome], split: str) -> dict[str, pd.DataFrame]:
    return {label: pd.DataFrame(rows) for label, rows in common_columns(outcomes, split).items()}


def with_test_score(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """A model that finished has none if all its test forecasts fall in a gap."""
    tables = common_columns(outcomes, "test")
    return [outcome for outcome in outcomes if outcome.label in tables]


def rmse_of(rows: Rows) -> float:
    errors = np.asarray(rows["actual"] - rows["forecast"], dtype=float)
    errors = errors[~np.isnan(errors)]
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan


def shared_rmse(outcomes: Sequence[Outcome], split: str) -> list[float]:
    """Each one's RMSE on the points that all of them forecast; their labels may repeat."""
    numbered = [replace(outcome, label=str(place)) for place, outcome in enumerate(outcomes)]
    tables = common_columns(numbered, split)
    return [rmse_of(tables[o.label]) if o.label in tables else np.nan for o in numbered]


def ranked(outcomes: Sequence[Outcome], baseline: str | None = None) -> dict[str, float]:
    """One series' models and their test RMSE, best first. A tie goes to the baseline."""
    errors = {label: rmse_of(rows) for label, rows in common_columns(outcomes, "test").items()}
    return dict(sorted(errors.items(), key=lambda item: (item[1], item[0] != baseline)))


def mase_scale(history: Series) -> float | None:
    """The mean error of repeating the last season."""
    season = found if (found := main_season(history)) < len(history) else 1
    changes = np.abs(history.raw[season:] - history.raw[:-season])
    changes = changes[~np.isnan(changes)]
    return float(changes.mean()) if len(changes) else None


def scored(series: Series, rows: Rows, **known: Any) -> Scored:
    last = series.raw[np.asarray(rows["origin"])]
    return Scored(np.asarray(rows["actual"]), np.asarray(rows["forecast"]), last, **known)


def metric_columns(levels: Sequence[float] | None) -> list[str]:
    """`levels` is None for a span that has point forecasts alone."""
    if levels is None:
        return [*POINT_METRICS]
    bands = (f"{key}_{level:g}" for level in levels for key in BAND_METRICS)
    return [*POINT_METRICS, *DISTRIBUTION_METRICS, *bands]


def _scores(points: Scored, rows: Columns, levels: Sequence[float] | None) -> dict[str, Any]:
    wanted: list[tuple[str, Any, Any]] = [(k, m, points) for k, m in POINT_METRICS.items()]
    if levels is not None:
        wanted.append((QUANTILE_LOSS, DISTRIBUTION_METRICS[QUANTILE_LOSS], rows.get(QUANTILE_LOSS)))
        if MEDIAN in rows:
            losses = np.abs(points.actual - rows[MEDIAN])
            wanted.append((MAE_OF_MEDIAN, DISTRIBUTION_METRICS[MAE_OF_MEDIAN], losses))
    for level in levels or ():
        lower, upper = (rows[column] for column in band_columns(level))
        band = Band(points.actual, lower, upper, level)
        wanted += [(f"{key}_{level:g}", metric, band) for key, metric in BAND_METRICS.items()]
    values: dict[str, Any] = {"points": row_count(rows)}
    undefined = []
    for column, metric, argument in wanted:
        try:
            values[column] = metric.compute(argument)
        except Undefined as reason:
            undefined.append(f"{column}: {reason}")
    return values | {"undefined": "; ".join(undefined)}


def point_scores(series: Series, rows: Columns, scale: float | None) -> dict[str, float]:
    """Those that need no band and no baseline. One that is undefined is NaN."""
    rows = _kept(rows, ~np.isnan(rows["actual"] + rows["forecast"]))
    found = _scores(scored(series, rows, mase_scale=scale), rows, None) if row_count(rows) else {}
    return {key: found.get(key, np.nan) for key in POINT_METRICS}


def score_rows(
    series: Series,
    outcomes: Sequence[Outcome],
    levels: Sequence[float],
    baseline: str,
    split: str = "test",
    by_step: bool = False,
) -> list[dict[str, Any]]:
    """One row per model, or per model and step. Bands are scored on the test span alone."""
    tables = common_columns(outcomes, split)
    result: list[dict[str, Any]] = []
    for outcome in outcomes:
        names = {"series": series.name, "model": outcome.label, "split": split}
        facts = {"seconds": outcome.seconds, "summary": outcome.summary}
        if outcome.label not in tables:
            reason = outcome.failure or f"There are no {split} points to score."
            if not by_step:
                result.append(
                    names | {"status": "ok" if outcome.ok else "failed", "reason": reason}
                )
            continue
        table = tables[outcome.label]
        if baseline in tables:
            table = table | {"baseline": tables[baseline]["forecast"]}
        for step in np.unique(table["step"]).tolist() if by_step else [None]:
            rows = table if step is None else _kept(table, table["step"] == step)
            points = scored(
                series, rows, baseline=rows.get("baseline"), mase_scale=outcome.mase_scale
            )
            values = _scores(points, rows, levels if split == "test" else None)
            result.append(names | {"step": step, "status": "ok", "reason": ""} | values | facts)
    return result


def undefined_reasons(cell: Any) -> dict[str, str]:
    """The `undefined` cell of a score table, as column and reason."""
    parts = cell.split("; ") if isinstance(cell, str) and cell else []
    return dict(part.split(": ", 1) for part in parts)
