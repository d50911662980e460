"""Every score, as a plain function of the scored points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from forecastlab.series import Floats

_CWC_PENALTY = 50


class Undefined(ArithmeticError):
    """A score that these points cannot give; the message says why."""


@dataclass(frozen=True)
class Scored:
    actual: Floats
    forecast: Floats
    last: Floats
    """The value at each forecast's origin."""
    baseline: Floats | None = None
    mase_scale: float | None = None

    @cached_property
    def errors(self) -> Floats:
        return self.actual - self.forecast


@dataclass(frozen=True)
class Band:
    actual: Floats
    lower: Floats
    upper: Floats
    level: float


@dataclass(frozen=True)
class Metric:
    title: str
    meaning: str
    compute: Callable[..., float]
    best: Literal["low", "high", "near"] = "low"


def _ratio(top: float, bottom: float | None, reason: str) -> float:
    if not bottom:
        raise Undefined(reason)
    return top / bottom


def mse(points: Scored) -> float:
    return float(np.mean(points.errors**2))


def mae(points: Scored) -> float:
    return float(np.mean(np.abs(points.errors)))


def mape(points: Scored) -> float:
    if not points.actual.all():
        raise Undefined("some actual values are zero")
    return float(100 * np.mean(np.abs(points.errors / points.actual)))


def smape(points: Scored) -> float:
    """A zero that was forecast as zero counts as no error."""
    size = np.abs(points.actual) + np.abs(points.forecast)
    return float(200 * np.mean(np.abs(points.errors) / np.where(size, size, 1)))


def mase(points: Scored) -> float:
    return _ratio(mae(points), points.mase_scale, "the training values repeat exactly")


def unexplained(points: Scored) -> float:
    variance = float(np.var(points.actual)) if np.ptp(points.actual) else 0
    return _ratio(mse(points), variance, "the actual values do not vary")


def relative_rmse(points: Scored) -> float:
    if points.baseline is None:
        raise Undefined("the baseline has no forecasts for these points")
    theirs = float(np.mean((points.actual - points.baseline) ** 2))
    return _ratio(mse(points), theirs, "the baseline made no error") ** 0.5


def confusion(points: Scored) -> Floats:
    """Counts of `[actual rose or not, forecast rose or not]`, from the value at the origin."""
    rose, called = points.actual > points.last, points.forecast > points.last
    return np.bincount(2 * ~rose + ~called, minlength=4).reshape(2, 2).astype(float)


def direction(points: Scored) -> float:
    if (points.forecast == points.last).all():
        raise Undefined("the model never calls a direction")
    return float(np.trace(confusion(points)) / len(points.actual))


def precision(points: Scored) -> float:
    counts = confusion(points)
    return _ratio(counts[0, 0], counts[:, 0].sum(), "no rise was forecast")


def recall(points: Scored) -> float:
    counts = confusion(points)
    return _ratio(counts[0, 0], counts[0].sum(), "the series never rose")


def f1(points: Scored) -> float:
    counts = confusion(points)
    either = counts[0].sum() + counts[:, 0].sum()
    return _ratio(2 * counts[0, 0], either, "no rise happened or was forecast")


def picp(band: Band) -> float:
    return float(np.mean((band.lower <= band.actual) & (band.actual <= band.upper)))


def mpiw(band: Band) -> float:
    return float(np.mean(band.upper - band.lower))


def nmpiw(band: Band) -> float:
    return _ratio(mpiw(band), float(np.ptp(band.actual)), "the actual values do not vary")


def cwc(band: Band) -> float:
    shortfall = band.level / 100 - picp(band)
    return nmpiw(band) * (1 + (shortfall > 0) * float(np.exp(_CWC_PENALTY * shortfall)))


def winkler(band: Band) -> float:
    outside = np.maximum(band.lower - band.actual, 0) + np.maximum(band.actual - band.upper, 0)
    return mpiw(band) + 2 / (1 - band.level / 100) * float(outside.mean())


def mean_loss(losses: Floats | None) -> float:
    """Average losses that rest on each point's whole distribution, if the run kept them."""
    if losses is None:
        raise Undefined("the run was saved without its distributions")
    return float(losses.mean())


POINT_METRICS = {
    "rmse": Metric(
        "RMSE", "The typical error in the series' units; big misses weigh more.",
        lambda p: mse(p) ** 0.5,
    ),
    "mae": Metric("MAE", "The average size of an error, in the series' units.", mae),
    "mape": Metric("MAPE %", "The average error as a percentage of the actual value.", mape),
    "smape": Metric("sMAPE %", "The error as a percentage of actual and forecast together.", smape),
    "mase": Metric("MASE", "MAE divided by that of repeating the last season, in training.", mase),
    "relative_rmse": Metric(
        "RMSE vs baseline", "RMSE divided by the baseline's: below 1 beats it.", relative_rmse
    ),
    "mse": Metric("MSE", "The mean squared error.", mse),
    "sse": Metric("SSE", "The sum of squared errors.", lambda p: mse(p) * len(p.actual)),
    "mse_percent": Metric(
        "MSE % of variance", "The share of the actual values' variance that is left as error.",
        lambda p: 100 * unexplained(p),
    ),
    "median_ae": Metric(
        "Median AE", "Half of the errors are smaller than this.",
        lambda p: float(np.median(np.abs(p.errors))),
    ),
    "r2": Metric(
        "R²", "How much of the ups and downs is explained: 1 is all.",
        lambda p: 1 - unexplained(p), "high",
    ),
    "bias": Metric(
        "Bias", "Forecast minus actual, on average: above zero means too high.",
        lambda p: -float(np.mean(p.errors)), "near",
    ),
    "direction": Metric(
        "Direction", "How often a rise or fall from the last known value was called.",
        direction, "high",
    ),
    "precision": Metric("Precision", "How many forecast rises came true.", precision, "high"),
    "recall": Metric("Recall", "How many real rises were forecast.", recall, "high"),
    "f1": Metric("F1", "Precision and recall in one figure.", f1, "high"),
}  # fmt: skip

QUANTILE_LOSS, MAE_OF_MEDIAN = "quantile_loss", "mae_of_median"
DISTRIBUTION_METRICS = {
    QUANTILE_LOSS: Metric(
        "Quantile loss",
        "How far the whole range of the forecast was from what happened, in the series' units. "
        "It rewards bands that are narrow and hold.",
        mean_loss,
    ),
    MAE_OF_MEDIAN: Metric(
        "MAE of the median",
        "The average size of an error, had the median been the forecast. The median suits MAE, "
        "as the mean suits RMSE and totals.",
        mean_loss,
    ),
}

BAND_METRICS = {
    "picp": Metric("Coverage", "The share of actual values inside the band (PICP).", picp, "near"),
    "mpiw": Metric("Width", "The band's average width (MPIW).", mpiw),
    "nmpiw": Metric("Relative width", "Width over the actual values' range (NMPIW).", nmpiw),
    "cwc": Metric("CWC", "Relative width, with a steep penalty for low coverage.", cwc),
    "winkler": Metric("Winkler", "Width plus a penalty for each miss.", winkler),
}


def describe(column: str) -> Metric:
    """The metric behind a column such as `rmse` or `picp_80`."""
    if metric := POINT_METRICS.get(column) or DISTRIBUTION_METRICS.get(column):
        return metric
    key, _, level = column.partition("_")
    metric = BAND_METRICS[key]
    return Metric(f"{metric.title} {level}%", metric.meaning, metric.compute, metric.best)
