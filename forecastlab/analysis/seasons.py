"""Which seasons a series has.

A season of m steps puts sharp lines in the spectrum at 1/m, 2/m, ... Each line is compared with
the frequencies beside it, so trends, random walks and autocorrelation, which all raise the spectrum
smoothly, are not mistaken for one.
"""

import threading
from collections import OrderedDict
from collections.abc import Sequence

import numpy as np

from forecastlab.series import Floats, Series

_LATEST = 60_000
_REMEMBERED = 128
_NEIGHBOURS = 12
_HARMONICS = 60
# A season counts only when it holds this share of the variation at its own time scale.
_EXPECTED_SHARE = 0.02
_UNEXPECTED_SHARE = 0.1
_ROUNDING = 1e-9
_CUSTOMARY = (4, 7, 12, 24, 48, 52, 96, 168, 288, 336, 365, 672, 1440, 2016)

_found: OrderedDict[str, tuple[int, ...]] = OrderedDict()
_lock = threading.Lock()


def seasons_of(series: Series) -> tuple[int, ...]:
    """The seasons that the user set, or else those detected in this data; shortest first."""
    if series.seasons is not None:
        return series.seasons
    key = series.digest
    with _lock:
        if key not in _found:
            _found[key] = detect_seasons(series.values, series.calendar.seasons())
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
    """Test the `expected` periods, then search what they leave for others."""
    values = values[-_LATEST:]
    if len(values) < 8:
        return ()
    level = np.log(values) if values.min() > 0 else values / (np.abs(values).max() or 1.0)
    changes = np.diff(level)
    changes -= changes.mean()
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
    for _ in range(3):
        # Without a calendar, a season may be a harmonic of the true one, or a day in a week.
        base = [] if expected else found[:1]
        trials = [(7 * m, alpha, _EXPECTED_SHARE) for m in base]
        others = [m * k for m in base for k in (2, 3, 4) if m not in _CUSTOMARY or m < 7]
        trials += [(m, strict, _UNEXPECTED_SHARE) for m in others + _peak_periods(changes)]
        for period, limit, share in trials:
            if any(m % period == 0 or abs(period - m) < 0.1 * m for m in (*found, *expected)):
                continue
            repeats = len(changes) >= (12 if expected else 3) * period
            if repeats and _is_season(changes, period, found, limit, share):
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
    background = np.median(power.reshape(-1, block), axis=1).repeat(block)
    frequency = np.arange(1, len(power) + 1) / size
    padded = np.r_[np.inf, power, 0.0]
    summit = (power > padded[:-2]) & (power >= padded[2:])
    lines = np.flatnonzero(summit & (power > 8 * background) & (frequency * len(changes) >= 3))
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
    if period < 2 or cycles < (2 if period <= 400 else 4) or changes.std() < _ROUNDING:
        return False
    power = np.abs(np.fft.rfft(_whole_cycles(changes, period, cycles))) ** 2
    harmonics = np.arange(1, period // 2 + 1)
    for shorter in found:
        harmonics = harmonics[harmonics * shorter % period != 0]
    if not len(harmonics):
        return False
    lines = harmonics * cycles
    frequency = np.arange(len(power)) / (cycles * period)
    in_levels = power / np.maximum(np.sin(np.pi * frequency) ** 2, 1e-30)
    if in_levels[lines].sum() < share * in_levels[(cycles + 1) // 2 :].sum():
        return False
    return _chance(power, lines[:_HARMONICS], cycles, period) < alpha


def _whole_cycles(changes: Floats, period: int, cycles: int) -> Floats:
    """The latest whole cycles, so that every harmonic falls on a Fourier frequency."""
    if len(changes) < cycles * period:
        # Differencing lost the first point: stand in the mean of its phase.
        return np.r_[changes[period - 1 :: period].mean(), changes]
    return changes[-cycles * period :]


def _chance(power: Floats, lines: np.ndarray, cycles: int, period: int) -> float:
    """The chance of lines this high above their neighbours when there is no season."""
    from scipy.special import fdtrc, gammaincc

    bins = np.arange(len(power))
    between = bins[bins % cycles != 0]
    power = power * _whitening(power, between, cycles * period)
    count = min(len(between), 2 * max(_NEIGHBOURS // 2, min(cycles // 4, 25)))
    first = np.clip(np.searchsorted(between, lines) - count // 2, 0, len(between) - count)
    background = power[between[first[:, None] + np.arange(count)]].mean(axis=1)
    ratio = power[lines] / np.maximum(background, power.max() * 1e-20)
    freedom = np.where(2 * lines == cycles * period, 1, 2)
    evidence = np.cumsum(-np.log(np.maximum(fdtrc(freedom, 2 * count, ratio), 1e-300)))
    # Fisher's method: a smooth season shows in the first lines, a spiky one in all of them.
    used = np.unique(np.minimum([1, 3, len(lines)], len(lines)))
    return float(gammaincc(used, evidence[used - 1]).min() * len(used))


def _whitening(power: Floats, between: np.ndarray, size: int) -> Floats:
    """Weights that flatten the background, as that of a random walk seen through noise."""
    noise = 4 * np.sin(np.pi * np.arange(len(power)) / size) ** 2
    shapes = noise + np.array([[0.01], [0.1], [0.5], [2.0], [1e3]])
    fitted = shapes[:, between]
    whittle = np.log((power[between] / fitted).mean(axis=1) + 1e-300) + np.log(fitted).mean(axis=1)
    return 1 / shapes[whittle.argmin()]
