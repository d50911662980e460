"""The members behind a forecast, and a network's forecasts as it trained."""

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.arrays import Arrays, Table
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Split
from forecastlab.models.base import Fitted
from forecastlab.models.fitted import Member
from forecastlab.series import Floats, Series

_BLENDS = {
    "mean": "Always",
    "trimmed": "Unless it is the highest or lowest (trimmed mean)",
    "median": "When it lies in the middle (median)",
}


def _by_step(key: str, rows: dict[int, Floats]) -> Arrays:
    horizon = len(next(iter(rows.values()), ()))
    return Arrays.of(
        **{key: np.repeat(np.array(list(rows), dtype=int), horizon)},
        step=np.tile(np.arange(1, horizon + 1), len(rows)),
        value=np.concatenate([np.empty(0), *rows.values()]),
    )


def ensemble_tables(fitted: Fitted, series: Series, split: Split) -> dict[str, Table]:
    """From the first origin: each member's forecast, and a network's at earlier epochs."""
    origin = split.origins[:1] - split.start
    stop = int(split.origins[0]) + 1
    history = series.span(split.start, stop) if split.start else series.head(stop)
    tables: dict[str, Table] = {}
    members, ahead = fitted.members(history, origin, split.horizon), slice(split.skipped, None)
    if members is not None:
        tables["members"] = _by_step("member", dict(enumerate(members[:, 0, ahead], start=1)))
    if members is not None and fitted.bagged:
        tables["confidence"] = _confidence(members[:, 0, ahead])
    if replay := fitted.replay(history, origin, split.horizon):
        tables["replay"] = _by_step(
            "epoch", {epoch: rows[0, ahead] for epoch, rows in replay.items()}
        )
    return tables


def _confidence(members: Floats) -> pd.DataFrame:
    """Heskes' 95% interval for the expected value, from the spread of bagged members."""
    from scipy.special import stdtrit

    width = stdtrit(len(members) - 1, 0.975) * members.std(axis=0, ddof=1)
    return pd.DataFrame(
        {"lower": members.mean(axis=0) - width, "upper": members.mean(axis=0) + width}
    )


def blend_table(outcome: Outcome) -> pd.DataFrame:
    """The members of a forecast and their weights, for people to read."""
    blend = outcome.tables.get("blend", pd.DataFrame([Member(outcome.summary, 1.0)]))
    table = pd.DataFrame({"Model combined": blend["model"], "Weight (%)": 100 * blend["weight"]})
    how = blend["blend"].map(_BLENDS)
    return table.assign(**{"How it counts": how}) if (blend["blend"] != "mean").any() else table
