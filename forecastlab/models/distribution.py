"""A forecast: its point, its distribution and its bounds.

Arrays end in the axes `[origins, horizon]`. Shares, paths or members come before those.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from forecastlab.models.ensembles import trimmed_mean
from forecastlab.series import Floats, Mask, Positions

Transform = Callable[[Floats], Floats]
SIMULATED_PATHS = 2048
_CENTRING_ROUNDS = 3
_NO_SHIFT, _SHIFT_AT_THE_MEDIAN, _MOST_SHIFT = 0.01, 0.06, 0.4
"""These are standard normal scores."""


def even_shares(count: int) -> Floats:
    """The middles of `count` equally likely slices of a distribution."""
    return (np.arange(count) + 0.5) / count


def normal_scores(shares: ArrayLike) -> Floats:
    """The standard normal quantiles."""
    from scipy.special import ndtri

    return ndtri(shares)


@lru_cache(maxsize=8)
def _even_scores(count: int) -> Floats:
    return normal_scores(even_shares(count))


@dataclass(frozen=True)
class Restore:
    """The way from a model's own units back to its caller's."""

    values: Transform = np.asarray
    point: Transform = np.asarray
    """For a point forecast, which may be adjusted for bias on the way."""
    pointwise: bool = True
    """Each step is restored alone, so a quantile stays one. A difference needs whole paths."""

    def after(
        self, values: Transform, point: Transform | None = None, pointwise: bool = True
    ) -> "Restore":
        """With one more transform, which comes first."""
        return Restore(
            lambda rows: self.values(values(rows)),
            lambda rows: self.point((point or values)(rows)),
            self.pointwise and pointwise,
        )


class Distribution(ABC):
    """Of each step's value. Nothing is worked out until a quantile is asked for."""

    assumes_normal_errors: bool = False
    """Then past errors are the better guide, and it is used only for `intervals=model`."""

    @abstractmethod
    def quantile(self, shares: Floats) -> Floats:
        """`[shares, origins, horizon]`."""

    def map(self, restore: Restore) -> "Distribution | None":
        if not restore.pointwise:  # Quantiles of differences do not add up.
            return None
        return Quantiles(
            lambda shares: restore.values(self.quantile(shares)), self.assumes_normal_errors
        )


@dataclass(frozen=True)
class Quantiles(Distribution):
    """Given by its quantile function, from shares to `[shares, origins, horizon]`."""

    function: Transform
    assumes_normal_errors: bool = False

    @classmethod
    def of(cls, frozen: Any) -> Self:
        """From a SciPy distribution whose parameters are arrays of origins by steps."""
        return cls(lambda shares: frozen.ppf(shares[:, None, None]))

    def quantile(self, shares: Floats) -> Floats:
        return np.asarray(self.function(shares), dtype=float)


@dataclass(frozen=True)
class Simulated(Distribution):
    """Given by whole paths, `[paths, origins, horizon]`, from normal noise `[paths, horizon]`."""

    draw: Transform
    horizon: int
    assumes_normal_errors = True

    def quantile(self, shares: Floats) -> Floats:
        return np.quantile(self.draw(_even_noise(self.horizon)), shares, axis=0)

    def map(self, restore: Restore) -> "Simulated":
        return Simulated(lambda noise: restore.values(self.draw(noise)), self.horizon)


@lru_cache(maxsize=1)
def _even_noise(horizon: int) -> Floats:
    """Evenly spread and mirrored, it gives quantiles as steady as far more random paths would."""
    from scipy.stats.qmc import Sobol

    half = normal_scores(Sobol(horizon, rng=0).random(SIMULATED_PATHS // 2).clip(1e-9, 1 - 1e-9))
    return np.vstack([half, -half])


@dataclass(frozen=True)
class Tabulated(Distribution):
    """Quantiles at rising shares. It is normal between two of them, and ends at the outermost."""

    shares: Floats
    values: Floats

    def quantile(self, shares: Floats) -> Floats:
        if shares is self.shares:
            return self.values
        return self.at(normal_scores(shares)[:, None, None])

    def at(self, scores: Floats) -> Floats:
        """The values at these standard normal scores, which may differ from step to step."""
        count = len(self.shares)
        places = np.interp(scores, normal_scores(self.shares), np.arange(count))
        below = np.minimum(places.astype(int), count - 2)
        # One flat index is several times quicker than `take_along_axis`.
        cells = np.arange(self.values[0].size).reshape(self.values.shape[1:])
        at = below * cells.size + cells
        return self.values.take(at) + (places - below) * np.diff(self.values, axis=0).take(at)

    def with_jumps(self) -> "Tabulated":
        """Keep empty the gap that follows a repeated value, as between no sale and the least one.

        There the values rise only as fast as they do in the next stretch, and leap the rest midway.
        """
        from scipy.special import ndtr

        values, scores = self.values, normal_scores(self.shares)
        rises, widths = np.diff(values, axis=0), np.diff(scores)
        if rises.all():
            return self
        next_rises = rises[2:] * (widths[1:-1] / widths[2:])[:, None, None]
        leaps = np.zeros_like(rises)
        leaps[1:-1] = (rises[:-2] == 0) * np.maximum(rises[1:-1] - next_rises, 0)
        middles, midway = values[:-1] + rises / 2, ndtr(scores[:-1] + widths / 2)
        feet = np.maximum(middles - leaps, values[:-1])
        knots = np.stack([values[:-1], feet, middles + leaps / 2], axis=1)
        shares = np.column_stack([self.shares[:-1], midway, midway + 1e-12]).ravel()
        knots = np.concatenate([knots.reshape(-1, *values.shape[1:]), values[-1:]])
        return Tabulated(np.r_[shares, self.shares[-1]], knots)


@dataclass(frozen=True)
class Bounds:
    """What is known of the future for certain. Where the two meet, the step has no band."""

    low: Floats
    high: Floats
    rising: bool = False
    """No step lies below the one before."""

    def hold(self, values: Floats) -> Floats:
        values = np.minimum(np.maximum(values, self.low), self.high)
        return np.maximum.accumulate(values, axis=-1) if self.rising else values


UNBOUNDED = Bounds(np.array(-np.inf), np.array(np.inf))


@dataclass(frozen=True)
class Forecast:
    """What a trained model predicts from each origin, for each step ahead."""

    point: Floats
    distribution: Distribution | None = None
    """Without one, it is learnt from the model's past errors."""
    bounds: Bounds | None = None
    whole: bool = False
    """Whether the values can only be whole numbers. The point may still be a fraction."""
    is_mean: bool = False
    """Whether the point has been settled as the distribution's mean."""

    @property
    def certain(self) -> Mask:
        bounds = self.bounds or UNBOUNDED
        return np.full(self.point.shape, bounds.low == bounds.high)

    def quantile(self, shares: Floats) -> Floats:
        assert self.distribution is not None
        return self._possible(self.distribution.quantile(shares))

    def slices(self, count: int) -> Floats:
        """Return `count` equally likely values for each step, in rising order.

        A few quantiles do not fix a mean: they do not say where one count gives way to the next,
        or a zero to a sale. So the values are drawn a little higher or lower, to meet the forecast.
        """
        assert isinstance(self.distribution, Tabulated)
        table, scores = self.distribution.with_jumps(), _even_scores(count)[:, None, None]
        values, shift = self._possible(table.at(scores)), np.zeros(self.point.shape)
        # No chance may move by more than a few points, which is further in a tail or among ties.
        first_rise = scores.take((values == values[0]).sum(axis=0) - 1).clip(0)
        ties = self.whole * np.mean(np.diff(self.distribution.values, axis=0) == 0, axis=0)
        most = (_SHIFT_AT_THE_MEDIAN * (1 + ties) * np.exp(first_rise**2 / 2)).clip(0, _MOST_SHIFT)
        for _ in range(_CENTRING_ROUNDS * self.is_mean):
            # Newton's method. By Stein's lemma, this is how fast the mean rises with the scores.
            slope = np.einsum("p,p...", scores.ravel(), values - values[0]) / count
            gap = np.divide(self.point - values.mean(axis=0), slope, 0 * slope, where=slope > 0)
            before, shift = shift, (shift + gap).clip(-most, most)
            if np.abs(shift - before).max() < _NO_SHIFT:
                break
            values = self._possible(table.at(scores + shift))
        return values

    def sample(self, ranks: Positions) -> Floats:
        """Return paths, from each one's rank at each step: `[paths, 1 or origins, horizon]`."""
        values = self.slices(len(ranks))
        cells = np.arange(self.point.size).reshape(self.point.shape)
        paths = values.take(ranks * cells.size + cells)
        return self.bounds.hold(paths) if self.bounds and self.bounds.rising else paths

    def _possible(self, values: Floats) -> Floats:
        bounds = self.bounds
        if self.whole:
            values = np.rint(values) + 0.0  # Without the sign that a rounded -0.2 would keep.
            if bounds:
                values = np.minimum(np.maximum(values, np.ceil(bounds.low)), np.floor(bounds.high))
        return bounds.hold(values) if bounds else values

    def with_quantiles(self, shares: Floats, values: Floats) -> "Forecast":
        """Any that cross are put in order."""
        table = Tabulated(shares, np.sort(values, axis=0))
        return Forecast(self.point, table, self.bounds, self.whole)

    def within(self, bounds: Bounds | None) -> "Forecast":
        """Where these bounds contradict its own, they prevail."""
        if bounds is None:
            return self
        point = bounds.hold(self.point)
        if own := self.bounds:
            bounds = Bounds(
                bounds.hold(own.low), bounds.hold(own.high), own.rising or bounds.rising
            )
        return Forecast(point, self.distribution, bounds, self.whole)

    def map(self, restore: Restore) -> "Forecast":
        distribution = self.distribution and self.distribution.map(restore)
        restored = Forecast(restore.point(self.point), distribution)
        if self.bounds is None or not restore.pointwise:
            return restored

        def restored_edge(edge: Floats) -> Floats:
            finite = np.isfinite(edge)
            return np.where(finite, restore.values(np.where(finite, edge, self.point)), edge)

        low, high = restored_edge(self.bounds.low), restored_edge(self.bounds.high)
        return restored.within(Bounds(low, high, self.bounds.rising))


def mix(members: Sequence[Forecast], weights: Sequence[ArrayLike], cut: float = 0) -> Forecast:
    """The weighted mean, without `cut` members at either extreme. A weight may vary by origin.

    Quantiles are averaged as the points are, each measured from its own member's point.
    """
    if len(members) == 1:
        return members[0]
    shape = members[0].point.shape
    shares = np.stack([np.broadcast_to(np.asarray(each, dtype=float), shape) for each in weights])

    def blend(values: Sequence[Floats]) -> Floats:
        return trimmed_mean(np.stack([np.broadcast_to(v, shape) for v in values]), shares, cut)

    point = blend([each.point for each in members])
    bounds = None
    if any(each.bounds for each in members):
        every = [each.bounds or UNBOUNDED for each in members]
        low, high = blend([each.low for each in every]), blend([each.high for each in every])
        bounds = Bounds(low, high, all(each.rising for each in every))
    return Forecast(point, _mixed_distribution(members, shares, point), bounds)


def _mixed_distribution(
    members: Sequence[Forecast], weights: Floats, point: Floats
) -> Distribution | None:
    """One that a member has learnt speaks for the blend; normal ones only if all have one."""
    having = {at: each.distribution for at, each in enumerate(members) if each.distribution}
    learnt = {at: each for at, each in having.items() if not each.assumes_normal_errors}
    if not learnt and len(having) < len(members):
        return None
    used = learnt or having

    def quantile(shares: Floats) -> Floats:
        reach = sum(
            weights[at] * (each.quantile(shares) - members[at].point) for at, each in used.items()
        )
        return point + reach / np.maximum(weights[list(used)].sum(axis=0), 1e-300)

    return Quantiles(quantile, assumes_normal_errors=not learnt)


def joined(parts: Sequence[Forecast]) -> Forecast:
    """Tabulated forecasts from successive origins, as one."""
    if len(parts) == 1:
        return parts[0]
    tables = [each.distribution for each in parts if isinstance(each.distribution, Tabulated)]
    distribution = bounds = None
    if len(tables) == len(parts):
        distribution = Tabulated(tables[0].shares, np.concatenate([t.values for t in tables], 1))
    if any(each.bounds for each in parts):
        every = [(each.bounds or UNBOUNDED, each.point.shape) for each in parts]
        bounds = Bounds(
            np.vstack([np.broadcast_to(each.low, shape) for each, shape in every]),
            np.vstack([np.broadcast_to(each.high, shape) for each, shape in every]),
            all(each.rising for each, _ in every),
        )
    return Forecast(np.vstack([each.point for each in parts]), distribution, bounds)
