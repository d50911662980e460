"""The stage that puts a person's overrides on finished forecasts, which still add up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.arrays import Arrays, Columns, Table, Tables
from forecastlab.evaluation.core.bands import grid_in
from forecastlab.evaluation.core.bounds import bounds_of
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.hierarchy.structure import Hierarchy, holds_all_totals
from forecastlab.evaluation.planning.overrides import Override, Part
from forecastlab.evaluation.planning.paths import rows_of, scenarios_of
from forecastlab.models.inputs.scenarios import BASE
from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.wording import number

_MOST_WIDENING = 2.0
"""A band keeps its size relative to the forecast, but a tiny forecast's would grow without end."""
_DIGITS = 13
"""Rounding to these gives back a figure as it was typed."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Applied:
    """What became of one override, on one model's forecasts."""

    override: Override
    label: str
    status: Literal["applied", "outside", "refused"]
    cause: str = ""
    model_forecast: float = np.nan
    """Over its periods, as `forecast` is."""
    forecast: float = np.nan


@dataclass(frozen=True, eq=False)
class Overridden:
    outcomes: Mapping[Outcome, Outcome] = field(default_factory=dict)
    """In place of each forecast that has changed."""
    applied: Sequence[Applied] = ()

    @property
    def refused(self) -> list[Applied]:
        return [each for each in self.applied if each.status == "refused"]


def overridden(
    series: Sequence[Series],
    outcomes: Sequence[Outcome],
    overrides: Sequence[Override],
    plan: Evaluation,
) -> Overridden:
    """Never raises: an override that cannot be met is left out, with its cause."""
    names = {each.name for each in series}
    overrides = [each for each in overrides if each.series in names]
    by_label: dict[str, dict[str, Outcome]] = {}
    for outcome in outcomes if overrides else ():
        if outcome.kind == "future" and outcome.ok:
            by_label.setdefault(outcome.label, {})[outcome.series] = outcome
    changed, applied = dict[Outcome, Outcome](), list[Applied]()
    for label, made in by_label.items():
        stage = _Stage(series, made, overrides, plan, label)
        changed |= stage.outcomes()
        applied += stage.applied
    return Overridden(changed, applied)


class _Refusal(Exception):
    pass


class _Stage:
    """Arrays have a row for each series, with any totals first, and a column for each step."""

    def __init__(
        self,
        series: Sequence[Series],
        made: Mapping[str, Outcome],
        overrides: Sequence[Override],
        plan: Evaluation,
        label: str,
    ):
        summed = [each for each in series if each.place.summed] if holds_all_totals(series) else []
        summed.sort(key=lambda each: not each.place.members)
        self.tree = Hierarchy(summed) if summed else None
        self.series = [*summed, *(s for s in series if not (summed and s.place.summed))]
        self.rows = {each.name: row for row, each in enumerate(self.series)}
        self.made = {self.rows[name]: outcome for name, outcome in made.items()}
        self.steps = {row: len(o.columns("future")["step"]) for row, o in self.made.items()}
        self.low, self.high = self._bounds(plan)
        self.overrides, self.label = overrides, label
        self.parts: dict[Override, list[Part]] = {}
        self.applied: list[Applied] = []

    def _bounds(self, plan: Evaluation) -> tuple[Floats, Floats]:
        low, high = np.zeros((2, len(self.series), 1))
        for row, each in enumerate(self.series):
            bounds = bounds_of(each, np.array([len(each) - 1]), plan.suited_to(each))
            low[row], high[row] = bounds.low[0], bounds.high
        return low, high

    def outcomes(self) -> dict[Outcome, Outcome]:
        tables: dict[int, dict[str, Columns]] = {}
        for scenario in dict.fromkeys(s for o in self.made.values() for s in scenarios_of(o)):
            rows = {
                row: rows_of(outcome, scenario)
                for row, outcome in self.made.items()
                if scenario in scenarios_of(outcome)
            }
            before = np.zeros((len(self.series), max(self.steps.values())))
            for row, own in rows.items():
                before[row, : self.steps[row]] = own["forecast"]
            after, applied = self._with_overrides(before)
            self.applied = applied if scenario == BASE else self.applied
            for row in np.flatnonzero((after != before).any(axis=1)).tolist():
                if row in rows:
                    tables.setdefault(row, {})[scenario] = self._moved(row, rows[row], after[row])
        return {self.made[row]: _with_rows(self.made[row], own) for row, own in tables.items()}

    def _with_overrides(self, before: Floats) -> tuple[Floats, list[Applied]]:
        """Series come before their totals, and small totals before large ones."""
        values, fixed = before.copy(), np.zeros(before.shape, dtype=bool)
        by_row: dict[int, list[int]] = {}
        for place, each in enumerate(self.overrides):
            by_row.setdefault(self.rows[each.series], []).append(place)
        causes = {}
        for row in sorted(by_row, key=lambda row: (self.series[row].place.members, row)):
            members = self._members(row)
            own, free, covered = values[members], ~fixed[members], fixed[members]
            for place in by_row[row]:
                try:
                    parts = self._parts(self.overrides[place], row)
                    own = self._changed(self.overrides[place], parts, row, own, free)
                except (_Refusal, ForecastLabError) as refusal:
                    causes[place] = str(refusal)
                    continue
                for part in parts:
                    covered[:, part.steps] = True
            values[members], fixed[members] = own, covered
        after = self._added_up(values, before)
        return after, [
            self._told(place, causes, before, after) for place in range(len(self.overrides))
        ]

    def _members(self, row: int) -> Positions:
        """The series that an override of this one changes."""
        if self.tree is None or row >= self.tree.sums:
            return np.array([row])
        return np.array([m for m in self.tree.members_of(row) + self.tree.sums if m in self.made])

    def _parts(self, override: Override, row: int) -> list[Part]:
        if row not in self.made:
            raise _Refusal(f"{self.series[row].title} has no forecast to override.")
        if override not in self.parts:
            self.parts[override] = override.parts(self.series[row], self.steps[row])
        return self.parts[override]

    def _changed(
        self, override: Override, parts: Sequence[Part], row: int, own: Floats, free: Mask
    ) -> Floats:
        """Each change is shared among the free values, in proportion to their sizes."""
        own, members = own.copy(), self._members(row)
        for part in parts:
            values, movable = own[:, part.steps], free[:, part.steps]
            now, amount = values.sum(), override.amount * part.share
            wanted = {"set": amount, "shift": now + amount, "scale": now * override.amount}
            change = wanted[override.how] - now
            if abs(change) <= _ROUNDING * abs(now):
                continue
            if not movable.any():
                raise _Refusal(
                    f"{self._subject(override, row)} cannot be {number(now + change)}: every "
                    f"series in it has an override there, and they add up to {number(now)}. "
                    "Remove or change one of those."
                )
            sizes = np.abs(values) * movable
            sizes = sizes if sizes.any() else movable * 1.0
            moved = values + change * (sizes / sizes.sum())
            slack = _ROUNDING * max(abs(now), abs(change))
            held = np.where(sizes > 0, moved.clip(self.low[members], self.high[members]), values)
            if (np.abs(held - moved) > slack).any():
                raise self._out_of_bounds(
                    override, row, now + change, values[~movable], moved, held
                )
            own[:, part.steps] = np.where(sizes > 0, _rounded(held), values)
        return own

    def _subject(self, override: Override, row: int) -> str:
        series = self.series[row]
        return f"{series.title} for {override.periods_in_words(series, self.steps[row])}"

    def _out_of_bounds(
        self,
        override: Override,
        row: int,
        wanted: float,
        fixed: Floats,
        moved: Floats,
        held: Floats,
    ) -> _Refusal:
        lead = f"{self._subject(override, row)} cannot be {number(wanted)}"
        worst = np.unravel_index(np.abs(held - moved).argmax(), moved.shape)
        too_low = moved[worst] < held[worst]
        if too_low and len(fixed) and fixed.sum() > wanted:
            return _Refusal(
                f"{lead}: the overrides of series in it already come to {number(fixed.sum())}. "
                "Lower those, or raise this one."
            )
        title = self.series[self._members(row)[worst[0]]].title
        side, setting = ("below", "floor") if too_low else ("above", "ceiling")
        return _Refusal(
            f"{lead}: that would take {title} {side} {number(held[worst])}, which its forecasts "
            f"may not pass. Change the figure, or set another {setting}."
        )

    def _added_up(self, values: Floats, before: Floats) -> Floats:
        """A total that nothing has changed stays just as it was."""
        if self.tree is None:
            return values
        sums, stop = self.tree.sums, len(self.tree.series)
        touched = self.tree.added_up((values != before)[sums:stop] * 1.0)[:sums] > 0
        totals = _rounded(self.tree.added_up(values[sums:stop])[:sums], _DIGITS - 1)
        return np.vstack([np.where(touched, totals, before[:sums]), values[sums:]])

    def _told(
        self, place: int, causes: Mapping[int, str], before: Floats, after: Floats
    ) -> Applied:
        override = self.overrides[place]
        if place in causes:
            return Applied(override, self.label, "refused", causes[place])
        if not self.parts[override]:
            return Applied(override, self.label, "outside", "It lies outside the forecast.")
        cells = self.rows[override.series], np.concatenate([p.steps for p in self.parts[override]])
        return Applied(override, self.label, "applied", "", before[cells].sum(), after[cells].sum())

    def _moved(self, row: int, rows: Columns, forecast: Floats) -> Columns:
        """With the distribution carried along."""
        before, names = rows["forecast"], grid_in(rows).names
        forecast, low, high = forecast[: len(before)], self.low[row], self.high[row]
        old = np.array([rows.get(name, before) for name in names])
        relative = (low >= 0) & (before > 0)
        width = np.where(relative, forecast / np.where(relative, before, 1), 1)
        quantiles = (forecast + np.minimum(width, _MOST_WIDENING) * (old - before)).clip(low, high)
        if self.made[row].whole:
            quantiles = np.rint(quantiles) + 0.0
        quantiles = np.where(forecast == before, old, quantiles)
        bands = dict(zip(names, quantiles, strict=True))
        return rows | bands | {"forecast": forecast, MODEL_FORECAST: before}


def _rounded(values: Floats, digits: int = _DIGITS) -> Floats:
    places = digits - 1 - np.floor(np.log10(np.abs(values) + 1e-200)).astype(int)
    # A power of ten is exact only up to this one, and only as a divisor or a factor.
    scale = 10.0 ** np.clip(places, 0, 22)
    return np.where((places >= 0) & (places <= 22), np.rint(values * scale) / scale, values) + 0.0


def _with_rows(outcome: Outcome, moved: Mapping[str, Columns]) -> Outcome:
    blocks = {split: outcome.columns(split) for split in outcome.tables.splits()}
    blocks["future"] = moved.get(BASE, blocks["future"])
    tables: dict[str, Table] = {"forecasts": Arrays.by_split(**blocks)}
    if names := scenarios_of(outcome)[1:]:
        parts = [pd.DataFrame(moved.get(name) or rows_of(outcome, name)) for name in names]
        own = {MODEL_FORECAST: outcome.tables["scenarios"]["forecast"].to_numpy()}
        tables["scenarios"] = pd.concat(parts, ignore_index=True).assign(**own)
    return replace(
        outcome,
        tables=Tables(outcome.tables.held | tables),
        rising=False,
        without_overrides=outcome,
    )
