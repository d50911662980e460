"""The search for recurring effects, each kind on what the kinds before it leave."""

from collections.abc import Callable, Iterable
from functools import partial

from forecastlab.axis import DAY
from forecastlab.models.auto.dates.month import within_the_month
from forecastlab.models.auto.dates.recurrence import Recurrence
from forecastlab.models.auto.dates.year import stretches_of_dates, weekday_dates
from forecastlab.models.inputs.calendar_terms import MONTH, TRADING_DAYS, YEAR, calendar_parts
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Series

Search = Callable[[Timeline, Floats, int], Iterable[Recurrence]]


def find_recurrences(history: Series, values: Floats) -> list[Recurrence]:
    """Search the history's `values`, which may be logs, and are NaN wherever they do not count."""
    calendar = history.calendar
    if calendar.length < DAY:
        return []
    line, parts = Timeline(history, len(history)), calendar_parts(history)
    season = 1 if calendar.weekly else next(iter(calendar.seasons()), 1)
    searches: list[Search] = [
        partial(within_the_month, part) for part in (MONTH, TRADING_DAYS) if part in parts
    ]
    if YEAR in parts and calendar.length == DAY:
        searches += [weekday_dates, stretches_of_dates]
    recurrences = []
    for search in searches:
        for recurrence in search(line, values, season):
            recurrences.append(recurrence)
            values = values - recurrence.size * recurrence.column(line)
    return recurrences
