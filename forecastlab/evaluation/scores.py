"""Score tables: every model of a series, on the same points."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.evaluation.metrics import BAND_METRICS, POINT_METRICS, Band, Scored, Undefined
from forecastlab.evaluation.outcome import Outcome, band_columns
from forecastlab.series import Floats, Series

SPLITS = ("training", "validation", "test")


def common_rows(outcomes: Sequence[Outcome], split: str) -> dict[str, pd.DataFrame]:
    """Each model's scored rows, cut to the points that all of them forecast."""
    tables = {
        o.label: o.rows(split).dropna(subset=["actual", "forecast"]) for o in outcomes if o.ok
    }
    tables = {label: table for label, table in tables.items() if len(table)}
    if split == "test" or not tables:  # The test origins are the same for all.
        return tables
    keys = {
        label: t["origin"].to_numpy() * 2**20 + t["step"].to_numpy() for label, t in tables.items()
    }
    found, counts = np.unique(np.concatenate(list(keys.values())), return_counts=True)
    shared = found[counts == len(tables)]
    return {label: tables[label][np.isin(keys[label], shared)] for label in tables if len(shared)}


def with_test_score(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """A model that finished has none if all its test forecasts fall in a gap."""
    tables = common_rows(outcomes, "test")
    return [outcome for outcome in outcomes if outcome.label in tables]


def rmse_of(rows: pd.DataFrame) -> float:
    return float(np.sqrt(((rows["actual"] - rows["forecast"]) ** 2).mean()))


def shared_rmse(outcomes: Sequence[Outcome], split: str) -> list[float]:
    """Each one's RMSE on the points that all of them forecast; their labels may repeat."""
    numbered = [replace(outcome, label=str(place)) for place, outcome in enumerate(outcomes)]
    tables = common_rows(numbered, split)
    return [rmse_of(tables[o.label]) if o.label in tables else np.nan for o in numbered]


def test_errors(outcome: Outcome) -> tuple[Floats, Floats]:
    """The errors on the test span, and the actual values."""
    rows = outcome.columns("test")
    errors = rows["actual"] - rows["forecast"]
    return errors[~np.isnan(errors)], rows["actual"][~np.isnan(errors)]


def ranked(outcomes: Sequence[Outcome], baseline: str | None = None) -> dict[str, float]:
    """One series' models and their test RMSE, best first. A tie goes to the baseline."""
    missed = {outcome.label: test_errors(outcome)[0] for outcome in outcomes if outcome.ok}
    errors = {label: float(np.sqrt(np.mean(e**2))) for label, e in missed.items() if len(e)}
    return dict(sorted(errors.items(), key=lambda item: (item[1], item[0] != baseline)))


def scored(series: Series, rows: pd.DataFrame, **known: Any) -> Scored:
    last = series.raw[rows["origin"].to_numpy()]
    return Scored(rows["actual"].to_numpy(), rows["forecast"].to_numpy(), last, **known)


def metric_columns(levels: Sequence[float]) -> list[str]:
    return [*POINT_METRICS, *(f"{key}_{level:g}" for level in levels for key in BAND_METRICS)]


def _scores(points: Scored, rows: pd.DataFrame, levels: Sequence[float]) -> dict[str, Any]:
    wanted: list[tuple[str, Any, Any]] = [(k, m, points) for k, m in POINT_METRICS.items()]
    for level in levels:
        lower, upper = (rows[column].to_numpy() for column in band_columns(level))
        band = Band(points.actual, lower, upper, level)
        wanted += [(f"{key}_{level:g}", metric, band) for key, metric in BAND_METRICS.items()]
    values: dict[str, Any] = {"points": len(rows)}
    undefined = []
    for column, metric, argument in wanted:
        try:
            values[column] = metric.compute(argument)
        except Undefined as reason:
            undefined.append(f"{column}: {reason}")
    return values | {"undefined": "; ".join(undefined)}


def score_rows(
    series: Series,
    outcomes: Sequence[Outcome],
    levels: Sequence[float],
    baseline: str,
    split: str = "test",
    by_step: bool = False,
) -> list[dict[str, Any]]:
    """One row per model, or per model and step. Bands are scored on the test span alone."""
    tables = common_rows(outcomes, split)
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
            table = table.assign(baseline=tables[baseline]["forecast"].to_numpy())
        for step, rows in table.groupby("step") if by_step else [(None, table)]:
            theirs = rows["baseline"].to_numpy() if baseline in tables else None
            points = scored(series, rows, baseline=theirs, mase_scale=outcome.mase_scale)
            values = _scores(points, rows, levels if split == "test" else ())
            result.append(names | {"step": step, "status": "ok", "reason": ""} | values | facts)
    return result


def undefined_reasons(cell: Any) -> dict[str, str]:
    """The `undefined` cell of a score table, as column and reason."""
    parts = cell.split("; ") if isinstance(cell, str) and cell else []
    return dict(part.split(": ", 1) for part in parts)
