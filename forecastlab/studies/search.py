"""Which settings a sweep tries next."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from forecastlab.errors import ForecastLabError
from forecastlab.settings import Settings, setting
from forecastlab.studies.ranges import Range, rounded

MOST_TRIALS = 1000
_USUAL_TRIALS = 25
# Fixed, so that the same seed gives the same search on any number of cores.
_TPE_ROUND, _TPE_WARM_UP = 4, 8
_ASKS_PER_TRIAL = 20

Point = tuple[Any, ...]
"""A value for each range."""


class Sweep(Settings):
    ranges: dict[str, str] = setting({}, "The values to try for each setting.")
    search: Literal["grid", "random", "tpe"] = setting(
        "grid",
        "Grid tries every combination of the values. Random draws combinations by chance. TPE "
        "starts by chance, and then draws more of them near the best so far.",
    )
    trials: int | None = setting(
        None, "A trial trains the model with one combination of settings. Raise it for a more "
        f"thorough search. If it is not set, a sweep tries the whole grid, or {_USUAL_TRIALS} "
        "draws, or as many as the time allows.", low=1, high=MOST_TRIALS, log=True,
    )  # fmt: skip
    seconds: int | None = setting(
        None,
        "The search stops after this many seconds. Raise it to fit in more trials.",
        low=1,
        high=100_000,
        title="Time budget (s)",
        log=True,
    )
    metric: Literal["rmse", "mae", "mape", "smape", "mase"] = setting(
        "rmse",
        "The measure of error that ranks the trials; lower is better. RMSE and MAE are in the "
        "series' own unit, and RMSE minds large misses more. MAPE and SMAPE are percentages. "
        "MASE compares with repeating earlier values.",
        title="Rank by",
    )

    def count(self, ranges: Sequence[Range]) -> int:
        """The most trials that this sweep runs."""
        size = math.prod(len(each.values) for each in ranges)
        if self.search == "grid":
            if size > MOST_TRIALS and not (self.trials or self.seconds):
                raise ForecastLabError(
                    f"The grid has {size:,} combinations, and a sweep tries {MOST_TRIALS:,} at "
                    "most. Try fewer values, or set a number of trials or a time budget.",
                    "trials",
                )
            return min(size, self.trials or MOST_TRIALS)
        wanted = self.trials or (MOST_TRIALS if self.seconds else _USUAL_TRIALS)
        return min(wanted, math.prod(_distinct(each) for each in ranges))


def _distinct(each: Range) -> int:
    if not each.continuous:
        return len(each.values)
    return each.values[-1] - each.values[0] + 1 if each.declared.kind == "int" else MOST_TRIALS


def rounds(
    sweep: Sweep, ranges: Sequence[Range], seed: int, errors: Mapping[Point, float]
) -> Iterator[list[Point]]:
    """Points to try, none twice. The caller adds a round's `errors` before asking for the next."""
    if sweep.search == "grid":
        return iter([_grid(ranges, sweep.count(ranges), seed, shuffled=bool(sweep.seconds))])
    return _drawn(sweep, ranges, seed, errors)


def _grid(ranges: Sequence[Range], count: int, seed: int, shuffled: bool) -> list[Point]:
    """A grid that may not be finished is sampled all over, and not from one corner."""
    if count == math.prod(len(each.values) for each in ranges) and not shuffled:
        return list(itertools.product(*(each.values for each in ranges)))
    draw, points = random.Random(seed), dict[Point, None]()
    while len(points) < count:
        points[tuple(draw.choice(each.values) for each in ranges)] = None
    return list(points)


def _drawn(
    sweep: Sweep, ranges: Sequence[Range], seed: int, errors: Mapping[Point, float]
) -> Iterator[list[Point]]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    left = sweep.count(ranges)
    learns = sweep.search == "tpe"
    tpe = optuna.samplers.TPESampler(seed=seed, n_startup_trials=_TPE_WARM_UP, constant_liar=False)
    study = optuna.create_study(sampler=tpe)
    blind = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
    space = {each.key: _distribution(each) for each in ranges}
    while left:
        size, asked = min(left, _TPE_ROUND if learns else left), dict[Point, Any]()
        for attempt in range(size * _ASKS_PER_TRIAL):
            # TPE keeps proposing its favourites, so its repeats give way to blind draws.
            asker = study if learns and attempt < 2 * size else blind
            params = asker.ask(space).params
            point = tuple(_tidied(each, params[each.key]) for each in ranges)
            if point not in errors:
                asked.setdefault(point, params)
            if len(asked) == size:
                break
        if not asked:
            return
        yield list(asked)
        left -= len(asked)
        for point, params in asked.items():
            error = math.inf if math.isnan(errors[point]) else errors[point]
            tried = optuna.trial.create_trial(params=params, distributions=space, value=error)
            study.add_trial(tried)


def _distribution(each: Range) -> Any:
    from optuna import distributions

    if not each.continuous:
        return distributions.CategoricalDistribution(each.values)
    whole = each.declared.kind == "int"
    kind = distributions.IntDistribution if whole else distributions.FloatDistribution
    return kind(each.values[0], each.values[-1], log=each.by_ratio)


def _tidied(each: Range, value: Any) -> Any:
    if each.continuous and each.declared.kind == "float":
        return min(max(rounded(value), each.values[0]), each.values[-1])
    return value
