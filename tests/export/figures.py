"""One figure of each kind that the pages draw."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.analysis.correlation import correlogram
from forecastlab.analysis.decomposition import decompose
from forecastlab.analysis.profiles import seasonal_profile
from forecastlab.analysis.spectrum import periodogram
from forecastlab.charts import base, comparison, components, correlation, explore, seasons, training
from forecastlab.evaluation.core.plan import Evaluation, backtest_split
from forecastlab.series import Series
from tests.examples import airline, explained

_GRID = {"x": ["a", "b"], "y": ["0", "9"], "z": [[1, 2], [3, np.nan]], "reversescale": True}
_INPUTS = pd.DataFrame(
    {"input": ["lag 1", "<b>x</b>"] * 2, "split": ["test"] * 2 + ["validation"] * 2, "r2": 0.4}
)

# Each with words that its picture must hold.
FIGURES = {
    "gaps": (
        lambda: base.series_figure(Series.of([1, 3, np.nan, 2, 5], "D", value_name="a\x01 $b$")),
        ["filled in", "a $b$"],
    ),
    "subplots": (
        lambda: explore.decomposition_figure(decompose(airline(), "stl", [12])),
        ["Trend", "Season", "Remainder", "1954"],
    ),
    "bars and band": (
        lambda: correlation.acf_figure(correlogram(airline().values)),
        ["ACF", "could be chance (95%)"],
    ),
    "named ticks": (
        lambda: seasons.subseries_figure(seasonal_profile(airline(), 12), "y"),
        ["Jan", "Dec"],
    ),
    "log axis": (lambda: seasons.periodogram_figure(periodogram(airline()), "month"), ["2", "20"]),
    "reversed axis": (
        lambda: training.folds_figure(airline(), backtest_split(airline(), Evaluation())),
        ["trained on", "Origin"],
    ),
    "marked epoch": (
        lambda: training.curves_figure(
            pd.DataFrame(
                {
                    "epoch": [1, 2, 3],
                    "training": [3, 2, 1],
                    "validation": [3, 2, 2.5],
                    "stop": [False, True, False],
                }
            )
        ),
        ["validation", "Loss", "2"],
    ),
    "flat bars": (
        lambda: comparison.importance_figure(_INPUTS, "r2", base.ACCENT),
        ["<b>x</b>", "test"],
    ),
    "boxes": (
        lambda: go.Figure(
            [go.Box(y=[1, 2, 3, 4, 12, None], name=name, marker_color=base.GOOD) for name in "pq"]
        ).add_hline(1, name="limit", showlegend=True),
        ["p", "q", "12", "limit"],
    ),
    "heat map": (
        lambda: go.Figure(
            go.Heatmap(text=[["one", "two"], ["three", ""]], colorbar_title_text="RMSE", **_GRID)
        ),
        ["three", "RMSE", "b", "0"],
    ),
    "components": (
        lambda: components.components_figure(explained(airline(), "theta"), base.ACCENT),
        ["level and trend", "yearly season", "left over"],
    ),
    "shapes": (
        lambda: components.shapes_figure(explained(airline(), "theta").shapes(), base.ACCENT),
        ["Jul"],
    ),
    "surface": (lambda: go.Figure(go.Surface(**_GRID)), ["a", "9"]),
}
