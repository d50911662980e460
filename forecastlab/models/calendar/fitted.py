"""The trained calendar regression, alone or with a partner that forecasts what it leaves."""

import copy
from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from forecastlab.analysis.seasons import seasons_of
from forecastlab.models.calendar.decomposition import Decomposition
from forecastlab.models.calendar.design import TREND
from forecastlab.models.calendar.regression import Regression
from forecastlab.models.calendar.tracking import Track
from forecastlab.models.components import HOLIDAYS, LEVEL, Component, Components, mixed
from forecastlab.models.derived import components_of
from forecastlab.models.description import Description
from forecastlab.models.distribution import Forecast, Restore, mix
from forecastlab.models.fitted import Composed, Details, Fitted
from forecastlab.models.inputs.calendar_terms import YEAR, steps_in
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Floats, Positions, Series

_CYCLES_FOR_A_PARTNER = 3
"""With fewer, the regression's shrunk season is steadier than a partner's own."""


class FittedCalendar(Composed):
    """It learnt from position `first_origin` on."""

    def __init__(self, regression: Regression, history: Series, start: int, doubt: bool):
        self.regression, self.first_origin, self.doubt = regression, start, doubt
        self.details = Details()
        self.partner: Fitted | None = None
        self.share = 1.0
        self.partner_sees_idle_drivers = True
        self.seasons, self.removed = _divided(regression, history.span(start, len(history)))
        self._tracks: deque[tuple[object, Track]] = deque(maxlen=2)
        """The latest, for its history and its validation span. Its copies share them."""

    def copy(self) -> "FittedCalendar":
        """For another partner."""
        other = copy.copy(self)
        other.details = replace(self.details, notes=[*self.details.notes], blend=[])
        return other

    def join(self, partner: Fitted, share: float) -> None:
        """The partner was fitted to `adjusted(history)`; `share` is the regression's own weight."""
        self.partner, self.share = partner, share
        self.flatters_training = partner.flatters_training
        self.details.median = partner.details.median and (self.details.median or not share)
        self.details.blend = self.details.weighted(share) + partner.details.weighted(1 - share)

    def track(self, series: Series, horizon: int) -> Track:
        key = (series.digest, series.real.tobytes(), horizon)
        for kept_key, track in tuple(self._tracks):
            if kept_key == key:
                return track
        own = series.span(self.first_origin, len(series))
        track = Track(self.regression, own, horizon, self.doubt)
        self._tracks.append((key, track))
        return track

    def adjusted(self, series: Series, horizon: int) -> Series:
        """What a partner sees: no holiday, payday, driver, long season, closure or outlier."""
        track = self.track(series, horizon)
        shown = replace(
            track.series.with_values(track.adjusted(self.removed)), seasons=self.seasons
        )
        if not self.partner_sees_idle_drivers:
            used = {HOLIDAY if c == HOLIDAYS else c.name for c in self.regression.patterns}
            shown = replace(shown, known={k: v for k, v in shown.known.items() if k in used})
        return shown

    def _as_values(self, track: Track, origins: Positions, adjusted: Floats) -> Floats:
        """A partner's forecasts, with the effects and closures put back."""
        scale = self.regression.scale
        if self.removed:
            adjusted = scale.invert(scale.apply(adjusted) + track.ahead(origins, self.removed))
        return np.where(track.closures.without_sales(origins, track.horizon), 0.0, adjusted)

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        track, origins = self.track(series, horizon), origins - self.first_origin
        own = track.predict(origins).map(restore)
        if self.partner is None:
            return own
        # From an origin too early for the partner, the regression forecasts alone.
        ready = origins >= self.partner.first_origin
        if not ready.any():
            return own
        later = np.where(ready, origins, origins.max())
        adjusted, as_values = self.adjusted(series, horizon), partial(self._as_values, track, later)
        through = restore.after(
            as_values, lambda rows: as_values(_reined_in(rows, adjusted, later))
        )
        theirs = self.partner.predict_restored(adjusted, later, horizon, through)
        share = np.where(ready, self.share, 1)[:, None]
        return mix([own, theirs], [share, 1 - share]).within(own.bounds)

    def describe(self, history: Series) -> Description:
        if self.partner is not None and not self.share:
            told = self.partner.describe(self.adjusted(history, 1))
            told.notes.append("This is its partner, which sees no calendar effects.")
            return replace(told, resolved={}, searched={})
        fit = self.regression
        scaled = {0.0: "log y_{t}", 1.0: "y_{t}"}.get(fit.scale.power, "√y_{t}")
        return Description(
            [f"{scaled} = Σ β_{{j}} x_{{j,t}} + u_{{t}}", "where u is a level that moves"],
            inputs=[component.name for component in fit.weights],
            parameters=len(fit.draws),
            notes=["Its many weights β are shrunk and selected, so p-values would not be valid. In "
                   "their place, each range is how far a part moves the values at most."],
        )  # fmt: skip

    def components(self, series: Series, horizon: int) -> Components:
        split = Decomposition(self.track(series, horizon))
        found = split.own()
        if self.partner is not None and self.share < 1:
            theirs = components_of(self.partner, self.adjusted(series, horizon), horizon)
            found = mixed([found, split.beside(theirs, self.removed)], [self.share, 1 - self.share])
        return found.shifted(self.first_origin)

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        if self.partner is None:
            return None
        track, origins = self.track(series, horizon), origins - self.first_origin
        shown = self.adjusted(series, horizon), origins, horizon
        theirs = self.partner.members(*shown)
        each = [self.partner.forecast(*shown)] if theirs is None else theirs
        each = [_reined_in(rows, shown[0], origins) for rows in each]
        own = [track.forecast(origins)] if self.share else []
        return np.stack([*own, *(self._as_values(track, origins, rows) for rows in each)])


def _reined_in(forecasts: Floats, series: Series, origins: Positions) -> Floats:
    """A partner that feeds on its own forecasts can take one jump for explosive growth.

    It may pass the values so far by their range, and by as much again for each such history ahead.
    """
    low, high = (each.accumulate(series.values)[origins, None] for each in (np.minimum, np.maximum))
    reach = (high - low) * (1 + np.arange(1, forecasts.shape[1] + 1) / (origins[:, None] + 1))
    return np.clip(forecasts, low - reach, high + reach)


def _divided(regression: Regression, history: Series) -> tuple[tuple[int, ...], list[Component]]:
    """The seasons left to a partner, which follows short ones well, and what is taken out."""
    seasons, removed = set(seasons_of(history)), []
    year = None if history.calendar.months else steps_in(YEAR, history)
    for component in regression.weights:
        steps = steps_in(component.name, history) if component.kind == "calendar" else None
        if steps and steps != year and _CYCLES_FOR_A_PARTNER * steps <= len(history):
            seasons.add(steps)
        elif component not in (LEVEL, TREND):
            seasons.discard(steps)
            removed.append(component)
    return tuple(sorted(seasons - {year})), removed
