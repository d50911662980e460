"""The network that the automatic model trains across many series, and whether to trust it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forecastlab.axis import DAY, WEEK
from forecastlab.errors import ForecastLabError
from forecastlab.models.auto.selection import validation_errors
from forecastlab.models.base import Model, Task, first_season
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.models.composite import Combination
from forecastlab.models.learners.networks import Mlp
from forecastlab.models.learners.windowed import typical_series
from forecastlab.models.statistical.mstl import Mstl
from forecastlab.models.statistical.theta import Theta
from forecastlab.series import Series

FEWEST_SERIES = 30
_FEWEST_WINDOWS = 2000
_MOST_WINDOWS = 150_000
_MOST_LAGS = 400
_CHECKED_SERIES = 100
_CLEARLY_BETTER, _CLEARLY_WORSE = 0.9, 1.15


@dataclass(frozen=True)
class GlobalModel:
    model: Model
    learnt: Any
    share: float


def fit_global_model(
    histories: Sequence[Series], tasks: Sequence[Task], thorough: bool
) -> GlobalModel:
    """First with validation spans, which must vouch for it; then on all that may be seen."""
    settled: GlobalModel | None = tasks[0].global_fit
    model = settled.model if settled else _network(histories, tasks[0].horizon, thorough)
    own_tasks = [replace(task, global_fit=settled and settled.learnt) for task in tasks]
    learnt = model.learn_across(histories, own_tasks)
    if settled:
        return replace(settled, learnt=learnt)
    # On long seasons MSTL is as good as a series' own models; on short ones Theta is near them.
    rival: Model
    rival, share = (Mstl(), 0.5) if _has_long_season(histories) else (Theta(optimised=True), 0.3)
    calendar = typical_series(histories).calendar
    if calendar.dated and DAY <= calendar.length <= WEEK:
        rival = CalendarModel()
    ratio = _error_ratio(
        model, rival, histories, [replace(task, global_fit=learnt) for task in tasks]
    )
    if ratio > _CLEARLY_WORSE:
        raise ForecastLabError("In validation, a shared network did worse than a simple model.")
    return GlobalModel(model, learnt, 0.7 if ratio < _CLEARLY_BETTER else share)


def _has_long_season(histories: Sequence[Series]) -> bool:
    return first_season(typical_series(histories)) > 12


def _network(histories: Sequence[Series], horizon: int, thorough: bool) -> Model:
    if sum(max(len(history) - horizon - 8, 0) for history in histories) < _FEWEST_WINDOWS:
        raise ForecastLabError("Together they are too short to teach a network.")
    typical = typical_series(histories)
    seasons = [season for season in typical.seasons or () if season < _MOST_LAGS] or [4]
    lags = seasons[-1] + 2 * seasons[0]
    positive = np.mean([history.values.min() >= 0 for history in histories]) > 0.9
    plain = Mlp(
        across_series=True,
        lags=max(min(lags, _MOST_LAGS, len(typical) // 2), 2),
        centre="ratio" if positive else "level",
        loss="mae",
        members=10 if thorough else 5,
        epochs=30 if thorough else 15,
        patience=0,
        batch=256,
        rate=0.003,
        rows=_MOST_WINDOWS,
    )
    if _has_long_season(histories) or not positive:
        return plain
    # On noisy series, networks that differ in kind cancel more error than more seeds would.
    few = plain.replace(members=6 if thorough else 3)
    kinds = [few, few.replace(centre="level")]
    kinds += [few.replace(strategy="recursive")] * (horizon > 1)
    # The recursive ones can run away on a series, so the median must outvote them.
    return Combination(of=tuple(kinds), average="median")


def _error_ratio(
    network: Model, rival: Model, histories: Sequence[Series], tasks: Sequence[Task]
) -> float:
    """The network's validation error over a quick statistical model's; a geometric mean."""
    pairs, logs = list(zip(histories, tasks, strict=True)), []
    for history, task in pairs[:: -(-len(pairs) // _CHECKED_SERIES)]:
        if task.validation is None or len(task.validation) <= len(history):
            continue
        try:
            fits = [model.fit(history, task) for model in (network, rival)]
        except (ValueError, ArithmeticError):
            continue
        errors = [validation_errors(f, task.validation, len(history), task.horizon) for f in fits]
        ours, theirs = (np.abs(each).mean() for each in errors)
        if ours > 0 and theirs > 0:
            logs.append(np.log(ours / theirs))
    return float(np.exp(np.mean(logs))) if logs else np.inf
