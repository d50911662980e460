"""Which models suit a series, judged from its length and from what the calendar found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forecastlab.analysis.components import swings_grow
from forecastlab.axis import DAY, HOUR, WEEK
from forecastlab.models.base import Model, first_season
from forecastlab.models.baselines import Drift, Mean, Naive, SeasonalNaive
from forecastlab.models.calendar.design import TREND
from forecastlab.models.calendar.regression import FEWEST_SALES, Regression
from forecastlab.models.composite import Blend, Combination
from forecastlab.models.learners.networks import Mlp
from forecastlab.models.learners.regression import Boosting, KernelRidge, Linear
from forecastlab.models.statistical.arima.model import Arima
from forecastlab.models.statistical.ces import Ces
from forecastlab.models.statistical.croston import Croston
from forecastlab.models.statistical.ets import Ets, Ses
from forecastlab.models.statistical.mstl import Mstl
from forecastlab.models.statistical.theta import Theta
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Series
from forecastlab.transforms.base import Step
from forecastlab.transforms.power import BoxCox, Log

_AVERAGED = "Several sound models are combined, which is safer than betting on one."
_SHARE_BY_MONTHS = {3: 0.15, 6: 0.15, 12: 0.0}
_USUAL_SHARE = 0.25
"""The regression's weight beside the classic models. It has little to add to a few steps a year."""
_STEADY_YEARS = range(5, 10)
_ENOUGH_TO_RULE_OUT = 30
_ENOUGH_FOR_LAGS = 60
_LONG = 500
SPARSE_SHARE = 0.4
_LONGEST_CLASSIC_SEASON = 12


@dataclass(frozen=True)
class Candidates:
    """The calendar regression's partners. With `select`, a backtest picks among them."""

    reason: str
    models: tuple[Model, ...]
    average: Blend = "mean"
    select: bool = False
    steps: tuple[Step, ...] = ()
    share: float = 0.0
    """The regression's own weight."""


def candidates_for(history: Series, found: Regression, thorough: bool) -> Candidates:
    """For a history that the calendar regression has adjusted."""
    calendar, simple = history.calendar, not found.patterns and TREND not in found.weights
    if found.zeros >= SPARSE_SHARE:
        return _for_sparse(history, found)
    # A backtest can be trusted where the history holds very many short cycles.
    fine = calendar.length < HOUR or (calendar.length < DAY and _has_drivers(history))
    if len(history) >= _LONG and (fine or not calendar.dated):
        return _by_backtest(history, thorough)
    if simple and found.level.is_walk and len(history) >= _ENOUGH_TO_RULE_OUT:
        reason = "Its changes look random, and then no forecast is better than the last value."
        return Candidates(reason, (Naive(),))
    if simple and found.level.is_noise and len(history) >= _ENOUGH_TO_RULE_OUT:
        reason = "It scatters round a steady level, and then no forecast is better than the mean."
        return Candidates(reason, (Mean(),))
    if calendar.dated and calendar.length <= DAY and len(history) >= _ENOUGH_FOR_LAGS:
        return _for_days_and_hours(history, thorough)
    if calendar.dated and calendar.length <= WEEK and found.patterns and not thorough:
        return Candidates("", (), share=1.0)
    return _for_short(history, thorough)


def _has_drivers(history: Series) -> bool:
    return bool(history.drivers or history.known.keys() - {HOLIDAY})


def _for_sparse(history: Series, found: Regression) -> Candidates:
    reason = (
        f"{min(found.zeros, 0.99):.0%} of the values are zero, so this is intermittent demand. The "
        "forecast is an average rate: trust its totals more than any one step."
    )
    if found.patterns or history.values.min() < 0:
        return Candidates(reason, (), share=1.0)
    if np.count_nonzero(history.values) < FEWEST_SALES:
        # Croston's estimates would still rest on the first sale, however long ago that was.
        return Candidates(reason, (Mean(),))
    return Candidates(reason, (Croston(), Croston(variant="tsb"), Ses()))


def _learners(history: Series) -> dict[str, Any]:
    """The effects are already taken out; only a driver's longer lags are left to learn."""
    return {"calendar_effects": False, "drivers": bool(history.drivers)}


def _for_days_and_hours(history: Series, thorough: bool) -> Candidates:
    own = _learners(history)
    models: list[Model] = [Linear(**own), Mstl()]
    if thorough:
        models += [Boosting(**own), Mlp(**own), KernelRidge(**own)]
    return Candidates("" if thorough else _AVERAGED, tuple(models), select=thorough, share=1 / 3)


def _is_steady(history: Series) -> bool:
    """Whether each of the latest years changed by about as much as the others, the last too."""
    season = first_season(history)
    years = min(len(history) // season, _STEADY_YEARS[-1])
    if season == 1 or years not in _STEADY_YEARS or history.values.min() <= 0:
        return False
    growth = np.diff(np.log(history.values[-years * season :].reshape(years, -1).sum(axis=1)))
    return bool(abs(growth.mean()) > 2 * growth.std(ddof=1) and growth[-1] / growth.mean() > 0.5)


def _classics(history: Series, thorough: bool, steady: bool = False) -> Combination:
    """The baselines seldom count themselves: they tip the vote towards the more cautious models.

    They, and Theta with its part of a trend, would hold back a steady one.
    """
    arima, theta = Arima(drivers=bool(history.drivers)), Theta(optimised=True)
    models: list[Model] = [Ets(), arima]
    if first_season(history) == 1:
        models += [theta, Drift(), Naive()]
        return Combination(of=(*models, Ces(), Linear()) if thorough else tuple(models))
    steadied = (BoxCox(),) if history.values.min() > 0 else None
    models += [] if steady else [theta, Drift(), SeasonalNaive()]
    models += [Ces(), Mstl(steps=steadied)]
    if thorough:
        models += [arima.replace(steps=steadied), theta.replace(steps=steadied)]
    return Combination(of=tuple(models), average="trimmed")


def _for_short(history: Series, thorough: bool) -> Candidates:
    steady, calendar = _is_steady(history), history.calendar
    classics = _classics(history, thorough, steady)
    if steady:
        reason = "Its trend has been steady, so the models that carry a trend on are combined."
        return Candidates(reason, classics.of, classics.average)
    share = _SHARE_BY_MONTHS.get(min(calendar.months, 12), _USUAL_SHARE)
    share = share if calendar.dated or history.seasons else 0.0
    return Candidates(_AVERAGED, classics.of, classics.average, share=share)


def _by_backtest(history: Series, thorough: bool) -> Candidates:
    season, values = first_season(history), history.values
    own: dict[str, Any] = {"calendar_effects": False}
    models: list[Model] = [Linear(**own), Boosting(**own)]
    if season <= _LONGEST_CLASSIC_SEASON:
        models.append(_classics(history, thorough))
    elif thorough:
        models.append(Arima())
    models += [Mstl(), SeasonalNaive()] if season > 1 else [Naive()]
    if thorough:
        models += [Mlp(**own), KernelRidge(**own)]
    if not swings_grow(values, season):
        return Candidates("", tuple(models), select=True)
    step, what = (Log(), "logs") if values.min() > 0 else (BoxCox(power=0.5), "square roots")
    reason = f"The swings grow with the level, so the models work on {what}."
    return Candidates(reason, tuple(models), select=True, steps=(step,))


def pretrained_share(history: Series, found: Regression, tried: Candidates) -> tuple[float, str]:
    """The pretrained model's weight, and what the user is told."""
    calendar, left_out = history.calendar, "The pretrained model is left out:"
    if found.zeros >= SPARSE_SHARE:
        return 0.0, f"{left_out} with so many zeros, its totals would be too low."
    if tried.models in ((Naive(),), (Mean(),)):
        return 0.0, f"{left_out} there is no pattern for it to find."
    if calendar.months >= 12:
        return 0.0, f"{left_out} on yearly series it does more harm than good."
    if calendar.dated and calendar.length <= DAY:
        share = 0.75
    elif calendar.length <= WEEK if calendar.dated else len(history) >= _LONG:
        share = 0.5
    else:
        share = 0.3
    return share, f"{share:.0%} of the weight goes to the pretrained model."
