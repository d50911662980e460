"""Keeping a download on the server until the browser has fetched it.

Streamlit sweeps its files after every redraw of any visitor, and a file that is made on a press
survives one sweep. A progress bar in another tab would delete it within two seconds.
"""

import time
from collections.abc import Callable

import streamlit as st
from streamlit import runtime
from streamlit.runtime.media_file_manager import MediaFileManager

_SECONDS_BETWEEN_SWEEPS = 30


def space_sweeps(files: MediaFileManager, clock: Callable[[], float] = time.monotonic) -> None:
    sweep, last = files.remove_orphaned_files, clock()

    def when_due() -> None:
        nonlocal last
        if clock() - last >= _SECONDS_BETWEEN_SWEEPS:
            last = clock()
            sweep()

    files.remove_orphaned_files = when_due  # type: ignore[method-assign]


@st.cache_resource(show_spinner=False)
def keep_downloads() -> None:
    if runtime.exists():
        space_sweeps(runtime.get_instance().media_file_mgr)
