"""Is a win luck? Diebold-Mariano tests, and their verdict in words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.evaluation.outcome import Outcome
from forecastlab.evaluation.scores import common_rows
from forecastlab.series import Floats
from forecastlab.wording import listed

_RISK = 0.05
_FEWEST_ORIGINS = 10
_ORIGINS_PER_OVERLAP = 5
_COLUMNS = ["model", "against", "statistic", "p_value", "adjusted_p", "significant"]


def diebold_mariano(gains: Floats, overlap: int) -> tuple[float, float]:
    """The statistic with Harvey, Leybourne and Newbold's correction, and P(mean gain <= 0).

    Errors up to `overlap - 1` origins apart share surprises, so their covariances count. Each
    covariance also costs degrees of freedom: without that, short tests claim too many wins.
    """
    from scipy.special import stdtr

    count, mean = len(gains), float(gains.mean())
    centred = gains - mean
    covariances = np.array([centred[k:] @ centred[: count - k] for k in range(overlap)]) / count
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:  # Bartlett's weights cannot give a negative variance.
        variance = 2 * covariances @ (1 - np.arange(overlap) / overlap) - covariances[0]
    if variance <= 0:
        return (math.copysign(math.inf, mean), float(mean < 0)) if mean else (0.0, 0.5)
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    statistic = mean / math.sqrt(variance / count) * math.sqrt(correction)
    return statistic, float(stdtr((count - 1) / (2 * overlap - 1), -statistic))


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


@dataclass(frozen=True, eq=False)
class Verdict:
    sentences: list[str]
    best: str | None
    beat_baseline: list[str]
    tied_with_best: list[str]
    tests: pd.DataFrame

    def __str__(self) -> str:
        return " ".join(self.sentences)


def _tests(
    losses: pd.DataFrame, pairs: list[tuple[str, str]], overlap: int, sides: int
) -> pd.DataFrame:
    results = [diebold_mariano((losses[b] - losses[a]).to_numpy(), overlap) for a, b in pairs]
    p_values = np.minimum(sides * np.array([p for _, p in results]), 1)
    rows = zip(pairs, results, p_values, holm(p_values), strict=True)
    return pd.DataFrame(
        [(*pair, result[0], p, fair, fair < _RISK) for pair, result, p, fair in rows],
        columns=_COLUMNS,
    ).astype({"significant": bool})


def verdict(outcomes: Sequence[Outcome], baseline: str) -> Verdict:
    """For one series. The loss is the squared error, averaged over each origin's steps."""
    tables, untested = common_rows(outcomes, "test"), pd.DataFrame(columns=_COLUMNS)
    if not tables:
        return Verdict(
            ["No model finished, so there is nothing to compare."], None, [], [], untested
        )
    squared = pd.DataFrame(
        {label: ((t["actual"] - t["forecast"]) ** 2).to_numpy() for label, t in tables.items()}
    )
    means, points = squared.mean(), next(iter(tables.values()))
    best = baseline if means.get(baseline) == means.min() else str(means.idxmin())
    lead = f"{best} has the lowest test error"
    if best != baseline and baseline in tables:
        lead += f", {100 * (1 - math.sqrt(means[best] / means[baseline])):.0f}% below {baseline}'s"
    origins = points["origin"].unique()
    if len(origins) < _FEWEST_ORIGINS:
        caution = (
            f"With {len(origins)} forecast origin{'s' * (len(origins) > 1)} there is too little "
            "test data to say whether that is luck: use a rolling origin and a longer test span."
        )
        return Verdict([f"{lead}.", caution], best, [], [], untested)
    stride, horizon = int(np.median(np.diff(origins))), int(points["step"].max())
    steps = min(horizon, stride * (len(origins) // _ORIGINS_PER_OVERLAP))
    judged = (points["step"] <= steps).to_numpy()
    losses = squared[judged].groupby(points["origin"].to_numpy()[judged]).mean()
    overlap = math.ceil(steps / stride)
    rivals = [label for label in tables if label != baseline and baseline in tables]
    wins = _tests(losses, [(label, baseline) for label in rivals], overlap, sides=1)
    # The best was picked on these same errors, so its lead is tested on both sides.
    leads = _tests(losses, [(best, label) for label in tables if label != best], overlap, sides=2)
    beat = [m for m in wins.loc[wins["significant"], "model"] if means[m] < means[baseline]]
    tied = list(leads.loc[~leads["significant"], "against"])
    if best in beat and baseline in tied:  # The one-sided test has settled that pair.
        tied.remove(baseline)
    sentences = [f"{lead}."]
    if beat:
        sentences.append(f"{listed(beat)} beat{'s' * (len(beat) == 1)} {baseline} beyond luck.")
    elif rivals:
        sentences.append(f"No model beats {baseline} by more than luck could explain.")
    if tied:
        sentences.append(f"{listed(tied)} cannot be told apart from {best}.")
    elif len(leads) > 1 or (len(leads) and not beat):
        sentences.append(f"{best} is clearly ahead of every other model.")
    if steps < horizon:
        sentences.append(f"The test span is long enough to judge steps 1 to {steps} only.")
    tests = pd.concat([t for t in (wins, leads) if len(t)] or [untested], ignore_index=True)
    return Verdict(sentences, best, beat, tied, tests)
