"""Charts of a sweep and of a learning curve."""

from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import ACCENT, HIGHLIGHT, MUTED, line, plain, styled
from forecastlab.studies.ranges import Range
from forecastlab.studies.tuning import Tuning
from forecastlab.wording import column_format

_MOST_CELLS_A_SIDE = 12
_BINS = 6
_LONG_TAIL = 20


def _error_title(tuning: Tuning, split: str = "Validation") -> str:
    return f"{split} {tuning.sweep.metric.upper()}"


def _worked(tuning: Tuning) -> pd.DataFrame:
    return tuning.trials.dropna(subset="validation_error")


def _star(x: object, y: object) -> go.Scatter:
    marker = {"color": HIGHLIGHT, "size": 15, "symbol": "star", "line": {"width": 1}}
    return go.Scatter(x=[x], y=[y], name="winner", mode="markers", marker=marker)


def setting_figure(tuning: Tuning, setting: Range) -> go.Figure:
    """Every trial, and the best that each value of the setting reached."""
    worked = _worked(tuning)
    along = worked[setting.key] if setting.numeric else worked[setting.key].map(plain)
    errors = worked["validation_error"]
    lowest = errors.groupby(along).min()
    dots = {"color": MUTED, "size": 8, "opacity": 0.8}
    figure = go.Figure(
        [
            go.Scatter(x=along, y=errors, name="a trial", mode="markers", marker=dots),
            line(
                lowest.index,
                lowest,
                "best for each value",
                ACCENT,
                mode="lines+markers" if setting.numeric else "markers",
                marker={"color": ACCENT, "size": 9},
            ),
            _star(along.iloc[0], errors.iloc[0]),
        ]
    )
    figure.update_xaxes(
        type="log" if setting.by_ratio else "linear" if setting.numeric else "category"
    )
    if setting.numeric:
        figure.update_xaxes(tickvals=setting.values, ticktext=[*map(_exact, setting.values)])
    if errors.max() > _LONG_TAIL * errors.min() > 0:
        figure.update_yaxes(type="log")
    return styled(figure, setting.declared.title, _error_title(tuning))


def _cells(values: pd.Series, setting: Range) -> pd.Categorical:
    """The values in order. A search that tried many has them gathered into bins."""
    if not setting.numeric:
        return pd.Categorical(values.map(plain), [*dict.fromkeys(map(plain, setting.values))])
    if values.nunique() <= _MOST_CELLS_A_SIDE or set(values) <= set(setting.values):
        return pd.Categorical(values.map(_exact), [*map(_exact, sorted(set(values)))])
    spacing = np.geomspace if setting.by_ratio else np.linspace
    edges = spacing(values.min(), values.max(), _BINS + 1)
    labels = [f"{low:.3g} to {high:.3g}" for low, high in pairwise(edges)]
    places = np.clip(np.searchsorted(edges, values) - 1, 0, _BINS - 1)
    return pd.Categorical([labels[place] for place in places], [*dict.fromkeys(labels)])


def _exact(value: float) -> str:
    return f"{value:.10g}"


def error_grid(tuning: Tuning, across: Range, up: Range) -> pd.DataFrame:
    """The lowest validation error for each pair of values; NaN where none was tried."""
    worked = _worked(tuning)
    # As Series, since pandas would take two bare arrays for the labels of two trials.
    cells = [pd.Series(_cells(worked[each.key], each), worked.index) for each in (up, across)]
    return worked["validation_error"].groupby(cells, observed=False).min().unstack()


def grid_figure(tuning: Tuning, across: Range, up: Range, surface: bool = False) -> go.Figure:
    grid = error_grid(tuning, across, up)
    errors, x, y = grid.to_numpy(float), list(grid.columns), list(grid.index)
    # A few runaway trials must not take all the colour.
    ceiling = min(np.nanmax(errors), 2 * np.nanmedian(errors) - np.nanmin(errors))
    ceiling = ceiling if ceiling > np.nanmin(errors) else np.nanmax(errors)
    shared = {"x": x, "y": y, "z": errors, "colorscale": "Viridis", "reversescale": True}
    title = _error_title(tuning)
    if surface:
        figure = go.Figure(go.Surface(showscale=False, **shared))
        axes = {"xaxis": across.declared.title, "yaxis": up.declared.title}
        scene = {key: {"title": plain(text), "type": "category"} for key, text in axes.items()}
        camera = {"center": {"z": -0.3}, "eye": {"x": 1.7, "y": 1.7, "z": 0.8}}
        view = {"aspectratio": {"x": 1.5, "y": 1.5, "z": 0.8}, "camera": camera}
        figure.update_layout(scene={**scene, "zaxis": {"title": title}, **view})
        return styled(figure, across.declared.title, up.declared.title, 480)
    written = column_format(errors.ravel())
    texts = [[written(cell) if np.isfinite(cell) else "" for cell in row] for row in errors]
    heat = go.Heatmap(
        zmin=np.nanmin(errors), zmax=ceiling, text=texts, texttemplate="%{text}", xgap=2, ygap=2,
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 14},
        hovertemplate="%{x} × %{y}: %{text}<extra></extra>", hoverongaps=False, **shared,
    )  # fmt: skip
    figure = go.Figure(heat).update_xaxes(type="category", showgrid=False)
    figure.update_yaxes(type="category", showgrid=False)
    return styled(figure, across.declared.title, up.declared.title, 340)


def rank_figure(tuning: Tuning) -> go.Figure:
    tested = tuning.trials.dropna(subset="test_error")
    ranks, test_ranks = (tested[column].to_numpy(int) for column in ("rank", "test_rank"))
    ends, dots = [1, len(tested)], {"color": ACCENT, "size": 9}
    figure = go.Figure(
        [
            line(ends, ends, "the same rank", MUTED, 1, dash="dash", hoverinfo="skip"),
            go.Scatter(x=ranks, y=test_ranks, name="a trial", mode="markers", marker=dots),
            *[_star(1, test_rank) for test_rank in test_ranks[ranks == 1]],
        ]
    )
    return styled(figure, "Validation rank", "Test rank", 340)


def learning_figure(tuning: Tuning) -> go.Figure:
    curve = tuning.curve.dropna(subset="test_error")
    trace = line(
        100 * curve["share"], curve["test_error"], "test error", ACCENT, mode="lines+markers"
    )
    figure = go.Figure(trace).update_xaxes(range=[0, 104]).update_yaxes(rangemode="tozero")
    return styled(figure, "Share of the training data used (%)", _error_title(tuning, "Test"), 340)
