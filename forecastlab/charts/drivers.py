"""How a series responds to a driver."""

import numpy as np
import plotly.graph_objects as go

from forecastlab.charts.base import ACCENT, ACTUAL, faded, line, plain, styled
from forecastlab.evaluation.exploring.ranking import Ranked
from forecastlab.series import Series
from forecastlab.wording import counted, shortened

_FEW_DOTS = 300
_SPREAD_OF_A_CATEGORY = 0.15


def response_figure(series: Series, ranked: Ranked) -> go.Figure:
    found, across = ranked.response, ranked.response.dots_at
    if found.categories:  # Or the dots would hide each other.
        across = across + _SPREAD_OF_A_CATEGORY * np.linspace(-1, 1, len(across))
    few, thinned = len(across) < _FEW_DOTS, len(across) < found.points
    dots = go.Scatter(
        x=across,
        y=found.dots,
        mode="markers",
        meta="thinned" if thinned else None,
        name=f"{len(across):,} of {found.points:,} values" if thinned else "values",
        marker={"size": 6 if few else 4, "color": faded(ACTUAL, 0.7 if few else 0.4)},
        hoverinfo="skip",
    )
    marked = {"mode": "markers", "marker": {"size": 12, "color": ACCENT}}
    curve = line(
        found.at, found.effect, "response", ACCENT, 3, **marked if found.categories else {}
    )
    earlier = f", {counted(ranked.lag, series.calendar.unit)} earlier" * bool(ranked.lag)
    effect = f"{plain(shortened(series.value_name, 24))}<br>without trend or season"
    figure = styled(go.Figure([dots, curve]), ranked.name + earlier, height=330)
    figure.update_yaxes(title_text=effect)
    if found.categories:
        figure.update_xaxes(tickvals=found.at, ticktext=[*map(plain, found.categories)])
    return figure
