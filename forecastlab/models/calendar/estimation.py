"""Fitting the weights and the moving level in turn, and keeping only what has evidence."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecastlab.models.calendar import ridge, shocks
from forecastlab.models.calendar.design import BREAKS, PRESENT, TREND, ColumnName, Columns
from forecastlab.models.calendar.level import LEAST_SIZE, USUAL, MovingLevel
from forecastlab.models.components import LEVEL, Component
from forecastlab.series import Floats, Mask

_EVIDENCE = {"calendar": 5.0, "trend": 1.0, "known": 0.5, "past": 0.5}
"""Log Bayes factors. Nobody asked for the calendar's many parts, so each needs odds of 150 to 1.
Most series have a trend, and a user names a driver because it is thought to matter."""
_EVIDENCE_FOR_A_TERM = 3.0
"""Odds of 20 to 1, since each driver brings about ten optional terms."""
_CAUTION_WITH_COUNTS = 2.0
"""Sparse counts are far from normal, so they must show this many times the evidence."""
_UPDATES = 4
"""Of the penalties, in each step. They have mostly settled by then."""
_DRAWS = 3
"""Enough for their mean square, which is all that is used."""
WIDE, _FORCED = 100.0, 0.1
"""Prior variances, beside a target whose variance is 1: free, and too large to vanish."""
_GOOD_PART, _MOST = 0.3, 0.6
"""Both of two occasions, or two of three, must show about a third of the effect."""
_PRIOR_COUNT = 3
"""A slot's own mean counts half once it has this many values."""

Priors = Mapping[ColumnName, tuple[float, float]]
"""The mean and the variance of a weight, as other series have shown it."""


class Addition(NamedTuple):
    term: Columns
    standouts: Mask
    pooled: bool
    """Whether the whole term is added, and its columns are shrunk as a group."""

    @classmethod
    def of_standouts(cls, columns: Columns) -> "Addition":
        return cls(columns, np.ones(len(columns), dtype=bool), pooled=False)


class Estimation:
    """The target is standardised. An unseen step repeats the one before, and has no weight."""

    def __init__(
        self,
        columns: Columns,
        target: Floats,
        in_fit: Mask,
        trusted: Mask,
        forced: Collection[Component],
        priors: Priors,
    ):
        """A `trusted` step keeps its full weight, however large its error."""
        self.columns, self.in_fit, self.trusted = columns, in_fit, trusted
        self.forced, self.priors, self.caution = forced, priors, 1.0
        self.crowding = 0.0
        """What a driver must add to its evidence, for being one of very many."""
        self.target = target - self.prior_means @ columns.values
        self.carried = np.maximum.accumulate(
            np.where(in_fit, np.arange(len(in_fit)), in_fit.argmax())
        )
        self.level = MovingLevel(level=0.5)  # Halfway between noise and a walk, to start.
        self.precision = self.weights = in_fit * 1.0
        changes = self.level.whitened(target[self.carried] - target[self.carried[0]])
        self.sigma = max(float(changes.std()), 1e-3)
        self.shared = 1 / np.bincount(columns.groups)[columns.groups]
        self.own: Floats = np.zeros(len(columns))
        self.pooled = np.ones(len(columns), dtype=bool)
        """Whether a column's group is still in; if not, it has only a variance of its own."""
        self.surprises: Floats | None = None
        self._filtered: tuple[Columns, MovingLevel, Floats] | None = None

    def weigh_as_counts(self, values: Floats, season: int) -> None:
        """The noise of counts grows with their mean, so busy slots of the season weigh less."""
        slots = np.arange(len(values)) % season
        usual = values[self.in_fit].mean()
        totals, counts = (np.bincount(slots, each * self.in_fit) for each in (values, 1.0))
        means = (totals + _PRIOR_COUNT * usual) / (counts + _PRIOR_COUNT)
        self.precision = self.weights = self.in_fit * usual / means[slots]
        self.caution, self.level = _CAUTION_WITH_COUNTS, MovingLevel(level=0.05)

    @property
    def prior_means(self) -> Floats:
        return np.array([self.priors.get(name, (0.0,))[0] for name in self.columns.names])

    @property
    def errors(self) -> Floats:
        return (self.target - self.posterior.mean @ self.columns.values)[self.carried]

    @property
    def driven(self) -> Mask:
        """The steps that the known drivers move by more than a usual surprise would."""
        known = np.array([component.kind == "known" for component, *_ in self.columns.names])
        effect = (self.posterior.mean + self.prior_means)[known] @ self.columns.values[known]
        return np.abs(effect) > USUAL * self.sigma

    def step(self) -> None:
        """Update the weights of the columns, and then those of the values."""
        self.update(_UPDATES)
        self.surprises = self.level.whitened(self.errors)
        typical = shocks.robust_size(self.surprises[self.in_fit]) * self._inflation
        size = np.abs(self.surprises) / max(typical, LEAST_SIZE * self.sigma)
        doubted = (USUAL / np.maximum(size, USUAL)) ** 2
        self.weights = np.where(self.trusted | self.driven, 1, doubted) * self.precision

    def refit_level(self, season: int) -> None:
        # Residuals are calmer than the errors were. Draws of the weights put that back, or else
        # a random walk would pass for a season.
        draws = (self.posterior.draws(_DRAWS) @ self.columns.values)[:, self.carried]
        rows = np.vstack([self.errors, draws / np.sqrt(_DRAWS)])
        level = replace(self.level, season=season)
        self.level = level.refitted(rows, self.weights, slow=self.caution > 1)

    def release_level(self, season: int) -> None:
        """Fit a level that was held, and leave the weights as they are."""
        before = np.linalg.norm(self.level.whitened(self.errors) * self.weights)
        self.refit_level(season)
        after = np.linalg.norm(self.level.whitened(self.errors) * self.weights)
        self.sigma = max(self.sigma * float(after / (before + 1e-300)), 1e-4)

    def _whitened(self, rows: Floats) -> Floats:
        return self.level.whitened(rows if self.in_fit.all() else rows[..., self.carried])

    def _whitened_columns(self) -> Floats:
        """Kept while the columns and the level stay: filtering them is much of a fit's time."""
        kept = self._filtered
        if kept is None or kept[0] is not self.columns or kept[1] != self.level:
            kept = self._filtered = self.columns, self.level, self._whitened(self.columns.values)
        return kept[2]

    def update(self, times: int = 1) -> None:
        """Once leaves the penalties as they are."""
        columns, root = self.columns, np.sqrt(self.weights)
        x, y = self._whitened_columns() * root, self._whitened(self.target) * root
        self.gram, self.moments = x @ x.T, x @ y
        (least, most), limits = self._variance_bounds(), self._limits()
        for _ in range(times):
            self.shared = np.clip(self.shared, least, most)
            self._solve()
            left = max(self.in_fit.sum() - self.posterior.determined.sum(), 1.0)
            self._inflation = np.sqrt(self.in_fit.sum() / left)
            squares = np.sum((y - self.posterior.mean @ x) ** 2)
            self.sigma = max(float(np.sqrt(squares / left)), 1e-4)
            if times > 1:
                gram = self.gram / self.sigma**2
                shared, self.own = ridge.reweighed(self.posterior, gram, columns.groups, limits)
                self.shared = np.where(self.pooled, shared, np.minimum(shared, self.shared))
        self.shared = np.clip(self.shared, least, most)

    def _variance_bounds(self) -> tuple[Floats, Floats]:
        """The level is free, and a forced part's slowest waves cannot be shrunk away."""
        free = (LEVEL, BREAKS, TREND) if TREND in self.forced else (LEVEL, BREAKS)
        least, most = np.zeros(len(self.shared)), np.full(len(self.shared), np.inf)
        for column, name in enumerate(self.columns.names):
            if name in self.priors:
                least[column] = most[column] = self.priors[name][1]
            elif name[0] in free:
                least[column] = WIDE
            elif name[0] in self.forced and name[1] < 2:
                least[column] = _FORCED
        return least, most

    def _solve(self) -> None:
        noise = self.sigma**2
        self.posterior = ridge.solve(
            self.gram / noise, self.moments / noise, self.shared + self.own
        )

    def _standout_limits(self, columns: Columns) -> Floats:
        limits = ridge.standout_limit(columns.rivals)
        return np.where(columns.may_stand_out, self.caution * limits, np.inf)

    def _occasions_agree(self, column: Floats, weight: float, fitted: float = 0.0) -> bool:
        """Whether most of them show a good part of this weight: one freak day is no rule."""
        assert self.surprises is not None
        at = (column > PRESENT) & self.in_fit
        each = self.surprises[at] / column[at] + fitted
        return bool(np.mean(each / weight > _GOOD_PART) >= _MOST)

    def _limits(self) -> Floats:
        limits = self._standout_limits(self.columns)
        if self.surprises is not None and len(self.posterior.mean) == len(limits):
            weights, squared_t = self.posterior.alone()
            for at in np.flatnonzero(squared_t > limits / 2):
                column, fitted = self.columns.values[at], self.posterior.mean[at]
                if not self._occasions_agree(column, weights[at], fitted):
                    limits[at] = np.inf
        return limits

    def admit(self, terms: Iterable[Columns]) -> None:
        """Add the terms that the errors ask for, or else any of their columns that stand out.

        Each is tried alone, so the time grows only in step with their number.
        """
        self.update()
        surprises = self.surprises = self.level.whitened(self.errors)
        present = {name[:2] for name in self.columns.names}
        root, noise = np.sqrt(self.weights), self.sigma**2
        inside, admitted = self._whitened_columns() * root, []
        for term in (each for each in terms if each.names[0][:2] not in present):
            x = self._whitened(term.values)
            overlap, squares = (x * root) @ inside.T / noise, x**2 / noise
            repeated = np.sum(overlap @ self.posterior.covariance * overlap, axis=1)
            # With full weight, since a peak that a column would explain has looked like an outlier.
            information = np.maximum(squares @ self.precision - repeated, 1e-9)
            sizes = x @ (surprises * self.precision) / noise / information
            standouts = sizes**2 * information > self._standout_limits(term)
            for at in np.flatnonzero(standouts):
                standouts[at] = self._occasions_agree(term.values[at], sizes[at])
            information = np.maximum(squares @ self.weights - repeated, 1e-9)
            promise = ridge.promise(x @ (surprises * self.weights) / noise, information)
            if promise > self._needed(term.names[0][0], optional=term.optional[0]):
                admitted.append(Addition(term, standouts, pooled=True))
            elif standouts.any():
                admitted.append(Addition.of_standouts(term.only(standouts)))
        if admitted:
            self.add(admitted)

    def add(self, additions: list[Addition]) -> None:
        for term, standouts, pooled in additions:
            self.shared = np.r_[self.shared, np.full(len(term), 1 / len(term) if pooled else 1e-12)]
            self.own = np.r_[self.own, standouts * 1.0]
            self.pooled = np.r_[self.pooled, np.full(len(term), pooled)]
            explained = (term.values[standouts] > PRESENT).any(axis=0)
            self.weights = np.where(explained, self.precision, self.weights)
        self.columns = Columns.joined([self.columns, *(each.term for each in additions)])
        self.step()

    def drop_unproven(self) -> None:
        """The weakest first, since two parts may each explain the same thing.

        Among many, the weaker half go at once, or the time would grow with their square.
        """
        while failing := sorted(self._shortfalls(), key=lambda pair: -pair[0]):
            dropped = np.zeros(len(self.columns), dtype=bool)
            for _, columns in failing[: max(len(failing) // 2 - 2, 1)]:
                dropped[columns] = True
            self.pooled &= ~dropped
            kept = ~dropped | (self.own > 0)  # Columns that stand out stay, without their group.
            self.columns, self.moments = self.columns.only(kept), self.moments[kept]
            self.shared, self.own = self.shared[kept], self.own[kept]
            self.pooled, self.gram = self.pooled[kept], self.gram[np.ix_(kept, kept)]
            self._solve()

    def _shortfalls(self) -> list[tuple[float, list[int]]]:
        """For each component and optional term that lacks evidence: how much, and its columns."""
        judged: dict[tuple[Component, int | None], list[int]] = defaultdict(list)
        for column, name in enumerate(self.columns.names):
            component, place, _ = name
            exempt = component in (LEVEL, BREAKS, *self.forced) or name in self.priors
            if not (exempt or self.own[column]):
                judged[component, None].append(column)
                if self.columns.optional[column]:
                    judged[component, place].append(column)
        count, found = int(self.in_fit.sum()), []
        for (component, term), columns in judged.items():
            needed = self._needed(component, optional=term is not None)
            found.append((needed - self.posterior.evidence(columns, count), columns))
        return [pair for pair in found if pair[0] > 0]

    def _needed(self, component: Component, optional: bool) -> float:
        """The log Bayes factor for one optional term, or else for the whole component."""
        needed = _EVIDENCE_FOR_A_TERM if optional else _EVIDENCE[component.kind]
        if component.kind == "calendar" and not optional:
            # A long history has more ways to be lucky.
            needed = max(needed, 1 + float(np.log(self.in_fit.sum())))
        return self.caution * (needed + self.crowding * component.is_driver)
