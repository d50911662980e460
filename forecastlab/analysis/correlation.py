"""How values relate to earlier values, and to drivers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import is_constant, require, standardised
from forecastlab.analysis.components import without_seasons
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
    pacf_band: float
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


def autocorrelations(values: Floats, lags: int) -> Floats:
    """The sample ACF from lag 0 to `lags`."""
    scores = standardised(values)
    return _lagged_products(scores, scores, lags)[lags:]


def usual_lags(count: int, seasons: tuple[int, ...] = ()) -> int:
    """Enough lags to see the shortest season come round three times."""
    return min(max(24, 3 * min(seasons, default=0)), most_lags(count))


def most_lags(count: int) -> int:
    return max(1, min(count // 2, 5000))


def correlogram(values: Floats, lags: int | None = None) -> Correlogram:
    require(values, 6, "autocorrelation")
    lags = min(lags or usual_lags(len(values)), most_lags(len(values)))
    full = autocorrelations(values, lags)
    acf, white = full[1:], _Z_95 / len(values) ** 0.5
    bartlett = white * np.sqrt(1 + 2 * np.r_[0.0, np.cumsum(acf[:-1] ** 2)])
    pacf, _ = _levinson(full)
    finding = _memory(acf, bartlett, len(values))
    direct = _direct_lags(pacf, white)
    return Correlogram(np.arange(1, lags + 1), acf, pacf, bartlett, white, finding, direct)


def ljung_box(values: Floats, lags: int | None = None, fitted: int = 0) -> LjungBox:
    """Test for any autocorrelation up to `lags`; `fitted` counts a model's ARMA terms."""
    require(values, 8, "the Ljung-Box test")
    count = len(values)
    lags = min(max(lags or min(10, count // 5), fitted + 1), count - 2)
    statistic, chance = _portmanteau(autocorrelations(values, lags)[1:], count, fitted)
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
    return ljung_box(series.values, lags)


def usual_leads(series: Series) -> int:
    """How far to look each way for a link with a driver."""
    return max(12, main_season(series))


def lag_pairs(values: Floats, lag: int, unit: str = "period") -> LagPairs:
    require(values, lag + 3, f"a lag plot at lag {lag}")
    earlier, later = values[:-lag], values[lag:]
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
    target, source = series.values, {**series.drivers, **series.known}[driver][: len(series)]
    require(target, 20, "cross-correlation")
    if is_constant(source):
        raise ForecastLabError("This driver never changes, so it can explain nothing. Remove it.")
    if prewhiten:
        target, source = _prewhitened(target, source, seasons_of(series))
    lags = min(lags, most_lags(len(target)))
    found = _lagged_products(standardised(target), standardised(source), lags)
    band = _Z_95 / len(target) ** 0.5
    return CrossCorrelation(
        np.arange(-lags, lags + 1), found, band, _lead(found, len(target), series.calendar.unit)
    )


def _lagged_products(later: Floats, earlier: Floats, lags: int) -> Floats:
    """The mean of later[t + k] * earlier[t], for k from -lags to lags."""
    size = 1 << (len(later) + lags).bit_length()
    first = np.fft.rfft(later, size)
    second = first if earlier is later else np.fft.rfft(earlier, size)
    return np.fft.irfft(first * second.conj(), size)[np.arange(-lags, lags + 1)] / len(later)


def _levinson(acf: Floats) -> tuple[Floats, Floats]:
    """The PACF, and the coefficients of the longest autoregression, from an ACF with lag 0."""
    pacf, weights, variance = np.zeros(len(acf) - 1), np.zeros(0), 1.0
    for lag in range(1, len(acf)):
        pacf[lag - 1] = last = (acf[lag] - weights @ acf[lag - 1 : 0 : -1]) / variance
        weights = np.append(weights - last * weights[::-1], last)
        variance *= 1 - last**2
    return pacf, weights


def _portmanteau(acf: Floats, count: int, fitted: int = 0) -> tuple[float, float]:
    from scipy.special import chdtrc

    statistic = count * (count + 2) * np.sum(acf**2 / (count - np.arange(1, len(acf) + 1)))
    return float(statistic), float(chdtrc(max(len(acf) - fitted, 1), statistic))


def _memory(acf: Floats, band: Floats, count: int) -> str:
    if _portmanteau(acf, count)[1] >= 0.05:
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


def _direct_lags(pacf: Floats, band: float) -> str:
    outside = np.flatnonzero(np.abs(pacf) > band)
    if not len(outside):
        return "No lag adds information of its own."
    largest = np.sort(outside[np.argsort(-np.abs(pacf[outside]))[:3]]) + 1
    return (
        f"{len(outside)} of {len(pacf)} bars {'are' if len(outside) > 1 else 'is'} larger than "
        f"chance. Most information comes from lag{'s' * (len(largest) > 1)} "
        f"{listed(largest.tolist())}."
    )


def _prewhitened(target: Floats, source: Floats, seasons: tuple[int, ...]) -> list[Floats]:
    pair = [np.diff(without_seasons(standardised(v), seasons)) for v in (target, source)]
    if min(changes.std() for changes in pair) < 1e-9:
        raise ForecastLabError(
            "Nothing is left of the series or the driver once trend and season are removed. "
            "Compare them as they are instead."
        )
    _, weights = _levinson(autocorrelations(pair[1], _WHITENING_ORDER))
    return [np.convolve(changes, np.r_[1.0, -weights], "valid") for changes in pair]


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
