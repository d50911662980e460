"""What all of a server's visitors share."""

import atexit
import os

import streamlit as st

from forecastlab.dashboard import is_loopback
from forecastlab.runtime.memory import Memory
from forecastlab.runtime.workers import Workers


def is_shared() -> bool:
    """Whether visitors are different people, and must be kept apart."""
    address = st.get_option("server.address") or ""
    return bool(os.environ.get("FORECASTLAB_SHARED")) or not is_loopback(address)


@st.cache_resource(show_spinner=False)
def workers() -> Workers:
    started = Workers.start(cluster=os.environ.get("FORECASTLAB_CLUSTER"))
    atexit.register(started.close)
    return started


@st.cache_resource(show_spinner=False)
def local_memory() -> Memory:
    return Memory()
