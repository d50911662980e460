"""Fitting the weights and the moving level in turn, and dropping what has no evidence."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from forecastlab.models.calendar import ridge, shocks
from forecastlab.models.calendar.design import BREAKS, PRESENT, TREND, Columns
from forecastlab.models.calendar.level import MovingLevel
from forecastlab.models.components import LEVEL, Component
from forecastlab.series import Floats, Mask

_FULL_WEIGHT_WITHIN = 2.5
_EVIDENCE = 5.0
"""The log Bayes factor that a part of the calendar needs at least: odds of 150 to 1."""
_EVIDENCE_TREND = 1.0
_EVIDENCE_DRIVER = 0.5
_UPDATES = 4
_DRAWS = 3
_LARGE_GROUP = 20
_MOST_BREAKS = 3
_WIDE = 100.0
_FORCED = 0.1
_PRIOR_COUNT = 3
_CAUTION_WITH_COUNTS = 2.0
"""Sparse counts are far from normal, so they must show this many times the evidence."""


class Estimation:
    """The target is standardised. An unseen step repeats the one before, and has no weight."""

    def __init__(
        self,
        columns: Columns,
        target: Floats,
        in_fit: Mask,
        trusted: Mask,
        forced: Collection[Component],
    ):
        """A `trusted` step keeps its full weight, however large its error."""
        self.columns, self.target, self.in_fit, self.trusted = columns, target, in_fit, trusted
        self.forced, self.caution = forced, 1.0
        self.carried = np.maximum.accumulate(
            np.where(in_fit, np.arange(len(in_fit)), in_fit.argmax())
        )
        self.level = MovingLevel(level=0.5)
        self.precision = self.weights = in_fit * 1.0
        changes = self.level.whitened(target[self.carried] - target[self.carried[0]])
        self.sigma = max(float(changes.std()), 1e-3)
        self.shared = 1 / np.bincount(columns.groups)[columns.groups]
        self.own: Floats = np.zeros(len(self.shared))
        self.pooled = np.ones(len(self.shared), dtype=bool)
        """Whether a column's group is still in; if not, it has only a variance of its own."""
        self.surprises: Floats | None = None

    def run(self, season: int, patience: int | None) -> None:
        """A break must last `patience` steps; with None, no break is looked for."""
        self.level = replace(self.level, season=season)
        self.step()
        self.step()
        self._drop_faint_groups()
        for _ in range(_MOST_BREAKS):
            found = patience and shocks.find_break(self.errors, self.in_fit, self.level, patience)
            if not found:
                break
            self._add_break(found)
            self.step()
        for _ in range(2):
            self.step()
            self._drop_unproven()
        self._update(1)

    def weigh_as_counts(self, values: Floats, season: int) -> None:
        """The noise of counts grows with their mean, so busy slots of the season weigh less."""
        slots = np.arange(len(values)) % season
        usual = values[self.in_fit].mean()
        totals, counts = (np.bincount(slots, each * self.in_fit) for each in (values, 1.0))
        means = (totals + _PRIOR_COUNT * usual) / (counts + _PRIOR_COUNT)
        self.precision = self.weights = self.in_fit * usual / means[slots]
        self.caution, self.level = _CAUTION_WITH_COUNTS, MovingLevel(level=0.05)

    @property
    def errors(self) -> Floats:
        return (self.target - self.posterior.mean @ self.columns.values)[self.carried]

    def step(self) -> None:
        self._update(_UPDATES)
        errors, surprises = self.errors, self.level.whitened(self.errors)
        self.surprises = surprises
        typical = shocks.robust_size(surprises[self.in_fit]) * self._inflation
        size = np.abs(surprises) / max(typical, 0.3 * self.sigma)
        doubted = (_FULL_WEIGHT_WITHIN / np.maximum(size, _FULL_WEIGHT_WITHIN)) ** 2
        self.weights = np.where(self.trusted, 1, doubted) * self.precision
        # Residuals are calmer than the errors were. Draws of the weights put that back, or else
        # a random walk would pass for a season.
        draws = (self.posterior.draws(_DRAWS) @ self.columns.values)[:, self.carried]
        draws /= np.sqrt(_DRAWS)
        self.level = self.level.refitted(np.vstack([errors, draws]), self.weights, self.caution > 1)

    def _update(self, times: int) -> None:
        columns, root = self.columns, np.sqrt(self.weights)
        values = columns.values if self.in_fit.all() else columns.values[:, self.carried]
        x = self.level.whitened(values) * root
        y = self.level.whitened(self.target[self.carried]) * root
        self.gram, self.moments = x @ x.T, x @ y
        least, limits = self._least_variances(), self._limits()
        for _ in range(times):
            self.shared = np.maximum(self.shared, least)
            self._solve()
            left = max(self.in_fit.sum() - self.posterior.determined.sum(), 1.0)
            self._inflation = np.sqrt(self.in_fit.sum() / left)
            squares = np.sum((y - self.posterior.mean @ x) ** 2)
            self.sigma = max(float(np.sqrt(squares / left)), 1e-4)
            if times > 1:
                gram = self.gram / self.sigma**2
                shared, self.own = ridge.reweighed(self.posterior, gram, columns.groups, limits)
                self.shared = np.where(self.pooled, shared, np.minimum(shared, self.shared))

    def _least_variances(self) -> Floats:
        """The level is free, and a forced part's slowest waves cannot be shrunk away."""
        free = (LEVEL, BREAKS, TREND) if TREND in self.forced else (LEVEL, BREAKS)
        least = np.zeros(len(self.shared))
        for column, (component, place, _) in enumerate(self.columns.names):
            if component in free:
                least[column] = _WIDE
            elif component in self.forced and place < 2:
                least[column] = _FORCED
        return least

    def _solve(self) -> None:
        noise = self.sigma**2
        self.posterior = ridge.solve(
            self.gram / noise, self.moments / noise, self.shared + self.own
        )

    def _limits(self) -> Floats:
        """A column may stand out only if most of its occasions agree: one freak day is no rule."""
        columns = self.columns
        rivals = np.bincount(columns.groups)[columns.groups]
        limits = np.where(columns.may_stand_out, ridge.STANDOUT + 2 * np.log(rivals), np.inf)
        limits *= self.caution
        if self.surprises is not None and len(self.posterior.mean) == len(limits):
            weights, squared_t = self.posterior.alone()
            for column in np.flatnonzero(squared_t > limits / 2):
                at = (columns.values[column] > PRESENT) & self.in_fit
                each = self.surprises[at] / columns.values[column, at] + self.posterior.mean[column]
                if np.mean(each / weights[column] > 0.3) < 0.6:
                    limits[column] = np.inf
        return limits

    def _keep(self, kept: Mask) -> None:
        self.columns = self.columns.only(kept)
        self.shared, self.own, self.pooled = self.shared[kept], self.own[kept], self.pooled[kept]
        self.gram, self.moments = self.gram[np.ix_(kept, kept)], self.moments[kept]
        self._solve()

    def _drop(self, dropped: Mask) -> None:
        """Columns that stand out stay, without their group."""
        if dropped.any():
            self.pooled &= ~dropped
            self._keep(~dropped | (self.own > 0))

    def _drop_faint_groups(self) -> None:
        groups = self.columns.groups
        determined = np.bincount(groups, self.posterior.determined * (self.own == 0))
        sizes = np.bincount(groups)
        self._drop(((sizes > _LARGE_GROUP) & (determined < 0.03 * sizes))[groups])

    def _drop_unproven(self) -> None:
        """The weakest first, since two parts may each explain the same thing."""
        while True:
            components = dict.fromkeys(name[0] for name in self.columns.names)
            margins = {}
            for component in components:
                columns = self.columns.of_component(component) & (self.own == 0)
                if columns.any() and component not in (LEVEL, BREAKS, *self.forced):
                    needed = self.caution * _needed(component, int(self.in_fit.sum()))
                    found = self.posterior.evidence(columns, self.in_fit.sum())
                    margins[component] = found - needed
            if min(margins.values(), default=0) >= 0:
                return
            self._drop(self.columns.of_component(min(margins, key=margins.__getitem__)))

    def _add_break(self, position: int) -> None:
        self.columns = self.columns.with_break(position)
        self.shared, self.own = np.r_[self.shared, _WIDE], np.r_[self.own, 0.0]
        self.pooled = np.r_[self.pooled, True]


def _needed(component: Component, count: int) -> float:
    if component == TREND:
        return _EVIDENCE_TREND
    if component.kind != "calendar":
        return _EVIDENCE_DRIVER
    return max(_EVIDENCE, 1 + float(np.log(count)))  # A long history offers more ways to be lucky.
