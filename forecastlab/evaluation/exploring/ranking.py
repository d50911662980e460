"""Which columns drive a series, judged before its test span as if each were known in advance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import is_constant
from forecastlab.analysis.seasons import main_season
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.quiet import quietly
from forecastlab.evaluation.core.plan import Evaluation, backtest_split
from forecastlab.evaluation.exploring.giveaways import giveaways
from forecastlab.evaluation.exploring.quick_model import Curve, QuickFit, QuickModel
from forecastlab.evaluation.exploring.response import Response, response_of
from forecastlab.models.calendar.closures import launch
from forecastlab.models.calendar.drivers import LONGEST_DELAY
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.models.inputs.events import Inputs
from forecastlab.reading import Candidate
from forecastlab.reading.regular.driver_candidates import Role
from forecastlab.series import Series

_MOST_POINTS = 20_000
"""Over a year of half-hours, so that the weather is seen in every season."""
_FEWEST_TRAINED, _FEWEST_JUDGED = 16, 4
_RISK = 0.02
"""Of finding a link in training where there is none, over all the lags and columns together."""
_LEAST_GAIN = 0.02
_MOST_OFFERS = 5


@dataclass(frozen=True, eq=False)
class Ranked:
    candidate: Candidate
    gain: float
    """The share of the validation error that it removes, by itself."""
    lag: int
    helps: bool
    """Its link is beyond chance in training, and it lowers the validation error too."""
    giveaway: str
    """Why it gives the answer away; empty if it does not, as one that moves first cannot."""
    future: int
    """How many steps past the series the file gives its values."""
    leads: bool
    """Whether its lag covers the horizon, so that a forecast needs none of its future."""
    response: Response

    @property
    def name(self) -> str:
        return self.candidate.name

    @property
    def suggested_role(self) -> Role:
        return "driver" if self.leads and not self.future else "known_driver"


@dataclass(frozen=True, eq=False)
class Ranking:
    series: Series
    ranked: Sequence[Ranked] = ()
    """The largest gain first."""
    offers: Sequence[Ranked] = ()
    """The unused columns that add to the chosen drivers, and to each other."""
    offered_gain: float = 0.0
    """The share of the error with the chosen drivers that all the offers remove."""

    def table(self) -> pd.DataFrame:
        rows = [
            (r.name, r.gain, r.lag, r.helps, bool(r.giveaway), r.future, r.candidate.role or "")
            for r in self.ranked
        ]
        columns = ["column", "gain", "lag", "helps", "giveaway", "future_steps", "used_as"]
        return pd.DataFrame(rows, columns=columns)


def rank_drivers(
    series: Series, candidates: Sequence[Candidate], plan: Evaluation, inputs: Inputs
) -> Ranking:
    """Holidays and events are part of the calendar that every column must improve on."""
    if not candidates:
        return Ranking(series)
    split = backtest_split(series, plan)
    seen = series.head(split.test)
    start = max(split.start, split.test - _MOST_POINTS, launch(seen))
    bare = inputs.for_training().add_to(replace(seen, drivers={}, known={}), split.horizon)
    history, trained = bare.span(start, split.test), split.validation - start
    _require_enough(history, trained)
    lags = min(max(split.horizon + LONGEST_DELAY, main_season(history.head(trained))), trained // 5)
    curves = {c.name: Curve(c.values[:, start : split.test], trained) for c in candidates}
    with quietly(CalendarModel()):
        model = QuickModel(history, trained, split.horizon)
        if not (model.learnt.any() and model.judged.any()):
            raise ForecastLabError("The series has too many zeros for its drivers to be ranked.")
        judge = _Judge(model, lags, _RISK / len(candidates))
        given_away = giveaways(seen, candidates, len(series))
        return _ranking(series, split.horizon, judge, candidates, curves, given_away)


def _ranking(
    series: Series,
    horizon: int,
    judge: "_Judge",
    candidates: Sequence[Candidate],
    straight: dict[str, Curve],
    given_away: dict[str, str],
) -> Ranking:
    model, ranked, curves = judge.model, [], {}
    for candidate in candidates:
        curve, linked = judge.best_curve(straight[candidate.name])
        fit, curves[candidate.name] = model.fit([curve], new_level=linked), curve
        gain = _gain(model.plain, fit)
        ranked.append(
            Ranked(
                candidate,
                gain,
                curve.lag,
                helps=linked and gain >= _LEAST_GAIN,
                giveaway="" if curve.lag else given_away.get(candidate.name, ""),
                future=candidate.values.shape[1] - len(series),
                leads=curve.lag >= horizon,
                response=response_of(model, curve, fit, candidate),
            )
        )
    ranked.sort(key=lambda each: -each.gain)
    return Ranking(series, ranked, *judge.offers(ranked, curves))


def _require_enough(history: Series, trained: int) -> None:
    learnt, judged = np.split(history.real, [max(trained, 0)])
    if learnt.sum() < _FEWEST_TRAINED or judged.sum() < _FEWEST_JUDGED:
        raise ForecastLabError(
            f"Ranking drivers takes {_FEWEST_TRAINED} values to train on and {_FEWEST_JUDGED} to "
            "validate on, before the test span. Load a longer series."
        )
    if is_constant(history.values[:trained]):
        raise ForecastLabError("The values to train on never change, so nothing can drive them.")


def _gain(before: QuickFit, after: QuickFit) -> float:
    return 1 - after.error / before.error if before.error else 0.0


@dataclass(frozen=True)
class _Judge:
    model: QuickModel
    lags: int
    risk: float
    """Of a false link, for one column."""

    def best_curve(self, straight: Curve) -> tuple[Curve, bool]:
        """Its lag and shape, and whether its link is beyond chance.

        A delay must make up for the number of lags that were tried, and a bend for its weight.
        """
        shapes = [straight, *([bent] if (bent := straight.bent()).bends else [])]
        evidence = np.array([self.model.evidence(shape, self.lags) for shape in shapes])
        weights = np.array([len(shape.columns) for shape in shapes])
        scores = evidence - np.log(self.model.learnt.sum()) * weights[:, None]
        scores[:, 1:] -= 2 * np.log(max(self.lags, 1))
        shape, lag = map(int, np.unravel_index(scores.argmax(), scores.shape))
        curve = replace(shapes[shape], lag=lag)
        if self._beyond_chance(curve, evidence[shape, lag]):
            return curve, True
        return straight, False

    def _beyond_chance(self, curve: Curve, evidence: float) -> bool:
        """Half of the risk goes to no delay, and half to each shape."""
        from scipy.special import chdtrc

        tries = 4 * (self.lags if curve.lag else 1)
        return bool(chdtrc(len(curve.columns), evidence) * tries < self.risk)

    def offers(self, ranked: list[Ranked], curves: dict[str, Curve]) -> tuple[list[Ranked], float]:
        """Each must add to those before it, or "feels like" would be offered beside Temperature."""
        useful = [each for each in ranked if each.helps and not each.giveaway]
        unused = [each for each in useful if not each.candidate.role]
        if not unused:
            return [], 0.0
        used = [curves[each.name] for each in useful if each.candidate.role]
        first = latest = self.model.fit(used)
        offers: list[Ranked] = []
        for each in unused:
            curve = curves[each.name]
            if len(offers) < _MOST_OFFERS and (
                not used or self._beyond_chance(curve, self.model.evidence(curve, 0, used)[0])
            ):
                fit = self.model.fit([*used, curve])
                if _gain(latest, fit) >= _LEAST_GAIN:
                    offers, used, latest = [*offers, each], [*used, curve], fit
        return offers, _gain(first, latest)
