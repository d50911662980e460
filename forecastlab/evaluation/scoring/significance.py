"""Is a win luck? Tests on squared errors, and their verdict in words."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.scores import common_rows, ranked
from forecastlab.evaluation.scoring.seeds import Seeds
from forecastlab.models.parsing import title_of
from forecastlab.series import Floats
from forecastlab.wording import counted, listed, number

_RISK = 0.05
_FEWEST_ORIGINS = 10
_ORIGINS_PER_OVERLAP = 5
_STRETCHES = 4
"""With more, ties between slowly wandering errors pass as wins; with fewer, true wins are lost."""
_NEGLIGIBLE_LOSS = 0.005
_LEAST_SHOWN = 0.0051
"""A smaller gain would be written as 0%."""
_COLUMNS = ["model", "against", "statistic", "p_value", "adjusted_p", "significant"]
_COLUMNS += ["test", "alternative", "dm_statistic", "dm_p_value"]
TESTS_EXPLAINED = (
    "A lead counts as more than luck only if it passes two tests, and each row names the one that "
    "it came closer to failing. The Diebold-Mariano test compares the squared errors, with Harvey, "
    "Leybourne and Newbold's correction and Holm's adjustment for the number of models. The "
    "batch-means t-test checks that the lead holds in each part of the test span, since errors "
    "can stay high or low for a long time. A win over the baseline is tested on one side, and the "
    "best model's lead on both."
)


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
        return _certain(mean)
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    statistic = mean / math.sqrt(variance / count) * math.sqrt(correction)
    return statistic, float(stdtr((count - 1) / (2 * overlap - 1), -statistic))


def across_stretches(past: Floats, test: Floats) -> tuple[float, float]:
    """A t-test of the lead of the second of two losses, `[origins, 2]`, and P(it has none).

    A lead can come and go over far more origins than the horizon, and a test span inside one good
    spell cannot show that. So the variance is that of the lead over long, overlapping stretches
    of the test span and of the span before it (overlapping batch means). Each span's swings are
    taken from its own ratio of losses, since models do better on what they were trained on.

    The lead is (a - b) / (a + b), which levels off: being 10 or 50 times better is a steady win.
    """
    from scipy.special import stdtr

    length = max((len(past) + len(test)) // _STRETCHES, 1)
    ratio = _log_ratios(test, len(test))
    lead, squares, freedom = math.tanh(ratio[0] / 2), 0.0, 0.0
    for losses in (past, test):
        if len(losses) > length:
            spare = len(losses) / length - 1
            swings = _log_ratios(losses, length) - _log_ratios(losses, len(losses))
            squares += (spare + 1) * float(np.mean((np.tanh((ratio + swings) / 2) - lead) ** 2))
            freedom += spare
    if not squares:
        return _certain(lead)
    statistic = lead / math.sqrt(squares / freedom * length / len(test))
    return statistic, float(stdtr(freedom, -statistic))


def _log_ratios(losses: Floats, length: int) -> Floats:
    floor = _NEGLIGIBLE_LOSS * losses.mean() or 1.0
    means = np.lib.stride_tricks.sliding_window_view(losses, length, axis=0).mean(axis=2) + floor
    return np.log(means[:, 0] / means[:, 1])


def _certain(lead: float) -> tuple[float, float]:
    return (math.copysign(math.inf, lead), float(lead < 0)) if lead else (0.0, 0.5)


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


@dataclass(frozen=True, eq=False)
class Verdict:
    """Which wins are more than luck; `str()` gives it in words.

    Attributes:
        sentences: The same words, as a list.
        best: The label of the model with the lowest test RMSE, or None if none was scored.
        beat_baseline: The models that beat the baseline beyond luck.
        tied_with_best: The models that cannot be told apart from the best.
        tests: A row for each pair: its statistic and p-values, and which `test` they are from.
        baseline: The label of the model that wins are measured against.
    """

    sentences: list[str]
    best: str | None
    beat_baseline: list[str]
    tied_with_best: list[str]
    tests: pd.DataFrame
    baseline: str = ""

    def __str__(self) -> str:
        return " ".join(self.sentences)


class _Losses:
    """Each model's squared error at each origin, averaged over the steps that can be judged."""

    def __init__(self, outcomes: Sequence[Outcome]):
        tables = common_rows(outcomes, "test")
        points = next(iter(tables.values()))
        origins, self.horizon = points["origin"].unique(), int(points["step"].max())
        self._stride = int(np.median(np.diff(origins)))
        self.steps = min(self.horizon, self._stride * (len(origins) // _ORIGINS_PER_OVERLAP))
        self._test = self._by_origin(tables)
        self._past = self._by_origin({o.label: o.rows("training") for o in outcomes if o.ok})

    def _by_origin(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        columns = {}
        for label, table in tables.items():
            rows = table[table["step"] <= self.steps]
            squared = (rows["actual"] - rows["forecast"]) ** 2
            columns[label] = squared.groupby(rows["origin"]).mean()
        return pd.DataFrame(columns).sort_index()

    def _both_tests(self, model: str, against: str) -> list[tuple[float, float]]:
        test = self._test[[against, model]].to_numpy()
        past = self._past[[against, model]].dropna().to_numpy()[:: self._stride]
        overlap = math.ceil(self.steps / self._stride)
        return [diebold_mariano(test[:, 0] - test[:, 1], overlap), across_stretches(past, test)]

    def tests(self, pairs: list[tuple[str, str]], sides: int) -> pd.DataFrame:
        """A lead must pass both tests.

        Holm's adjustment is for Diebold-Mariano alone: with its few degrees of freedom, the
        other test would then let no win through on a short series.
        """
        results = np.array([self._both_tests(*pair) for pair in pairs]).reshape(-1, 2, 2)
        near, far = np.minimum(sides * results[..., 1], 1).T
        adjusted = np.maximum(holm(near), far)
        statistic = np.where(near >= far, *results[..., 0].T)
        names = np.array(pairs, dtype=object).reshape(-1, 2).T
        harder = np.where(near >= far, "Diebold-Mariano", "batch means")
        alternative = ["one-sided" if sides == 1 else "two-sided"] * len(pairs)
        columns = [*names, statistic, np.maximum(near, far), adjusted, adjusted < _RISK]
        own, chance = results[:, 0].T
        columns += [
            harder,
            alternative,
            own,
            chance if sides == 1 else 2 * np.minimum(chance, 1 - chance),
        ]
        return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))


def verdict(
    outcomes: Sequence[Outcome],
    baseline: str,
    naive: str = "",
    unchosen: str | None = None,
    seeded: Collection[str] = (),
) -> Verdict:
    """For one series. The `unchosen` model is there only to measure by, so it is never the best.

    Behind a stronger baseline, `naive` is nobody's contender, and costs the others no adjustment.
    The `seeded` models drew random numbers. No lead that the seed decides is called.
    """
    errors, untested = ranked(outcomes, baseline), pd.DataFrame(columns=_COLUMNS)
    best = next((label for label in errors if label != unchosen), None)
    if best is None:
        nothing = "No model finished, so there is nothing to compare."
        if any(outcome.ok for outcome in outcomes):
            nothing = (
                "Every test forecast falls in a gap in the data, so there is nothing to score. "
                "Lengthen the test span."
            )
        return Verdict([nothing], None, [], [], untested, baseline)
    seeds = Seeds(outcomes, errors, seeded)
    sentences = [seeds.undecided_lead(best) or _lowest(errors, best, baseline)]
    sentences += seeds.steady_lead(best)
    origins = common_rows(outcomes, "test")[best]["origin"].nunique()
    if origins < _FEWEST_ORIGINS:
        sentences.append(
            f"With {counted(origins, 'starting point')} there is too little test data to say "
            "whether that is luck. On Train, choose a rolling origin and a longer test span."
        )
        return Verdict(sentences + seeds.caveat(), best, [], [], untested, baseline)
    losses, labels = _Losses(outcomes), [o.label for o in outcomes if o.label in errors]
    rivals = [label for label in labels if label != baseline and baseline in errors]
    rivals = [label for label in rivals if label != naive or errors[naive] < errors[baseline]]
    wins = losses.tests([(label, baseline) for label in rivals], sides=1)
    # The best was picked on these same errors, so its lead is tested on both sides.
    behind = [label for label in labels if label != best and errors[label] >= errors[best]]
    leads = losses.tests([(best, label) for label in behind], sides=2)
    for table in (wins, leads):
        pairs = zip(table["model"], table["against"], strict=True)
        table["significant"] &= np.array([not seeds.decide(*pair) for pair in pairs], dtype=bool)
    beat = [m for m in wins.loc[wins["significant"], "model"] if errors[m] < errors[baseline]]
    tied = list(leads.loc[~leads["significant"], "against"])
    if best in beat:  # That settles the baseline, and whatever did worse than it.
        tied = [label for label in tied if errors[label] < errors[baseline]]
    if beat:
        verb = "beats" if len(beat) == 1 else "beat"
        sentences.append(f"{_titles(beat)} {verb} {title_of(baseline)} beyond luck.")
    elif baseline in errors and len(labels) > 1:
        sentences.append(f"No model beats {title_of(baseline)} by more than luck could explain.")
    alone = not tied and len(behind) == len(labels) - 1
    if tied := [label for label in tied if label != unchosen]:
        sentences.append(f"{_titles(tied)} cannot be told apart from {title_of(best)}.")
    elif alone and (len(behind) > 1 or (behind and not beat)):
        sentences.append(f"{title_of(best)} is clearly ahead of every other model.")
    if losses.steps < losses.horizon:
        ahead = counted(losses.steps, "period")
        sentences.append(f"The test span is too short to judge more than {ahead} ahead.")
    tests = pd.concat([t for t in (wins, leads) if len(t)] or [untested], ignore_index=True)
    return Verdict(sentences + seeds.caveat(), best, beat, tied, _once(tests, errors), baseline)


def _once(tests: pd.DataFrame, errors: dict[str, float]) -> pd.DataFrame:
    """A pair that was tested twice keeps the first test of the lower error's lead."""
    behind = tests["model"].map(errors) > tests["against"].map(errors)
    ordered = tests.loc[behind.sort_values(kind="stable").index]
    pairs = pd.Series(
        map(frozenset, ordered[["model", "against"]].to_numpy()), ordered.index, object
    )
    return ordered[~pairs.duplicated()].sort_index().reset_index(drop=True)


def _titles(labels: Sequence[str]) -> str:
    return listed([title_of(label) for label in labels])


def _lowest(errors: dict[str, float], best: str, baseline: str) -> str:
    lead, theirs = f"{title_of(best)} has the lowest test error", title_of(baseline)
    if best == baseline or baseline not in errors:
        return f"{lead}."
    if errors[best] >= errors[baseline]:
        return (
            f"{lead} of the models chosen, but {theirs} does as well or better "
            f"(RMSE {number(errors[baseline])} against {number(errors[best])})."
        )
    gain = 1 - errors[best] / errors[baseline]
    if gain < _LEAST_SHOWN:
        return f"{lead}, but it is about the same as {theirs}'s."
    return f"{lead}, {gain:.0%} below {theirs}'s."
