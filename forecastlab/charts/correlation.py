"""Charts of how values relate to earlier values and to drivers."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from forecastlab.analysis.correlation import Correlogram, CrossCorrelation, LagPairs
from forecastlab.charts.base import ACCENT, MUTED, band, faded, line, styled
from forecastlab.series import Floats

# Beyond this, bars are thinner than a pixel and slow to draw.
_MOST_BARS = 100
_MOST_DOTS = 800


def acf_figure(found: Correlogram, height: int = 280, colour: str = ACCENT) -> go.Figure:
    return _bars(found.lags, found.acf, found.acf_band, "ACF", height, colour)


def pacf_figure(found: Correlogram, height: int = 280) -> go.Figure:
    return _bars(found.lags, found.pacf, found.pacf_band, "PACF", height, ACCENT)


def cross_correlation_figure(found: CrossCorrelation) -> go.Figure:
    figure = _bars(found.lags, found.correlations, found.band, "Correlation", 300, ACCENT)
    return figure.update_xaxes(title_text="Lag (positive: the driver moves first)")


def lag_figure(found: LagPairs, value_name: str) -> go.Figure:
    count = len(found.later)
    # Every nth pair would fall on the same part of each season, so draw at random.
    kept = np.random.default_rng(0).choice(count, min(count, _MOST_DOTS), replace=False)
    few = count < 500
    dots = go.Scatter(
        x=found.earlier[kept],
        y=found.later[kept],
        mode="markers",
        meta="thinned" if len(kept) < count else None,
        name="pairs" if len(kept) == count else f"{len(kept):,} of {count:,} pairs",
        marker={"size": 6 if few else 4, "color": faded(ACCENT, 0.7 if few else 0.35)},
    )
    ends = [found.later.min(), found.later.max()]
    figure = go.Figure([dots, line(ends, ends, "no change", MUTED, 1, dash="dash")])
    return styled(figure, f"{value_name} at lag {found.lag}", value_name, 360)


def _bars(
    lags: np.ndarray, heights: Floats, limit: ArrayLike, name: str, height: int, colour: str
) -> go.Figure:
    limits = np.broadcast_to(limit, lags.shape)
    traces = band(lags, -limits, limits, "could be chance (95%)", MUTED, 0.25)
    if len(lags) <= _MOST_BARS:
        traces.append(go.Bar(x=lags, y=heights, name=name, marker_color=colour))
    else:
        fill = {"fill": "tozeroy", "fillcolor": faded(colour, 0.35)}
        traces.append(line(lags, heights, name, colour, 1, **fill))
    figure = styled(go.Figure(traces), "Lag", name, height)
    return figure.update_layout(bargap=0.4, hovermode="x", yaxis_hoverformat=".3f")
