"""The stage after the fits that makes one model's forecasts add up, in a backtest too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.arrays import Arrays, Columns, Table, Tables
from forecastlab.evaluation.core.bands import CERTAIN, grid_in
from forecastlab.evaluation.core.bounds import bounds_of
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.what_if import WhatIf
from forecastlab.evaluation.hierarchy.spreads import (
    deviations_of,
    spread_of,
    summed_error_paths,
    totals_deviations,
)
from forecastlab.evaluation.hierarchy.structure import MOST_FOR_SHRINKAGE, Hierarchy, Projection
from forecastlab.evaluation.intervals.kept_errors import MOST_ERROR_ORIGINS, error_steps
from forecastlab.evaluation.planning.paths import draws_for, stored_errors
from forecastlab.evaluation.planning.stock import SUM_RANKS, sum_ranks
from forecastlab.evaluation.scoring.distributions import coverage, kept_of_a_backtest
from forecastlab.models.baselines import Naive
from forecastlab.models.distribution import Forecast, normal_scores
from forecastlab.models.notes import FitNote
from forecastlab.series import Floats, Mask, Positions, Series

_MOSTLY_KNOWN = 0.9
_MATERIAL = 0.02
_FEWEST_FOR_BANDS = 3
_BY_MINT = (
    "It was adjusted so that the series add up to their totals. Those with larger past errors "
    "were moved further (MinT reconciliation)."
)
_BY_VARIANCES = " With so many series, the weights follow only the size of each one's errors."
_BOTTOM_UP = "Each total is the sum of its series' forecasts (bottom-up reconciliation)."
_TOO_FEW = " There were too few past errors to weigh the forecasts by."
_STANDING_IN = "The last value stands in, so that the totals are whole, since the model failed. "
_MEMBERS_CHANGED = FitNote(
    "Some of its series ended or started lately, so it is forecast as the sum of those that run "
    "now, and its past is not like for like. The Data page names them.",
    "members_changed",
)


def reconciled(trials: Sequence[Trial], outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Outcomes that were reconciled before, such as stored ones, are left as they are."""
    groups: dict[tuple[str, str], list[int]] = {}
    for index, trial in enumerate(trials):
        if trial.reconcile:
            groups.setdefault((trial.label, trial.kind), []).append(index)
    result = list(outcomes)
    for indices in groups.values():
        if any("errors" in outcomes[index].tables for index in indices):
            indices.sort(key=lambda index: not trials[index].series.place.members)
            stage = _Stage([trials[i] for i in indices], [outcomes[i] for i in indices])
            for index, outcome in zip(indices, stage.outcomes(), strict=True):
                result[index] = outcome
    return result


def _or_stand_in(trial: Trial, outcome: Outcome) -> Outcome:
    """The totals need a future for every series that still runs."""
    if outcome.ok or trial.kind != "future" or trial.series.place.after:
        return outcome
    naive = replace(trial, model=Naive(steps=()), explained=False).run()
    told = FitNote(_STANDING_IN + outcome.failure, "stand_in")
    stand_in = replace(naive, status="stand_in", notes=[told, *naive.notes], chosen=outcome.chosen)
    return stand_in if naive.ok else outcome


class _Stage:
    """Origins count along the axis that all the series share."""

    def __init__(self, trials: list[Trial], outcomes: list[Outcome]):
        self.trials, self.split = trials, "future" if trials[0].kind == "future" else "test"
        self.base = [_or_stand_in(*pair) for pair in zip(trials, outcomes, strict=True)]
        self.tree = Hierarchy([trial.series for trial in trials])
        self.rows = {i: o.columns(self.split) for i, o in enumerate(self.base) if o.ok}
        self.grid = grid_in(next(iter(self.rows.values())))
        shared = [rows["origin"] + self._series(i).place.before for i, rows in self.rows.items()]
        # A gap moves a series' cut earlier. By the latest cut, every error below is known.
        first, every = max(each[0] for each in shared), np.unique(np.concatenate(shared))
        self.origins = every[every >= first]
        self.horizon = max(int(rows["step"].max()) for rows in self.rows.values())
        self.running = np.array([_runs_at(trial.series, self.origins) for trial in trials])
        self.changed = self._members_changed(self.origins)
        self.past_origins = np.arange(max(first - MOST_ERROR_ORIGINS, 0), first)
        self.changed_before = self._members_changed(self.past_origins)

    def _members_changed(self, origins: Positions) -> Mask:
        """Tell by origin which totals gained or lost a series too recently for a model to know.

        For a past origin, a change that its forecast ran into counts too.
        """
        total, bottom = self._series(0), self.tree.series[self.tree.sums :]
        lately = max(2 * next(iter(total.calendar.seasons()), 1), self.horizon)
        seen = np.clip(self.origins[0] - origins, 0, self.horizon)
        sizes, moved = np.zeros((2, len(bottom), len(origins)))
        for row, series in enumerate(bottom):
            since_start = origins - series.place.before
            since_end = since_start - len(series) + 1
            running = np.cumsum(np.abs(series.raw[series.observed]))
            counts = np.cumsum(series.observed)[np.clip(since_start, 0, len(series) - 1)]
            sizes[row] = (
                running[counts - 1] / counts * (since_start >= -seen) * (since_end <= lately)
            )
            started = (since_start < lately) & (series.place.before > 0)
            moved[row] = sizes[row] * (started | (since_end > -seen))
        changed = self.tree.added_up(moved) > _MATERIAL * self.tree.added_up(sizes)
        changed[self.tree.sums :] = False
        return changed

    def _series(self, index: int) -> Series:
        return self.trials[index].series

    def outcomes(self) -> list[Outcome]:
        errors = self._past_errors()
        project, note = self._projection(errors)
        deviations = self._deviations(errors, project)
        made = self._coherent(project)
        scenarios = self._scenarios(made[:, 0])
        result = list(self.base)
        for index, rows in self.rows.items():
            outcome = self.base[index]
            spent = ("errors", "error_paths")
            tables = {k: v for k, v in outcome.tables.held.items() if k not in spent}
            moved = self._moved(index, rows, made[index], deviations[index])
            tables |= self._with(index, moved, self._error_paths(index, deviations))
            if scenarios:
                own = {name: values[index] for name, values in scenarios.items()}
                tables |= self._scenario_tables(index, moved, own)
            notes = [*outcome.notes, FitNote(note)]
            if self.split == "future" and self.changed[index, 0]:
                # What its own model doubted has no bearing on a sum.
                notes = [*(each for each in notes if each.kind != "advice"), _MEMBERS_CHANGED]
                tables.pop("advice", None)
            result[index] = replace(outcome, tables=Tables(tables), notes=notes)
        return result

    def _error_paths(self, index: int, deviations: Floats) -> Floats:
        """Return a series' own, or for a total whose past is not like for like, its series'."""
        steps, parts = self.rows[index]["step"].max(), []
        if self.changed_before[index].any():
            members = (i for i in self.tree.members_of(index) + self.tree.sums if i in self.rows)
            alike = (i for i in members if self.rows[i]["step"].max() == steps)
            parts = [(self.base[i], spread_of(deviations[i, 0, :steps], self.grid)) for i in alike]
        return summed_error_paths(parts) if parts else stored_errors(self.base[index], steps)

    def _with(self, index: int, rows: Columns, errors: Floats) -> dict[str, Table]:
        outcome, tables = self.base[index], dict[str, Table]()
        if self.split == "future":
            tables["error_paths"] = Arrays.of(value=errors.ravel())
        else:
            draws = draws_for(outcome.series, self.trials[index].seed)
            tables["coverage"] = coverage(rows)
            tables[SUM_RANKS] = sum_ranks(rows, errors, outcome.whole, outcome.is_mean, draws)
            rows = kept_of_a_backtest(rows, self.trials[index].plan)
        blocks = {split: outcome.columns(split) for split in outcome.tables.splits()}
        return tables | {"forecasts": Arrays.by_split(**blocks | {self.split: rows})}

    def _scenarios(self, made: Floats) -> dict[str, Floats]:
        """Each series moves by its own model's difference. A total knows only mean drivers."""
        sums = self.tree.sums
        bottoms: dict[str, Floats] = {}
        for index in (index for index in self.rows if index >= sums):
            trial, found = self.trials[index], WhatIf(self._series(index), self.base[index])
            for name, values in found.forecasts.items():
                moved = (made[index] + (values - found.base))[None]
                last = np.array([len(trial.series) - 1])
                if name not in bottoms:
                    bottoms[name] = made[sums:].copy()
                bottoms[name][index - sums] = bounds_of(trial.series, last, trial.plan).hold(moved)[
                    0
                ]
        return {name: self.tree.added_up(bottom) for name, bottom in bottoms.items()}

    def _scenario_tables(
        self, index: int, rows: Columns, forecasts: dict[str, Floats]
    ) -> dict[str, Table]:
        parts = [
            pd.DataFrame(self._moved(index, rows, values[None])).assign(scenario=name)
            for name, values in forecasts.items()
        ]
        table = pd.concat(parts, ignore_index=True)
        tables: dict[str, Table] = {
            "scenarios": table.drop(columns=["origin", "actual", "unreconciled"])
        }
        cautions = self.base[index].tables.get("cautions")
        if cautions is not None and index < self.tree.sums:
            tables["cautions"] = cautions[~cautions["ignored"]]
        return tables

    def _past_errors(self) -> Floats:
        """`[series, origins, steps]`, before the first origin. Naive stands in for a failure."""
        first, steps, origins = int(self.origins[0]), error_steps(self.horizon), self.past_origins
        errors = np.full((len(self.base), len(origins), len(steps)), np.nan)
        for index, outcome in enumerate(self.base):
            series = self._series(index)
            own = origins - series.place.before
            if not self.running[index, 0]:
                errors[index] = 0
            elif "errors" in outcome.tables:
                known, *columns = outcome.tables.columns("errors").values()
                at = known + series.place.before - first + len(origins)
                errors[index, at[at >= 0]] = np.column_stack(columns)[at >= 0]
            else:
                values = np.append(series.raw[: first - series.place.before + 1], np.nan)
                targets = np.minimum(own[own >= 0, None] + steps, len(values) - 1)
                errors[index, own >= 0] = values[targets] - values[own[own >= 0], None]
        # A total would have been forecast as the sum of its series then, as it is in `_coherent`.
        summed = self.tree.added_up(np.nan_to_num(errors[self.tree.sums :]))
        return np.where(self.changed_before[..., None] & np.isfinite(errors), summed, errors)

    def _projection(self, errors: Floats) -> tuple[Projection, str]:
        if self.trials[0].reconcile == "bottom_up":
            return self.tree.bottom_up, _BOTTOM_UP
        if project := self.tree.min_trace(errors[:, :, 0]):
            return project, _BY_MINT + (_BY_VARIANCES if len(errors) > MOST_FOR_SHRINKAGE else "")
        return self.tree.bottom_up, _BOTTOM_UP + _TOO_FEW

    def _deviations(self, errors: Floats, project: Projection) -> Floats:
        """Return how far the quantiles lie from the forecasts: `[series, origins, steps, shares]`.

        Past errors, reconciled as the forecasts are, show how far a series gains or loses by it.
        A total's bands follow from those of its series.
        """
        errors, sums = errors.reshape(len(errors), -1), self.tree.sums
        known = np.isfinite(errors).mean(axis=0)
        errors = errors[:, (known > 0) & (known >= _MOSTLY_KNOWN * known.max(initial=0))]
        scored, before = np.isfinite(errors), np.nan_to_num(errors)
        after = self.tree.added_up(project(before))
        old, new = ((each**2).sum(axis=1) for each in (before, after * scored))
        usable = (old > 0) & (scored.sum(axis=1) >= _FEWEST_FOR_BANDS)
        ratios = np.sqrt(np.where(usable, new / np.where(usable, old, 1), 1))

        # Past errors stand in for the bands of a series that has no forecast.
        usual = np.sqrt(old / np.maximum(scored.sum(axis=1), 1))[:, None] * self.running
        every = np.empty((*usual.shape, self.horizon, len(self.grid.shares)))
        every[:] = usual[..., None, None] * normal_scores(self.grid.shares)
        for index, rows in self.rows.items():
            kept, cells = self._cells(index, rows)
            every[index][cells] = ratios[index] * deviations_of(rows)[kept]
        every[:sums] = totals_deviations(self.tree, every, after[sums:], self.grid)
        return every

    def _cells(self, index: int, rows: Columns) -> tuple[Positions, tuple[Positions, Positions]]:
        """The rows that take part, and the origin and step of each."""
        shared = rows["origin"] + self._series(index).place.before
        kept = np.flatnonzero(shared >= self.origins[0])
        return kept, (np.searchsorted(self.origins, shared[kept]), rows["step"][kept] - 1)

    def _coherent(self, project: Projection) -> Floats:
        """`[series, origins, steps]`. Where a series has no forecast, its last value stands in."""
        shape = (len(self.base), len(self.origins), self.horizon)
        base, certain = np.empty(shape), np.zeros(shape, dtype=bool)
        own_origins = [
            np.clip(self.origins - each.place.before, 0, len(each) - 1) for each in self.tree.series
        ]
        for index, origins in enumerate(own_origins):
            series = self._series(index)
            latest = np.maximum.accumulate(np.arange(len(series)) * series.observed)[origins]
            base[index] = (series.raw[latest] * self.running[index])[:, None]
            if index in self.rows:
                rows = self.rows[index]
                kept, cells = self._cells(index, rows)
                base[index][cells] = rows["forecast"][kept]
                certain[index][cells] = rows[CERTAIN][kept]
        base = np.where(self.changed[..., None], self.tree.added_up(base[self.tree.sums :]), base)
        bottom = project(base.reshape(len(base), -1)).reshape(-1, *shape[1:])
        for row, index in enumerate(range(self.tree.sums, len(base))):
            # A closed day, and a series that is not running, stay at zero.
            free = self.running[index, :, None] & ~certain[index]
            bounds = bounds_of(self._series(index), own_origins[index], self.trials[index].plan)
            bottom[row] = np.where(free, bounds.hold(bottom[row]), base[index])
        return self.tree.added_up(bottom)

    def _moved(
        self, index: int, rows: Columns, made: Floats, deviations: Floats | None = None
    ) -> Columns:
        """Return the rows with their reconciled forecasts, and any new deviations."""
        kept, cells = self._cells(index, rows)
        before, forecast = rows["forecast"], rows["forecast"].copy()
        forecast[kept] = made[cells]
        trial, grid = self.trials[index], self.grid
        old = grid.distribution(rows).values[:, 0]
        quantiles = old + (forecast - before)
        if deviations is not None:
            quantiles[:, kept] = forecast[kept] + deviations[cells].T
        # A quantile that was held at zero says only that the errors reach that far.
        held = (old == 0) & (before >= 0) & ((grid.shares < 0.5)[:, None] | (before > 0))
        quantiles = np.where(held, np.minimum(quantiles, 0), quantiles)
        # Each row is taken for an origin of its own, with one step.
        bounds = bounds_of(trial.series, rows["origin"], trial.plan)
        moved = Forecast(forecast[:, None], None, bounds, self.base[index].whole)
        quantiles = moved.with_quantiles(grid.shares, quantiles[..., None]).quantile(grid.shares)
        others = {name: column for name, column in rows.items() if name != CERTAIN}
        return others | grid.columns(quantiles) | {"forecast": forecast, "unreconciled": before}


def _runs_at(series: Series, origins: Positions) -> Mask:
    return (origins >= series.place.before) & (origins < series.place.before + len(series))
