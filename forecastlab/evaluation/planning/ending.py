"""Series that have stopped selling, and what ending one does to the forecasts."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.axis import MONTH
from forecastlab.evaluation.core.arrays import Arrays, Columns, Table, Tables
from forecastlab.evaluation.core.bands import grid_in
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.planning.outlook import measure_of
from forecastlab.evaluation.planning.paths import rows_of, scenarios_of
from forecastlab.models.inputs.scenarios import BASE
from forecastlab.series import Floats, Mask, Series

_MOST_CHANCE = 0.01
_TIMES_THE_LONGEST_PAUSE = 1.5
_FEWEST_STEADY_PERIODS, _RECENT_PERIODS, _STEADY_DEVIATIONS = 6, 12, 3


def last_sales_of_stopped_series(every: Sequence[Series]) -> dict[str, int]:
    """Return, by name, the position of the last sale of each series that has stopped selling.

    Periods in which no series sold anything do not count, since the business was closed then.
    """
    by_last_time: dict[Hashable, list[Series]] = {}
    for series in every:
        if not series.place.members:
            by_last_time.setdefault((series.calendar, series.times.values[-1]), []).append(series)
    last_sales = {}
    for group in by_last_time.values():
        is_open = np.zeros(max(map(len, group)), dtype=bool)
        for series in group:
            is_open[-len(series) :] |= _sold(series)
        for series in group:
            values = series.raw[series.observed & is_open[-len(series) :]]
            if _has_stopped(values) and measure_of(series) == "total":
                last_sales[series.name] = int(np.flatnonzero(_sold(series))[-1])
    return last_sales


def _sold(series: Series) -> Mask:
    """A negative amount is a return, which can come long after the last sale."""
    return np.nan_to_num(series.raw) > 0


def _has_stopped(values: Floats) -> bool:
    """Tell whether the values end in a pause that is too long to be chance or an off season."""
    from scipy.special import betaln

    sales = np.flatnonzero(values > 0)
    if not len(sales) or sales[-1] == len(values) - 1:
        return False
    pause, earlier_pauses = len(values) - 1 - sales[-1], np.diff(sales) - 1
    if pause <= _TIMES_THE_LONGEST_PAUSE * earlier_pauses.max(initial=0):
        return False
    zeros, recent = earlier_pauses.sum(), values[sales[-_RECENT_PERIODS:]]
    is_steady = recent.mean() > _STEADY_DEVIATIONS * recent.std()
    if not zeros and len(sales) >= _FEWEST_STEADY_PERIODS and is_steady:
        return True
    # The chance of that many zeros in a row, where the share of zeros has Jeffreys' prior.
    shape = (zeros + 0.5, len(sales) + 0.5)
    return bool(np.exp(betaln(shape[0] + pause, shape[1]) - betaln(*shape)) < _MOST_CHANCE)


def sold_lately(series: Series) -> bool:
    """Tell whether the series sold anything in its last month, or its last period if longer."""
    periods = max(MONTH // series.calendar.length, 1) if series.calendar.dated else 1
    return bool(_sold(series)[-periods:].any())


def ended_series(every: Sequence[Series], names: Collection[str]) -> list[Series]:
    """Return the named series, those within a named total, and any total that this empties."""
    if not names:
        return []
    totals = [series for series in every if series.place.members]
    named_totals = [total for total in totals if total.name in names]
    ended = [
        series
        for series in every
        if not series.place.members
        if series.name in names or any(total.place.holds(series.place) for total in named_totals)
    ]
    emptied = [total for total in totals if len(_members(total, ended)) == total.place.members]
    return [*emptied, *ended]


def _members(total: Series, among: Sequence[Series]) -> list[Series]:
    return [series for series in among if total.place.holds(series.place)]


def without_ended_series(
    every: Sequence[Series], outcomes: Sequence[Outcome], ended: Sequence[Series]
) -> dict[Outcome, Outcome]:
    """Map each forecast that changes to the one that takes its place.

    An ended series has no forecast, and each total loses what was forecast for its ended series.
    """
    forecasts = {(o.series, o.label): o for o in outcomes if ended and o.kind == "future"}
    ended_names = {series.name for series in ended}
    ended_members = {total.name: _members(total, ended) for total in every if total.place.members}
    changed = {}
    for (name, label), outcome in forecasts.items():
        if name in ended_names:
            reason = "You ended this series. To forecast it again, take it off Overview's list."
            changed[outcome] = Outcome(name, label, "future", "ended", reason)
        elif outcome.ok:
            members = (forecasts.get((each.name, label)) for each in ended_members.get(name, ()))
            if removed := [member for member in members if member and member.ok]:
                changed[outcome] = _total_less(outcome, removed)
    return changed


def _total_less(total: Outcome, removed: Sequence[Outcome]) -> Outcome:
    blocks = {split: total.columns(split) for split in total.tables.splits()}
    blocks["future"] = _rows_less(total, removed, BASE)
    tables: dict[str, Table] = {"forecasts": Arrays.by_split(**blocks)}
    if scenarios := scenarios_of(total)[1:]:
        parts = [pd.DataFrame(_rows_less(total, removed, scenario)) for scenario in scenarios]
        tables["scenarios"] = pd.concat(parts, ignore_index=True)
    return replace(total, tables=Tables(total.tables.held | tables))


def _rows_less(total: Outcome, removed: Sequence[Outcome], scenario: str) -> Columns:
    """Lower a total's forecast and its bands alike. A band that was not negative stays so."""
    rows = rows_of(total, scenario)
    amount = sum(
        rows_of(member, scenario if scenario in scenarios_of(member) else BASE)["forecast"]
        for member in removed
    )
    lowered = {"forecast": rows["forecast"] - amount}
    for name in rows.keys() & grid_in(rows).names:
        quantile = np.maximum(rows[name] - amount, np.where(rows[name] < 0, -np.inf, 0))
        lowered[name] = np.rint(quantile) if total.whole else quantile
    return rows | lowered
