"""The built-in network as a model on the shelf."""

from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar

import numpy as np

from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.wording import period_name
from forecastlab.axis import DAY, HOUR
from forecastlab.models.base import Details, Family, Fitted, Forecast, Model, Quantiles, Task
from forecastlab.models.description import Description, Layer
from forecastlab.models.distribution import normal_scores
from forecastlab.models.pfn.backend import Cadence
from forecastlab.models.pfn.network import HEAD_LAYERS, MEDIAN, QUANTILE_LEVELS, TRUNK_LAYERS
from forecastlab.models.pfn.passes import pass_over, pass_over_many, shipped_weights
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import counted, listed, with_article

TITLE = "Built-in network"
_CONTEXT = 1300
"""The network was trained on series of about this many points, and gains nothing from more."""
_LONGEST_CONTEXT, _LONGEST_IN_A_BATCH = 8000, 400
_FEW_VALUES, _CLEAR_OF_ZERO = 8, 3
_HIGHEST_LEVEL = 100
"""The made-up series seldom lay more than this many standard deviations from zero."""
_LEARNT_FROM = (
    "It learnt from 45 million made-up series with trends, seasons, shocks, gaps and noise, and "
    "from no real one. Nothing is fitted to this series: the network reads it, and gives "
    f"{len(QUANTILE_LEVELS)} quantiles for each period ahead."
)


class Pfn(Model):
    name = "pfn"
    title = TITLE
    advice = "A network that has learnt from millions of made-up series. It needs no training."
    family: ClassVar[Family] = "Pretrained"

    def load_libraries(self) -> None:
        shipped_weights()

    def read_ahead(self, histories: Sequence[Series]) -> None:
        """Run the trunk over short series in batches. Long ones gain nothing by it."""
        short = [each for each in histories if len(each) <= _LONGEST_IN_A_BATCH]
        if not self.steps:
            pass_over_many((real_values(each), cadence_of(each)) for each in short)

    def _fit(self, history: Series, task: Task) -> Fitted:
        return FittedPfn(history, task.validation)


def cadence_of(series: Series) -> Cadence:
    """Return the calendar's seasons, which the network ignores if the values do not show them.

    Seasons that the user set take their place, as do those found in a series without dates.
    """
    calendar = series.calendar
    hours = calendar.length / HOUR if calendar.dated else 0
    seasons = calendar.seasons()
    if calendar.length == DAY and seasons:
        seasons = (seasons[0], 52 * seasons[0])  # Whole weeks keep the weekday.
    if series.seasons is not None and not (series.seasons_detected and calendar.dated):
        seasons = tuple(364 if each == 365 else each for each in series.seasons if each > 1)
    return Cadence(seasons[0] if seasons else 0, seasons[-1] if seasons[1:] else 0, hours)


def _context(cadence: Cadence) -> int:
    return min(max(_CONTEXT, 3 * max(cadence[:2])), _LONGEST_CONTEXT)


def _offset(history: Series, values: Floats) -> float:
    """Return what to subtract, which is 0 unless the values' distance from zero would mislead.

    The network takes zero for a floor, which a falling profit lacks. And it has seen no series
    that barely varies beside its level.
    """
    level, spread = float(values.mean()), float(values.std())
    if history.may_be_negative and 0 <= values.min() <= values[-1] < _CLEAR_OF_ZERO * spread:
        return -2 * _CLEAR_OF_ZERO * spread
    reach = _HIGHEST_LEVEL * spread
    return level - np.sign(level) * reach if abs(level) > reach > 0 else 0.0


def _what_it_read(history: Series, count: int, cadence: Cadence) -> str:
    seasons = [with_article(period_name(history, each)) for each in cadence[:2] if 0 < each < count]
    read = f"The network read {'the latest ' * (count < len(history))}{counted(count, 'value')}"
    if count < _FEW_VALUES:
        return f"{read}, which is few. Treat the forecast as a rough guide."
    return f"{read}, and looked for {listed(seasons)} season." if seasons else f"{read}."


class FittedPfn(Fitted):
    """Nothing is learnt. It keeps only where its reading starts, and the series' cadence."""

    frugal = True

    def __init__(self, history: Series, validation: Series | None = None):
        self.cadence, whole = cadence_of(history), validation or history
        context = _context(self.cadence)
        # Where it can, a validated fit starts where the final one will, and one pass serves both.
        self.first_origin = max(min(len(whole) - context, len(history) - context // 2), 0)
        self.offset = _offset(history, history.values[self.first_origin :])
        self._whole = real_values(whole)[self.first_origin :] - self.offset
        note = _what_it_read(history, len(history) - self.first_origin, self.cadence)
        self.details = Details(TITLE, [note], median=True)

    def table(self, series: Series, origins: Positions, steps: Positions) -> Floats:
        """Return `[QUANTILE_LEVELS, ...]` for origins and steps ahead that broadcast together."""
        values = real_values(series)[self.first_origin :] - self.offset
        if self._whole.tobytes().startswith(values.tobytes()):
            values = self._whole
        done = pass_over(values, self.cadence)
        return done.quantiles(origins - self.first_origin, steps) + self.offset

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.predict(series, origins, horizon).point

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        table = self.table(series, origins[:, None], np.arange(1, horizon + 1))
        return Forecast(table[MEDIAN], distribution_of(table))

    def describe(self, history: Series) -> Description:
        weights = shipped_weights()

        def layer(name: str, units: int, *prefixes: str) -> Layer:
            size = sum(each.size for key, each in weights.items() if key.startswith(prefixes))
            return Layer(name, units, size)

        (inputs, states), (evidence, hidden) = weights["embed/w"].shape, weights["gather/w"].shape
        layers = [
            Layer("Summaries", inputs),
            layer(f"Trunk, {TRUNK_LAYERS} layers", states, "embed", "trunk"),
            Layer("Past values and states", evidence),
            layer(f"Head, {HEAD_LAYERS} layers", hidden, "gather", "head"),
            layer("Quantiles", len(QUANTILE_LEVELS), "out"),
        ]
        seasons = [f"a season of {season:,} periods" for season in self.cadence[:2] if season]
        return Description(
            inputs=[f"the latest {len(history) - self.first_origin:,} values", *seasons],
            layers=layers,
            parameters=sum(each.parameters for each in layers),
            notes=[_LEARNT_FROM],
        )


def distribution_of(table: Floats) -> Quantiles:
    """Join the network's quantiles by stretches of normal curves, which carry on past the ends."""

    def quantiles(shares: Floats) -> Floats:
        own = shares is QUANTILE_LEVELS
        return table if own else np.tensordot(_interpolation(tuple(shares)), table, 1)

    return Quantiles(quantiles)


@lru_cache(maxsize=16)
def _interpolation(shares: tuple[float, ...]) -> Floats:
    own, wanted = normal_scores(QUANTILE_LEVELS), normal_scores(shares)
    below = np.clip(np.searchsorted(own, wanted) - 1, 0, len(own) - 2)
    part = ((wanted - own[below]) / np.diff(own)[below])[:, None]
    return (1 - part) * np.eye(len(own))[below] + part * np.eye(len(own))[below + 1]
