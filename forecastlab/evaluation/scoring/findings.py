"""Results in a sentence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Split
from forecastlab.evaluation.scoring.scores import ranked
from forecastlab.evaluation.scoring.significance import verdict
from forecastlab.series import Series
from forecastlab.wording import counted, listed, number

COVERAGE_TOLERANCE = 8
"""In percentage points."""


def split_finding(series: Series, split: Split) -> str:
    return (
        f"Models learn from {counted(split.test - split.start, 'point')}, and are tested on the "
        f"last {len(series) - split.test:,} (from {time_name(series, split.test)}), up to "
        f"{counted(split.horizon, series.calendar.unit)} ahead from "
        f"{counted(len(split.origins), 'starting point')}."
    )


def few_origins_finding(series: Series, split: Split) -> str:
    return (
        f"Since one model is slow, all are tested from "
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
    found = verdict([better, worse], worse.label)
    if found.tests.empty:
        judged = "There is too little test data to say whether that is luck."
    elif found.beat_baseline:
        judged = f"That {'gain' if better is driven else 'loss'} is beyond luck."
    else:
        judged = "The test cannot rule out luck."
    change = f"{abs(own / theirs - 1):.0%} {'lower' if better is driven else 'higher'}"
    return f"{lead} {change} than without: {number(own)} against {number(theirs)}. {judged}"


def coverage_finding(outcomes: Sequence[Outcome]) -> str:
    gaps = {
        outcome.title: (table["achieved"] - table["promised"]).mean()
        for outcome in outcomes
        if (table := outcome.tables.get("coverage")) is not None
    }
    narrow = [label for label, gap in gaps.items() if gap < -COVERAGE_TOLERANCE]
    wide = [label for label, gap in gaps.items() if gap > COVERAGE_TOLERANCE]
    parts = [
        f"{how} for {', '.join(labels)}"
        for how, labels in (("too narrow", narrow), ("wider than needed", wide))
        if labels
    ]
    if not parts:
        return "Every model's bands held about as often as they promised."
    return f"On the test span the bands were {', and '.join(parts)}."


def importance_finding(table: pd.DataFrame, column: str) -> str:
    top = table.loc[table[column].fillna(-np.inf).idxmax()]
    if not top[column] > 0.005:
        return "No input matters much: shuffling any of them leaves the forecasts as good."
    measure = "R²" if column == "r2" else "directional accuracy"
    return f"{top['input']} matters most: shuffling it lowers {measure} by {top[column]:.2f}."
