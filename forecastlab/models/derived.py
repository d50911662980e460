"""Components for a model that has none of its own, worked out from how its forecasts behave."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.analysis.components import seasonal_parts
from forecastlab.errors import ForecastLabError
from forecastlab.models.components import (
    HOLIDAYS,
    LEVEL,
    Component,
    Components,
    Parts,
    restated,
    season_of,
    usual_value,
)
from forecastlab.models.fitted import Fitted
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Floats, Positions, Series

_FEWEST_ORIGINS, _MOST_ORIGINS = 2200, 10_000
_STEPS_FOLLOWED = 8
_CYCLES_SMOOTHED = 7
_PLAIN_WINDOW = 7
_CLEAR_OF_ZERO = 0.05
_FAINT = 0.02
"""A season this small, beside the spread of the values, is only the forecasts' own wobble."""


def components_of(fitted: Fitted, series: Series, horizon: int) -> Components:
    own = fitted.components(series, horizon)
    return own or derived_components(fitted, series, horizon, series.seasons or ())


def derived_components(
    fitted: Fitted, series: Series, horizon: int, seasons: Sequence[int]
) -> Components:
    """An input's part is what the forecasts lose without it; a season is how they move ahead."""
    if fitted.costly:
        return _from_one_origin(fitted, series, horizon, seasons)
    most = int(np.clip(3 * max(seasons, default=0), _FEWEST_ORIGINS, _MOST_ORIGINS))
    origins = np.arange(max(fitted.first_origin, len(series) - most), len(series))
    start = int(origins[0]) + 1
    inputs, plain, ahead = _inputs(fitted, series, origins, horizon)
    past = series.values[start:] - sum(part[:-horizon] for part in inputs.values())
    seasons = [each for each in seasons if 1 < each < (len(past) + horizon) / 2]
    rows = _followed(fitted, plain, origins, horizon) if seasons else np.empty((0, 0))
    parts = _level_and_seasons(series, past, ahead, seasons, rows)
    return Components.of(start, parts | inputs, derived=1.0)


def _from_one_origin(
    fitted: Fitted, series: Series, horizon: int, seasons: Sequence[int]
) -> Components:
    """The seasons are those of the past and the forecast together.

    An input known in advance is taken to have done in the past what it does to the forecast.
    """
    count, origin = len(series), np.array([len(series) - 1])
    start = max(count - max(3 * max(seasons, default=0), _FEWEST_ORIGINS), fitted.first_origin)
    inputs, plain, ahead = {}, series, fitted.forecast(series, origin, horizon)[0]
    for component in (each for each in _input_components(series) if each.kind != "past"):
        name = HOLIDAY if component == HOLIDAYS else component.name
        column = known_through(plain, name, count + horizon)
        plain = _at_rest(plain, component, count, horizon)
        before, now = np.split(column - plain.known[name][-1], [count])
        if now.any():
            with_it, ahead = ahead, fitted.forecast(plain, origin, horizon)[0]
            if not np.allclose(with_it, ahead, rtol=1e-9, atol=0):
                slope = (with_it - ahead) @ now / (now @ now)
                inputs[component] = np.r_[slope * before[start:], with_it - ahead]
    past = series.values[start:] - sum(part[:-horizon] for part in inputs.values())
    seasons = [each for each in seasons if 1 < each < (len(past) + horizon) / 2]
    parts = _level_and_seasons(series, past, ahead, seasons, np.r_[past, np.nan][:, None])
    return Components.of(start, parts | dict(reversed(inputs.items())), derived=1.0)


def _level_and_seasons(
    series: Series, past: Floats, ahead: Floats, seasons: Sequence[int], rows: Floats
) -> Parts:
    """`rows` are the first steps that were foreseen from each origin."""
    every = np.r_[past, ahead, rows.ravel()]
    logs = np.nanmin(every) > _CLEAR_OF_ZERO * np.nanmean(every) > 0
    apply, invert = (np.log, np.exp) if logs else (np.asarray, np.asarray)
    parts: Parts = {}
    if seasons:
        path = _anticipated(apply(rows), apply(ahead))
        for steps, part in zip(
            seasons, seasonal_parts(path, seasons, _CYCLES_SMOOTHED), strict=True
        ):
            if part.std() > _FAINT * apply(np.r_[past, ahead]).std():
                parts[season_of(series, steps)] = part - apply(invert(part).mean())
    rest = apply(np.r_[past, ahead]) - sum(parts.values())
    window = max(min(seasons, default=0), _PLAIN_WINDOW)
    behind = pd.Series(rest[: len(past)]).rolling(window, center=True, min_periods=1).mean()
    future = rest[len(past) :]
    parts[LEVEL] = np.r_[behind, smoothed(future) if parts else future]
    return restated(parts, invert)


def _inputs(
    fitted: Fitted, series: Series, origins: Positions, horizon: int
) -> tuple[Parts, Series, Floats]:
    """Each input's part, the series with none of them at work, and the forecast without them."""

    def forecasts(whole: Series, future: Series) -> Floats:
        behind = fitted.forecast(whole, origins, 1)[:-1, 0]
        return np.r_[behind, fitted.forecast(future, origins[-1:], horizon)[0]]

    parts, whole, future = {}, series, series
    with_it = forecasts(whole, future)
    for component in _input_components(series):
        # For the forecast the past stays as it was, or a model with states would take it amiss.
        whole = _at_rest(whole, component, 0, horizon)
        future = _at_rest(future, component, len(series), horizon)
        without = forecasts(whole, future)
        if not np.allclose(with_it, without, rtol=1e-9, atol=0, equal_nan=True):
            parts[component] = np.nan_to_num(with_it - without)
        with_it = without
    return dict(reversed(parts.items())), whole, with_it[-horizon:]


def _input_components(series: Series) -> list[Component]:
    inputs = [Component("past", name) for name in series.drivers]
    for name in reversed(series.known):
        inputs.append(HOLIDAYS if series.holidays and name == HOLIDAY else Component("known", name))
    return inputs


def _at_rest(series: Series, component: Component, first: int, horizon: int) -> Series:
    name, count = HOLIDAY if component == HOLIDAYS else component.name, len(series)
    if component.kind == "past":
        usual = np.full(count, usual_value(series.drivers[name]))
        return replace(series, drivers={**series.drivers, name: usual})
    column = known_through(series, name, count + horizon).copy()
    column[first:] = 0.0 if component == HOLIDAYS else usual_value(column[:count])
    holidays = None if component == HOLIDAYS else series.holidays
    return replace(series, known={**series.known, name: column}, holidays=holidays)


def _followed(fitted: Fitted, series: Series, origins: Positions, horizon: int) -> Floats:
    """The first steps from each origin: two at least, if the model can go that far."""
    try:
        return fitted.forecast(series, origins, int(np.clip(horizon, 2, _STEPS_FOLLOWED)))
    except ForecastLabError:
        return fitted.forecast(series, origins, 1)


def _anticipated(rows: Floats, ahead: Floats) -> Floats:
    """A path made of the moves that the model foresaw, and of none that it only followed."""
    count, steps = rows.shape
    if steps == 1:
        return pd.Series(np.r_[rows[:-1, 0], ahead]).ffill().bfill().to_numpy()
    moves = np.nan_to_num(np.diff(rows, axis=1))
    targets = (np.arange(count)[:, None] + np.arange(1, steps)).ravel()
    mean = np.bincount(targets, moves.ravel()) / np.maximum(np.bincount(targets), 1)
    return np.cumsum(np.r_[mean[:count], np.diff(ahead)])


def smoothed(values: Floats) -> Floats:
    steps = np.linspace(-1, 1, len(values))
    degree = min(len(values) // 8 + 1, len(values) - 1, 8)
    return np.polynomial.Legendre.fit(steps, values, degree, domain=[-1, 1])(steps)
