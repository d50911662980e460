"""Charts and tables, each with its downloads."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from forecastlab.analysis.wording import time_names
from forecastlab.axis import DAY, Calendar
from forecastlab.charts.base import CHART_CONFIG, MOST_POINTS, UNUSED_TOOLS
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
from forecastlab.ui.visitors import current
from forecastlab.wording import capitalised, decimals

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
_MENU_WIDTH, _SHORT_MENU, _TALL_MENU = 420, 80, 380
_CHART_CONFIG = CHART_CONFIG | {
    "modeBarButtonsToRemove": [*UNUSED_TOOLS, "toImage"]  # The menu has a better one.
}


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


@st.fragment
def download_menu(
    name: str, draw: Callable[[], Any], label: str = "Download", height: int = _SHORT_MENU
) -> None:
    """One button for a group of files. `draw` runs only while its menu is open.

    The browser picks the side to open on before the files arrive, so it is told their `height`.
    """
    menu = st.popover(
        label, icon=":material/download:", type="tertiary", key=f"menu.{name}", on_change="rerun"
    )
    with menu, st.container(width=_MENU_WIDTH, gap="xsmall"):
        if menu.open:
            draw()
        else:
            st.space(height)


def _row_beneath(
    name: str, files: Callable[[], None], beside: Callable[[], Any] | None, height: int
) -> None:
    placed: dict[str, Any] = {"horizontal_alignment": "right", "vertical_alignment": "center"}
    with st.container(horizontal=True, key=f"downloads.{name}", **placed):
        if beside:
            beside()
        with st.container(width="content"):
            download_menu(name, files, height=height)


def chart(
    figure: go.Figure,
    name: str,
    beside: Callable[[], Any] | None = None,
    numbers: Callable[[], pd.DataFrame] | None = None,
    on_pick: Callable[[Mapping[str, Any]], None] | None = None,
) -> None:
    """`name` says what the chart shows: it names the files, and is unique on its page.

    `beside` draws next to the download menu. Left out, its `numbers` are the points that it draws.
    `on_pick` is handed the points that are clicked, or the box that is dragged.
    """
    key, options = f"chart.{name}", dict[str, Any](config=_CHART_CONFIG)
    if on_pick:
        options |= {
            "selection_mode": ("points", "box"),
            "on_select": safely(lambda: on_pick(st.session_state[key].selection)),
        }
    with st.container(gap=None):
        st.plotly_chart(figure, key=key, alt=name, **options)
        _row_beneath(name, partial(_chart_files, figure, name, numbers), beside, _TALL_MENU)


def _chart_files(figure: go.Figure, name: str, numbers: Callable[[], pd.DataFrame] | None) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        download("PNG", name, "png", lambda: to_image(figure, "png"))
        download("SVG", name, "svg", lambda: to_image(figure, "svg"))
        download("HTML", name, "html", lambda: to_html(figure))
        download_csv("Data (CSV)", f"{name} data", numbers or partial(numbers_of, figure))
    if numbers is None and is_thinned(figure):
        st.caption("This chart is thinned, and its data holds only the points that are drawn.")
    style = print_controls(figure, name)
    with st.container(horizontal=True, gap="xsmall"):
        download("PDF", name, "pdf", partial(to_print, figure, "pdf", style))
        download("PNG, 300 dpi", f"{name} print", "png", partial(to_print, figure, "png", style))


def table(
    frame: pd.DataFrame,
    name: str,
    saved: pd.DataFrame | None = None,
    calendar: Calendar | None = None,
    alike: bool = False,
    caption: str = "",
    beside: Callable[[], Any] | None = None,
    most_rows: int = _MOST_SHOWN_ROWS,
    **options: Any,
) -> Any:
    """Show `frame` as people read it. A download holds the same, or `saved` if that is chosen.

    With `alike`, all its numbers are in one unit, and share their decimals. `caption` is LaTeX's.
    `beside` draws next to the download menu. With `on_change`, its cells can be typed into.
    """
    shown, titles = frame.head(most_rows), current().titles
    if alike and not (numbers := shown.select_dtypes("float")).empty:
        written = _written(pd.Series(numbers.head(_MOST_SAMPLED).to_numpy().ravel()), None)
        options["column_config"] = dict.fromkeys(numbers, written) | options.get(
            "column_config", {}
        )
    config = options["column_config"] = _config(shown, options.get("column_config", {}), calendar)

    def files() -> None:
        on_screen = as_on_screen(_titled(frame, titles), config, options.get("column_order"))
        _table_files(name, on_screen, frame if saved is None else saved, caption or name)

    with st.container(gap=None):
        usual = {"hide_index": True, "key": f"table.{name}", "alt": name, "placeholder": ""}
        draw: Any = st.data_editor if "on_change" in options else st.dataframe
        event = draw(_titled(shown, titles), **usual | options)
        if len(frame) > len(shown):
            st.caption(f"The first {len(shown):,} of {len(frame):,} rows. Downloads hold them all.")
        _row_beneath(f"{name} table", files, beside, _SHORT_MENU)
    return event


def _table_files(name: str, on_screen: pd.DataFrame, whole: pd.DataFrame, caption: str) -> None:
    buttons, chosen, stem = st.container(horizontal=True, gap="xsmall"), on_screen, f"{name} table"
    if not on_screen.equals(whole):
        label = f"All {len(whole.columns):,} columns, as Python and the commands name them"
        chosen = whole if st.toggle(label, key=f"all_columns.{name}") else on_screen
    with buttons:
        download_csv("CSV", stem, lambda: chosen)
        download("XLSX", stem, "xlsx", lambda: to_xlsx({name: chosen}))
        printed = on_screen.head(_MOST_SHOWN_ROWS)
        download("LaTeX", stem, "tex", lambda: to_latex(printed, capitalised(caption)))


def as_on_screen(
    frame: pd.DataFrame, config: Mapping[str, Any], order: Sequence[str] | None = None
) -> pd.DataFrame:
    """The columns that a table shows, in its order and under its titles. Numbers stay whole."""
    columns: dict[str, pd.Series] = {}
    for name in order or frame:
        if (own := config[str(name)]) is None:
            continue
        kind, column = own.get("type_config") or {}, frame[name]
        if kind.get("type") == "line_chart":
            continue
        title, written = own.get("label") or str(name), kind.get("format") or ""
        if (written == "percent" or written.endswith("%%")) and "%" not in title:
            title += " (%)"
        while title in columns:
            title += " (again)"
        columns[title] = 100 * column if written == "percent" else column
    return pd.DataFrame(columns)


def figures_to_the_right(shown: pd.DataFrame) -> dict[str, Any]:
    """A `column_config` for figures that are already written out, such as "< 0.001"."""
    cells = Cells.of(shown)
    return {
        name: st.column_config.Column(name, alignment="right")
        for name, numeric in zip(cells.headings, cells.numeric, strict=True)
        if numeric
    }


def readable(frame: pd.DataFrame, given: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows and `column_config` of a table that is drawn without downloads."""
    return _titled(frame, {}), _config(frame, given, None)


def _config(
    frame: pd.DataFrame, given: Mapping[str, Any], calendar: Calendar | None
) -> dict[str, Any]:
    """A title for each column, times by period, and one number of decimals in each column."""
    config = {}
    for name, column in frame.items():
        own = given.get(str(name), capitalised(str(name)))
        own = {"label": own} if isinstance(own, str) else own
        if own is not None and not own.get("type_config"):
            own = {**own, "type_config": _written(column, calendar).get("type_config")}
        config[str(name)] = own
    return config


def _titled(frame: pd.DataFrame, series_titles: Mapping[str, str]) -> pd.DataFrame:
    """Models and series by their titles."""
    texts = frame.select_dtypes(exclude="number")
    titled = {name: frame[name].map(title_of) for name in ("model", "against") if name in texts}
    if "series" in frame and series_titles:
        titled["series"] = [series_titles.get(name, name) for name in frame["series"]]
    return frame.assign(**titled)


def _written(column: pd.Series, calendar: Calendar | None) -> Any:
    if pd.api.types.is_datetime64_any_dtype(column):
        return _time_column(column, calendar)
    if not pd.api.types.is_float_dtype(column):
        return {}
    return number_column(column)


def number_column(values: Iterable[float]) -> Any:
    places = decimals(values)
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
