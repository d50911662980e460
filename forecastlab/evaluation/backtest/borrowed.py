"""Past errors for a young series, borrowed from the older series of its file."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.global_fits import clock
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.models.calendar.closures import launch
from forecastlab.models.distribution import Forecast
from forecastlab.series import Floats, Series
from forecastlab.wording import counted

_YOUNG = 12
"""With more values than this since its launch, a series' own errors do as well as borrowed ones."""
_MOST_PEERS, _NEAREST_PEERS = 40, 8
_FEWEST_VALUES, _LATEST_VALUES, _ORIGINS_PER_PEER = 6, 60, 16
_PEERS_WEIGHT = 4
"""In the size of the errors, the peers count as much as this many of the series' own changes."""
_RARE = 0.05
"""Series with a smaller share of zeros than this always sell."""


def peers_by_series(
    every: Sequence[Series], cut_of: Callable[[Series], int]
) -> dict[Series, tuple[Series, ...]]:
    """Return the longer series that each young one may borrow from. Their values play no part.

    `cut_of` gives the number of values that a series' model is trained on.
    """
    groups: dict[Hashable, list[Series]] = {}
    for series in every:
        # Where rows name the series, each column of values is a measure of its own.
        measure = series.value_name if len(series.place.columns) > 1 else ""
        groups.setdefault((series.calendar, measure), []).append(series)
    peers = {}
    for group in groups.values():
        half = max(map(len, group)) / 2
        older = [each for each in group if len(each) > half and not each.place.members]
        pool = tuple(older[:: len(older) // _MOST_PEERS + 1])
        for series in group:
            if len(series) - (series.raw != 0).argmax() <= half:
                with suppress(ForecastLabError):  # Its trial gives the reason.
                    if len(_since_launch(series.head(cut_of(series)))) <= _YOUNG:
                        peers[series] = pool
    return peers


@dataclass(frozen=True, eq=False)
class Borrowed:
    """What a young series takes from the peers nearest in size, scaled to its own level."""

    own: Floats
    """Its values since the launch."""
    launched: int
    """The position of the first of them."""
    peers: list[Floats]

    @classmethod
    def of(cls, series: Series, cut: int, peers: Sequence[Series]) -> Self | None:
        """Use only what was known by position `cut`. Return None where no peer can help."""
        if not peers:
            return None
        own = _since_launch(series.head(cut))
        nearest = _nearest(own, peers, clock(series)[cut - 1]) if _has_a_size(own) else []
        if not nearest:
            return None
        # Alone, a first sale may be a rare order. Among series that always sell, it is a launch.
        if len(own) == 1 < cut and np.mean(np.concatenate(nearest) == 0) > _RARE:
            return None
        return cls(own, cut - len(own), nearest)

    @property
    def note(self) -> str:
        return (
            f"With only {counted(len(self.own), 'value')} since its launch, its ranges draw on the "
            f"past errors of {len(self.peers)} older series nearest in size."
        )

    def added_to(self, past: CalibrationErrors) -> CalibrationErrors:
        """Put the peers' errors in repeating their last value in place of the training errors.

        The more changes the series has shown of its own, the more they set the errors' size.
        """
        horizon, changes = past.validation.actual.shape[1], np.diff(self.own)
        paths = np.vstack([_paths(values, horizon) for values in self.peers])
        last, errors = paths[:, :1], paths[:, 1:] - paths[:, :1]
        usual = np.nanmean(np.concatenate([np.diff(values) for values in self.peers]) ** 2)
        errors *= np.sqrt(
            (_PEERS_WEIGHT + changes @ changes / usual) / (_PEERS_WEIGHT + len(changes))
        )
        origins = np.arange(self.launched - len(paths), self.launched)
        too_early = past.validation.origins[:, None] < self.launched
        actual = np.where(too_early, np.nan, past.validation.actual)
        values = np.concatenate([*self.peers, self.own])
        return replace(
            past,
            training=RollingForecasts(origins, Forecast(last.repeat(horizon, 1)), last + errors),
            validation=replace(past.validation, actual=actual),
            flattered=False,
            history=values[np.isfinite(values)],
            season=1,  # The borrowed errors have no place in its season.
        )


def _since_launch(history: Series) -> Floats:
    """Return the values from the launch on, or from a first sale that has only just been made."""
    return history.values[launch(history) if history.values[:-1].any() else -1 :]


def _has_a_size(values: Floats) -> bool:
    """Tell whether errors can be taken as a share of these values' mean."""
    return bool(values.any() and values.min() >= 0)


def _nearest(own: Floats, peers: Sequence[Series], moment: int) -> list[Floats]:
    """Return the latest values, up to a moment, of the peers nearest in size, scaled to `own`."""
    scaled = []
    for peer in peers:
        count = int(clock(peer).searchsorted(moment, "right"))
        # Gaps are left open, since a filled one may have seen later values.
        values = peer.raw[launch(peer.head(count)) : count][-_LATEST_VALUES:] if count else own[:0]
        known, varies = values[np.isfinite(values)], np.nan_to_num(np.diff(values)).any()
        if len(known) >= max(2 * len(own), _FEWEST_VALUES) and varies and _has_a_size(known):
            ratio = own.mean() / known.mean()
            scaled.append((abs(np.log(ratio)), ratio * values))
    return [values for _, values in sorted(scaled, key=lambda pair: pair[0])[:_NEAREST_PEERS]]


def _paths(values: Floats, horizon: int) -> Floats:
    """Return rows of a value and those that followed it, from origins that are evenly spread."""
    rows = sliding_window_view(np.r_[values, np.full(horizon - 1, np.nan)], horizon + 1)
    rows = rows[np.isfinite(rows[:, 0])]
    return rows[np.unique(np.linspace(0, len(rows) - 1, _ORIGINS_PER_PEER).astype(int))]
