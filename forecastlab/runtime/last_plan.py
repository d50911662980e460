"""The plan that a run brings up to date: how it did, and what the new one changes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.outcome import MODEL_FORECAST
from forecastlab.evaluation.scoring.followup import forecast_periods, period_numbers
from forecastlab.runtime.results import Results
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import KeyFigure, counted, some_of

LAST_PLAN = "last_plan"
"""Its name among a stored run's tables."""
_STORED = ["series", "title", "is_total", "state", "period", "forecast", "model_forecast"]
"""`period` is from `period_numbers`, and `state` is "kept", "new" or "ended"."""
TITLES = {
    "title": "Series",
    "planned": "Planned",
    "actual": "Actual",
    "error": "Error (%)",
    "bias": "Too high by (%)",
    "model_error": "Model's own error (%)",
    "before": "Last plan, ahead",
    "now": "New plan",
    "change": "Change (%)",
    "state": "New or ended",
}


def last_plan_rows(last: Results, label: str | None, newer: Mapping[str, Series]) -> pd.DataFrame:
    """Return one model's forecasts by date, and which series have come or gone since.

    `newer` holds the newer file's series, under the last plan's names for them.
    """
    parts: list[tuple[Any, ...]] = []
    for outcome in (each for each in last.made if each.label == label):
        old, rows = last.named(outcome.series), outcome.columns("future")
        new = newer.get(old.name)
        state = "kept" if new and not new.place.after else "ended"
        periods = forecast_periods(old, new or old, len(rows["step"]))
        figures = (rows["forecast"], rows.get(MODEL_FORECAST, rows["forecast"]))
        parts.append((*_about(new or old), state, periods, *figures))
    known = {series.name for series in last.series}
    for series in (each for name, each in newer.items() if name not in known):
        parts.append((*_about(series), "new", period_numbers(series, 0)[-1:], np.nan, np.nan))
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    return pd.DataFrame(dict(zip(_STORED, map(np.concatenate, columns), strict=True)))


def _about(series: Series) -> tuple[str, str, bool]:
    return series.name, series.title, bool(series.place.members)


@dataclass(frozen=True, eq=False)
class Review:
    """An error is the sum of the misses over the sum of the actual values."""

    last_plan: pd.DataFrame
    """As `last_plan_rows` gives it."""
    results: Results
    """The new run, whose series give the actual values."""
    forecasts: Mapping[str, Floats]
    """The new plan."""

    @property
    def unit(self) -> str:
        return self.results.series[0].calendar.unit

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The last plan with its `actual` values, and `step`, which counts from the data's end."""
        if "period" not in self.last_plan:  # Earlier releases stored those two, and no dates.
            return self.last_plan
        rows, by_name = self.last_plan, {series.name: series for series in self.results.series}
        rows = rows[rows["series"].isin(by_name) | (rows["state"] == "ended")]
        periods = rows["period"].to_numpy()
        steps, actual = np.zeros(len(rows), dtype=int), np.full(len(rows), np.nan)
        for name, places in rows.groupby("series").indices.items():
            if series := by_name.get(str(name)):
                steps[places], actual[places] = _steps_and_actuals(series, periods[places])
        actual[rows["forecast"].isna()] = np.nan  # A new series had no plan to miss.
        ended = rows["series"].isin([series.name for series in self.results.ended])
        return rows.assign(step=steps, actual=actual, state=rows["state"].mask(ended, "ended"))

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = self.rows
        now = [
            self.forecasts[name][step - 1]
            if 0 < step <= len(self.forecasts.get(name, ()))
            else np.nan
            for name, step in zip(rows["series"], rows["step"], strict=True)
        ]
        return rows.assign(
            now=now,
            planned=rows["forecast"].where(rows["actual"].notna()),
            before=rows["forecast"].where(pd.notna(now)),
            miss=(rows["actual"] - rows["forecast"]).abs(),
            model_miss=(rows["actual"] - rows["model_forecast"]).abs(),
            size=rows["actual"].abs(),
            overridden=(rows["forecast"] != rows["model_forecast"]) & rows["actual"].notna(),
        )

    @cached_property
    def by_series(self) -> pd.DataFrame:
        """Indexed by name, with the columns of `TITLES`. Shares are in percent."""
        groups = self._rows.groupby("series", sort=False)
        summed = ["planned", "actual", "before", "now", "miss", "model_miss", "size"]
        table = groups[summed].sum(min_count=1).join(groups[["title", "state"]].first())
        size = table["size"].where(table["size"] > 0)
        before = table["before"].abs().where(table["before"] != 0)
        return table.assign(
            error=100 * table["miss"] / size,
            bias=100 * (table["planned"] - table["actual"]) / size,
            model_error=(100 * table["model_miss"] / size).where(groups["overridden"].any()),
            change=100 * (table["now"] - table["before"]) / before,
        )[[*TITLES]]

    def line_of(self, series: str) -> tuple[Positions, Floats]:
        """The last plan's steps and figures."""
        own = self.rows[self.rows["series"] == series].dropna(subset="forecast")
        return own["step"].to_numpy(), own["forecast"].to_numpy()

    def table(self) -> pd.DataFrame:
        return self.by_series.drop(columns="title").reset_index()

    def in_words(self) -> pd.DataFrame:
        table = self.by_series.reset_index(drop=True)
        states = table["state"].map({"new": "New", "ended": "Ended"})
        shares = dict.fromkeys(["error", "bias", "model_error", "change"], 1)
        return (
            table.assign(state=states)
            .round(shares)
            .dropna(axis=1, how="all")
            .rename(columns=TITLES)
        )

    def figures(self) -> list[KeyFigure]:
        """Over the file's series, since their totals would count them again."""
        rows = self._rows[~self._rows["is_total"]]
        rows = rows if len(rows) else self._rows
        return [self._how_it_did(rows), self._overrides(rows), self._changes(rows)]

    def findings(self) -> list[str]:
        return [*(each.finding for each in self.figures()), *self.comings_and_goings()]

    def comings_and_goings(self) -> list[str]:
        parts = self._rows[~self._rows["is_total"]]
        named = {
            word: list(parts.loc[parts["state"] == state, "title"].unique())
            for state, word in {"new": "New", "ended": "Ended"}.items()
        }
        return [f"{word}: {some_of(names, 8)}." for word, names in named.items() if names]

    def _how_it_did(self, rows: pd.DataFrame) -> KeyFigure:
        label, size = "The last plan was off by", rows["size"].sum()
        if not size:
            return KeyFigure(label, "–", "Nothing has happened since to measure the last plan by.")
        error = rows["miss"].sum() / size
        bias = (rows["planned"].sum() - rows["actual"].sum()) / size
        steps = counted(rows.dropna(subset="actual")["step"].nunique(), self.unit)
        each = (
            f"each series and {self.unit}" if rows["series"].nunique() > 1 else f"each {self.unit}"
        )
        told = (
            f"Over {steps}, the last plan was off by {error:.1%}, counting {each}. Added up, it "
            f"was {abs(bias):.1%} too {'high' if bias > 0 else 'low'}."
        )
        return KeyFigure(label, f"{error:.1%}", told)

    def _overrides(self, rows: pd.DataFrame) -> KeyFigure:
        label, rows = "The overrides", rows[rows["overridden"]]
        if rows.empty:
            return KeyFigure(label, "None due", "No override fell in the periods that have passed.")
        own, theirs, size = (rows[name].sum() for name in ("miss", "model_miss", "size"))
        verdict = "helped" if own < theirs else "did harm" if own > theirs else "made no difference"
        errors = [f"{miss / size:.1%}" if size else f"{miss:,.4g}" for miss in (own, theirs)]
        told = (
            f"The overrides {verdict}: where they applied, the plan was off by {errors[0]}, and "
            f"the model alone by {errors[1]}."
        )
        sums = rows.groupby("series")[["miss", "model_miss"]].sum()
        if len(sums) > 1:
            won = int((sums["miss"] < sums["model_miss"]).sum())
            told += f" They beat it on {won:,} of {len(sums):,} series."
        return KeyFigure(label, verdict.capitalize(), told)

    def _changes(self, rows: pd.DataFrame) -> KeyFigure:
        label, rows = "The new plan changes by", rows.dropna(subset="before")
        if not (before := rows["before"].abs().sum()):
            return KeyFigure(label, "–", "The two plans have no period ahead in common.")
        change = (rows["now"].sum() - rows["before"].sum()) / before
        steps, side = counted(rows["step"].nunique(), self.unit), "above" if change > 0 else "below"
        told = f"For what both plans cover ({steps}), the new is {abs(change):.1%} {side} the last."
        table = self.by_series.loc[rows["series"].unique()].dropna(subset="change")
        if len(table) > 1:
            most = table.loc[(table["now"] - table["before"]).abs().idxmax()]
            told += f" {most['title']} moved most: {most['change']:+.1f}%."
        return KeyFigure(label, f"{change:+.1%}", told)


def _steps_and_actuals(series: Series, periods: Positions) -> tuple[Positions, Floats]:
    """Return how far each period lies after the series' end, and the series' value in it."""
    axis = period_numbers(series, len(periods))
    positions = np.searchsorted(axis, periods).clip(max=len(axis) - 1)
    values = np.pad(series.raw, (0, len(periods)), constant_values=np.nan)
    actuals = np.where(axis[positions] == periods, values[positions], np.nan)
    return positions - len(series) + 1, actuals
