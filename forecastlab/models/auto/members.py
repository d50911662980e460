"""The kinds of series, and each one's members with their starting weights."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from forecastlab.axis import DAY, WEEK
from forecastlab.models.auto.slow_sellers import SPARSE_SHARE, is_slow
from forecastlab.models.base import Model
from forecastlab.models.baselines import Drift, Mean, Naive, SeasonalNaive
from forecastlab.models.calendar.closures import FEWEST_SALES
from forecastlab.models.calendar.design import TREND
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.models.calendar.regression import Regression
from forecastlab.models.learners.direct import Direct
from forecastlab.models.learners.kernels import KernelRidge
from forecastlab.models.learners.networks import Mlp
from forecastlab.models.learners.regression import Boosting, Linear
from forecastlab.models.pretrained.model import Pretrained
from forecastlab.models.statistical.arima.model import Arima
from forecastlab.models.statistical.ces import Ces
from forecastlab.models.statistical.ets import Ets, Ses
from forecastlab.models.statistical.mstl import Mstl
from forecastlab.models.statistical.profile import Profile
from forecastlab.models.statistical.theta import Theta
from forecastlab.series import Series
from forecastlab.transforms.power import BoxCox

REGRESSION, NETWORK, PRETRAINED = "regression", "network", "pretrained"
STEADY_REGRESSION, STEADY_DIRECT = "steady regression", "steady direct"
_ENOUGH_TO_RULE_OUT = 30
"""Points. With fewer, finding no pattern does not show that there is none."""
_LONG = 500
"""Points. An undated series this long is most likely of hours, and can feed the same learners."""
NETWORK_SHARE = 0.3
"""Not fitted. A minority, so that it can add to the blend and cannot carry it alone."""
_THOROUGH_WEIGHT = 10
"""That of a lesser member, since these were not part of the table's fit."""


@dataclass(frozen=True)
class Kind:
    weights: Mapping[str, int]
    """In percent, near what `python -m benchmarks.members` fits. The optimum is flat.

    Two departures are deliberate: a member that feeds on its own forecasts has no more than is
    trimmed, and naive keeps some weight to tip the trimmed mean towards caution.
    """
    reason: str = "Several sound models are combined, which is safer than betting on one."
    trim: float = 0.2
    """The share of the weight that is left out at either extreme: about one member's."""
    pretrained: float = 0.0
    """That model's share, where it is asked for."""
    thorough: tuple[str, ...] = ()
    without_pretrained: str = ""
    """Why it is left out, if it is."""


_LEARNERS, _CLASSICS = ("boosting", "mlp", "kernel ridge"), ("ets", "linear")
_NO_PATTERN = "there is no pattern for it to find"
_INTERMITTENT = (
    "Its values are zeros and small or scattered sales, as for an item that sells only now and "
    "then (intermittent demand). The forecast is an average rate: trust its totals more than any "
    "one period."
)
_TOO_LOW = "with so many zeros, its totals would be too low"

KINDS = {
    "hours": Kind(
        {REGRESSION: 20, "boosted direct": 45, "linear": 20, "profile": 15},
        pretrained=0.6,
        thorough=_LEARNERS,
    ),
    "hours with drivers": Kind(
        {REGRESSION: 25, "boosted direct": 30, STEADY_REGRESSION: 20, STEADY_DIRECT: 25},
        pretrained=0.6,
        thorough=_LEARNERS,
    ),
    "days with drivers": Kind(
        {REGRESSION: 30, "boosted direct": 30, "mstl": 25, "profile": 15},
        pretrained=0.6,
        thorough=_LEARNERS,
    ),
    "days": Kind(
        {REGRESSION: 36, "direct": 27, "mstl": 21, "profile": 16},
        pretrained=0.7,
        thorough=_LEARNERS,
    ),
    "weeks": Kind(
        {REGRESSION: 18, "direct": 21, "arima": 23, "damped ets": 21, "long profile": 17},
        pretrained=0.45,
        thorough=("theta", *_CLASSICS),
    ),
    "seasons": Kind(
        {REGRESSION: 15, "theta": 17, "damped ets": 11, "arima": 13, "ces": 13,
         "steadied mstl": 11, "seasonal naive": 10, "naive": 10},
        trim=0.15,
        pretrained=0.25,
        thorough=_CLASSICS,
    ),
    "bending": Kind(
        {REGRESSION: 35, "arima": 20, "damped ets": 15, "steadied mstl": 10, "seasonal naive": 20},
        pretrained=0.25,
        thorough=_CLASSICS,
    ),
    "years": Kind(
        {"ets": 20, "arima": 20, "theta": 20, "drift": 20, "naive": 20},
        trim=0.4,
        thorough=("ces", "linear"),
        without_pretrained="on years and short series without a season it does harm",
    ),
    "walk": Kind(
        {"naive": 100},
        "Its changes look random, and then no forecast is better than the last value.",
        trim=0,
        without_pretrained=_NO_PATTERN,
    ),
    "noise": Kind(
        {"mean": 100},
        "It scatters round a steady level, and then no forecast is better than the mean.",
        trim=0,
        without_pretrained=_NO_PATTERN,
    ),
    "sparse": Kind({REGRESSION: 100}, _INTERMITTENT, without_pretrained=_TOO_LOW),
    "slow": Kind(
        {REGRESSION: 50, "slow smoothing": 50}, _INTERMITTENT, trim=0, without_pretrained=_TOO_LOW
    ),
    "rare": Kind({"mean": 100}, _INTERMITTENT, without_pretrained=_TOO_LOW),
}  # fmt: skip


def kind_of(adjusted: Series, found: Regression | None) -> str:
    """`adjusted` is without what the calendar regression took out, if one was fitted."""
    calendar, count = adjusted.calendar, len(adjusted)
    if found is None or (found.zeros and not found.patterns and is_slow(adjusted.values)):
        return "rare" if np.count_nonzero(adjusted.values) < FEWEST_SALES else "slow"
    if found.zeros >= SPARSE_SHARE:
        return "sparse"
    plain = not found.patterns and TREND not in found.weights and count >= _ENOUGH_TO_RULE_OUT
    if plain and (found.level.is_walk or found.level.is_noise):
        return "walk" if found.level.is_walk else "noise"
    with_drivers = " with drivers" * any(each.kind == "known" for each in found.patterns)
    if calendar.length < DAY if calendar.dated else count >= _LONG:
        return "hours" + with_drivers
    if calendar.dated and calendar.length <= DAY:
        return "days" + with_drivers
    if found.design.trend_fades:
        return "bending"
    if calendar.dated and calendar.length <= WEEK:
        return "weeks"
    return "seasons" if adjusted.seasons or calendar.seasons() else "years"


def starting_weights(kind: Kind, adjusted: Series, thorough: bool) -> dict[str, float]:
    """They add up to 1. A driver that is not known in advance needs a member with its lags."""
    extra = [*(kind.thorough if thorough else ()), *["linear"] * bool(adjusted.drivers)]
    weights = dict(kind.weights)
    if len(weights) > 1:
        for name in extra:
            weights.setdefault(name, _THOROUGH_WEIGHT)
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def members_named(
    names: Iterable[str], calendar: CalendarModel | None, adjusted: Series
) -> dict[str, Model]:
    """Each is the regression's partner, if there is one. Any that lacks the data is left out."""
    partners, found = _partners(adjusted), dict[str, Model]()
    for name in names:
        partner, own = partners.get(name), calendar
        if own and name in (STEADY_REGRESSION, STEADY_DIRECT):
            own = own.replace(level="steady")
        if partner is None or len(adjusted) >= partner.fewest_points:
            both = own and partner and own.replace(partner=partner, share=0)
            if member := both or own or partner:
                found[name] = member
    return found


def _partners(adjusted: Series) -> dict[str, Model]:
    """The effects are already taken out, so only a past driver's longer lags are left to learn."""
    # A slow seller's level is remembered for about a quarter of its history.
    slowly = round(float(np.clip(4 / len(adjusted), 0.01, 0.2)), 2)
    lagged = bool(adjusted.drivers)
    steadied = (BoxCox(),) if adjusted.values.min() > 0 else None
    return {
        "naive": Naive(),
        "seasonal naive": SeasonalNaive(),
        "drift": Drift(),
        "mean": Mean(),
        "profile": Profile(),
        "long profile": Profile(cycles=26),  # Half a year of weeks.
        "slow smoothing": Ses(alpha=slowly),
        "ets": Ets(),
        "damped ets": Ets(trend="damped"),
        "arima": Arima(drivers=lagged),
        "theta": Theta(optimised=True),
        "ces": Ces(),
        "mstl": Mstl(),
        "steadied mstl": Mstl(steps=steadied),
        "direct": Direct(drivers=False),
        "boosted direct": Direct(trees=30),
        STEADY_DIRECT: Direct(trees=30),
        PRETRAINED: Pretrained(),
        "linear": Linear(calendar_effects=False, drivers=lagged),
        "boosting": Boosting(calendar_effects=False, drivers=lagged),
        "kernel ridge": KernelRidge(calendar_effects=False, drivers=lagged),
        "mlp": Mlp(calendar_effects=False, drivers=lagged),
    }
