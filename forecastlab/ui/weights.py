"""Asking before the pretrained model's weights are downloaded, and showing them arrive."""

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.models.pretrained.download import HUB, KNOWN_SIZES, Download, megabytes, size_of
from forecastlab.models.pretrained.model import sources_of
from forecastlab.models.pretrained.weights import NotDownloaded, locate
from forecastlab.ui import server
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace

_SIZES = Key[dict[str, int]]("weights.sizes")
_REFRESH_SECONDS = 0.5
_downloads: dict[str, Download] = {}


def weights_notice(workspace: Workspace) -> None:
    """What the chosen models still lack. Only its button ever starts a download."""
    for source in sources_of(workspace.experiment.models):
        try:
            locate(source)
        except NotDownloaded:
            if server.is_shared():
                told = f"Ask this server's operator to run: forecastlab download {source}"
                st.info(md(f"The pretrained model is not here yet. {told}"), icon=":material/info:")
                continue
            with st.container(border=True, gap="xsmall"):
                _offer(workspace, source)
        except ForecastLabError as error:
            st.info(md(error), icon=":material/info:")


def _offer(workspace: Workspace, source: str) -> None:
    download = _downloads.get(source)
    if download and not download.finished:
        _progress(source, download)
        return
    sizes = KNOWN_SIZES | workspace.view.get(_SIZES, {})
    size = f" ({megabytes(sizes[source])})" if source in sizes else ""

    def look_up() -> None:
        workspace.view.set(_SIZES, sizes | {source: size_of(source)})

    def start() -> None:
        if source not in _downloads or _downloads[source].finished:
            _downloads[source] = Download(source, sizes[source])

    with st.container(horizontal=True, vertical_alignment="center"):
        told = (
            f"The pretrained model needs the weights of {source}{size}. They are downloaded once, "
            f"from {HUB}. None of your data is sent."
        )
        st.markdown(f":primary[:material/download:] {md(told)}", width="stretch")
        st.button(
            f"Download{size}" if size else "Look up their size",
            key=f"weights.{source}",
            type="primary",
            on_click=safely(start if size else look_up),
        )
    if download and download.problem:
        st.error(md(download.problem), icon=":material/error:")


@st.fragment(run_every=_REFRESH_SECONDS)
def _progress(source: str, download: Download) -> None:
    if download.finished:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        told = f"Downloading {source}: {megabytes(download.received)} of {megabytes(download.size)}"
        st.progress(min(download.received / max(download.size, 1), 1.0), md(told))
        st.button("Cancel", key=f"weights.{source}.cancel", on_click=download.cancel)
