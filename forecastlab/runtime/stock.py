"""Each series' stock level, beside how often such a level was enough in the backtest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.planning.choices import Lead, SeriesNames
from forecastlab.evaluation.planning.stock import Stock, stock_of, sufficed
from forecastlab.reading import DataOptions, Source, latest_by_series
from forecastlab.runtime.results import Results
from forecastlab.series import Series
from forecastlab.wording import counted, number, some_of

COLUMNS = ["series", "model", "demand", "safety_stock", "stock"]
TITLES = {
    "series": "Series",
    "lead": "Lead time",
    "demand": "Expected demand",
    "safety_stock": "Safety stock",
    "stock": "Stock level",
    "sufficed": "Enough in the test (%)",
    "cases": "Cases",
}
NEEDS_A_LEAD = "A stock level needs a lead time. Give one."
_SHORTFALL = 5
"""By more points than this, a test falls short of the service level."""
_levels: WeakKeyDictionary[Outcome, tuple[tuple[int, float, int], Stock]] = WeakKeyDictionary()


def lead_times(
    lead: Lead | None, every: Sequence[Series], source: Source, options: DataOptions
) -> dict[str, int]:
    """By series, in whole steps. One that has none is left out, as is a column's zero."""
    if lead is None:
        raise ForecastLabError(NEEDS_A_LEAD, "lead")
    given: Mapping[str, float]
    if isinstance(lead, str):
        latest = latest_by_series(source, options, lead, every, "lead")
        given = {name: steps for name, steps in latest.items() if steps > 0}
        if not given:
            raise ForecastLabError(f"'{lead}' holds no lead time. Choose another column.", "lead")
    elif isinstance(lead, dict):
        names = SeriesNames(every)
        given = {names.require(name, "lead"): steps for name, steps in lead.items()}
    else:
        given = dict.fromkeys((each.name for each in every), lead)
    for each in every:
        if (steps := given.get(each.name, 1)) <= 0:
            whose = "" if isinstance(lead, int) else f" of {each.title}"
            raise ForecastLabError(
                f"The lead time{whose} is {steps:g}. Give at least one {each.calendar.unit}.",
                "lead",
            )
    return {name: math.ceil(steps) for name, steps in given.items()}


def leads_within_horizon(leads: Mapping[str, int], results: Results) -> dict[str, int]:
    """Keep the lead times that their series' forecasts cover, and refuse if that leaves none.

    One product's long lead time must not cost the others their stock.
    """
    horizon_for = results.experiment.evaluation.horizon_for
    horizons = {name: horizon_for(results.named(name)) for name in leads}
    covered = {name: lead for name, lead in leads.items() if lead <= horizons[name]}
    if leads and not covered:
        series = results.named(next(iter(leads)))
        raise ForecastLabError(
            f"The lead time of {series.title} is "
            f"{counted(leads[series.name], series.calendar.unit)}, and the forecast reaches "
            f"{horizons[series.name]:,} ahead. Raise the horizon to cover it.",
            "horizon",
        )
    return covered


@dataclass(frozen=True, eq=False)
class StockPlan:
    results: Results
    leads: Mapping[str, int]
    service: float
    label: str | None = None
    """Left out, every model that made a forecast."""

    @cached_property
    def _covered(self) -> dict[str, int]:
        return leads_within_horizon(self.leads, self.results)

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = []
        for outcome in self.results.made:
            if outcome.series in self._covered and self.label in (None, outcome.label):
                lead, level = self.leads[outcome.series], self._level(outcome)
                tests = self.results.of_kind("backtest", outcome.series)
                test = next((each for each in tests if each.label == outcome.label), None)
                enough, cases = sufficed(test, lead, self.service)
                figures = (level.demand, level.safety_stock, level.stock)
                share = enough / cases if cases else np.nan
                rows.append((outcome.series, outcome.reported_label, *figures, lead, share, cases))
        return pd.DataFrame(rows, columns=[*COLUMNS, "lead", "sufficed", "cases"])

    def _level(self, outcome: Outcome) -> Stock:
        """Kept, so that an override draws paths again only for the series that it changed."""
        asked = (self.leads[outcome.series], self.service, self.results.experiment.seed)
        if _levels.get(outcome, (None,))[0] != asked:
            _levels[outcome] = asked, stock_of(outcome, *asked)
        return _levels[outcome][1]

    def table(self) -> pd.DataFrame:
        """With `lead` where the series differ in it, and with a test, `sufficed` and `cases`."""
        rows = self._rows
        lead = ["lead"] if rows["lead"].nunique() > 1 else []
        return rows[[*COLUMNS, *lead, *(["sufficed", "cases"] if rows["cases"].any() else [])]]

    def in_words(self) -> pd.DataFrame:
        rows = self.results.with_titles(self._rows).assign(sufficed=100 * self._rows["sufficed"])
        untested = [] if rows["cases"].any() else ["sufficed", "cases"]
        return rows[[*TITLES]].drop(columns=untested).rename(columns=TITLES)

    def finding(self) -> str:
        rows = self._rows
        if rows.empty:
            return "No series has both a forecast and a lead time."
        parts = rows[[not self.results.named(name).place.members for name in rows["series"]]]
        parts = parts if len(parts) else rows
        lead = counted(parts["lead"].max(), self.results.series[0].calendar.unit)
        lead = lead if parts["lead"].nunique() == 1 else "each series' lead time"
        over = f" over all {len(parts):,} series" * (len(parts) > 1)
        safety = parts["safety_stock"].sum()
        spare = f"of which {number(safety)} is safety stock"
        if safety < 0:
            spare = f"which is less than the expected demand of {number(parts['demand'].sum())}"
        told = [
            f"For a {self.service:g}% chance of not running out within {lead}, hold "
            f"{number(parts['stock'].sum())}{over}, {spare}."
        ]
        return " ".join([*told, self._test_finding(parts), *self._left_out()])

    def _test_finding(self, rows: pd.DataFrame) -> str:
        if not (cases := int(rows["cases"].sum())):
            return "Such levels have not been tested on past data."
        share = 100 * (rows["sufficed"] * rows["cases"]).sum() / cases
        told = f"On past data, such levels were enough in {share:.0f}% of {counted(cases, 'case')}."
        if share < self.service - _SHORTFALL:
            told += " That falls short: ask for a higher service level."
        return told

    def _left_out(self) -> list[str]:
        made = {outcome.series for outcome in self.results.made}
        ended = set(self.results.ended)
        titles: dict[str, list[str]] = {}
        for series in self.results.series:
            if series.place.members or series.place.after or series in ended:
                continue
            if series.name not in made:
                reason = "These have no forecast, and so no stock level"
            elif series.name not in self.leads:
                reason = "These have no lead time"
            elif series.name not in self._covered:
                reason = "These need a longer horizon to cover their lead time"
            else:
                continue
            titles.setdefault(reason, []).append(series.title)
        return [f"{reason}: {some_of(names)}." for reason, names in titles.items()]
