"""Charts of simulated series, and of what models and estimators made of them."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import ACCENT, ACTUAL, HIGHLIGHT, MUTED, faded, line, plain, styled
from forecastlab.models.parsing import title_of
from forecastlab.studies.simulation import ESTIMATORS, Simulation

Colours = Mapping[str, str]
_LONG_TAIL = 8


def _box(values: pd.Series, name: str, colour: str) -> go.Box:
    return go.Box(
        y=values.to_numpy(float), name=plain(name), marker={"color": colour, "size": 4},
        boxpoints="all", jitter=0.5, pointpos=0, showlegend=False,
    )  # fmt: skip


def _level(figure: go.Figure, value: float, name: str) -> go.Figure:
    style = {"color": ACTUAL, "dash": "dash", "width": 1.5}
    return figure.add_hline(value, line=style, name=name, showlegend=True)


def errors_figure(simulation: Simulation, colours: Colours) -> go.Figure:
    errors = simulation.errors.dropna(subset="rmse")
    order = simulation.summary.dropna(subset="mean")["model"]
    figure = go.Figure(
        [
            _box(errors["rmse"][errors["model"] == label], title_of(label), colours[label])
            for label in order
        ]
    )
    if errors["rmse"].max() > _LONG_TAIL * simulation.limit:
        figure.update_yaxes(type="log")
    figure = _level(figure, simulation.limit, "best possible")
    return styled(figure.update_xaxes(type="category"), "", "Test RMSE", 330)


def estimates_figure(simulation: Simulation) -> go.Figure:
    shades = zip(ESTIMATORS.items(), (ACCENT, HIGHLIGHT), strict=True)
    figure = go.Figure(
        [_box(simulation.estimates[k], title, shade) for (k, title), shade in shades]
    )
    figure = _level(figure, simulation.process.autoregression()[0], "true value")
    return styled(figure, "", "Estimated coefficient", 320)


def example_figure(simulation: Simulation, colours: Colours) -> go.Figure:
    """The realisation that strays furthest, with the range that the models were trained on."""
    forecasts, cut = pd.DataFrame(simulation.example_rows), simulation.split.test
    own = simulation.series[simulation.series["realisation"] == forecasts["realisation"].iloc[0]]
    figure = go.Figure(line(own["time"], own["value"], "actual", ACTUAL, 1.4))
    for label, rows in forecasts[forecasts["model"] != "naive"].groupby("model", sort=False):
        figure.add_trace(
            line(rows["time"], rows["forecast"], title_of(str(label)), colours[str(label)], 1.6)
        )
    trained = own["value"].iloc[:cut]
    shade = {"fillcolor": faded(MUTED, 0.18), "line_width": 0, "layer": "below"}
    figure.add_hrect(
        trained.min(), trained.max(), name="range seen in training", showlegend=True, **shade
    )
    figure.add_vline(cut + 0.5, line={"color": MUTED, "dash": "dot", "width": 1})
    return styled(figure, "Time", "Value", 340)


def straying_figure(simulation: Simulation, colours: Colours) -> go.Figure:
    errors, figure = simulation.errors.dropna(subset="rmse"), go.Figure()
    for label, rows in errors[errors["model"] != "naive"].groupby("model", sort=False):
        distance = rows["realisation"].map(simulation.straying)
        marker = {"color": colours[str(label)], "size": 9, "opacity": 0.8}
        figure.add_scatter(
            x=distance,
            y=rows["rmse"],
            name=plain(title_of(str(label))),
            mode="markers",
            marker=marker,
        )
    figure = _level(figure, simulation.limit, "best possible").update_yaxes(rangemode="tozero")
    return styled(figure, "Mean distance from the training range", "Test RMSE", 340)


def smoothing_figure(forecasts: pd.DataFrame, truth: str, colour: str) -> go.Figure:
    actual = line(forecasts["time"], forecasts["actual"], truth, ACTUAL, 1.4)
    figure = go.Figure([actual, line(forecasts["time"], forecasts["forecast"], "forecast", colour)])
    return styled(figure, "Time", "Value", 280)
