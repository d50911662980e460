"""How values relate to earlier values, and to drivers. A gap is NaN, and is part of no pair."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import is_constant, require, standardised
from forecastlab.analysis.components import without_seasons
from forecastlab.analysis.gaps import real_values, trimmed, without_gaps
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.analysis.wording import p_value
from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.wording import counted, listed

_Z_95 = 1.959963984540054
_WHITENING_ORDER = 5


@dataclass(frozen=True)
class Correlogram:
    """ACF and PACF at `lags`, from 1, with the half-widths of their 95% bands."""

    lags: np.ndarray
    acf: Floats
    pacf: Floats
    acf_band: Floats
    pacf_band: Floats
    finding: str
    pacf_finding: str

    def table(self) -> pd.DataFrame:
        columns = {name: getattr(self, name) for name in ("acf", "acf_band", "pacf", "pacf_band")}
        return pd.DataFrame({"lag": self.lags, **columns})


@dataclass(frozen=True)
class LjungBox:
    statistic: float
    p_value: float
    lags: int
    finding: str


@dataclass(frozen=True)
class LagPairs:
    lag: int
    earlier: Floats
    later: Floats
    correlation: float
    finding: str


@dataclass(frozen=True)
class CrossCorrelation:
    """A positive lag means that the driver moves first."""

    lags: np.ndarray
    correlations: Floats
    band: float
    finding: str


def autocorrelations(values: Floats, lags: int) -> tuple[Floats, Floats, Floats]:
    """Return the ACF from lag 1, and at each lag the number of pairs and the size of the sample.

    A value whose partner is a gap leaves the sum of squares as well as the sum of products. So gaps
    do not shrink the correlations, and without gaps this is the usual estimate.
    """
    scores = standardised(trimmed(values))
    present, scores = 1.0 - np.isnan(scores), np.nan_to_num(scores)

    def with_itself(column: Floats) -> Floats:
        return _lagged_sums(column, column, lags)[lags + 1 :]

    def total_with_partners(column: Floats) -> Floats:
        if present.all():
            return np.full(lags, column.sum())
        beside_gaps = _lagged_sums(column, 1 - present, lags)
        return column.sum() - (beside_gaps[lags + 1 :] + beside_gaps[lags - 1 :: -1]) / 2

    pairs, squares = with_itself(present).round(), total_with_partners(scores**2)
    acf = with_itself(scores) / np.where((pairs > 0) & (squares > 1e-9), squares, np.nan)
    return acf, pairs, np.maximum(total_with_partners(present), 1)


def usual_lags(count: int, seasons: tuple[int, ...] = ()) -> int:
    """Enough lags to see the shortest season come round three times."""
    return min(max(24, 3 * min(seasons, default=0)), most_lags(count))


def most_lags(count: int) -> int:
    return max(1, min(count // 2, 5000))


def correlogram(values: Floats, lags: int | None = None) -> Correlogram:
    require(values, 6, "autocorrelation")
    values = trimmed(values)
    lags = min(lags or usual_lags(len(values)), most_lags(len(values)))
    acf, pairs, sizes = autocorrelations(values, lags)
    bartlett = _Z_95 * np.sqrt((1 + 2 * np.r_[0.0, np.nancumsum(acf[:-1] ** 2)]) / sizes)
    if np.isnan(values).any():
        pacf, pacf_band = _lattice(values, lags)
    else:
        pacf, pacf_band = _levinson(acf)[0], _Z_95 / np.sqrt(sizes)
    finding = _memory(np.nan_to_num(acf), bartlett, _portmanteau(acf, pairs, sizes)[1])
    direct = _direct_lags(pacf, pacf_band)
    return Correlogram(np.arange(1, lags + 1), acf, pacf, bartlett, pacf_band, finding, direct)


def ljung_box(values: Floats, lags: int | None = None, fitted: int = 0) -> LjungBox:
    """Test for any autocorrelation up to `lags`; `fitted` counts a model's ARMA terms."""
    require(values, 8, "the Ljung-Box test")
    count = len(trimmed(values))
    lags = min(max(lags or min(10, count // 5), fitted + 1), count - 2)
    statistic, chance = _portmanteau(*autocorrelations(values, lags), fitted)
    verdict = (
        "finds autocorrelation: earlier values help to predict later ones"
        if chance < 0.05
        else "finds no autocorrelation: the values could be purely random (white noise)"
    )
    finding = f"Over {counted(lags, 'lag')}, the Ljung-Box test {verdict} ({p_value(chance)})."
    return LjungBox(statistic, chance, lags, finding)


def white_noise_test(series: Series) -> LjungBox:
    """Ljung-Box, over two of the shortest season where the series is long enough."""
    lags = min(max(10, 2 * min(seasons_of(series), default=0)), len(series) // 5)
    return ljung_box(real_values(series), lags)


def usual_leads(series: Series) -> int:
    """How far to look each way for a link with a driver."""
    return max(12, main_season(series))


def lag_pairs(values: Floats, lag: int, unit: str = "period") -> LagPairs:
    require(values, lag + 3, f"a lag plot at lag {lag}")
    earlier, later = values[:-lag], values[lag:]
    both_present = ~np.isnan(earlier + later)
    if both_present.sum() < 3:
        raise ForecastLabError(f"The gaps leave too few pairs at lag {lag}. Choose another lag.")
    earlier, later = earlier[both_present], later[both_present]
    flat = is_constant(earlier) or is_constant(later)
    r = 0.0 if flat else float(np.mean(standardised(earlier) * standardised(later)))
    finding = (
        f"The value {counted(lag, unit)} earlier explains {r**2:.0%} of the variation "
        f"(correlation {r:.2f})."
    )
    return LagPairs(lag, earlier, later, r, finding)


def cross_correlation(
    series: Series, driver: str, lags: int, prewhiten: bool = True
) -> CrossCorrelation:
    """Correlate with a driver. Prewhitening removes the trend and season that both may share."""
    target, source = real_values(series), {**series.drivers, **series.known}[driver][: len(series)]
    require(target, 20, "cross-correlation")
    if is_constant(source):
        raise ForecastLabError("This driver never changes, so it can explain nothing. Remove it.")
    if prewhiten:
        target, source = _prewhitened(target, source, seasons_of(series))
    lags = min(lags, most_lags(len(target)))
    count = len(without_gaps(target))
    found = _lagged_sums(np.nan_to_num(standardised(target)), standardised(source), lags) / count
    band = _Z_95 / count**0.5
    return CrossCorrelation(
        np.arange(-lags, lags + 1), found, band, _lead(found, count, series.calendar.unit)
    )


def _lagged_sums(later: Floats, earlier: Floats, lags: int) -> Floats:
    """The sum of later[t + k] * earlier[t], for k from -lags to lags."""
    size = 1 << (len(later) + lags).bit_length()
    first = np.fft.rfft(later, size)
    second = first if earlier is later else np.fft.rfft(earlier, size)
    return np.fft.irfft(first * second.conj(), size)[np.arange(-lags, lags + 1)]


def _levinson(acf: Floats) -> tuple[Floats, Floats]:
    """The PACF, and the coefficients of the longest autoregression, from an ACF from lag 1."""
    pacf, weights, variance = np.zeros(len(acf)), np.zeros(0), 1.0
    for order in range(len(acf)):
        pacf[order] = last = (acf[order] - weights @ acf[:order][::-1]) / variance
        weights = np.append(weights - last * weights[::-1], last)
        variance *= 1 - last**2
    return pacf, weights


def _lattice(values: Floats, lags: int) -> tuple[Floats, Floats]:
    """Return the PACF of values with gaps, and its band. Both are NaN where too few pairs remain.

    Levinson's recursion would blow up the small inconsistencies of an ACF with gaps. This
    correlates the errors of predicting forwards and backwards, which gives the same without gaps.
    An error is unknown if it depends on a gap through a lag that clearly matters.
    """
    from scipy.special import ndtri

    forward = backward = np.pad(standardised(values), (0, lags))
    pacf, band = np.full((2, lags), np.nan)
    clearly = -ndtri(0.025 / lags)
    for order in range(lags):
        backward = np.r_[0.0, backward[:-1]]
        paired = ~np.isnan(forward + backward)
        later, earlier, count = forward[paired], backward[paired], paired[: len(values)].sum()
        squares = later @ later + earlier @ earlier
        if paired[order + 1 : len(values)].sum() < 3 or not squares:
            continue
        pacf[order] = partial = 2 * (later @ earlier) / squares
        band[order] = _Z_95 / count**0.5
        unknown = np.nan if abs(partial) > clearly / count**0.5 else 0.0
        forward, backward = (
            forward - partial * np.where(paired, backward, unknown),
            backward - partial * np.where(paired, forward, unknown),
        )
    return pacf, band


def _portmanteau(acf: Floats, pairs: Floats, sizes: Floats, fitted: int = 0) -> tuple[float, float]:
    """Return Ljung and Box's statistic and its p-value, over the lags that have a correlation."""
    from scipy.special import chdtrc

    terms = without_gaps(sizes * (sizes + 2) * acf**2 / np.maximum(pairs, 1))
    return float(terms.sum()), float(chdtrc(max(len(terms) - fitted, 1), terms.sum()))


def _memory(acf: Floats, band: Floats, chance: float) -> str:
    if chance >= 0.05:
        return "Taken together, the bars are no larger than chance would make them (white noise)."
    rise = acf - np.minimum.accumulate(acf)
    summit = np.r_[False, acf[1:-1] >= np.maximum(acf[:-2], acf[2:]), False][: len(acf)]
    echoes = np.flatnonzero(summit & (rise > 0.08) & (acf > np.maximum(band, 0.2)))
    echo = f"peaks again at lag {echoes[acf[echoes].argmax()] + 1}" if len(echoes) else ""
    if len(acf) >= 10 and acf[:10].min() > 0.4:
        also = f", and {echo}, a sign of a season" if echo else ""
        return f"The autocorrelation fades slowly, a sign of a trend or a wandering level{also}."
    if echo:
        return f"The autocorrelation {echo}, a sign of a season or cycle of that length."
    strongest = int(np.abs(acf).argmax())
    return (
        f"The strongest autocorrelation is {acf[strongest]:.2f} at lag {strongest + 1}; "
        f"{(np.abs(acf) > band).sum()} of {len(acf)} bars reach beyond the grey area of chance."
    )


def _direct_lags(pacf: Floats, band: Floats) -> str:
    outside = np.flatnonzero(np.abs(pacf) > band)
    if not len(outside):
        return "No lag adds information of its own."
    largest = np.sort(outside[np.argsort(-np.abs(pacf[outside]))[:3]]) + 1
    bars = len(without_gaps(pacf))
    return (
        f"{len(outside)} of {bars} bars {'are' if len(outside) > 1 else 'is'} larger than "
        f"chance. Most information comes from lag{'s' * (len(largest) > 1)} "
        f"{listed(largest.tolist())}."
    )


def _prewhitened(target: Floats, source: Floats, seasons: tuple[int, ...]) -> list[Floats]:
    pair = [np.diff(without_seasons(standardised(v), seasons)) for v in (target, source)]
    if len(without_gaps(pair[0][_WHITENING_ORDER:])) < 8:
        raise ForecastLabError(
            "The gaps leave too few changes from one period to the next. Compare the series and "
            "the driver as they are instead."
        )
    if min(np.nanstd(changes) for changes in pair) < 1e-9:
        raise ForecastLabError(
            "Nothing is left of the series or the driver once trend and season are removed. "
            "Compare them as they are instead."
        )
    _, weights = _levinson(autocorrelations(pair[1], _WHITENING_ORDER)[0])
    whitened = []
    for changes in pair:
        centred = np.nan_to_num(changes - np.nanmean(changes))
        errors = np.convolve(centred, np.r_[1.0, -weights], "valid")
        whitened.append(np.where(np.isnan(changes[_WHITENING_ORDER:]), np.nan, errors))
    return whitened


def _lead(correlations: Floats, count: int, unit: str) -> str:
    from scipy.special import ndtri

    best = int(np.abs(correlations).argmax())
    lag, r = best - len(correlations) // 2, correlations[best]
    # The largest of many bars leaves a 95% band by chance, so allow for their number.
    if abs(r) < -ndtri(0.025 / len(correlations)) / count**0.5:
        return f"No lag stands out from chance; the largest correlation is {r:.2f}."
    if lag == 0:
        return (
            f"The link is strongest in the same {unit} (correlation {r:.2f}), so the driver helps "
            f"if it is known in advance."
        )
    order = "before the series, which can" if lag > 0 else "after the series, which cannot"
    return (
        f"The link is strongest at lag {lag} (correlation {r:.2f}): the driver moves "
        f"{counted(abs(lag), unit)} {order} help a forecast."
    )
