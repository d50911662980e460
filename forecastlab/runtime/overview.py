"""Many series at a glance: a row of figures for each, and their forecasts by period."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_names
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.planning.outlook import Measure, measure_of, summed_up
from forecastlab.evaluation.planning.sums import Period, long_months_note, period_keys, periods_for
from forecastlab.evaluation.scoring.scores import common_columns
from forecastlab.runtime.results import Results
from forecastlab.series import Floats, Series
from forecastlab.wording import signed

SERIES, LEVEL, FLAG = "Series", "Level", "Flag"
NEXT, CHANGE, ERROR = "Next period", "On last year (%)", "Test error (%)"
ALL = "(all)"
_FIGURES = {"total": "Forecast total", "mean": "Forecast mean", "last": "Forecast at the end"}
_ADVICE = {
    "last_value": "Last value in doubt",
    "ceiling": "May need a ceiling",
    "correct": "A value in doubt",
    "future": "Driver out of range",
}
_OURS = {SERIES, LEVEL, FLAG, NEXT, CHANGE, ERROR, *_FIGURES.values()}
_MOST_PERIODS = 36
_LATE = 0.25
_ROUNDING = 1e-9


def level_of(series: Series) -> str:
    place = series.place
    kept = [column for column, label in zip(place.columns, place.labels, strict=True) if label]
    return " × ".join(kept) or ("Total" if place.members else SERIES)


@dataclass(frozen=True, eq=False)
class Overview:
    """One model's forecasts, so that the rows add up where there are totals."""

    results: Results
    label: str
    chosen_measure: Measure | None = None

    @cached_property
    def measure(self) -> Measure:
        return self.chosen_measure or measure_of(self.results.series[0])

    @cached_property
    def forecasts(self) -> dict[str, Floats]:
        made = self._outcomes("future", self.label)
        return {name: each.columns("future")["forecast"] for name, each in made.items() if each.ok}

    def _outcomes(self, kind: str, label: str) -> dict[str, Outcome]:
        return {o.series: o for o in self.results.outcomes if (o.kind, o.label) == (kind, label)}

    @cached_property
    def ids(self) -> pd.DataFrame:
        """Each series' title, its values in the series columns, and its level among any totals."""
        every = self.results.series
        table = pd.DataFrame({SERIES: [each.title for each in every]})
        for place, column in enumerate(every[0].place.columns):
            title = f"{column} (file)" if column in _OURS else column
            table[title] = [each.place.labels[place] or ALL for each in every]
        if any(each.place.members for each in every):
            table[LEVEL] = [level_of(each) for each in every]
        return table

    @cached_property
    def table(self) -> pd.DataFrame:
        """The change is on the same span a year earlier; the error is a share of the mean value."""
        made, tests = (self._outcomes(kind, self.label) for kind in ("future", "backtest"))
        rows = []
        for series in self.results.series:
            row: dict[str, Any] = dict.fromkeys(
                [NEXT, _FIGURES[self.measure], CHANGE, ERROR], np.nan
            )
            if (values := self.forecasts.get(series.name)) is not None:
                found = summed_up(series, values, self.measure)
                row |= {NEXT: values[0], _FIGURES[self.measure]: found.value}
                row[CHANGE] = round(100 * found.change, 1) + 0.0
            test, beaten_by = _errors(tests.get(series.name)), ""
            if test and test[1].min() >= 0 and test[1].any():
                row[ERROR] = round(100 * np.abs(test[0]).mean() / test[1].mean(), 1)
            if test:
                yardstick = self.results.yardstick_of(series)
                if np.sqrt(np.mean(test[0] ** 2)) > (1 + _ROUNDING) * yardstick.test_rmse:
                    beaten_by = "seasonal naive" if yardstick.seasonal else "naive"
            rows.append(row | {FLAG: "; ".join(_flags(series, made.get(series.name), beaten_by))})
        return self.ids.join(pd.DataFrame(rows))

    def finding(self) -> str:
        table, count = self.table, len(self.results.series)
        made = (
            f"{len(self.forecasts):,} of {count:,}"
            if len(self.forecasts) < count
            else f"All {count:,}"
        )
        told = [f"{made} series have a forecast."]
        if len(changes := table[CHANGE].dropna()) > 1:
            high, low = (
                f"{table[SERIES][at]} ({signed(changes[at])}%)"
                for at in (changes.idxmax(), changes.idxmin())
            )
            told.append(f"On a year earlier they range from {low} to {high}.")
        if table[ERROR].notna().any():
            told.append(
                f"Tested on past data, the middle one was off by {table[ERROR].median():.1f}%."
            )
        return " ".join(told)

    def usual_period(self) -> Period | None:
        """The finest that gives a table of a readable width; None for the series' own step."""
        series, steps = self.results.series[0], max(map(len, self.forecasts.values()), default=0)
        if steps <= _MOST_PERIODS:
            return None
        times = series.times_through(len(series) + steps)[len(series) :]
        fitting = (p for p in self.periods() if len(set(period_keys(times, p))) <= _MOST_PERIODS)
        return next(fitting, None)

    def periods(self) -> list[Any]:
        return periods_for(self.results.series[0])[1:]

    def period_note(self, per: Period | None) -> str:
        """What a reader of `by_period` should know; empty if nothing."""
        steps = max(map(len, self.forecasts.values()), default=0)
        summed = steps and self.measure == "total"
        return long_months_note(self.results.series[0], steps, per) if summed else ""

    def by_period(self, per: Period | None = None) -> pd.DataFrame:
        """A row for each series, and a column for each step or each longer period."""
        if per is not None and per not in self.periods():
            offered = ", ".join(self.periods())
            remedy = f"Choose {offered}, or leave" if offered else "Leave"
            raise ForecastLabError(f"These series cannot be gathered per {per}. {remedy} it out.")
        alike: dict[Hashable, list[int]] = {}
        for row, series in enumerate(self.results.series):
            if series.name in self.forecasts:
                key = (series.calendar, series.times.values[-1], len(self.forecasts[series.name]))
                alike.setdefault(key, []).append(row)
        parts = [self._gathered(rows, per) for rows in alike.values()]
        starts: dict[str, Any] = {name: at for _, when in parts for name, at in when.items()}
        figures = pd.concat([part for part, _ in parts]) if parts else pd.DataFrame()
        return self.ids.join(figures[sorted(starts, key=starts.__getitem__)], lsuffix=" (file)")

    def _gathered(
        self, rows: list[int], per: Period | None
    ) -> tuple[pd.DataFrame, Mapping[str, Any]]:
        """For series that end together: their columns, and when each begins."""
        series = self.results.series[rows[0]]
        values = np.array([self.forecasts[self.results.series[row].name] for row in rows])
        count, steps = len(series), values.shape[1]
        around = series.times_through(count + steps + 1)[count - 1 :]
        if per is None:
            names = time_names(series, range(count, count + steps))
            return pd.DataFrame(values, rows, names), dict(
                zip(names, around.values[1:], strict=False)
            )
        keys = period_keys(around, per)
        distinct, firsts = np.unique(keys[1:-1], return_index=True)
        names = [
            _period_name(around[1 + first], per) + (" (part)" if key in keys[[0, -1]] else "")
            for key, first in zip(distinct, firsts, strict=True)
        ]
        how = {"total": "sum"}.get(self.measure, self.measure)
        table = pd.DataFrame(values.T, columns=rows).groupby(keys[1:-1]).agg(how).T
        return table.set_axis(names, axis=1), dict(
            zip(names, around.values[1 + firsts], strict=True)
        )


def _errors(outcome: Outcome | None) -> tuple[Floats, Floats] | None:
    """Its errors on the test span, and the actual values."""
    rows = next(iter(common_columns([outcome] if outcome else [], "test").values()), None)
    return (rows["actual"] - rows["forecast"], rows["actual"]) if rows else None


def _flags(series: Series, outcome: Outcome | None, beaten_by: str) -> Sequence[str]:
    if series.place.after:
        return ["Ended"]
    if outcome is None or not outcome.ok:
        return ["Failed"]
    flags = list(dict.fromkeys(_ADVICE[advice.setting] for advice in outcome.advice))
    flags += ["Failed: naive stands in"] if outcome.status == "stand_in" else []
    flags += ["Its series changed"] if outcome.notes_of("members_changed") else []
    late = series.place.before > _LATE * len(series) and not series.place.members
    flags += ["Started late"] if late else []
    return flags + ([f"Worse than {beaten_by}"] if beaten_by else [])


def _period_name(time: pd.Timestamp, per: Period) -> str:
    if per == "week":
        monday = time - pd.Timedelta(days=time.dayofweek).as_unit("s")
        return f"Week of {monday.day} {monday:%b} {monday.year}"
    month = f"{time:%b} {time.year}"
    names = {
        "day": f"{time.day} {month}",
        "month": month,
        "quarter": f"{time.year} Q{time.quarter}",
    }
    return names.get(per, str(time.year))
