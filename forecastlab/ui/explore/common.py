"""What the panels of Explore and Prepare share: remembered results, headings and inputs."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar

import streamlit as st

from forecastlab.analysis.checks import gap_note
from forecastlab.analysis.gaps import real_values
from forecastlab.errors import ForecastLabError
from forecastlab.series import Series
from forecastlab.transforms.preview import Preview, preview
from forecastlab.ui.controls import remembered
from forecastlab.ui.shell import panel
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace

R = TypeVar("R")


@st.cache_resource(max_entries=32, ttl=1800, show_spinner="Working it out…")
def _remember(key: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


def _key(function: Callable[..., Any], series: Series, options: tuple[Hashable, ...]) -> str:
    data = series.digest, hash(series.real.tobytes())
    return repr((function.__qualname__, data, series.time_name, series.value_name, options))


def of_series(function: Callable[..., R], series: Series, *options: Hashable) -> R:
    """`function(series, *options)`, worked out once."""
    return _remember(_key(function, series, options), lambda: function(series, *options))


def of_values(function: Callable[..., R], series: Series, *options: Hashable) -> R:
    """`function(real_values(series), *options)`, worked out once."""
    return _remember(
        _key(function, series, options), lambda: function(real_values(series), *options)
    )


def training_span(workspace: Workspace) -> Series:
    """What steps learn from: everything, when the series is too short to hold a test span."""
    try:
        return workspace.training
    except ForecastLabError:
        return workspace.series


def previewed(workspace: Workspace) -> Preview:
    steps, training = workspace.experiment.steps, len(training_span(workspace))
    return of_series(preview, workspace.series, steps, training)


def own_panel(draw: Callable[..., None]) -> Callable[..., None]:
    """A panel whose controls redraw it alone, and whose refusal leaves the others standing."""

    @wraps(draw)
    def guarded(*arguments: Any) -> None:
        with panel():
            draw(*arguments)

    return st.fragment(guarded)


def heading(title: str, help: str) -> None:
    st.subheader(title, help=help, anchor=False)


def gap_caution(series: Series) -> None:
    if note := gap_note(series):
        st.caption(f":orange[:material/warning:] {md(note)}")


def count_slider(label: str, default: int, low: int, high: int, key: str, help: str) -> int:
    """A slider for a whole number; a short series may leave it nothing to choose between."""
    if high <= low:
        return low
    default = min(max(default, low), high)
    return remembered(st.slider, label, default, key=key, min_value=low, max_value=high, help=help)
