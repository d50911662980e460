"""The frame round every page: navigation, sidebar, headings and plain errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.faults import explain
from forecastlab.ui import visitors
from forecastlab.ui.controls import begin_draw, bound, refusal
from forecastlab.ui.download_retention import keep_downloads
from forecastlab.ui.server import announce_sharing
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_SECTIONS = {
    "": {
        "Data": "upload_file",
        "Explore": "query_stats",
        "Prepare": "tune",
        "Train": "model_training",
        "Compare": "leaderboard",
        "Overview": "dashboard",
        "Forecast": "trending_up",
    },
    "Laboratory": {"Tune": "experiment", "Simulate": "casino", "History": "history"},
}
_ICONS = {
    name: f":material/{icon}:" for pages in _SECTIONS.values() for name, icon in pages.items()
}
_NOTICE_SECONDS = 20
_STYLE = f"<style>{Path(__file__).with_name('style.css').read_text()}</style>"
_DOUBLE_CLICKS = f"<script>{Path(__file__).with_name('double_clicks.js').read_text()}</script>"


def script(name: str) -> str:
    return f"pages/{name.lower()}.py"


def _picture(name: str) -> str:
    """Our own, since the browser would fetch a Material icon for its tab from another host."""
    return Path(__file__).with_name(f"{name}.svg").read_text()


def _home() -> None:
    st.switch_page(script("Data"))


def navigation() -> Any:
    st.set_page_config(page_icon=_picture("icon"), layout="wide", initial_sidebar_state=230)
    st.session_state["navigated"] = True
    keep_downloads()
    sections = {
        section: [st.Page(script(name), title=name, icon=_ICONS[name]) for name in pages]
        for section, pages in _SECTIONS.items()
    }
    # The default page has no address of its own, and Data needs one.
    sections[""].append(st.Page(_home, title="ForecastLab", default=True, visibility="hidden"))
    return st.navigation(sections, expanded=True)


@contextmanager
def page(name: str, purpose: str, title: str | None = None) -> Iterator[Workspace]:
    """Set a page up, and turn any refusal inside it into a plain message."""
    if "navigated" not in st.session_state:
        # A page's address, opened first on a new server, runs without app.py until this is called.
        navigation()
        st.rerun()
    st.set_page_config(
        page_title=f"{name} · ForecastLab", page_icon=_picture("icon"), layout="wide"
    )
    st.logo(_picture("logo"), size="large")
    announce_sharing()
    workspace = visitors.current()
    workspace.follow_history()
    begin_draw()
    st.html(_STYLE)
    with st.container(key="unseen"):
        st.html(visitors.cookie_script(workspace) + _DOUBLE_CLICKS, unsafe_allow_javascript=True)
    with st.container(horizontal=True, key="heading"):
        st.title(title or name, anchor=False, width="content")
        st.caption(purpose)
    pinned = st.empty()
    if workspace.notice:  # As a toast, which outlasts the redraw that ends a fit.
        st.toast(md(workspace.notice), icon=":material/info:", duration=_NOTICE_SECONDS)
        workspace.notice = None
    try:
        yield workspace
    except _NotReady as missing:
        st.info(missing.message, icon=":material/info:")
        link(missing.page, f"Go to {missing.page}")
    except Exception as error:
        st.error(md(explain(error)), icon=":material/error:")
    with st.sidebar:
        _sidebar(workspace)
    if workspace.problem:  # No control has shown it.
        with pinned.container(key="pinned"):
            refusal(workspace.problem_at)


@contextmanager
def panel() -> Iterator[None]:
    """A refusal inside shows as a message in its place, and the rest of the page still draws."""
    try:
        yield
    except ForecastLabError as error:
        st.info(md(error), icon=":material/info:")


class _NotReady(Exception):
    def __init__(self, message: str, page: str):
        self.message, self.page = message, page


def require(ready: object, message: str, page: str) -> None:
    """End a page that was opened too early, saying what is missing and linking there."""
    if not ready:
        raise _NotReady(message, page)


def require_data(workspace: Workspace) -> None:
    require(workspace.source, "There is no data yet. Upload a file or pick a sample first.", "Data")
    require(workspace.has_data, "The file cannot be read yet. The Data page says why.", "Data")


def finding(text: str) -> None:
    """What a page or chart found, in a sentence. The text is escaped here."""
    st.markdown(f":primary[:material/lightbulb:] {md(text)}")


def link(name: str, label: str) -> None:
    st.page_link(script(name), label=label, icon=_ICONS[name])


def next_step(name: str, label: str) -> None:
    st.divider()
    st.page_link(
        script(name),
        label=f"**Next: {label}**",
        icon=":material/arrow_forward:",
        icon_position="right",
    )


def _sidebar(workspace: Workspace) -> None:
    if not workspace.has_data:
        st.caption("The file is not read yet." if workspace.source else "No data yet.")
    else:
        series, names = workspace.series, workspace.titles
        if len(names) > 1:
            bound(
                st.selectbox,
                f"Series ({len(names):,})",
                series.name,
                lambda name: setattr(workspace, "selected", name),
                key="sidebar.series",
                options=list(names),
                format_func=names.get,
            )
        else:
            st.markdown(f"**{md(series.title)}**")
        steps = " → ".join(step.title for step in workspace.experiment.steps) or "none"
        size = f"{counted(len(series), 'point')}, {series.calendar.describe()}"
        st.caption(f"{md(size)}  \nPreprocessing: {md(steps)}")
    if workspace.unsaved:
        st.warning("A run could not be saved. History says why, and can download it.")
    if workspace.unfinished():
        _running_work(workspace)


@st.fragment(run_every=2)
def _running_work(workspace: Workspace) -> None:
    unfinished = workspace.unfinished()
    if not unfinished:
        st.rerun()
    for purpose, job in unfinished.items():
        st.progress(job.fraction(), f"{purpose}…")
