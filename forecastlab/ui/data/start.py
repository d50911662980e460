"""The first screen: upload, paste or pick a sample."""

import base64
from functools import cache

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.charts.base import ACCENT, thinned
from forecastlab.dashboard import SAMPLES, Sample
from forecastlab.errors import ForecastLabError
from forecastlab.experiment import Experiment
from forecastlab.reading import Source, load
from forecastlab.ui.controls import refusal, refused_at
from forecastlab.ui.data.switching import uploaded, uploader
from forecastlab.ui.history.continuing import recent_work
from forecastlab.ui.leaving import way_back
from forecastlab.ui.workspace import Workspace

_CARDS_ACROSS = 4
_SKETCH_POINTS = 700


def first_screen(workspace: Workspace) -> None:
    def use() -> None:
        if upload := uploaded("data.file"):
            upload.open(workspace)

    way_back(workspace)
    left, right = st.columns(2, gap="medium", border=True)
    with left:
        st.markdown("**:material/upload_file: Upload a file**")
        uploader("Upload a file", "data.file", use)
        st.caption(
            "CSV, text, Excel, OpenDocument, JSON or Parquet, just as you downloaded it. Titles, "
            "footers, gaps and local date and number formats are all fine. Several files with the "
            "same columns are joined."
        )
    with right, st.form("data.paste", border=False):
        st.markdown("**:material/content_paste: Or paste from a spreadsheet**")
        st.text_area(
            "Pasted data",
            key="data.pasted",
            height=76,
            placeholder="Month      Sales\n2024-01   120",
            label_visibility="collapsed",
        )
        st.form_submit_button(
            "Use pasted data", on_click=refused_at("data.paste", _paste, workspace)
        )
        refusal("data.paste")
    recent_work(workspace)
    st.subheader("Or try a sample", anchor=False)
    for first in range(0, len(SAMPLES), _CARDS_ACROSS):
        cards = st.columns(_CARDS_ACROSS)
        for card, sample in zip(cards, SAMPLES[first:], strict=False):
            with card, st.container(gap=None, border=True, height="stretch"):
                st.html(_sketch(sample.file))
                st.button(
                    f"**{sample.title}**",
                    type="tertiary",
                    icon=":material/arrow_forward:",
                    icon_position="right",
                    on_click=_open_sample,
                    args=(workspace, sample),
                )
                st.caption(sample.character)


def _paste(workspace: Workspace) -> None:
    text = st.session_state["data.pasted"]
    if not text.strip():
        raise ForecastLabError("Nothing was pasted yet. Copy the cells, and paste them in the box.")
    workspace.open(Source("pasted.csv", text.encode(errors="replace")))


def _open_sample(workspace: Workspace, sample: Sample) -> None:
    settings = {"data": sample.options, "inputs": {"holidays": sample.holidays}}
    workspace.open(load(sample.path), Experiment.parse(settings))


@cache
def _sketch(file: str) -> str:
    """A small picture of a sample's first series."""
    sample = next(each for each in SAMPLES if each.file == file)
    table = pd.read_csv(sample.path, nrows=_SKETCH_POINTS)
    for column in sample.options.get("series", ()):
        table = table[table[column] == table[column][0]]
    values = table[sample.options.get("value", table.columns[-1])].dropna().to_numpy(float)
    kept = thinned(values, 300)
    heights = 38 - 36 * (values[kept] - values.min()) / np.ptp(values)
    points = " ".join(
        f"{x:.1f},{y:.1f}" for x, y in zip(300 * kept / kept[-1], heights, strict=True)
    )
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 300 40" preserveAspectRatio="none">'
        f'<polyline points="{points}" fill="none" stroke="{ACCENT}" stroke-width="1.3" '
        'stroke-linejoin="round" vector-effect="non-scaling-stroke"/></svg>'
    )
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return f'<img alt="" src="{source}" style="width: 100%; height: 40px">'
