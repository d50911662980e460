"""The possible futures of a run's forecasts, as one table."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.hierarchy.paths import coherent_paths
from forecastlab.evaluation.hierarchy.structure import Hierarchy, holds_all_totals
from forecastlab.evaluation.planning.paths import paths_of
from forecastlab.series import Floats, Series

COLUMNS = ["series", "model", "path", "time", "value"]
USUAL_COUNT = 100
_MOST_ROWS = 20_000_000


def path_table(
    series: Sequence[Series], outcomes: Sequence[Outcome], count: int, seed: int
) -> pd.DataFrame:
    made = _forecasts(outcomes)
    check_count(count, _rows_in_a_path(made))
    drawn = _adding_up(series, made, count, seed) if holds_all_totals(series) else {}
    by_name, tables = {each.name: each for each in series}, []
    for outcome in made:
        own = by_name[outcome.series]
        values = drawn.get((outcome.series, outcome.label))
        values = paths_of(outcome, seed, count) if values is None else values
        horizon = values.shape[1]
        path, step = np.divmod(np.arange(values.size), horizon)
        times = own.times_through(len(own) + horizon)[len(own) + step]
        columns = (outcome.series, outcome.reported_label, path + 1, times, values.ravel())
        tables.append(pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def count_within(outcomes: Sequence[Outcome], most_rows: int) -> int:
    """The usual number of paths, or as many as fit."""
    return min(most_rows // max(_rows_in_a_path(_forecasts(outcomes)), 1), USUAL_COUNT)


def _forecasts(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.kind == "future" and outcome.ok]


def _rows_in_a_path(made: Sequence[Outcome]) -> int:
    return sum(len(outcome.columns("future")["step"]) for outcome in made)


def check_count(count: int, rows_in_a_path: int = 1) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise ForecastLabError(f"The number of paths is {count!r}. Give a whole number from 1 up.")
    if int(count) * rows_in_a_path > _MOST_ROWS:
        raise ForecastLabError(
            f"{count:,} paths would take {int(count) * rows_in_a_path:,} rows, and the limit is "
            f"{_MOST_ROWS:,}. Ask for fewer paths, or run fewer series."
        )


def _adding_up(
    series: Sequence[Series], made: Sequence[Outcome], count: int, seed: int
) -> dict[tuple[str, str], Floats]:
    """By series and model."""
    summed = [each for each in series if each.place.summed]
    tree = Hierarchy(sorted(summed, key=lambda each: not each.place.members))
    names, drawn = [each.name for each in tree.series], dict[tuple[str, str], Floats]()
    for label in dict.fromkeys(outcome.label for outcome in made):
        own = {
            o.series: o for o in made if o.label == label and "unreconciled" in o.columns("future")
        }
        if own:
            paths = coherent_paths(tree, own, count, seed)
            drawn |= {(name, label): rows for name, rows in zip(names, paths, strict=True)}
    return drawn
