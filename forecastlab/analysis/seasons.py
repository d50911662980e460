"""Which seasons a series has.

A season of m steps puts sharp lines in the spectrum at 1/m, 2/m, ... Each line is compared with
the frequencies beside it, so trends, random walks and autocorrelation, which all raise the spectrum
smoothly, are not mistaken for one.
"""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from forecastlab.analysis.gaps import interpolated, real_values, trimmed, without_gaps
from forecastlab.series import Floats, Positions, Series

_LATEST = 60_000
_REMEMBERED = 128
_NEIGHBOURS = 12
_HARMONICS = 60
# A season counts only when it holds this share of the variation at its own time scale.
_EXPECTED_SHARE = 0.02
_UNEXPECTED_SHARE = 0.1
_ROUNDING = 1e-9
_CUSTOMARY = (4, 7, 12, 24, 48, 52, 96, 168, 288, 336, 365, 672, 1440, 2016)

_found: OrderedDict[tuple[str, int], tuple[int, ...]] = OrderedDict()
_lock = threading.Lock()


def seasons_of(series: Series) -> tuple[int, ...]:
    """The seasons that the user set, or else those detected in this data; shortest first."""
    if series.seasons is not None:
        return series.seasons
    key = series.digest, hash(series.real.tobytes())
    with _lock:
        if key not in _found:
            _found[key] = detect_seasons(real_values(series), series.calendar.seasons())
            if len(_found) > _REMEMBERED:
                _found.popitem(last=False)
        _found.move_to_end(key)
        return _found[key]


def main_season(series: Series) -> int:
    """The season that a model with room for only one should use; 1 when there is none."""
    if seasons := seasons_of(series):
        return seasons[0]
    if series.seasons is None:
        expected = series.calendar.seasons()
        if expected in ((12,), (4,)) and len(series) >= 2 * expected[0]:
            return expected[0]
    return 1


def detect_seasons(values: Floats, expected: Sequence[int] = ()) -> tuple[int, ...]:
    """Test the `expected` periods, then search what they leave for others.

    Gaps are crossed by straight lines, which can weaken a season but cannot make one.
    """
    has_gaps = np.isnan(values).any()
    values = (trimmed(values) if has_gaps else values)[-_LATEST:]
    if len(without_gaps(values) if has_gaps else values) < 8:
        return ()
    values = interpolated(values) if has_gaps else values
    level = np.log(values) if values.min() > 0 else values / (np.abs(values).max() or 1.0)
    changes = level[1:] - level[:-1]
    changes -= changes.sum() / len(changes)
    alpha = min(0.01, 0.5 / len(values))
    found: list[int] = []
    for period in sorted(expected):
        if _is_season(changes, period, found, alpha, _EXPECTED_SHARE):
            found.append(period)
            changes = _without(changes, period)
    return tuple(sorted(_search(changes, found, expected, alpha)))


def _search(changes: Floats, found: list[int], expected: Sequence[int], alpha: float) -> list[int]:
    """Add periods that the calendar did not suggest, paying for the search with a stricter test."""
    strict = alpha / (len(changes) if expected else len(changes) ** 0.5)
    longest = len(changes) // (12 if expected else 3)

    def is_new(period: int) -> bool:
        return not any(m % period == 0 or abs(period - m) < 0.1 * m for m in (*found, *expected))

    for _ in range(3 if any(map(is_new, range(2, longest + 1))) else 0):
        # Without a calendar, a season may be a harmonic of the true one, or a day in a week.
        base = [] if expected else found[:1]
        trials = [(7 * m, alpha, _EXPECTED_SHARE) for m in base]
        others = [m * k for m in base for k in (2, 3, 4) if m not in _CUSTOMARY or m < 7]
        trials += [(m, strict, _UNEXPECTED_SHARE) for m in others + _peak_periods(changes)]
        for period, limit, share in trials:
            possible = period <= longest and is_new(period)
            if possible and _is_season(changes, period, found, limit, share):
                kept = [m for m in found if m in expected or period % m or period > 4 * m]
                found, changes = [*kept, period], _without(changes, period)
                break
        else:
            break
    return found


def _without(changes: Floats, period: int) -> Floats:
    phase = np.arange(len(changes)) % period
    return changes - (np.bincount(phase, changes) / np.bincount(phase))[phase]


def _peak_periods(changes: Floats) -> list[int]:
    """The periods of the sharpest spectral lines, the one that moves the level most first."""
    size = 1 << (3 * len(changes)).bit_length()
    power = np.abs(np.fft.rfft(changes, size)[1:]) ** 2
    block = min(len(power), 128)
    ranked = np.sort(power.reshape(-1, block))
    background = ((ranked[:, block // 2 - 1] + ranked[:, block // 2]) / 2).repeat(block)
    if not (high := power > 8 * background).any():
        return []
    frequency = np.arange(1, len(power) + 1) / size
    padded = np.concatenate([[np.inf], power, [0.0]])
    summit = (power > padded[:-2]) & (power >= padded[2:])
    lines = np.flatnonzero(summit & high & (frequency * len(changes) >= 3))
    strongest = lines[np.argsort(-power[lines] / np.sin(np.pi * frequency[lines]) ** 2)]
    periods = (_nearest_period(f, len(changes)) for f in frequency[strongest[:6]].tolist())
    return list(dict.fromkeys(periods))[:3]


def _nearest_period(frequency: float, count: int) -> int:
    """A whole period; a customary one when `count` values cannot tell the two apart."""
    customary = min(_CUSTOMARY, key=lambda period: abs(1 / period - frequency))
    return customary if abs(1 / customary - frequency) < 0.5 / count else round(1 / frequency)


def _is_season(
    changes: Floats, period: int, found: Sequence[int], alpha: float, share: float
) -> bool:
    cycles = (len(changes) + 1) // period
    # A year of sub-daily data is left to models' calendar terms until it has repeated often.
    if period < 2 or cycles < (2 if period <= 400 else 4):
        return False
    if changes @ changes < len(changes) * _ROUNDING**2:
        return False
    power = np.abs(np.fft.rfft(_whole_cycles(changes, period, cycles))) ** 2
    bins = _Bins.of(period, cycles, tuple(found))
    in_levels = power / bins.differencing
    if (
        not len(bins.lines)
        or in_levels[bins.lines].sum() < share * in_levels[(cycles + 1) // 2 :].sum()
    ):
        return False
    return _chance(power, bins) < alpha


def _whole_cycles(changes: Floats, period: int, cycles: int) -> Floats:
    """The latest whole cycles, so that every harmonic falls on a Fourier frequency."""
    if len(changes) < cycles * period:
        # Differencing lost the first point: stand in the mean of its phase.
        return np.concatenate([[changes[period - 1 :: period].mean()], changes])
    return changes[-cycles * period :]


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
    shapes_between: Floats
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
            shapes[:, between],
            np.log(shapes[:, between]).mean(axis=1),
        )


def _chance(power: Floats, bins: _Bins) -> float:
    """The chance of lines this high above their neighbours when there is no season."""
    from scipy.special import fdtrc, gammaincc

    fitted, (lines, count) = bins.shapes_between, bins.neighbours.shape
    misfit = np.log((power[bins.between] / fitted).sum(axis=1) / len(bins.between) + 1e-300)
    power = power / bins.shapes[(misfit + bins.mean_logs).argmin()]  # By Whittle's likelihood.
    background = power[bins.neighbours].sum(axis=1) / count
    ratio = power[bins.lines[:lines]] / np.maximum(background, power.max() * 1e-20)
    evidence = -np.log(np.maximum(fdtrc(bins.freedom, 2 * count, ratio), 1e-300)).cumsum()
    # Fisher's method: a smooth season shows in the first lines, a spiky one in all of them.
    used = np.array(sorted({1, min(3, lines), lines}))
    return float(gammaincc(used, evidence[used - 1]).min() * len(used))
