"""What all of a server's visitors share."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlsplit

import streamlit as st

from forecastlab.dashboard import is_loopback
from forecastlab.errors import ForecastLabError
from forecastlab.home import home
from forecastlab.runtime.cache import Cache
from forecastlab.runtime.job import (
    load_network_libraries,
    load_regression_libraries,
    load_usual_libraries,
)
from forecastlab.runtime.store import Store
from forecastlab.runtime.store.checkpoints import remove_ownerless_checkpoints
from forecastlab.runtime.workers import Workers

_MOST_FITS = 1000
_HISTORY_MB = 500
_NETWORK_WORKERS = 2
"""TensorFlow takes 700 MB in each."""
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via")
_BEHIND_A_PROXY = "proxy"
"""The value of FORECASTLAB_SHARED on a server that has visitors and a local user too."""

_started_workers: list[Workers] = []


def is_shared() -> bool:
    """Return whether this session is a visitor's, who must be kept apart from everyone else."""
    return _serves_only_visitors() or is_forwarded()


def _serves_only_visitors() -> bool:
    declared = os.environ.get("FORECASTLAB_SHARED", "") not in ("", _BEHIND_A_PROXY)
    return declared or not is_loopback(st.get_option("server.address") or "")


def is_forwarded() -> bool:
    """Return whether this session came through a proxy.

    The answer is remembered, since a session has no headers while its browser is disconnected.
    """
    if shows_a_proxy(st.context.headers):
        st.session_state["forwarded"] = True
    return bool(st.session_state.get("forwarded"))


def shows_a_proxy(headers: Mapping[str, str]) -> bool:
    """Return whether a request has a proxy's header, or was meant for another address than ours."""
    for name, value in headers.items():
        if name.lower().startswith(_PROXY_HEADERS):
            return True
        if name.lower() in ("host", "origin") and not _names_this_machine(value):
            return True
    return False


def _names_this_machine(address: str) -> bool:
    try:
        return is_loopback(urlsplit(address if "//" in address else f"//{address}").hostname or "")
    except ValueError:
        return False


def announce_sharing() -> None:
    """Tell the code that knows no Streamlit that this server has visitors, once it has any."""
    if is_shared() and not os.environ.get("FORECASTLAB_SHARED"):
        os.environ["FORECASTLAB_SHARED"] = _BEHIND_A_PROXY


def folder(visitor: str) -> Path:
    """A visitor's folder is named by a digest, so that listing the folders lets nobody in."""
    if not is_shared():
        return home()
    return home() / "visitors" / hashlib.sha256(visitor.encode()).hexdigest()[:32]


def store(visitor: str) -> Store:
    remove_ownerless_checkpoints()
    quota = _limit("FORECASTLAB_HISTORY_MB", _HISTORY_MB) * 2**20 if is_shared() else None
    return Store(folder(visitor) / "history", quota)


def admit(fits: int, queued: int) -> None:
    """Refuse work that would take a visitor past their share of a shared server."""
    most = _limit("FORECASTLAB_MOST_FITS", _MOST_FITS)
    if fits + queued > most:
        others = f", and {queued:,} are already waiting" * bool(queued)
        raise ForecastLabError(
            f"On this server each visitor may queue {most:,} fits. This needs {fits:,}{others}. "
            f"Ask for fewer series, models or trials{', or wait' * bool(queued)}."
        )


def _limit(variable: str, usual: int) -> int:
    given = os.environ.get(variable, "")
    return max(int(given), 1) if given.isdecimal() else usual


def _still_usable(started: Workers) -> bool:
    """A cluster that was lost is connected to afresh."""
    if started.usable:
        return True
    started.close()
    return False


@st.cache_resource(show_spinner=False, validate=_still_usable)
def workers() -> Workers:
    started = Workers.start(cluster=os.environ.get("FORECASTLAB_CLUSTER"))
    _started_workers.append(started)
    return started


def close_workers() -> None:
    """End the workers, if any were started. That interrupts all the work that is running."""
    while _started_workers:
        _started_workers.pop().close()


def warm_up(sliders: bool = False) -> None:
    """Workers import their libraries while a visitor is still choosing a file, or a model."""
    workers().keep_warm(load_usual_libraries)
    if sliders:
        workers().keep_warm(load_regression_libraries)
        workers().keep_warm(load_network_libraries, _NETWORK_WORKERS)


@st.cache_resource(show_spinner=False)
def local_cache() -> Cache:
    return Cache()
