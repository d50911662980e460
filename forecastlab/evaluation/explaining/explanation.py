"""What a forecast is made of, as pages, reports and commands show it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap

import numpy as np
import pandas as pd

from forecastlab.analysis.gaps import interpolated
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.explaining.effects import (
    COLUMNS,
    effect_table,
    latest_year,
    season_slots,
)
from forecastlab.evaluation.planning.outlook import measure_of
from forecastlab.models.base import Fitted
from forecastlab.models.components import CLOSED, LEVEL, Component, Components, in_order
from forecastlab.models.derived import components_of
from forecastlab.models.inputs import calendar_terms as terms
from forecastlab.models.inputs.timeline import Timeline, date_in_year
from forecastlab.series import Floats, Series
from forecastlab.wording import listed, number, signed

COMPONENTS, EFFECTS = ["time", "component", "value"], COLUMNS[1:]
RECONCILING = Component("reconciliation", "reconciliation")
OVERRIDES = Component("reconciliation", "overrides")
LEFT_OVER = Component("left over", "left over")
_TITLES = {
    LEVEL.name: "level and trend",
    terms.TIME_OF_DAY: "daily season",
    terms.WEEK: "weekly season",
    terms.MONTH: "monthly season",
    terms.YEAR: "yearly season",
    CLOSED.name: "closures",
}
_MOST_PAST = 10_000
_MOST_NAMED = 3
_ROUNDING = 1e-9
_DAYS_IN_YEAR = 365


def explanation_tables(
    fitted: Fitted, series: Series, start: int, ahead: RollingForecasts
) -> dict[str, pd.DataFrame]:
    """Split the forecast of a model that was trained on the series from `start` on."""
    horizon = ahead.forecast.size
    found = components_of(fitted, series.span(start, len(series)), horizon).shifted(start)
    found = _with_skew(found, np.broadcast_to(ahead.skew, ahead.forecast.shape)[0])
    found = found.since(len(series) - _MOST_PAST)
    order, positions = in_order(found.parts), np.arange(found.start, len(series) + horizon)
    listing = pd.DataFrame([vars(each) for each in order]).assign(derived=found.derived)
    values = {
        "part": np.repeat(np.arange(len(order)), len(positions)),
        "position": np.tile(positions, len(order)),
        "value": np.nan_to_num(np.concatenate([found.parts[each][0] for each in order])),
    }
    effects = effect_table(found, series, horizon)
    return {"parts": listing, "components": pd.DataFrame(values), "effects": effects}


def _with_skew(split: Components, skew: Floats) -> Components:
    """Count the step from the model's own figure to the mean as a part of the level.

    The past level is raised by the share that the first step is, so that the two join. It runs on
    through a closed time, where the closure takes that much more away.
    """
    parts, level = dict(split.parts), split.parts[LEVEL][0]
    past = len(level) - len(skew)
    is_open = parts[CLOSED][0] == 0 if CLOSED in parts else np.ones(len(level), dtype=bool)
    ahead = np.nan_to_num(interpolated(np.where(is_open[past:], skew, np.nan)))
    shares = level[:past] / level[past] if level.min() > 0 else np.ones(past)
    added = np.r_[ahead[0] * shares, ahead]
    parts[LEVEL] = parts[LEVEL] + added
    if CLOSED in parts:
        parts[CLOSED] = parts[CLOSED] + np.where(is_open, 0, np.r_[np.zeros(past), skew] - added)
    return replace(split, parts=parts)


@dataclass(frozen=True, eq=False)
class Shape:
    """One cycle of a season, in the file's units."""

    title: str
    places: list[str]
    values: Floats


@dataclass(frozen=True, eq=False)
class Explanation:
    series: Series
    outcome: Outcome
    """The forecast that the parts add up to."""
    explained: Outcome
    """The same trial, with the tables of `explanation_tables`."""

    @cached_property
    def _parts(self) -> pd.DataFrame:
        tables, series = self.explained.tables, self.series
        wide = tables["components"].pivot(index="position", columns="part", values="value")
        wide.columns = pd.Index([Component(*r) for r in tables["parts"][["kind", "name"]].values])
        ahead = self.outcome.rows("future")["forecast"]
        rows, past = self.outcome.columns("future"), np.zeros(len(series))
        own = rows.get(MODEL_FORECAST, rows["forecast"])
        if "unreconciled" in rows:
            wide[RECONCILING] = np.r_[past, own - rows["unreconciled"]][wide.index]
        if MODEL_FORECAST in rows:
            wide[OVERRIDES] = np.r_[past, rows["forecast"] - own][wide.index]
        left = np.r_[series.values, ahead][wide.index] - wide.sum(axis=1)
        wide[LEFT_OVER] = left.where(left.abs() > _ROUNDING * wide[LEVEL].abs().max() / 1e3, 0.0)
        return wide

    @cached_property
    def _titles(self) -> dict[Component, str]:
        """A driver keeps its name, so one of ours that is the same gives way."""
        taken = {each.name for each in self._parts if each.is_driver}
        titles = {}
        for each in self._parts:
            title = each.name
            if not each.is_driver:
                title = _TITLES.get(title, title)
                while title in taken:
                    title += " (model)"
            titles[each] = title
        return titles

    @cached_property
    def parts(self) -> pd.DataFrame:
        """A column for each part, and a row for each position, of the past and the future."""
        return self._parts.rename(columns=self._titles)

    def long(self, future: bool = True) -> pd.DataFrame:
        parts = self.parts[(self.parts.index >= len(self.series)) == future]
        times = self.series.times_through(self.parts.index[-1] + 1)[parts.index]
        return pd.DataFrame(
            {
                "time": times.repeat(parts.shape[1]),
                "component": np.tile(parts.columns, len(parts)),
                "value": parts.to_numpy().ravel(),
            }
        )

    @cached_property
    def effects(self) -> pd.DataFrame:
        table = self.explained.tables["effects"]
        titles = [self._titles[Component(*row)] for row in table[["kind", "component"]].values]
        return table.drop(columns="kind").assign(component=titles)

    def effects_in_words(self) -> pd.DataFrame:
        """What a person can act on comes first: drivers, then holidays, then the seasons."""
        rows = self.explained.tables["effects"][["kind", "component"]].values
        ranks = [(part.is_season, not part.is_driver) for part in starmap(Component, rows)]
        effects = self.effects.iloc[sorted(range(len(ranks)), key=ranks.__getitem__)]
        effects = effects.reset_index(drop=True)
        table = pd.DataFrame({"Effect": effects["effect"], "95% range": effects["range"]})
        return table if table["95% range"].any() else table[["Effect"]]

    def shapes(self) -> list[Shape]:
        line, start = Timeline(self.series, self._parts.index[-1] + 1), self._parts.index[0]
        shapes = []
        for season in filter(lambda each: each.is_season, self._parts):
            found, latest = season_slots(season, line), latest_year(line, start)
            if season.name == terms.YEAR and not self.series.calendar.months:
                found = date_in_year(line.day), terms.DATES
                # One year only: another's weeks would fall between its dates.
                latest = line.day[start:] > line.day[-1] - _DAYS_IN_YEAR
            if found is None or season.name == terms.MONTH:
                continue
            values = self._parts[season]
            taken = latest & (values != 0)  # A closed step has no season.
            means = values[taken].groupby(found[0][start:][taken]).mean()
            if len(means) > 1:
                places = [found[1][slot] for slot in means.index]
                shapes.append(Shape(self._titles[season], places, means.to_numpy()))
        return shapes

    def finding(self) -> str:
        ahead = self._parts.loc[len(self.series) :]
        level, others = ahead[LEVEL].mean(), ahead.drop(columns=[LEVEL, LEFT_OVER])
        sizes = others.abs().max().sort_values(ascending=False)
        sizes = sizes[sizes > _ROUNDING * ahead[LEVEL].abs().max()].head(_MOST_NAMED)
        per = f" per {self.series.calendar.unit}" if measure_of(self.series) == "total" else ""
        lead = f"The forecast rests on a level of about {number(level)}{per}."
        if sizes.empty:
            return f"{lead} No season, holiday or driver moves it."
        moves = [self._move(each, others[each]) for each in sizes.index]
        return f"{lead} What moves it most: {listed(moves)}."

    def _move(self, component: Component, values: pd.Series) -> str:
        name = self._titles[component]
        name = f"the {name}" if component.is_season and name != terms.TRADING_DAYS else name
        name = "making the totals add up" if component == RECONCILING else name
        ends = dict.fromkeys(signed(float(f"{end:.3g}")) for end in (values.min(), values.max()))
        return f"{name} ({' to '.join(ends)})"

    def caution(self) -> str:
        """Where the parts come from, and so how far to trust them."""
        derived = self.explained.tables["parts"]["derived"].iloc[0]
        left = "What they do not explain is shown as “left over”."
        if not derived:
            told = f"These parts are the model's own. {left}"
        elif derived < 1:
            told = (
                f"The parts are approximate: {derived:.0%} of this forecast comes from models that "
                f"have no parts of their own. {left}"
            )
        else:
            told = f"The parts are approximate, since this model has none of its own. {left}"
        made = self.outcome.without_overrides or self.outcome
        both = (each.columns("future") for each in (made, self.explained))
        stored, again = (rows.get("unreconciled", rows["forecast"]) for rows in both)
        if not np.allclose(stored, again, rtol=1e-6):
            told += " It includes a difference that arose when the model was trained again."
        return told
