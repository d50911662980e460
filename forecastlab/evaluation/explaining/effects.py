"""What each weekday, month, holiday and driver does to the values, read from the components."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, WEEKDAY_NAMES, day_of_month, month_of, weekday_of
from forecastlab.evaluation.planning.outlook import has_shares
from forecastlab.models.components import (
    CLOSED,
    HOLIDAYS,
    LEVEL,
    Component,
    Components,
    in_order,
    is_flag,
    usual_value,
)
from forecastlab.models.inputs import calendar_terms as terms
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.models.inputs.timeline import Timeline, date_in_year
from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.wording import number, signed

COLUMNS = ["kind", "component", "effect", "range", "change", "lo_95", "hi_95", "percent"]
_NORMAL_95 = 1.96
_FAINT = 0.005
_MOST_LISTED = 7
_STRAIGHT = 0.93
_FEWEST_ALIKE, _ALIKE_WITHIN = 3, 0.025
_DAYS_IN_YEAR = 365.25
_MONTHS = [f"{month:%B}" for month in pd.date_range("2000-01", periods=12, freq="MS")]


def season_slots(season: Component, line: Timeline) -> tuple[Positions, list[str]] | None:
    """Where each step lies in the season's cycle, and the name of each place."""
    if season.name.startswith(terms.CYCLE):
        steps = int(season.name.removeprefix(terms.CYCLE))
        unit = line.series.calendar.unit
        places = [f"{unit.capitalize()} {k + 1} of each {steps}" for k in range(steps)]
        return np.arange(line.count) % steps, places
    if season.name == terms.TIME_OF_DAY:
        return line.slot_of_day, terms.clock_times(line)
    if season.name == terms.WEEK:
        return weekday_of(line.day), list(WEEKDAY_NAMES)
    if season.name == terms.MONTH and line.step_days <= 1:
        return day_of_month(line.day * DAY) - 1, [f"Day {k + 1}" for k in range(31)]
    if season.name != terms.YEAR:
        return None
    month = month_of(line.day * DAY) % 12
    if line.series.calendar.months == 3:
        return month // 3, [f"Q{k + 1}" for k in range(4)]
    return month, _MONTHS


def latest_year(line: Timeline, start: int) -> Mask:
    """Of the steps from `start` on: the forecast's, and a year or a long cycle before it."""
    series = line.series
    year = _DAYS_IN_YEAR / line.step_days if series.calendar.dated else len(series) / 2
    return np.arange(start, line.count) >= len(series) - max(year, *series.seasons or (2,))


@dataclass(frozen=True, eq=False)
class _Effect:
    label: str
    changes: Floats
    """In the file's units: the estimate, then any other draws."""
    base: float
    """The value that it is added to."""
    as_share: bool

    def row(self) -> dict[str, object]:
        change, spread = self.changes[0], _NORMAL_95 * self.changes[1:].std(ddof=1)
        closed = self.base > 0 and np.isclose(change, -self.base)
        spread = 0.0 if closed else spread
        low, high = (change - spread, change + spread) if spread > 0 else (np.nan, np.nan)
        low = np.maximum(low, -self.base) if self.as_share and self.base > 0 else low
        return {
            "effect": f"{self.label}: {'closed' if closed else self._written(change)}",
            "range": f"{self._written(low)} to {self._written(high)}" if spread > 0 else "",
            "change": change,
            "lo_95": low,
            "hi_95": high,
            "percent": 100 * change / self.base if self.base > 0 else np.nan,
        }

    def _written(self, change: float) -> str:
        if self.as_share and self.base > 0:
            percent = 100 * change / self.base
            return f"{signed(round(percent, 0 if abs(percent) >= 1 else 1))}%"
        return signed(float(f"{change:.3g}"))


class _Reading:
    def __init__(self, components: Components, series: Series, horizon: int):
        self.parts, self.start, self.series = components.parts, components.start, series
        self.line = Timeline(series, len(series) + horizon)
        self.latest, self.shares = latest_year(self.line, self.start), has_shares(series)
        order = in_order(self.parts)
        reached = np.cumsum([self.parts[each][0] for each in order], axis=0)
        self.before = dict(zip(order[1:], reached, strict=False))
        self.open = np.abs(reached[-1]) > 1e-9 * np.abs(reached[0])

    def _measured(
        self, component: Component, label: str, size: Floats | Mask, unit: float | None = None
    ) -> _Effect:
        """The part's slope on `size`, which for an occasion is 1 when it comes and else 0."""
        size = size.astype(float)
        changes = self.parts[component] @ size / (size @ size)
        base = float(self.before[component] @ size**2 / (size @ size))
        return _Effect(label, changes * (unit or 1), base * self.shares, unit is None)

    def of(self, component: Component) -> list[_Effect]:
        if component == HOLIDAYS:
            found = sorted(self._holidays(), key=lambda effect: -abs(effect.changes[0]))
            return [each for each in found if abs(each.changes[0]) > _FAINT * each.base]
        if component.is_driver:
            return list(self._driver(component))
        found = list(self._season(component))
        if len(found) <= _MOST_LISTED:
            return found
        ends = [pick(found, key=lambda effect: effect.changes[0]) for pick in (max, min)]
        ends += self._sharpest_date(component, ends) if component.name == terms.YEAR else []
        largest = max(abs(each.changes[0]) for each in ends)
        return [each for each in ends if abs(each.changes[0]) > largest / 4]

    def _sharpest_date(self, season: Component, months: list[_Effect]) -> list[_Effect]:
        """A day or a week that its month's mean would hide."""
        line, part = self.line, self.parts[season][0]
        if line.series.calendar.months:
            return []
        month = max(round(30 / line.step_days), 5)
        smooth = pd.Series(part).rolling(month, center=True, min_periods=1).median().to_numpy()
        apart = np.abs(part - smooth) * (self.latest & self.open)
        if apart.max() < np.ptp([each.changes[0] for each in months]) / 2:
            return []
        date = terms.DATES[date_in_year(line.day[self.start :])[apart.argmax()]]
        label = date if line.step_days <= 1 else f"The {line.series.calendar.unit} around {date}"
        return [self._measured(season, label, apart == apart.max())]

    def _season(self, season: Component) -> Iterator[_Effect]:
        slots, names = season_slots(season, self.line) or (np.empty(0), [])
        wording = {terms.WEEK: "{}s", terms.MONTH: "{} of the month", terms.TIME_OF_DAY: "At {}"}
        for slot, name in enumerate(names):
            at = self.latest & (slots[self.start :] == slot)
            label = wording.get(season.name, "{}").format(name)
            if (at & self.open).any():
                yield self._measured(season, label, at & self.open)
            elif at.any() and season.name == terms.WEEK and CLOSED in self.parts:
                level = float(self.parts[LEVEL][0, at].mean())
                yield _Effect(label, np.array([-level]), level, True)

    def _holidays(self) -> Iterator[_Effect]:
        line = self.line
        days = {**line.holidays, "Easter Sunday": line.easter}
        if line.step_days <= 1:
            days["The three days before Easter"] = (line.easter[:, None] - np.arange(1, 4)).ravel()
        otherwise_closed = self.parts[CLOSED][0] != 0 if CLOSED in self.parts else False
        occasions = {}
        for name, dates in days.items():
            table, rows = line.per_step(np.isin(line.days, dates)[:, None] * 1.0)
            occasions[name] = (table[rows, 0][self.start :] > 0) & np.logical_not(otherwise_closed)
        found = [self._measured(HOLIDAYS, name, at) for name, at in occasions.items() if at.any()]
        alike = _alike([each for each in found if each.label in line.holidays])
        yield from (each for each in found if each.label not in alike)
        if alike:
            name = "Other public holidays" if line.holidays.keys() - alike else "Public holidays"
            yield self._measured(HOLIDAYS, name, np.any([occasions[n] for n in alike], axis=0))

    def _driver(self, driver: Component) -> Iterator[_Effect]:
        series, steps = self.series, np.arange(self.start, self.line.count)
        if driver.kind == "known":
            whole, name = known_through(series, driver.name, self.line.count), driver.name
            column = whole[steps]
        else:
            whole = series.drivers[driver.name]
            name = f"{driver.name}, one {series.calendar.unit} earlier"
            column = whole[np.clip(steps - 1, 0, len(series) - 1)]
        past = whole[: len(series)]
        size = (column - usual_value(past)) * self.open
        size = size * self.latest if np.count_nonzero(size * self.latest) > 2 else size
        if not size.any():
            return
        if is_flag(past):
            yield self._measured(driver, name, size)
            return
        unit = 10 ** np.floor(
            np.log10(np.ptp(past) if np.ptp(past) < 1 else max(past.std() / 10, 1))
        )
        part = self.parts[driver][0] * (size != 0)
        straight = max(_cosine(part, size), _cosine(part, size * self.before[driver])) > _STRAIGHT
        label = f"A rise of {number(unit)} in {name}"
        label += "" if straight else " (on average: the effect is not a straight line)"
        yield self._measured(driver, label, size, unit)


def _cosine(one: Floats, other: Floats) -> float:
    return float(abs(one @ other) / (np.linalg.norm(one) * np.linalg.norm(other) or 1.0))


def _alike(effects: list[_Effect]) -> list[str]:
    """Those with the usual effect, as an amount or as a share, if there are enough to merge."""
    if len(effects) < _FEWEST_ALIKE:
        return []
    amounts = np.array([each.changes[0] for each in effects])
    shares = amounts / np.array([each.base or np.nan for each in effects])
    near = np.isclose(amounts, np.median(amounts), rtol=0.02)
    near |= np.abs(shares - np.median(shares)) < _ALIKE_WITHIN
    names = [each.label for each, close in zip(effects, near, strict=True) if close]
    return names if len(names) >= _FEWEST_ALIKE else []


def effect_table(components: Components, series: Series, horizon: int) -> pd.DataFrame:
    """A season is measured over the latest year, against an ordinary step at that time."""
    reading = _Reading(components, series, horizon)
    rows = [
        {"kind": component.kind, "component": component.name, **effect.row()}
        for component in in_order(components.parts)
        if component not in (LEVEL, CLOSED)
        for effect in reading.of(component)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
