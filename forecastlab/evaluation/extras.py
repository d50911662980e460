"""The small tables that go with a model's forecasts."""

import numpy as np
import pandas as pd

from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.wording import time_name
from forecastlab.evaluation.arrays import Arrays, Table
from forecastlab.evaluation.error_scale import CalibrationErrors, column_means
from forecastlab.evaluation.outcome import Advice, Outcome, Paths
from forecastlab.evaluation.plan import Split
from forecastlab.models.base import Fitted
from forecastlab.models.fitted import Member, last_cycle
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import number

MOST_ERROR_ORIGINS = 400
_ERROR_PATHS, _ERROR_STEPS = 300, 5
_CLEAR_LEAD = 0.9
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
    seen = series.head(int(origin[0]) + 1)
    tables: dict[str, Table] = {}
    members = fitted.members(seen, origin, split.horizon)
    if members is not None:
        tables["members"] = _by_step("member", dict(enumerate(members[:, 0], start=1)))
    if members is not None and fitted.bagged:
        tables["confidence"] = _confidence(members[:, 0])
    if replay := fitted.replay(seen, origin, split.horizon):
        tables["replay"] = _by_step("epoch", {epoch: rows[0] for epoch, rows in replay.items()})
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
    table = pd.DataFrame({"Member": blend["model"], "Weight (%)": 100 * blend["weight"]})
    how = blend["blend"].map(_BLENDS)
    return table.assign(**{"How it counts": how}) if (blend["blend"] != "mean").any() else table


def coverage(actual: Floats, edges: Floats, levels: Floats) -> Arrays:
    """`edges` are `[2, levels, ...]`, with the shape of `actual` last."""
    held = ((edges[0] <= actual) & (actual <= edges[1])).reshape(len(levels), -1).sum(axis=1)
    return Arrays.of(promised=levels, achieved=100 * held / max(np.isfinite(actual).sum(), 1))


def error_steps(horizon: int) -> Positions:
    return np.unique(np.linspace(1, horizon, _ERROR_STEPS).astype(int))


def past_errors(calibration: CalibrationErrors) -> Arrays:
    """By origin, at a few steps ahead, for reconciliation. Validation's count before training's."""
    spans = calibration.trusted()[::-1]
    origins, first = np.unique(np.concatenate([each.origins for each in spans]), return_index=True)
    errors = np.vstack([each.errors for each in spans])[first][-MOST_ERROR_ORIGINS:]
    columns = {f"step {step}": errors[:, step - 1] for step in error_steps(errors.shape[1])}
    return Arrays.of(origin=origins[-MOST_ERROR_ORIGINS:], **columns)


def track_record(series: Series, validation: Paths) -> str:
    """How far to trust an automatic forecast that has had no backtest.

    It gives no error in the file's units, so that the backtest's is the only one that is quoted.
    """
    origins, horizon = validation.origins, validation.forecast.shape[1]
    rivals = {"value": 1, "season": min(main_season(series), int(origins[0]) + 1)}
    theirs = {
        name: np.nanmean((validation.actual - series.values[last_cycle(origins, horizon, m)]) ** 2)
        for name, m in rivals.items()
    }
    stronger = min(theirs, key=theirs.__getitem__)
    ours = np.nanmean(validation.errors**2)
    told, repeating = "In its own check on the latest data", f"repeating the last {stronger}"
    if ours < _CLEAR_LEAD**2 * theirs[stronger]:
        return f"{told} it erred less than {repeating}. A backtest is the fairer measure."
    return f"{told} it did not clearly beat {repeating}. Rely on the bands."


def suspect_last_value(fitted: Fitted, series: Series) -> Advice:
    """In the file's units, whatever the model worked on."""
    value = series.values[-1]
    expected = fitted.forecast(series, np.array([len(series) - 2]), 1)[0, 0]
    cause = "an unfinished period, or mistyped" if abs(value) < abs(expected) else "mistyped"
    text = (
        f"The last value ({time_name(series, -1)}) is {number(value)}, where about "
        f"{number(expected)} was expected. It may be {cause}, so it was set aside."
    )
    return Advice(text, "last_value", "keep")


def suspect_slip(series: Series, time: object) -> Advice:
    at = int(series.times.searchsorted(time))
    text = (
        f"The value for {time_name(series, at)}, {number(series.values[at])}, is far above any "
        "other. It may be mistyped, so it was set aside. Correct it, or name it as an event."
    )
    return Advice(text, "correct", "")


def error_paths(calibration: CalibrationErrors) -> Arrays:
    """Whole paths of past errors, each step scaled to size 1: they show how steps move together."""
    errors = np.vstack([paths.errors for paths in calibration.trusted()])
    errors = errors[np.isfinite(errors).all(axis=1)]
    errors = errors[:: max(len(errors) // _ERROR_PATHS, 1)]
    return Arrays.of(value=(errors / np.sqrt(column_means(errors**2) + 1e-300)).ravel())


def future_values(series: Series, drivers: list[str], horizon: int) -> pd.DataFrame:
    ahead = {
        place: series.known[name][len(series) :][:horizon] for place, name in enumerate(drivers)
    }
    table = _by_step("driver", ahead).frame()
    return table.assign(driver=np.repeat(drivers, horizon))
