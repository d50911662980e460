"""The future values that a user gives for drivers, for all series or for single ones."""

from collections.abc import Mapping, Sequence

import numpy as np

from forecastlab.models.inputs.dated_values import (
    DatedValues,
    on_periods_ahead,
    periods_reached,
    still_ahead,
    with_dates,
    without_periods,
)
from forecastlab.reading.core.names import Names
from forecastlab.series import Floats, Series

Futures = dict[str, tuple[float, ...] | dict[str, float]]
"""By DRIVER or SERIES@DRIVER. A list lacks its dates only until the data has been read."""


def series_key(series: Series, driver: str) -> str:
    """Return the key under which one series has future values of its own for a driver."""
    return f"{series.name}@{driver}"


def values_for(futures: Futures, series: Series, driver: str) -> DatedValues:
    """Return the series' own values of the driver, or else those that were given for all."""
    return _dated(futures.get(series_key(series, driver), futures.get(driver, {})), series)


def in_the_file(series: Series, driver: str, count: int) -> Floats:
    """Return the series' values of a driver for the next `count` periods, with NaN for none."""
    ahead = series.known[driver][len(series) :][:count]
    return np.r_[ahead, np.full(count - len(ahead), np.nan)]


def values_ahead(futures: Futures, series: Series, driver: str, count: int) -> Floats:
    """Return a driver's next `count` values: the user's, else the file's, else NaN."""
    typed = on_periods_ahead(values_for(futures, series, driver), series, count)
    return np.where(np.isnan(typed), in_the_file(series, driver, count), typed)


def overwritten(
    values: DatedValues, series: Series, ahead: Floats, erase: bool
) -> dict[str, float]:
    """Put new values on the periods ahead. With `erase`, a NaN removes its period's old value."""
    changed = ahead != on_periods_ahead(values, series, len(ahead))
    if not erase:
        changed &= ~np.isnan(ahead)
    new_values = with_dates(series, np.where(changed, ahead, np.nan))
    return dict(sorted((without_periods(values, series, changed) | new_values).items()))


def pinned(futures: Futures, every: Sequence[Series]) -> Futures:
    """Tie each list to the periods after the last row, and spell names as the data does."""
    running = [series for series in every if not series.place.after] or every
    owners = {series_key(series, name): series for series in every for name in series.known}
    keys, result = Names([*every[0].known, *owners]), Futures()
    for spelling, values in futures.items():
        key = keys.match(spelling) or spelling
        owner = owners.get(key, running[0])
        result[key] = _dated(values, owner)
        if isinstance(values, tuple) and key in owner.known:
            # Series that end at other times mean other dates by the same list.
            for series in running:
                if (series.calendar, series.times[-1]) != (owner.calendar, owner.times[-1]):
                    result.setdefault(series_key(series, key), _dated(values, series))
    return result


def unusable(futures: Futures, every: Sequence[Series]) -> list[str]:
    """Return the keys that name no series or driver, or that have no value for a period ahead."""
    owners = {series_key(series, name): series for series in every for name in series.known}
    owners |= dict.fromkeys(every[0].known, every[0])
    return [
        key
        for key, values in futures.items()
        if key not in owners
        or (values and not still_ahead(_dated(values, owners[key]), owners[key]))
    ]


def with_totals(futures: Futures, every: Sequence[Series]) -> Futures:
    """Give each total the mean of its series' values, as it has in the past."""
    parts = [series for series in every if not (series.place.members or series.place.after)]
    totals, result = [series for series in every if series.place.members], dict(futures)
    for driver in totals[0].known if totals else ():
        for total in totals:
            result.pop(series_key(total, driver), None)
        if not any(series_key(part, driver) in futures for part in parts):
            continue
        count = max(periods_reached(values_for(futures, part, driver), part) for part in parts)
        ahead = {part: values_ahead(futures, part, driver, count) for part in parts}
        for total in totals:
            if members := [ahead[part] for part in parts if total.place.holds(part.place)]:
                result[series_key(total, driver)] = with_dates(total, np.mean(members, axis=0))
    return result


def carried_over(futures: Futures, before: Sequence[Series], now: Sequence[Series]) -> Futures:
    """Keep the values that still lie ahead of newer data, unless it brings its own for them.

    A value that was typed over one in the earlier file stays, as long as the file repeats that one.
    """
    earlier = {series.name: series for series in before}
    result: Futures = {
        driver: still_ahead(_dated(futures[driver], before[0]), now[0])
        for driver in now[0].known
        if driver in futures
    }
    for series in now:
        # The only series may have changed its name.
        old = before[0] if len(before) == len(now) == 1 else earlier.get(series.name, series)
        for driver in series.known:
            values, has_own = values_for(futures, old, driver), series_key(old, driver) in futures
            if series.place.members or not (values or has_own):
                continue
            kept, new_in_file = still_ahead(values, series), series.known[driver][len(series) :]
            superseded = ~np.isnan(new_in_file)
            if old is not series and driver in old.known:
                was_in_file = with_dates(old, old.known[driver][len(old) :])
                superseded &= new_in_file != on_periods_ahead(was_in_file, series, len(superseded))
            if superseded.any():
                kept = without_periods(kept, series, superseded)
            if has_own or kept != result.get(driver):
                result[series_key(series, driver)] = kept
    # An empty entry still keeps a series from taking the values that were given for all.
    return {
        key: values
        for key, values in result.items()
        if values or result.get(key.rpartition("@")[2])
    }


def _dated(values: tuple[float, ...] | Mapping[str, float], series: Series) -> dict[str, float]:
    if isinstance(values, tuple):
        return with_dates(series, np.array(values, dtype=float))
    return dict(values)
