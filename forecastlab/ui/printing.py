"""The controls of a figure for print. Its width and greyscale hold for every figure."""

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from forecastlab.export.images import as_plain
from forecastlab.export.print_style import PrintStyle, titles_of
from forecastlab.ui.controls import bound
from forecastlab.ui.view import Key
from forecastlab.ui.visitors import current

GREYSCALE, _WIDTH = Key[bool]("print.greyscale"), Key[float]("print.width")
_TEXTS = ("Title", "Horizontal axis", "Vertical axis")
_LONGEST_TEXT = 200


def greyscale_control(key: str) -> bool:
    view = current().view
    return bound(
        st.toggle,
        "Greyscale",
        view.get(GREYSCALE, False),
        lambda on: view.set(GREYSCALE, on),
        key=key,
        help="Black and grey, with a different dash for each line.",
    )


def print_controls(figure: go.Figure, name: str) -> PrintStyle:
    view, texts = current().view, []
    st.markdown("**For print**")
    for cell, label, title in zip(
        [st.container(), *st.columns(2)], _TEXTS, titles_of(figure), strict=True
    ):
        # A label that was typed for one series or score must not end up on another.
        own = as_plain(title.text)
        key = Key[str](f"print.{name}.{label}.{own}")
        with cell:
            shown = view.get(key, own)
            texts.append(
                bound(
                    st.text_input,
                    label,
                    shown,
                    partial(view.set, key),
                    key=key,
                    max_chars=_LONGEST_TEXT,
                )
            )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        width = bound(
            st.number_input,
            "Width (cm)",
            view.get(_WIDTH, PrintStyle.width),
            partial(view.set, _WIDTH),
            key=f"print.{name}.width",
            min_value=6.0,
            max_value=30.0,
            step=0.5,
            format="%.1f",
            help="16 fills an A4 page's text, and 8 a journal's column.",
        )
        greyscale = greyscale_control(f"print.{name}.greyscale")
    return PrintStyle(width, texts[0], texts[1], texts[2], greyscale)
