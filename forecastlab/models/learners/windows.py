"""From a series to the rows that a learner sees, and back."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forecastlab.models.calendar.effects import CalendarEffects
from forecastlab.models.inputs.calendar_inputs import Encoding, calendar_columns
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.series import Floats, Positions, Series

Centre = Literal["none", "level", "ratio", "range"]
_BLOCKS = 6


def choose_centre(values: Floats) -> Centre:
    """Leave a series that returns to its level as it is; follow one that wanders or grows."""
    blocks = np.array_split(values, min(_BLOCKS, max(len(values) // 3, 1)))
    levels = np.array([block.mean() for block in blocks])
    positive = values.min() >= 0 and np.mean(values == 0) < 0.2
    if positive and len(blocks) == _BLOCKS and 0 < 1.5 * levels.min() < levels.max():
        swings = np.log([np.abs(np.diff(block)).mean() + 1e-300 for block in blocks])
        if np.std(swings - np.log(levels)) < 0.7 * np.std(swings):
            return "ratio"
    persistent = np.var(np.diff(values)) < 0.04 * np.var(values)
    returns = len(blocks) > 2 and np.var(levels) < 0.25 * np.var(values) and not persistent
    return "none" if returns else "level"


@dataclass(frozen=True)
class Layout:
    """Which inputs a row holds. Series that share a learner share a layout."""

    lags: tuple[int, ...]
    """Longest first, so that a row runs from the oldest value to the newest."""
    centre: Centre
    calendar: tuple[str, ...]
    encoding: Encoding
    trend: bool
    drivers: tuple[str, ...]
    known: tuple[str, ...]
    effects: CalendarEffects | None = None
    unroll: int = 1
    """For how many successive steps a row holds all of these inputs, oldest first."""

    @property
    def reach(self) -> int:
        """How many values a row looks back over."""
        return self.lags[0] + self.unroll - 1

    @property
    def timing(self) -> tuple[str, ...]:
        """The names of the inputs that come from the calendar."""
        return (*self.calendar, *(self.effects.names if self.effects else ()))


@dataclass(frozen=True)
class Raw:
    """A batch of inputs before scaling; `lagged` may have a leading axis of members."""

    lagged: Floats
    drivers: Floats
    ahead: Floats
    timed: int = 0
    """How many columns of `ahead` belong to each unrolled step."""


@dataclass(frozen=True)
class Rows:
    """Scaled inputs. An output `y` stands for the value `offset + scale * y`."""

    x: Floats
    offset: Floats
    scale: Floats


class Windows:
    """A layout, with the scales learnt from one series' history."""

    def __init__(self, layout: Layout, history: Series, steps: int):
        self.layout, self.earlier = layout, np.arange(layout.unroll)[::-1]
        self.lags = (self.earlier[:, None] + layout.lags).ravel()
        self.lowest, self.range = float(history.values.min()), float(np.ptp(history.values)) or 1.0
        self.trained = len(history)
        self.mean = float(history.values.mean())
        self.floor = 0.01 * float(np.abs(history.values).mean())
        columns = {**history.drivers, **history.known}
        self.driver_scales = {
            name: _standardiser(columns[name][: len(history)])
            for name in (*layout.drivers, *layout.known)
        }
        last = max(len(history) - 1 - steps, 0)
        origins = np.unique(np.linspace(min(layout.reach - 1, last), last, 2000).astype(int))
        lagged = history.values[np.maximum(origins[:, None] + 1 - self.lags, 0)]
        targets = np.minimum(origins[:, None] + np.arange(1, steps + 1), len(history) - 1)
        offset, size = self._anchor(lagged)
        self.input_scale = _root_mean_square((lagged - offset) / size)
        self.target_scale = _root_mean_square((history.values[targets] - offset) / size)
        if layout.centre == "range":
            self.input_scale = self.target_scale = 1.0

    def _anchor(self, lagged: Floats) -> tuple[Floats, Floats]:
        ones = np.ones_like(lagged[..., -1:])
        if self.layout.centre == "none":
            return self.mean * ones, ones
        if self.layout.centre == "range":
            return self.lowest * ones, self.range * ones
        if self.layout.centre == "level":
            return lagged[..., -1:], ones
        return lagged[..., -1:], np.maximum(np.abs(lagged).mean(-1, keepdims=True), self.floor)

    def _scaled(self, name: str, column: Floats) -> Floats:
        mean, spread = self.driver_scales[name]
        return ((column - mean) / spread)[:, None]

    def view(self, series: Series, count: int) -> "View":
        """Everything that rows are cut from, for targets up to position `count - 1`."""
        layout = self.layout
        timing = calendar_columns(series, count, layout.calendar, layout.encoding)
        if layout.effects:
            timing |= layout.effects.columns(series, count)
        if layout.trend:
            timing["trend"] = 2 * np.arange(count)[:, None] / self.trained - 1
        known = {n: self._scaled(n, known_through(series, n, count)) for n in layout.known}
        drivers = [self._scaled(name, series.drivers[name]) for name in layout.drivers]
        blocks = [*timing.items(), *known.items()]
        return View(
            series.values,
            np.hstack([np.empty((len(series), 0)), *drivers]),
            np.hstack([np.empty((count, 0)), *(block for _, block in blocks)]),
            tuple(name for name, block in blocks for _ in range(block.shape[1])),
            self,
        )

    def rows(self, raw: Raw) -> Rows:
        offset, size = self._anchor(raw.lagged)
        own = ((raw.lagged - offset) / (size * self.input_scale))[..., None]
        leading = own.shape[:-2]
        drivers = np.broadcast_to(raw.drivers, (*own.shape[:-1], raw.drivers.shape[-1]))
        sequence = np.concatenate([own, drivers], axis=-1).reshape(*leading, -1)
        ahead = np.broadcast_to(raw.ahead, (*leading, raw.ahead.shape[-1]))
        if (steps := self.layout.unroll) > 1:
            timed, ahead = np.split(ahead, [steps * raw.timed], axis=-1)
            by_step = [each.reshape(*leading, steps, -1) for each in (sequence, timed) if each.size]
            sequence = np.concatenate(by_step, axis=-1).reshape(*leading, -1)
        return Rows(np.concatenate([sequence, ahead], axis=-1), offset, size * self.target_scale)


@dataclass(frozen=True)
class View:
    values: Floats
    drivers: Floats
    ahead: Floats
    ahead_names: tuple[str, ...]
    windows: Windows

    def raw(self, origins: Positions, step: int = 1) -> Raw:
        """The lags at each origin, with what is known about the time `step` ahead."""
        positions = np.maximum(origins[:, None] + 1 - self.windows.lags, 0)
        return self._with_times(self.values[positions], positions, origins + step)

    def _with_times(self, lagged: Floats, positions: Positions, targets: Positions) -> Raw:
        known = self.ahead[np.maximum(targets[:, None] - self.windows.earlier, 0)]
        width = known.shape[-1]
        ahead = known.reshape(len(targets), known.shape[1] * width)
        return Raw(lagged, self.drivers[positions], ahead, width)

    def raw_for_all(self, origins: Positions, steps: int) -> Raw:
        """For one row that forecasts every step: known drivers are given at each of them."""
        raw, known = self.raw(origins), len(self.windows.layout.known)
        if not known:
            return raw
        later = self.ahead[:, -known:][origins[:, None] + np.arange(2, steps + 1)]
        return replace(raw, ahead=np.hstack([raw.ahead, later.reshape(len(origins), -1)]))

    def raw_after(self, origins: Positions, made: Floats) -> Raw:
        """The lags one step past the forecasts `made` so far, `[members, origins, steps]`."""
        done, lags = made.shape[-1], self.windows.lags
        # Past its origin, a driver that is not known in advance keeps its last value.
        positions = np.clip(origins[:, None] + done + 1 - lags, 0, origins[:, None])
        lagged = np.repeat(self.values[positions][None], len(made), axis=0)
        fed = lags <= done
        lagged[..., fed] = made[..., done - lags[fed]]
        return self._with_times(lagged, positions, origins + done + 1)


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) or 1.0


def _standardiser(column: Floats) -> tuple[float, float]:
    """A driver that never varied teaches nothing, so an infinite spread switches it off."""
    if not np.ptp(column):
        return 0.0, np.inf
    if np.isin(column, (0, 1)).all():  # Standardising would make a rare event a huge input.
        return 0.0, 1.0
    return float(column.mean()), float(column.std())
