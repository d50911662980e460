"""Many series at a glance: a row of figures for each, and their forecasts by period."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name, time_names
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome, TrialKind
from forecastlab.evaluation.hierarchy.overriding import Applied
from forecastlab.evaluation.planning.ending import last_sales_of_stopped_series
from forecastlab.evaluation.planning.outlook import Measure, Outlook, measure_of, summed_up
from forecastlab.evaluation.planning.overrides import Override
from forecastlab.evaluation.planning.sums import Period, long_months_note, period_keys, periods_for
from forecastlab.evaluation.scoring.luck import risk_among
from forecastlab.evaluation.scoring.track_record import TrackRecord
from forecastlab.evaluation.scoring.trust import LONGER_TEST, UNTESTED, Judgement
from forecastlab.runtime.attention import (
    Concern,
    backtest_concerns,
    change_concerns,
    ended_concern,
    state_concerns,
    stopped_concern,
    track_record,
)
from forecastlab.runtime.last_plan import Review
from forecastlab.runtime.results import Results
from forecastlab.series import Floats, Series
from forecastlab.wording import KeyFigure, signed, some_of

SERIES, LEVEL, FLAG = "Series", "Level", "Flag"
NEXT, CHANGE, ERROR = "Next period", "On last year (%)", "Test error (%)"
MODEL, MODELS_OWN, REASON, STAKE, WHY = "Model", "Model's own", "Reason", "At stake", "Why"
ALL = "(all)"
_FIGURES = {"total": "Forecast total", "mean": "Forecast mean", "last": "Forecast at the end"}
_OURS = {SERIES, LEVEL, FLAG, NEXT, CHANGE, ERROR, MODEL, MODELS_OWN, *_FIGURES.values()}
_MOST_PERIODS = 36
_FEWEST_TO_COMPARE = 4


def level_of(series: Series) -> str:
    place = series.place
    kept = [column for column, label in zip(place.columns, place.labels, strict=True) if label]
    return " × ".join(kept) or ("Total" if place.members else SERIES)


@dataclass(frozen=True, eq=False)
class Overview:
    """One model's forecasts, so that the rows add up where there are totals."""

    results: Results
    label: str
    last_plan: pd.DataFrame | None = None

    @cached_property
    def measure(self) -> Measure:
        return self.results.experiment.planning.measure or measure_of(self.results.series[0])

    @cached_property
    def made(self) -> dict[str, Outcome]:
        return self._outcomes("future")

    @cached_property
    def forecasts(self) -> dict[str, Floats]:
        return {k: each.columns("future")["forecast"] for k, each in self.made.items() if each.ok}

    @cached_property
    def model_forecasts(self) -> dict[str, Floats]:
        """The model's own figures, for the series that overrides have changed."""
        own = {name: each.without_overrides for name, each in self.made.items()}
        return {name: each.columns("future")["forecast"] for name, each in own.items() if each}

    def _outcomes(self, kind: TrialKind) -> dict[str, Outcome]:
        every = (o for s in self.results.series for o in self.results.of_kind(kind, s.name))
        return {each.series: each for each in every if each.label == self.label}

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
    def _outlooks(self) -> dict[str, Outlook]:
        named = self.results.named
        return {k: summed_up(named(k), ahead, self.measure) for k, ahead in self.forecasts.items()}

    @cached_property
    def _records(self) -> dict[str, TrackRecord]:
        found = (
            (name, track_record(self.results, self.results.named(name), test))
            for name, test in self._outcomes("backtest").items()
        )
        return {name: record for name, record in found if record}

    @property
    def tested(self) -> bool:
        return bool(self._records)

    @cached_property
    def stopped(self) -> dict[str, int]:
        """By name, the last sale's position in each series that stopped and is still forecast."""
        last_sales = last_sales_of_stopped_series(self.results.series)
        return {name: last for name, last in last_sales.items() if name in self.forecasts}

    def stopped_finding(self) -> str:
        """Ask about the series that have stopped selling; empty if there are none."""
        stopped = [(self.results.named(name), last) for name, last in self.stopped.items()]
        if not stopped:
            return ""
        if len(stopped) == 1:
            series, last_sale = stopped[0]
            return (
                f"{series.title} has sold nothing since {time_name(series, last_sale)}. It is "
                "forecast and stocked until you end it."
            )
        titles = some_of([series.title for series, _ in stopped])
        return f"{titles} have stopped selling. They are forecast and stocked until you end them."

    def ending_findings(self) -> list[str]:
        """Name the series that were ended, and say how to end those that have stopped selling."""
        findings = []
        if ended := [series.title for series in self.results.ended if not series.place.members]:
            findings.append(f"Not forecast, since you ended them: {some_of(ended)}.")
        if self.stopped:
            findings.append(f"{self.stopped_finding()} To do so, list the series as 'ended'.")
        return findings

    @cached_property
    def concerns(self) -> list[list[Concern]]:
        """For each series. A total's test and changes only repeat those of the series in it."""
        every, records, concerns = self.results.series, self._records, []
        judged = {s.name for s in every if not s.place.members or len(every) == 1}
        tested = [record for name, record in records.items() if name in judged]
        risk = risk_among([min(each.p_values.values(), default=1.0) for each in tested])
        errors = [each.error for each in tested if not np.isnan(each.error)]
        usual = float(np.median(errors)) if len(errors) >= _FEWEST_TO_COMPARE else np.nan
        table = self.review.by_series if self.review else pd.DataFrame(columns=["before", "now"])
        plans = dict(zip(table.index, zip(table["before"], table["now"], strict=True), strict=True))
        ended = set(self.results.ended)
        for series in every:
            name, steps = series.name, self.results.experiment.evaluation.horizon_for(series)
            if series in ended:
                concerns.append([ended_concern(series, steps)])
                continue
            if name in self.stopped:  # Its errors and changes only follow from that.
                concerns.append([stopped_concern(series, self.stopped[name], self.forecasts[name])])
                continue
            own, record = [*state_concerns(series, self.made.get(name), steps)], records.get(name)
            if name in self.forecasts and name in judged:
                own += backtest_concerns(record, usual, steps, risk) if record else ()
                own += change_concerns(self._outlooks[name], record, plans.get(name))
            concerns.append(own)
        return concerns

    @cached_property
    def table(self) -> pd.DataFrame:
        """The change is on the same span a year earlier; the error is a share of the mean value."""
        rows, figure = [], _FIGURES[self.measure]
        for series, concerns in zip(self.results.series, self.concerns, strict=True):
            row: dict[str, Any] = dict.fromkeys([NEXT, figure, CHANGE, ERROR], np.nan)
            row[FLAG] = "; ".join(each.flag for each in concerns)
            if found := self._outlooks.get(series.name):
                outcome = self.made[series.name]
                row |= {NEXT: self.forecasts[series.name][0], figure: found.value}
                row[CHANGE] = round(100 * found.change, 1) + 0.0
                if outcome.chosen:
                    row[MODEL] = outcome.title
                if outcome.without_overrides:
                    own = self.model_forecasts[series.name]
                    row[MODELS_OWN] = summed_up(series, own, self.measure).value
            if record := self._records.get(series.name):
                row[ERROR] = round(100 * record.error, 1)
            rows.append(row)
        table = pd.DataFrame(rows)
        return self.ids.join(table[sorted(table, key=lambda name: name == MODELS_OWN)])

    @cached_property
    def attention(self) -> pd.DataFrame:
        """The series with a concern, by what is at stake. Each keeps its row number in `table`."""
        rows = {}
        for row, concerns in enumerate(self.concerns):
            unsettled = (each for each in concerns if not each.settled)
            if ranked := sorted(unsettled, key=lambda each: -each.stake):
                why = " ".join(f"{each.words}." for each in ranked)
                rows[row] = (self.results.series[row].title, ranked[0].stake or np.nan, why)
        table = pd.DataFrame([*rows.values()], [*rows], [SERIES, STAKE, WHY]).astype({STAKE: float})
        return table.sort_values(STAKE, ascending=False, kind="stable")

    @cached_property
    def review(self) -> Review | None:
        """Where the run brings an earlier plan up to date."""
        if self.last_plan is None:
            return None
        return Review(self.last_plan, self.results, self.forecasts)

    @property
    def overrides(self) -> list[Applied]:
        return [each for each in self.results.overridden.applied if each.label == self.label]

    def overrides_in_words(self) -> pd.DataFrame:
        rows = []
        for each in self.overrides:
            override, series = each.override, self.results.named(each.override.series)
            periods = override.periods_in_words(series, len(self.forecasts.get(series.name, [0])))
            told = (series.title, periods, override.change_in_words(), override.reason)
            rows.append((*told, each.model_forecast, each.forecast, each.cause or None))
        titles = [SERIES, "Periods", "Change", REASON, MODELS_OWN, "Forecast", "Not applied"]
        table = pd.DataFrame(rows, columns=titles)
        return table if table[titles[-1]].notna().any() else table[titles[:-1]]

    def figures(self) -> list[KeyFigure]:
        """Of all the series, where no total stands for them."""
        count, made = len(self.results.series), len(self.forecasts)
        share = f"{made:,} of {count:,}" if made < count else f"{count:,}"
        found = [KeyFigure("Series with a forecast", share, self.finding())]
        if len(changes := self.table[CHANGE].dropna()) > 1:
            span = f"{signed(changes.min())}% to {signed(changes.max())}%"
            found.append(KeyFigure("On last year", span))
        if self.table[ERROR].notna().any():
            label = f"Usual error per {self.results.series[0].calendar.unit}, middle series"
            found.append(KeyFigure(label, f"{self.table[ERROR].median():.1f}%"))
        return [*found, KeyFigure("Need attention", f"{len(self.attention):,}")]

    def judgement(self) -> Judgement:
        """Of all the series, by the same rules that flag each."""
        flagged, count = len(self.attention), len(self.results.series)
        if not self.tested:
            return UNTESTED
        if not flagged and all(record.is_thin for record in self._records.values()):
            return Judgement("fair", "The test covered too few periods to judge by.", LONGER_TEST)
        if not flagged:
            return Judgement(
                "good",
                f"Allowing for luck among {count:,} series, none did markedly worse than its "
                "baseline, missed its band or leaned one way.",
            )
        return Judgement(
            "fair",
            f"{flagged:,} of {count:,} series {'needs' if flagged == 1 else 'need'} attention.",
            "The table says why. Tick a row to see that series, and what to do about it.",
        )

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
        """The one that was chosen, or the finest that gives a table of a readable width.

        None stands for the series' own step.
        """
        chosen: Any = self.results.experiment.planning.period
        if chosen == "step" or chosen in self.periods():
            return None if chosen == "step" else chosen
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

    def by_period(self, per: Period | None = None, models_own: bool = False) -> pd.DataFrame:
        """A row for each series, and a column for each step or each longer period."""
        forecasts = self.forecasts | (self.model_forecasts if models_own else {})
        if per is not None and per not in self.periods():
            offered = ", ".join(self.periods())
            remedy = f"Choose {offered}, or leave" if offered else "Leave"
            raise ForecastLabError(f"These series cannot be gathered per {per}. {remedy} it out.")
        alike: dict[Hashable, list[int]] = {}
        for row, series in enumerate(self.results.series):
            if series.name in self.forecasts:
                key = (series.calendar, series.times.values[-1], len(self.forecasts[series.name]))
                alike.setdefault(key, []).append(row)
        parts = [self._gathered(rows, forecasts, per) for rows in alike.values()]
        starts: dict[str, Any] = {name: at for _, when in parts for name, at in when.items()}
        figures = pd.concat([part for part, _ in parts]) if parts else pd.DataFrame()
        return self.ids.join(figures[sorted(starts, key=starts.__getitem__)], lsuffix=" (file)")

    def _gathered(
        self, rows: list[int], forecasts: Mapping[str, Floats], per: Period | None
    ) -> tuple[pd.DataFrame, Mapping[str, Any]]:
        """For series that end together: their columns, and when each begins."""
        series = self.results.series[rows[0]]
        values = np.array([forecasts[self.results.series[row].name] for row in rows])
        spans = period_spans(series, values.shape[1], per)
        firsts, lasts = np.array([*spans.values()]).T
        gathered = values[:, lasts]
        if self.measure != "last":
            steps = lasts + 1 - firsts if self.measure == "mean" else 1
            gathered = np.add.reduceat(values, firsts, axis=1) / steps
        starts = series.times_through(len(series) + values.shape[1]).values[len(series) + firsts]
        return pd.DataFrame(gathered, rows, [*spans]), dict(zip(spans, starts, strict=True))

    def typed(self, series: Series, per: Period | None, column: str, figure: float) -> Override:
        """The override that puts a figure into a cell of `by_period`."""
        spans = period_spans(series, len(self.forecasts.get(series.name, ())) or 1, per)
        if series.name not in self.forecasts or column not in spans:
            raise ForecastLabError(f"{series.title} has no forecast for {column} to override.")
        first, last = spans[column]
        first = last if self.measure == "last" else first
        amount = figure * (last + 1 - first if self.measure == "mean" else 1)
        return Override.of_steps(
            series, first, last, how="set", amount=amount, in_total=first < last
        )


def period_spans(series: Series, horizon: int, per: Period | None) -> dict[str, tuple[int, int]]:
    """By its name, the first and last of the steps ahead in each period, counted from 0."""
    count = len(series)
    if per is None:
        names = time_names(series, range(count, count + horizon))
        return {name: (step, step) for step, name in enumerate(names)}
    around = series.times_through(count + horizon + 1)[count - 1 :]
    keys = period_keys(around, per)
    distinct, firsts, sizes = np.unique(keys[1:-1], return_index=True, return_counts=True)
    return {
        _period_name(around[1 + first], per) + (" (part)" if key in keys[[0, -1]] else ""): (
            first,
            first + size - 1,
        )
        for key, first, size in zip(distinct, firsts.tolist(), sizes.tolist(), strict=True)
    }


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
