"""Charts of a series' cycles."""

import numpy as np
import plotly.graph_objects as go

from forecastlab.analysis.profiles import Profile
from forecastlab.analysis.spectrum import Periodogram
from forecastlab.charts.base import ACCENT, HIGHLIGHT, faded, line, styled, thinned
from forecastlab.charts.explore import PANEL_POINTS

_CYCLES_OVERLAID = 20
_SUBSERIES = 56
_CYCLES_IN_SUBSERIES = 60
_TICKS = 12


def seasonal_figure(profile: Profile, value_name: str) -> go.Figure:
    """The latest cycles on top of one another, the older ones fainter."""
    positions, count = np.arange(len(profile.positions)), len(profile.table)
    shown = min(count, _CYCLES_OVERLAID, max(3, 4 * PANEL_POINTS // len(positions)))
    title = "each cycle" if shown == count else f"latest {shown} of {count:,} cycles"
    figure = go.Figure()
    for age in reversed(range(shown)):
        colour = faded(ACCENT, round(1 - 0.8 * age / shown, 2))
        hover = f"%{{y:,.4~r}}<extra>{profile.cycles[-1 - age]}</extra>"
        options = {"legendgroup": "cycles", "showlegend": age == 0, "hovertemplate": hover}
        name = f"{title}, older ones fainter"
        figure.add_trace(line(positions, profile.table[-1 - age], name, colour, 1.2, **options))
    figure.add_trace(line(positions, profile.means, "mean of all", HIGHLIGHT, 3))
    return _by_position(figure, profile.positions, value_name)


def subseries_figure(profile: Profile, value_name: str) -> go.Figure:
    """For each position in the cycle, its values over the years, and their mean."""
    every = -(-len(profile.positions) // _SUBSERIES)
    table = profile.table[-_CYCLES_IN_SUBSERIES:, ::every]
    centres = np.arange(table.shape[1])[:, None]
    name = f"latest {len(table)} cycles" if len(table) < len(profile.table) else "cycle by cycle"
    name += f", one position in {every}" if every > 1 else ""
    means = np.tile(profile.means[::every], (2, 1))
    figure = go.Figure()
    for rows, label, colour, width in (
        (table, name, ACCENT, 1.2),
        (means, "mean of all", HIGHLIGHT, 2.5),
    ):
        # A closing NaN lifts the pen between positions.
        x = centres + np.r_[np.linspace(-0.4, 0.4, len(rows)), 0.5]
        y = np.pad(rows.T, ((0, 0), (0, 1)), constant_values=np.nan)
        style = {"color": colour, "width": width}
        figure.add_scatter(
            x=x.ravel(), y=y.ravel(), name=label, mode="lines", line=style, hoverinfo="y"
        )
    return _by_position(figure, profile.positions[::every], value_name)


def periodogram_figure(found: Periodogram, unit: str) -> go.Figure:
    # On a log axis the long cycles are far apart, so only the crowded short ones are thinned.
    crowded = max(len(found.shares) - PANEL_POINTS, 0)
    kept = np.r_[thinned(found.shares[:crowded], PANEL_POINTS), crowded : len(found.shares)]
    trace = go.Scatter(
        x=found.periods[kept],
        y=100 * found.shares[kept],
        mode="lines",
        line={"color": ACCENT, "width": 1.5},
        hovertemplate="%{x:,.1f}: %{y:.2f}%<extra></extra>",
    )
    figure = styled(
        go.Figure(trace), f"Length of cycle ({unit}s)", "Share of the variation (%)", 300
    )
    ticks = [m * 10**power for power in range(7) for m in (1, 2, 5)]
    ticks = [tick for tick in ticks if 2 <= tick <= found.periods[-1]]
    labels = [f"{tick:,}" for tick in ticks]
    return figure.update_xaxes(type="log", tickvals=ticks, ticktext=labels)


def _by_position(figure: go.Figure, names: list[str], value_name: str) -> go.Figure:
    count = len(names)
    even = [count // ticks for ticks in range(_TICKS, 5, -1) if count % ticks == 0]
    # Seven ticks put a long week's on the days.
    every = count // 7 if count % 7 == 0 else even[0] if even else -(-count // _TICKS)
    figure.update_xaxes(tickvals=list(range(0, count, every)), ticktext=names[::every])
    return styled(figure, "Position in the cycle", value_name, 340)
