"""What all of a server's visitors share."""

import atexit
import hashlib
import os
from pathlib import Path

import streamlit as st

from forecastlab.dashboard import is_loopback
from forecastlab.errors import ForecastLabError
from forecastlab.home import home
from forecastlab.runtime.cache import Cache
from forecastlab.runtime.job import load_network_libraries, load_usual_libraries
from forecastlab.runtime.store import Store
from forecastlab.runtime.workers import Workers

_MOST_FITS = 1000
_HISTORY_MB = 500
_NETWORK_WORKERS = 2
"""TensorFlow takes 700 MB in each."""


def is_shared() -> bool:
    """Whether visitors are different people, and must be kept apart."""
    address = st.get_option("server.address") or ""
    return bool(os.environ.get("FORECASTLAB_SHARED")) or not is_loopback(address)


def announce_sharing() -> None:
    """To the code that knows no Streamlit, where `streamlit run` was given a public address."""
    if is_shared():
        os.environ["FORECASTLAB_SHARED"] = "1"


def folder(visitor: str) -> Path:
    """A visitor's folder is named by a digest, so that listing the folders lets nobody in."""
    if not is_shared():
        return home()
    return home() / "visitors" / hashlib.sha256(visitor.encode()).hexdigest()[:32]


def store(visitor: str) -> Store:
    quota = _limit("FORECASTLAB_HISTORY_MB", _HISTORY_MB) * 2**20 if is_shared() else None
    return Store(folder(visitor) / "history", quota)


def admit(fits: int, queued: int) -> None:
    """Refuse work that would take a visitor past their share of a shared server."""
    most = _limit("FORECASTLAB_MOST_FITS", _MOST_FITS)
    if is_shared() and fits + queued > most:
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
    atexit.register(started.close)
    return started


def warm_up(networks: bool = False) -> None:
    """Workers import their libraries while a visitor is still choosing a file, or a model."""
    workers().keep_warm(load_usual_libraries)
    if networks:
        workers().keep_warm(load_network_libraries, _NETWORK_WORKERS)


@st.cache_resource(show_spinner=False)
def local_cache() -> Cache:
    return Cache()
