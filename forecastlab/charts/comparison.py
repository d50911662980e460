"""Charts that set models' errors side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import MOST_POINTS, MUTED, line, plain, styled
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.metrics import describe
from forecastlab.models.distribution import even_shares, normal_scores
from forecastlab.models.parsing import title_of
from forecastlab.series import Floats, Series
from forecastlab.wording import shortened

_HEIGHT = 340
_INPUTS_SHOWN = 20
Colours = Mapping[str, str]


def _dots(x: Floats, y: Floats, name: str, colour: str, size: int = 6) -> go.Scatter:
    every = slice(None, None, -(-len(x) // (MOST_POINTS // 4)) or 1)
    marker = {"color": colour, "size": size, "opacity": 0.7}
    shown = {"mode": "markers", "marker": marker, "meta": "thinned" if every.step > 1 else None}
    return go.Scatter(x=x[every], y=y[every], name=plain(name), **shown)


def _diagonal(low: float, high: float, name: str) -> go.Scatter:
    return line([low, high], [low, high], name, MUTED, 1, dash="dash", hoverinfo="skip")


def by_step_figure(scores: pd.DataFrame, metric: str, colours: Colours) -> go.Figure:
    figure = go.Figure()
    for label, rows in scores.groupby("model", sort=False):
        mode = "lines+markers" if len(rows) < 30 else "lines"
        title, colour = title_of(str(label)), colours[str(label)]
        figure.add_trace(line(rows["step"], rows[metric], title, colour, mode=mode))
    figure.update_yaxes(rangemode="tozero").update_layout(showlegend=True)
    return styled(figure, "Periods ahead", describe(metric).title, _HEIGHT)


def over_time_figure(series: Series, outcomes: Sequence[Outcome], colours: Colours) -> go.Figure:
    figure = go.Figure()
    for outcome in outcomes:
        rows = outcome.rows("test")
        errors = (rows["actual"] - rows["forecast"]).abs()
        mean = errors.groupby(rows["origin"] + rows["step"]).mean()
        colour = colours[outcome.label]
        figure.add_trace(line(series.times[mean.index], mean, outcome.title, colour, 1.3))
    return styled(figure, series.time_name, "Mean absolute error", _HEIGHT)


def actual_against_forecast(
    series: Series, outcomes: Sequence[Outcome], colours: Colours
) -> go.Figure:
    figure = go.Figure()
    for outcome in outcomes:
        rows = outcome.rows("test").dropna(subset="actual")
        actual, forecast = rows["actual"].to_numpy(), rows["forecast"].to_numpy()
        figure.add_trace(_dots(actual, forecast, outcome.title, colours[outcome.label], 5))
    figure.add_trace(_diagonal(rows["actual"].min(), rows["actual"].max(), "perfect"))
    return styled(figure, f"Actual {series.value_name}", "Forecast", _HEIGHT)


def cost_figure(scores: pd.DataFrame, metric: str, colours: Colours) -> go.Figure:
    figure = go.Figure()
    for row in scores.to_dict("records"):
        seconds, value = np.array([max(row["seconds"], 0.001)]), np.array([row[metric]])
        figure.add_trace(_dots(seconds, value, title_of(row["model"]), colours[row["model"]], 13))
    figure.update_xaxes(type="log", dtick=1).update_yaxes(rangemode="tozero")
    return styled(figure, "Training time (s)", describe(metric).title, _HEIGHT)


def seeds_figure(
    scores: pd.DataFrame, repeats: pd.DataFrame, metric: str, colours: Colours
) -> go.Figure:
    """A strip for each model, lowest mean first: a dot for each seed, and a diamond at the mean."""
    by_seed = {str(label): rows[metric].to_numpy() for label, rows in repeats.groupby("model")}
    means = scores.set_index("model")[metric].dropna().astype(float)
    means.update(repeats.groupby("model")[metric].mean())
    figure, means = go.Figure(), means.sort_values()
    for row, (label, mean) in enumerate(means.items(), start=1):
        title, colour = title_of(str(label)), colours[str(label)]
        if (each := by_seed.get(str(label))) is not None:
            figure.add_trace(_dots(each, np.full(len(each), row), f"{title}, each seed", colour, 8))
        middle = _dots(np.array([mean]), np.array([row]), title, colour, 13)
        figure.add_trace(middle.update(marker={"symbol": "diamond-open", "opacity": 1}))
    titles = [plain(shortened(title_of(str(label)), 20)) for label in means.index]
    rows = list(range(1, len(means) + 1))
    figure.update_yaxes(
        tickvals=rows, ticktext=titles, range=[len(means) + 0.6, 0.4], zeroline=False
    )
    styled(figure, describe(metric).title, "", 70 + 35 * len(means))
    figure.update_traces(showlegend=False, hoverinfo="x+name")
    return figure.update_layout(margin_t=10)


def coverage_figure(outcomes: Sequence[Outcome], colours: Colours) -> go.Figure:
    figure = go.Figure(_diagonal(0, 100, "as promised"))
    for outcome in outcomes:
        table, colour = outcome.tables["coverage"], colours[outcome.label]
        figure.add_trace(
            line(table["promised"], table["achieved"], outcome.title, colour, mode="lines+markers")
        )
    return styled(figure, "How often the band should hold (%)", "How often it held (%)", _HEIGHT)


def importance_figure(table: pd.DataFrame, column: str, colour: str) -> go.Figure:
    strongest = table.groupby("input")[column].max().nlargest(_INPUTS_SHOWN).index[::-1]
    figure = go.Figure()
    for split, rows in table.groupby("split"):
        values = rows.set_index("input")[column].reindex(strongest)
        shade = colour if split == "test" else MUTED
        names = [plain(name) for name in strongest]
        figure.add_bar(x=values, y=names, name=split, orientation="h", marker_color=shade)
    measure = "R²" if column == "r2" else "directional accuracy"
    figure.update_yaxes(type="category")
    return styled(figure, f"Fall in {measure} when shuffled", "", 140 + 28 * len(strongest))


def residual_histogram(residuals: Floats, colour: str) -> go.Figure:
    counts, edges = np.histogram(residuals, bins=int(np.clip(np.sqrt(len(residuals)) * 1.5, 5, 50)))
    figure = go.Figure(go.Bar(x=(edges[1:] + edges[:-1]) / 2, y=counts, marker_color=colour))
    return styled(figure.update_layout(bargap=0.05), "Residual", "Count", 280)


def quantile_figure(residuals: Floats, colour: str) -> go.Figure:
    expected = residuals.mean() + residuals.std() * normal_scores(even_shares(len(residuals)))
    dots = _dots(expected, np.sort(residuals), "residuals", colour, 5)
    figure = go.Figure([_diagonal(expected[0], expected[-1], "normal"), dots])
    return styled(
        figure.update_layout(showlegend=False),
        "Expected of a bell curve (normal Q-Q plot)",
        "Residual",
        280,
    )


def residual_figure(series: Series, rows: pd.DataFrame, colour: str) -> go.Figure:
    times = series.times[rows["origin"].to_numpy() + 1]
    figure = go.Figure(line(times, rows["actual"] - rows["forecast"], "residual", colour, 1.2))
    return styled(figure, series.time_name, "Residual", 280)
