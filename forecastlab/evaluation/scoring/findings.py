"""Results in a sentence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name
from forecastlab.evaluation.core.bands import band_columns, grid_in
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Split
from forecastlab.evaluation.scoring.luck import RISK, band_p_value
from forecastlab.evaluation.scoring.scores import common_columns, ranked
from forecastlab.evaluation.scoring.significance import verdict
from forecastlab.series import Series
from forecastlab.wording import counted, listed, number

_COVERAGE_TOLERANCE = 8
"""Bands may hold this many percentage points more or less often than promised, without remark."""


def split_finding(series: Series, split: Split) -> str:
    return (
        f"Models learn from {counted(split.test - split.start, 'point')}, and are tested on the "
        f"last {len(series) - split.test:,} (from {time_name(series, split.test)}), up to "
        f"{counted(split.horizon, series.calendar.unit)} ahead from "
        f"{counted(len(split.origins), 'starting point')}."
    )


def few_origins_finding(series: Series, split: Split) -> str:
    return (
        f"Since each forecast takes time, all models are tested from "
        f"{counted(len(split.origins), 'starting point')}, one every "
        f"{counted(split.stride, series.calendar.unit)}. For more, lower the stride under More "
        "test settings on Train."
    )


def drivers_finding(used: Sequence[str], driven: Outcome, twin: Outcome) -> str:
    """The verdict on one model with and without what is `used`. Empty if either has no score."""
    errors = ranked([driven, twin], twin.label)
    if len(errors) < 2 or not errors[twin.label]:
        return ""
    own, theirs = errors[driven.label], errors[twin.label]
    lead = f"With {listed(used)}, {driven.title}'s test error (RMSE) is"
    if number(own) == number(theirs) or round(own / theirs, 2) == 1:
        return f"{lead} about the same as without: {number(own)}."
    better, worse = (driven, twin) if own < theirs else (twin, driven)
    comparison = verdict([better, worse], worse.label)
    if comparison.tests.empty:
        judged = "There is too little test data to say whether that is luck."
    elif comparison.beat_baseline:
        judged = f"That {'gain' if better is driven else 'loss'} is beyond luck."
    else:
        judged = "The test cannot rule out luck."
    change = f"{abs(own / theirs - 1):.0%} {'lower' if better is driven else 'higher'}"
    return f"{lead} {change} than without: {number(own)} against {number(theirs)}. {judged}"


def _is_beyond_luck(test: Outcome, too_wide: bool) -> bool:
    """Test the narrowest band that a backtest kept. If it kept none, the gap alone decides."""
    rows = common_columns([test], "test").get(test.label, {})
    levels = [level for level in grid_in(rows).levels if band_columns(level)[1] in rows]
    return not levels or band_p_value(rows, levels[0], too_wide) <= RISK


def coverage_finding(outcomes: Sequence[Outcome], whose: str = "Every model's") -> str:
    """Name the models whose bands were too narrow or too wide, by more than luck could explain."""
    narrow: list[str] = []
    wide: list[str] = []
    unsure = False
    for outcome in outcomes:
        table = outcome.tables.get("coverage")
        gap = 0 if table is None else (table["achieved"] - table["promised"]).mean()
        if abs(gap) > _COVERAGE_TOLERANCE:
            if _is_beyond_luck(outcome, too_wide=gap > 0):
                (wide if gap > 0 else narrow).append(outcome.title)
            else:
                unsure = True
    parts = [
        f"{how} for {', '.join(titles)}"
        for how, titles in (("too narrow", narrow), ("wider than needed", wide))
        if titles
    ]
    if parts:
        return f"On the test span the bands were {', and '.join(parts)}."
    if unsure:
        return f"{whose} bands were as near to their promise as a test of this length can tell."
    return f"{whose} bands held about as often as they promised."


def importance_finding(table: pd.DataFrame, column: str) -> str:
    top = table.loc[table[column].fillna(-np.inf).idxmax()]
    if not top[column] > 0.005:
        return "No input matters much: shuffling any of them leaves the forecasts as good."
    measure = "R²" if column == "r2" else "directional accuracy"
    return f"{top['input']} matters most: shuffling it lowers {measure} by {top[column]:.2f}."
