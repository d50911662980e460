"""Which models suit a series, judged from its length, seasons, zeros and drivers."""

from dataclasses import dataclass

import numpy as np

from forecastlab.analysis.components import season_strength, swings_grow
from forecastlab.analysis.wording import period_name
from forecastlab.models.base import Model, first_season
from forecastlab.models.baselines import Drift, Naive, SeasonalNaive
from forecastlab.models.composite import Blend, Combination
from forecastlab.models.learners.networks import Mlp
from forecastlab.models.learners.regression import Boosting, KernelRidge, Linear
from forecastlab.models.statistical.arima.model import Arima
from forecastlab.models.statistical.ces import Ces
from forecastlab.models.statistical.croston import Croston
from forecastlab.models.statistical.ets import Ets, Ses
from forecastlab.models.statistical.mstl import Mstl
from forecastlab.models.statistical.theta import Theta
from forecastlab.series import Series
from forecastlab.transforms.base import Step
from forecastlab.transforms.power import BoxCox, Log
from forecastlab.wording import counted, listed

_VERY_SHORT = 8
_LONG = 500
_SPARSE_SHARE = 0.4
_LONGEST_CLASSIC_SEASON = 12


@dataclass(frozen=True)
class Candidates:
    """With `select`, a backtest picks among the models; without, they are all combined."""

    reason: str
    models: tuple[Model, ...]
    average: Blend = "mean"
    select: bool = False
    steps: tuple[Step, ...] = ()


def candidates_for(history: Series, thorough: bool) -> Candidates:
    """For a prepared history, whose seasons are settled."""
    values, seasons = history.values, history.seasons or ()
    if len(history) < _VERY_SHORT:
        reason = (
            f"With only {counted(len(history), 'point')}, no trend or season can be told from "
            "chance, so the last value is repeated. Treat the forecast as a rough guide."
        )
        return Candidates(reason, (Naive(),))
    zeros = float(np.mean(values == 0))
    if zeros >= _SPARSE_SHARE and values.min() == 0 and season_strength(values, seasons) < 0.3:
        reason = (
            f"{zeros:.0%} of the values are zero, so this is intermittent demand. The forecast is "
            "an average rate: trust its totals more than any one step."
        )
        sparse = (Croston(), Croston(variant="tsb"), Ses())
        return _with_drivers(Candidates(reason, sparse), history, thorough)
    if len(history) >= _LONG:
        return _for_long(history, thorough)
    return _with_drivers(_for_short(history, thorough), history, thorough)


def _found(history: Series) -> str:
    names = [period_name(history, season) for season in history.seasons or ()]
    if len(names) > 1:
        return f"It allows for {listed(names)} seasons."
    return f"It allows for a {names[0]} season." if names else "It found no season."


def _classics(history: Series, thorough: bool) -> Combination:
    """The baselines seldom count themselves: they tip the vote towards the more cautious models."""
    models: list[Model] = [Ets(), Arima(), Theta(optimised=True), Drift()]
    if first_season(history) == 1:
        return Combination(of=(*models, Naive(), *(Ces(), Linear()) * thorough))
    steadied = (BoxCox(),) if history.values.min() > 0 else None
    models += [SeasonalNaive(), Ces(), Mstl(steps=steadied)]
    if thorough:
        models += [Arima(steps=steadied), Theta(optimised=True, steps=steadied)]
    return Combination(of=tuple(models), average="trimmed")


def _for_short(history: Series, thorough: bool) -> Candidates:
    reason = (
        f"{_found(history)} On a short series a backtest's winner is often just lucky, so "
        "several sound models are combined."
    )
    classics = _classics(history, thorough)
    return Candidates(reason, classics.of, classics.average)


def _with_drivers(plain: Candidates, history: Series, thorough: bool) -> Candidates:
    """Most classic models ignore drivers, and would outvote the few that use them."""
    if not (history.drivers or history.known):
        return plain
    rivals = (Arima(), Linear(), *((KernelRidge(),) if thorough else ()))
    reason = f"{plain.reason} Models that use the drivers were tried beside that combination."
    together = Combination(of=plain.models, average=plain.average)
    return Candidates(reason, (together, *rivals), select=True)


def _for_long(history: Series, thorough: bool) -> Candidates:
    season, values = first_season(history), history.values
    models: list[Model] = [Linear(), Boosting()]
    if season <= _LONGEST_CLASSIC_SEASON:
        models.append(_classics(history, thorough))
    elif thorough:
        models.append(Arima())
    models += [Mstl(), SeasonalNaive()] if season > 1 else [Naive()]
    if thorough:
        models += [Mlp(), KernelRidge()]
    reason = _found(history)
    steps: tuple[Step, ...] = ()
    if swings_grow(values, season):
        steps = (Log(),) if values.min() > 0 else (BoxCox(power=0.5),)
        what = "logs" if values.min() > 0 else "square roots"
        reason += f" The swings grow with the level, so the models work on {what}."
    return Candidates(reason, tuple(models), select=True, steps=steps)
