"""Which seasons a series has.

A season of m steps puts sharp lines in the spectrum at 1/m, 2/m, ... Each line is compared with
the frequencies beside it, so trends, random walks and autocorrelation, which all raise the spectrum
smoothly, are not mistaken for one.
"""

import hashlib
import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from cachetools import LRUCache, cached

from forecastlab.analysis.gaps import interpolated, real_values, trimmed, without_gaps
from forecastlab.series import Floats, Mask, Positions, Series

_FEWEST, _LATEST = 8, 60_000
_REMEMBERED = 1024
_NEIGHBOURS = 12
_HARMONICS = 60
# A season counts only when it holds this share of the variation at its own time scale.
_EXPECTED_SHARE = 0.02
_UNEXPECTED_SHARE = 0.1
_ROUNDING = 1e-9
_CUSTOMARY = (4, 7, 12, 24, 48, 52, 96, 168, 288, 336, 365, 672, 1440, 2016)

_found: LRUCache[object, tuple[int, ...]] = LRUCache(_REMEMBERED)
_lock = threading.Lock()


def seasons_of(series: Series) -> tuple[int, ...]:
    """The seasons that the user set, or else those detected in this data; shortest first."""
    if series.seasons is not None:
        return series.seasons
    return detect_seasons(real_values(series), series.calendar.seasons())


def main_season(series: Series) -> int:
    """The season that a model with room for only one should use; 1 when there is none."""
    if seasons := seasons_of(series):
        return seasons[0]
    if series.seasons is None:
        expected = series.calendar.seasons()
        if expected in ((12,), (4,)) and len(series) >= 2 * expected[0]:
            return expected[0]
    return 1


def _key(values: Floats, expected: Sequence[int] = ()) -> tuple[object, ...]:
    return hashlib.sha256(values.tobytes()).digest(), *expected


@cached(_found, _key, _lock)
def detect_seasons(values: Floats, expected: Sequence[int] = ()) -> tuple[int, ...]:
    """Test the `expected` periods, then search what they leave for others.

    Gaps are crossed by straight lines, which can weaken a season but cannot make one.
    """
    return _seasons_in_rows(_bridged(values)[None], expected)[0]


def detect_ahead(every: Iterable[tuple[Floats, tuple[int, ...]]]) -> None:
    """Take values of one length together, so that `detect_seasons` finds them done."""
    alike: dict[tuple[int, tuple[int, ...]], dict[object, Floats]] = defaultdict(dict)
    for values, expected in every:
        if (key := _key(values, expected)) not in _found:  # An unfinished batch comes round again.
            row = _bridged(values)
            alike[len(row), expected][key] = row
    for (_, expected), rows in alike.items():
        found = _seasons_in_rows(np.array([*rows.values()]), expected)
        with _lock:
            _found.update(zip(rows, found, strict=True))


def _bridged(values: Floats) -> Floats:
    """Return the latest values with their gaps crossed, or none if too few are present."""
    if not np.isnan(values).any():
        return values[-_LATEST:]
    values = trimmed(values)[-_LATEST:]
    return interpolated(values) if len(without_gaps(values)) >= _FEWEST else values[:0]


def _seasons_in_rows(rows: Floats, expected: Sequence[int]) -> list[tuple[int, ...]]:
    """Return the seasons of each row of values, which has no gaps."""
    found: list[tuple[int, ...]] = [()] * len(rows)
    if (count := rows.shape[1]) < _FEWEST:
        return found
    levels = np.array([np.log(v) if v.min() > 0 else v / (np.abs(v).max() or 1.0) for v in rows])
    changes = levels[:, 1:] - levels[:, :-1]
    changes -= changes.sum(axis=1, keepdims=True) / (count - 1)
    alpha = min(0.01, 0.5 / count)
    for period in sorted(expected):
        for shorter in set(found):
            alike = np.array([row for row, each in enumerate(found) if each == shorter])
            for row in alike[_has_season(changes[alike], period, shorter, alpha, _EXPECTED_SHARE)]:
                found[row], changes[row] = (*shorter, period), _without(changes[row], period)
    longest = (count - 1) // (12 if expected else 3)
    if not any(_is_new(period, expected) for period in range(2, longest + 1)):
        return found
    starts = zip(changes, _peak_periods(changes), found, strict=True)
    return [_search(*start, expected, alpha, longest) for start in starts]


def _is_new(period: int, known: Sequence[int]) -> bool:
    return not any(m % period == 0 or abs(period - m) < 0.1 * m for m in known)


def _search(
    changes: Floats,
    peaks: list[int],
    found: tuple[int, ...],
    expected: Sequence[int],
    alpha: float,
    longest: int,
) -> tuple[int, ...]:
    """Add periods that the calendar did not suggest, paying for the search with a stricter test."""
    strict = alpha / (len(changes) if expected else len(changes) ** 0.5)
    for _ in range(3):
        # Without a calendar, a season may be a harmonic of the true one, or a day in a week.
        base = () if expected else found[:1]
        trials = [(7 * m, alpha, _EXPECTED_SHARE) for m in base]
        others = [m * k for m in base for k in (2, 3, 4) if m not in _CUSTOMARY or m < 7]
        trials += [(m, strict, _UNEXPECTED_SHARE) for m in others + peaks]
        for period, limit, share in trials:
            possible = period <= longest and _is_new(period, (*found, *expected))
            if possible and _has_season(changes[None], period, found, limit, share)[0]:
                kept = [m for m in found if m in expected or period % m or period > 4 * m]
                found, changes = (*kept, period), _without(changes, period)
                peaks = _peak_periods(changes[None])[0]
                break
        else:
            break
    return tuple(sorted(found))


def _without(changes: Floats, period: int) -> Floats:
    phase = np.arange(len(changes)) % period
    return changes - (np.bincount(phase, changes) / np.bincount(phase))[phase]


def _peak_periods(changes: Floats) -> list[list[int]]:
    """For each row: the periods of its sharpest lines, the one that moves the level most first."""
    count = changes.shape[1]
    size = 1 << (3 * count).bit_length()
    power = np.abs(np.fft.rfft(changes, size)[:, 1:]) ** 2
    block = min(size // 2, 128)
    ranked = np.sort(power.reshape(-1, block))
    background = ((ranked[:, block // 2 - 1] + ranked[:, block // 2]) / 2).repeat(block)
    frequency = np.arange(1, size // 2 + 1) / size
    is_line = (power > 8 * background.reshape(power.shape)) & (frequency * count >= 3)
    is_line[:, 1:] &= power[:, 1:] > power[:, :-1]
    is_line[:, :-1] &= power[:, :-1] >= power[:, 1:]
    rows, lines = is_line.nonzero()
    order = (-power[rows, lines] / np.sin(np.pi * frequency[lines]) ** 2).argsort()
    strongest: list[list[float]] = [[] for _ in changes]
    for row, each in zip(rows[order].tolist(), frequency[lines[order]].tolist(), strict=True):
        strongest[row].append(each)
    return [[*dict.fromkeys(_nearest_period(f, count) for f in row[:6])][:3] for row in strongest]


@lru_cache(maxsize=1024)
def _nearest_period(frequency: float, count: int) -> int:
    """A whole period; a customary one when `count` values cannot tell the two apart."""
    customary = min(_CUSTOMARY, key=lambda period: abs(1 / period - frequency))
    return customary if abs(1 / customary - frequency) < 0.5 / count else round(1 / frequency)


def _has_season(
    changes: Floats, period: int, found: tuple[int, ...], alpha: float, share: float
) -> Mask:
    """Tell for each row whether it has this season, beside those that were `found`."""
    count = changes.shape[1]
    cycles = (count + 1) // period
    # A year of sub-daily data is left to models' calendar terms until it has repeated often.
    if period < 2 or cycles < (2 if period <= 400 else 4):
        return np.zeros(len(changes), dtype=bool)
    power = np.abs(np.fft.rfft(_whole_cycles(changes, period, cycles))) ** 2
    bins = _Bins.of(period, cycles, found)
    in_levels = power / bins.differencing
    least = share * in_levels[:, (cycles + 1) // 2 :].sum(axis=1)
    varies = (changes**2).sum(axis=1) >= count * _ROUNDING**2
    passes = varies & (in_levels[:, bins.lines].sum(axis=1) >= least)
    if len(bins.lines) and passes.any():
        passes[passes] = _chance(power[passes], bins) < alpha
        return passes
    return np.zeros_like(passes)


def _whole_cycles(changes: Floats, period: int, cycles: int) -> Floats:
    """The latest whole cycles, so that every harmonic falls on a Fourier frequency."""
    if changes.shape[1] < cycles * period:
        # Differencing lost the first point: stand in the mean of its phase.
        return np.column_stack([changes[:, period - 1 :: period].mean(axis=1), changes])
    return changes[:, -cycles * period :]


@dataclass(frozen=True, eq=False)
class _Bins:
    """Where a season's lines lie in the spectrum. Series of one length share this."""

    lines: Positions
    between: Positions
    neighbours: Positions
    """For each line that is tested, the bins beside it."""
    freedom: Positions
    differencing: Floats
    """How differencing has scaled each bin's power."""
    shapes: Floats
    """Backgrounds to choose from: those of a random walk seen through more or less noise."""
    weights_between: Floats
    """They give the mean of the power over each of the shapes, between the lines."""
    mean_logs: Floats
    """For each of the shapes, the mean of its logarithm between the lines."""

    @staticmethod
    @lru_cache(maxsize=16)
    def of(period: int, cycles: int, found: tuple[int, ...]) -> "_Bins":
        harmonics, size = np.arange(1, period // 2 + 1), cycles * period
        for shorter in found:
            harmonics = harmonics[harmonics * shorter % period != 0]
        bins, lines = np.arange(size // 2 + 1), harmonics * cycles
        between, tested = bins[bins % cycles != 0], lines[:_HARMONICS]
        count = min(len(between), 2 * max(_NEIGHBOURS // 2, min(cycles // 4, 25)))
        first = np.clip(np.searchsorted(between, tested) - count // 2, 0, len(between) - count)
        gain = np.sin(np.pi * bins / size) ** 2
        shapes = 4 * gain + np.array([[0.01], [0.1], [0.5], [2.0], [1e3]])
        return _Bins(
            lines,
            between,
            between[first[:, None] + np.arange(count)],
            np.where(2 * tested == size, 1, 2),
            np.maximum(gain, 1e-30),
            shapes,
            1 / shapes[:, between].T / len(between),
            np.log(shapes[:, between]).mean(axis=1),
        )


def _chance(power: Floats, bins: _Bins) -> Floats:
    """For each row: the chance of lines this high above their neighbours without any season."""
    from scipy.special import fdtrc, gammaincc

    lines, count = bins.neighbours.shape
    misfit = np.log(power[:, bins.between] @ bins.weights_between + 1e-300)
    power = power / bins.shapes[(misfit + bins.mean_logs).argmin(axis=1)]  # Whittle's likelihood.
    background = power[:, bins.neighbours].sum(axis=2) / count
    floor = power.max(axis=1, keepdims=True) * 1e-20
    ratio = power[:, bins.lines[:lines]] / np.maximum(background, floor)
    evidence = -np.log(np.maximum(fdtrc(bins.freedom, 2 * count, ratio), 1e-300)).cumsum(axis=1)
    # Fisher's method: a smooth season shows in the first lines, a spiky one in all of them.
    used = np.array(sorted({1, min(3, lines), lines}))
    return gammaincc(used, evidence[:, used - 1]).min(axis=1) * len(used)
