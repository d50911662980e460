"""Charts and tables, each with its downloads."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from forecastlab.analysis.wording import time_names
from forecastlab.axis import DAY, Calendar
from forecastlab.charts.base import CHART_CONFIG, MOST_POINTS
from forecastlab.charts.overlay import usual_view
from forecastlab.export.cells import Cells
from forecastlab.export.figure_numbers import is_thinned, numbers_of
from forecastlab.export.images import to_html, to_image, to_print
from forecastlab.export.latex import to_latex
from forecastlab.export.tables import to_csv, to_xlsx
from forecastlab.models.parsing import title_of
from forecastlab.reading import excel_dialect
from forecastlab.series import Series
from forecastlab.ui.controls import remembered, safely
from forecastlab.ui.printing import print_controls
from forecastlab.ui.workspace import current
from forecastlab.wording import decimals

_TYPES = {
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
_MOST_SHOWN_ROWS, _MOST_SAMPLED = 50_000, 500
_MENU_WIDTH = 400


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


def download_csv(label: str, name: str, make: Callable[[], pd.DataFrame], **button: Any) -> None:
    """As the spreadsheet that made the loaded file expects it."""
    source, options = current().source, current().experiment.data
    download(label, name, "csv", lambda: to_csv(make(), excel_dialect(source, options)), **button)


def _download_row(name: str) -> Any:
    placed: dict[str, Any] = {"horizontal_alignment": "right", "vertical_alignment": "center"}
    return st.container(horizontal=True, key=f"downloads.{name}", **placed)


def chart(
    figure: go.Figure,
    name: str,
    beside: Callable[[], Any] | None = None,
    numbers: Callable[[], pd.DataFrame] | None = None,
    on_pick: Callable[[Mapping[str, Any]], None] | None = None,
) -> None:
    """`name` says what the chart shows: it names the files, and is unique on its page.

    `beside` draws in the row of downloads. Left out, its `numbers` are the points that it draws.
    `on_pick` is handed the points that are clicked, or the box that is dragged.
    """
    key, options = f"chart.{name}", dict[str, Any](config=CHART_CONFIG)
    if on_pick:
        options |= {
            "selection_mode": ("points", "box"),
            "on_select": safely(lambda: on_pick(st.session_state[key].selection)),
        }
    with st.container(gap=None):
        st.plotly_chart(figure, key=key, alt=name, **options)
        with _download_row(name):
            if beside:
                beside()
            download("PNG", name, "png", lambda: to_image(figure, "png"), type="tertiary")
            with st.container(width="content"):
                _more_downloads(figure, name, numbers)


@st.fragment
def _more_downloads(
    figure: go.Figure, name: str, numbers: Callable[[], pd.DataFrame] | None
) -> None:
    shared: dict[str, Any] = {"key": f"more.{name}", "type": "tertiary", "on_change": "rerun"}
    menu = st.popover("Data and print", **shared)
    if not menu.open:
        return
    with menu, st.container(width=_MENU_WIDTH, gap="xsmall"):
        with st.container(horizontal=True, gap="xsmall"):
            made = numbers or partial(numbers_of, figure)
            download_csv("Data (CSV)", f"{name} data", made)
            download("SVG", name, "svg", lambda: to_image(figure, "svg"))
            download("HTML", name, "html", lambda: to_html(figure))
        if numbers is None and is_thinned(figure):
            st.caption("This chart is thinned, and its data holds only the points that are drawn.")
        style = print_controls(figure, name)
        with st.container(horizontal=True, gap="xsmall"):
            download("PDF", name, "pdf", partial(to_print, figure, "pdf", style))
            download(
                "PNG, 300 dpi", f"{name} print", "png", partial(to_print, figure, "png", style)
            )


def table(
    frame: pd.DataFrame,
    name: str,
    saved: pd.DataFrame | None = None,
    calendar: Calendar | None = None,
    alike: bool = False,
    caption: str = "",
    **options: Any,
) -> Any:
    """Show `frame` as people read it. The downloads hold `saved`, or the frame in full.

    With `alike`, all its numbers are in one unit, and share their decimals. `caption` is LaTeX's.
    With `on_change`, its cells can be typed into.
    """
    saved, shown = frame if saved is None else saved, frame.head(_MOST_SHOWN_ROWS)
    if alike and not (numbers := shown.select_dtypes("float")).empty:
        written = _written(pd.Series(numbers.head(_MOST_SAMPLED).to_numpy().ravel()), None)
        options["column_config"] = dict.fromkeys(numbers, written) | options.get(
            "column_config", {}
        )
    if "series" in shown and (titles := current().titles):
        shown = shown.assign(series=[titles.get(name, name) for name in shown["series"]])
    data, options["column_config"] = readable(shown, options.get("column_config", {}), calendar)
    with st.container(gap=None):
        usual = {"hide_index": True, "key": f"table.{name}", "alt": name, "placeholder": ""}
        draw: Any = st.data_editor if "on_change" in options else st.dataframe
        event = draw(data, **usual | options)
        if len(frame) > len(shown):
            st.caption(f"The first {len(shown):,} of {len(frame):,} rows. Downloads hold them all.")
        makers = {
            ("XLSX", "xlsx"): lambda: to_xlsx({name: saved}),
            ("LaTeX", "tex"): lambda: _as_latex(data, options["column_config"], caption or name),
        }
        with _download_row(f"{name} table"):
            download_csv("CSV", f"{name} table", lambda: saved, type="tertiary")
            for (label, extension), make in makers.items():
                download(label, f"{name} table", extension, make, type="tertiary")
    return event


def _as_latex(shown: pd.DataFrame, config: Mapping[str, Any], name: str) -> bytes:
    """With the columns and the titles that are on the screen."""
    visible = [column for column in shown if config[str(column)] is not None]
    titles = [config[str(column)].get("label") or str(column) for column in visible]
    return to_latex(shown[visible].set_axis(titles, axis=1), name[:1].upper() + name[1:])


def figures_to_the_right(shown: pd.DataFrame) -> dict[str, Any]:
    """A `column_config` for figures that are already written out, such as "< 0.001"."""
    cells = Cells.of(shown)
    return {
        name: st.column_config.Column(name, alignment="right")
        for name, numeric in zip(cells.headings, cells.numeric, strict=True)
        if numeric
    }


def readable(
    frame: pd.DataFrame, given: Mapping[str, Any], calendar: Calendar | None = None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Models by title, times by period, and one number of decimals in each column."""
    config = {}
    for name, column in frame.items():
        own = given.get(str(name), str(name)[:1].upper() + str(name)[1:])
        own = {"label": own} if isinstance(own, str) else own
        if own is not None and not own.get("type_config"):
            own = {**own, "type_config": _written(column, calendar).get("type_config")}
        config[str(name)] = own
    labels = [
        name for name in ("model", "against") if name in frame.select_dtypes(exclude="number")
    ]
    return frame.assign(**{name: frame[name].map(title_of) for name in labels}), config


def _written(column: pd.Series, calendar: Calendar | None) -> Any:
    if pd.api.types.is_datetime64_any_dtype(column):
        return _time_column(column, calendar)
    if not pd.api.types.is_float_dtype(column):
        return {}
    places = decimals(column)
    return st.column_config.NumberColumn(format="%.2e" if places is None else f"%,.{places}f")


def _time_column(times: pd.Series, calendar: Calendar | None) -> Any:
    written = "D MMM YYYY"
    if calendar and calendar.months:
        written = {"year": "YYYY", "quarter": "YYYY [Q]Q"}.get(calendar.unit, "MMM YYYY")
    elif (times != times.dt.normalize()).any():
        written += " HH:mm:ss" if times.dt.second.any() else " HH:mm"
    elif calendar and calendar.length == DAY:
        written = f"ddd {written}"
    return st.column_config.DatetimeColumn(format=written)


def zoom(
    series: Series, key: str, first: int = 0, always: bool = False, start: int | None = None
) -> tuple[int, int]:
    """A range slider for a series too long to draw in full. Returns start and stop positions."""
    count, start = len(series), first if start is None else start
    if count - first < 3 or (count - first <= MOST_POINTS and not always):
        return first, count
    places = sorted({*range(first, count, max((count - first) // 400, 1)), start, count - 1})
    whole = (start, count - 1)
    start, last = remembered(
        lambda label, **options: st.select_slider(label, value=whole, **options),
        "Range",
        whole,
        key=f"{key}.{first}.{count}",
        options=places,
        format_func=dict(zip(places, time_names(series, places), strict=True)).get,
        help="The part that is drawn. A very long one is thinned, so narrow it to see every point.",
    )
    return min(start, count - 2), max(last, start + 1) + 1


def scored_view(series: Series, first: int, horizon: int, key: str) -> tuple[int, int]:
    """What an overlay shows of the span from `first`, with a slider if that is only a part."""
    start, stop = usual_view(series, first, len(series), horizon)
    return zoom(series, key, first, always=True, start=start) if start > first else (start, stop)
