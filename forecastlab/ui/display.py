"""Charts and tables, each with its downloads."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from forecastlab.charts.base import CHART_CONFIG, MOST_POINTS, drawable
from forecastlab.export.images import to_html, to_image
from forecastlab.export.tables import to_csv, to_xlsx
from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.wording import number

_TYPES = {
    "png": "image/png",
    "svg": "image/svg+xml",
    "html": "text/html",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
_MOST_STYLED_CELLS = 20_000
_MOST_SHOWN_ROWS = 50_000


def download(
    label: str, name: str, extension: str, make: Callable[[], bytes], **button: Any
) -> None:
    """The file is made only when the button is pressed."""
    stem = re.sub(r"\W+", "-", name.lower()).strip("-") or "forecastlab"
    st.download_button(
        label,
        make,
        f"{stem}.{extension}",
        _TYPES.get(extension, "text/plain"),
        **{
            "key": f"download.{name}.{extension}",
            "icon": ":material/download:",
            "on_click": "ignore",
            **button,
        },
    )


def _downloads(name: str, makers: Mapping[str, Callable[[], bytes]]) -> None:
    with st.container(horizontal=True, horizontal_alignment="right", key=f"downloads.{name}"):
        for extension, make in makers.items():
            download(extension.upper(), name, extension, make, type="tertiary")


def chart(figure: go.Figure, name: str) -> None:
    """`name` says what the chart shows: it names the files, and is unique on its page."""
    with st.container(gap=None):
        st.plotly_chart(figure, key=f"chart.{name}", config=CHART_CONFIG, alt=name)
        _downloads(
            name,
            {
                "png": lambda: to_image(figure, "png"),
                "svg": lambda: to_image(figure, "svg"),
                "html": lambda: to_html(figure),
            },
        )


def table(frame: pd.DataFrame, name: str, saved: pd.DataFrame | None = None, **options: Any) -> Any:
    """Show `frame` with sensible digits. The downloads hold `saved`, or the frame in full."""
    saved, shown = frame if saved is None else saved, frame.head(_MOST_SHOWN_ROWS)
    config = {
        column: st.column_config.DatetimeColumn(format=_time_format(shown[column]))
        for column in shown
        if pd.api.types.is_datetime64_any_dtype(shown[column])
    }
    decimals = [column for column in shown if pd.api.types.is_float_dtype(shown[column])]
    small = shown.size <= _MOST_STYLED_CELLS
    data = shown.reset_index(drop=True).style.format(number, subset=decimals) if small else shown
    options["column_config"] = config | options.get("column_config", {})
    with st.container(gap=None):
        event = st.dataframe(
            data, hide_index=True, key=f"table.{name}", alt=name, **{"placeholder": "", **options}
        )
        if len(frame) > len(shown):
            st.caption(f"The first {len(shown):,} of {len(frame):,} rows. Downloads hold them all.")
        _downloads(
            f"{name} table", {"csv": lambda: to_csv(saved), "xlsx": lambda: to_xlsx({name: saved})}
        )
    return event


def _time_format(times: pd.Series) -> str:
    return "YYYY-MM-DD" if (times == times.dt.normalize()).all() else "YYYY-MM-DD HH:mm"


def zoom(series: Series, key: str, first: int = 0, always: bool = False) -> tuple[int, int]:
    """A range slider for a series too long to draw in full. Returns start and stop positions."""
    count = len(series)
    if count - first < 3 or (count - first <= MOST_POINTS and not always):
        return first, count
    times = pd.Index(drawable(series.times))
    places = sorted({*range(first, count, max((count - first) // 400, 1)), count - 1})
    shown = times[places]
    labels = dict(
        zip(
            places,
            shown.astype(str) if shown.is_unique else series.times[places].astype(str),
            strict=True,
        )
    )
    start, last = remembered(
        lambda label, **options: st.select_slider(label, value=(first, count - 1), **options),
        "Range",
        (first, count - 1),
        key=f"{key}.{first}.{count}",
        options=places,
        format_func=labels.get,
        help="A long series is thinned for drawing. Narrow the range to see every point.",
    )
    return min(start, count - 2), max(last, start + 1) + 1
