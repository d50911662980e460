"""Which workspace belongs to which browser, and how long an idle one is kept."""

import re
import secrets
import threading
import time

import streamlit as st

from forecastlab.ui import server
from forecastlab.ui.workspace import Workspace

_COOKIE = "forecastlab_visitor"
_TOKEN = re.compile(r"[0-9a-f]{32}")
_IDLE_SECONDS = 12 * 3600
_MOST_WORKSPACES = 200
_SECONDS_TO_SAVE = 10

_workspaces: dict[str, Workspace] = {}
_lock = threading.Lock()


def current() -> Workspace:
    if "visitor" not in st.session_state:
        token = str(st.context.cookies.get(_COOKIE, ""))
        st.session_state["visitor"] = token if _TOKEN.fullmatch(token) else secrets.token_hex(16)
    visitor = st.session_state["visitor"]
    # The same cookie never leads from a proxy to the local user's workspace.
    key = f"forwarded {visitor}" if server.is_forwarded() else visitor
    with _lock:
        workspace = _workspaces.pop(key, None) or Workspace(visitor)
        workspace.last_seen = time.time()
        _workspaces[key] = workspace
        _forget_idle()
    return workspace


def _forget_idle() -> None:
    """Oldest first, and empty ones before any that hold data."""
    for key, each in sorted(_workspaces.items(), key=lambda item: item[1].source is not None):
        idle = time.time() - each.last_seen
        crowded = len(_workspaces) > _MOST_WORKSPACES and idle > 1
        if crowded or (idle > _IDLE_SECONDS and not each.unfinished()):
            _workspaces.pop(key).open(None)
            for study in each.studies.values():
                study.cancel()


def interrupt_all_work() -> None:
    """End the workers, and wait briefly while each run saves what it had finished."""
    server.close_workers()
    deadline = time.monotonic() + _SECONDS_TO_SAVE
    for workspace in list(_workspaces.values()):
        for work in workspace.unfinished().values():
            work.wait(max(deadline - time.monotonic(), 0))


def cookie_script(workspace: Workspace) -> str:
    """Streamlit can read a cookie but not set one, so the page does."""
    cookie = f"{_COOKIE}={workspace.visitor}; path=/; max-age=31536000; SameSite=Strict"
    secure = '(location.protocol === "https:" ? "; Secure" : "")'
    return f'<script>document.cookie = "{cookie}" + {secure};</script>'
