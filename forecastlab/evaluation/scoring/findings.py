"""Results in a sentence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Split
from forecastlab.evaluation.scoring.scores import common_rows, ranked, score_rows
from forecastlab.evaluation.scoring.significance import Verdict, verdict
from forecastlab.series import Series
from forecastlab.wording import counted, listed, number

_COVERAGE_TOLERANCE = 8
_FEWEST_FOR_A_SHARE = 10


def split_finding(series: Series, split: Split) -> str:
    return (
        f"Models learn from {counted(split.test - split.start, 'point')}, and are tested on the "
        f"last {len(series) - split.test:,} (from {time_name(series, split.test)}), up to "
        f"{counted(split.horizon, series.calendar.unit)} ahead from "
        f"{counted(len(split.origins), 'origin')}."
    )


def few_origins_finding(series: Series, split: Split) -> str:
    return (
        f"Since one model is slow, all are tested from {counted(len(split.origins), 'origin')}, "
        f"one every {counted(split.stride, series.calendar.unit)}. Set the stride for more."
    )


def trust(
    series: Series,
    outcomes: Sequence[Outcome],
    label: str,
    verdict: Verdict,
    levels: Sequence[float],
    seasonal: bool,
) -> str:
    """How a model fared in the backtest. `seasonal` says which baseline the verdict used."""
    pair = [outcome for outcome in outcomes if outcome.label in (label, verdict.baseline)]
    rows = score_rows(series, pair, levels, verdict.baseline)
    row = next((r for r in rows if r["model"] == label), None)
    if row is None or "mae" not in row:
        return "It has not been tested on past data, so there is no measure of how far to trust it."
    actual = common_rows(pair, "test")[label]["actual"]
    # A mean of values on both sides of zero is no measure of their size.
    sized = actual.min() >= 0 and actual.mean() > 0
    share = f" ({row['mae'] / actual.mean():.1%} of the mean value)" if sized else ""
    sentences = [f"Tested on past data, it was off by {number(row['mae'])}{share} on average."]
    if label != verdict.baseline and "relative_rmse" in row:
        gain = 100 * (1 - row["relative_rmse"])
        repeating = f"repeating the last {'season' if seasonal else 'value'}"
        lead = f"Its RMSE is {gain:.0f}% below that of {repeating}"
        if label in verdict.beat_baseline:
            sentences.append(f"{lead}.")
        elif gain >= 1:
            sentences.append(f"{lead}, but the test cannot rule out luck.")
        else:
            sentences.append(f"That is no better than {repeating}.")
    if levels:
        held = row[f"picp_{levels[0]:g}"]
        count = len(actual)
        often = f"{held:.0%} of the time"
        if count < _FEWEST_FOR_A_SHARE:
            often = f"for {round(held * count)} of {counted(count, 'forecast')}"
        sentences.append(f"Its {levels[0]:g}% band held {often}.")
    return " ".join(sentences)


def drivers_finding(used: Sequence[str], driven: Outcome, twin: Outcome) -> str:
    """The verdict on one model with and without what is `used`. Empty if either has no score."""
    errors = ranked([driven, twin], twin.label)
    if len(errors) < 2 or not errors[twin.label]:
        return ""
    own, theirs = errors[driven.label], errors[twin.label]
    lead = f"With {listed(used)}, {driven.title}'s test error (RMSE) is"
    if number(own) == number(theirs):
        return f"{lead} the same as without: {number(own)}."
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
    narrow = [label for label, gap in gaps.items() if gap < -_COVERAGE_TOLERANCE]
    wide = [label for label, gap in gaps.items() if gap > _COVERAGE_TOLERANCE]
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
