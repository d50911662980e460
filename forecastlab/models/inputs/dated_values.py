"""Values that are tied to dates, and how they fall on the periods after a series' last one."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from forecastlab.axis import DAY, LONGEST_HORIZON, Ticks, ticks_of
from forecastlab.models.inputs import typed_changes as typed
from forecastlab.models.inputs.timeline import weeks_end
from forecastlab.series import Floats, Mask, Series

DatedValues = Mapping[str, float]
"""By a time or a span, written as in a scenario. Where two overlap, the shorter holds."""

_UNITS: tuple[Any, ...] = ("Y", "M", "D", "m", "s", "us")


@lru_cache(maxsize=2 * LONGEST_HORIZON)
def span_of(text: str, has_dates: bool) -> tuple[int, int] | None:
    """Return the first tick of a time or a span, and the tick just past its end.

    The answer is None if the text cannot be read as dates, or as numbered points without them.
    """
    start, dots, end = (part.strip() for part in text.partition(".."))
    if not dots:
        end = start
    if not (start and end):
        return None
    if has_dates:
        return typed.moments(start, end)
    if typed.are_points(start, end) and int(start) <= int(end):
        return int(start), int(end) + 1
    return None


def with_dates(series: Series, ahead: Floats) -> dict[str, float]:
    """Tie values to the periods that follow the series' last one, leaving out the blanks."""
    present = ~np.isnan(ahead)
    starts, stops = _periods_ahead(series, len(ahead))
    rows = zip(starts[present].tolist(), stops[present].tolist(), ahead[present], strict=True)
    return {
        _span_text(start, stop, series.calendar.dated): float(value) for start, stop, value in rows
    }


def on_periods_ahead(values: DatedValues, series: Series, count: int) -> Floats:
    """Return the value for each of the next `count` periods, or NaN for one that has none.

    A value holds for every period in its span, and a period with several takes their mean.
    """
    entries = _entries(values, series)
    if not (entries and count):
        return np.full(count, np.nan)
    starts, stops = _periods_ahead(series, count)
    spans = np.array([entry[:2] for entry in entries])
    # Time is cut into pieces that each lie in one period and have one value.
    cuts = np.unique(np.r_[starts, stops, spans.ravel()])
    pieces = np.full(len(cuts) - 1, np.nan)
    for (first, stop), (*_, value) in zip(cuts.searchsorted(spans), entries, strict=True):
        pieces[first:stop] = value
    periods = starts.searchsorted(cuts[:-1], "right") - 1
    used = (periods >= 0) & (cuts[:-1] < stops[periods]) & ~np.isnan(pieces)
    periods, lengths = periods[used], np.diff(cuts)[used]
    covered = np.bincount(periods, lengths, count)
    means = np.bincount(periods, pieces[used] * (lengths / covered[periods]), count)
    return np.where(covered > 0, means, np.nan)


def periods_reached(values: DatedValues, series: Series) -> int:
    """Return how many periods ahead are enough to hold all the values that can be forecast."""
    last = int(ticks_of(series.times[-1:])[0])
    end = max((stop for _, stop, _ in _entries(values, series)), default=last)
    # A period that is dated by its last day begins in the slot before its own.
    count = int(series.calendar.slots(np.array([end]), last)[0]) + 1
    return min(max(count, 0), LONGEST_HORIZON)


def still_ahead(values: DatedValues, series: Series) -> dict[str, float]:
    """Return the values whose time has not wholly passed by the series' end."""
    has_dates, now = series.calendar.dated, _periods_ahead(series, 1)[0][0]
    spans = {text: span_of(text, has_dates) for text in values}
    return {text: values[text] for text, span in spans.items() if span and span[1] > now}


def without_periods(values: DatedValues, series: Series, removed: Mask) -> dict[str, float]:
    """Take some of the periods ahead out of the values. A longer span keeps its other parts."""
    starts, stops = (edges[removed] for edges in _periods_ahead(series, len(removed)))
    has_dates = series.calendar.dated
    kept = {text: value for text, value in values.items() if not span_of(text, has_dates)}
    for first, end, value in _entries(values, series):
        inside = slice(stops.searchsorted(first, "right"), starts.searchsorted(end))
        parts = zip([first, *stops[inside].tolist()], [*starts[inside].tolist(), end], strict=True)
        kept |= {_span_text(start, stop, has_dates): value for start, stop in parts if start < stop}
    return kept


def _entries(values: DatedValues, series: Series) -> list[tuple[int, int, float]]:
    """Return the start, stop and value of each span that suits the series, the longest first."""
    spans = ((span_of(text, series.calendar.dated), value) for text, value in values.items())
    entries = [(*span, value) for span, value in spans if span]
    return sorted(entries, key=lambda entry: (entry[0] - entry[1], entry[0]))


def _periods_ahead(series: Series, count: int) -> tuple[Ticks, Ticks]:
    """Return the tick at which each of the next periods begins, and the one just past its end."""
    calendar = series.calendar
    stamps = calendar.at(int(ticks_of(series.times[-1:])[0]), np.arange(1, count + 2))
    if not calendar.dated:
        return stamps[:-1], stamps[:-1] + 1
    # The choice of a week's first or last day for holidays must not move a value by a week.
    edges = calendar.edges(stamps, weeks_end(replace(series, week_dates=None)))
    if calendar.length <= DAY:  # A trading day does not stretch over the weekend.
        return edges[:-1], np.minimum(edges[1:], edges[:-1] + calendar.length)
    return edges[:-1], edges[1:]


@lru_cache(maxsize=2 * LONGEST_HORIZON)
def _span_text(start: int, stop: int, has_dates: bool) -> str:
    """Write a span in the largest unit that it is made of, such as 2025-06 for a whole month."""
    if not has_dates:
        return typed.span_text(str(start), str(stop - 1))
    edges = np.array([start, stop], "M8[us]")
    unit = next(unit for unit in _UNITS if (edges.astype(f"M8[{unit}]") == edges).all())
    first, last = np.datetime_as_string(np.array([start, stop - 1], "M8[us]"), unit)
    return typed.span_text(str(first), str(last)).replace("T", " ")
