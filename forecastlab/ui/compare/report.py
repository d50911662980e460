"""One model's report: its equation or layers, estimates, residual tests, and its three fits."""

from typing import Any

import streamlit as st

from forecastlab.charts.layers import layers_figure
from forecastlab.export import model_report as titles
from forecastlab.export.equations import as_html
from forecastlab.export.model_report import FIT_TITLES, ModelReport
from forecastlab.models.parsing import PER_SERIES, title_of
from forecastlab.ui.compare.view import Comparison
from forecastlab.ui.controls import remembered, safely
from forecastlab.ui.display import chart, figures_to_the_right, table
from forecastlab.ui.forecast.downloads import result_of
from forecastlab.ui.shell import finding
from forecastlab.ui.text import md
from forecastlab.ui.train.model_settings import put_models
from forecastlab.ui.visitors import current
from forecastlab.ui.workspace import Workspace

_FITS_HELP = (
    "A model is fitted three times: on the start of the training data, to be validated; on all the "
    "training data, to be tested; and on all the data, to forecast."
)


def report_panel(view: Comparison) -> None:
    workspace = current()
    with st.container(horizontal=True, gap="medium"):
        label = view.pick_model("compare.model").label
        use = remembered(
            st.segmented_control,
            "Fitted",
            "test",
            key="compare.fit",
            options=list(FIT_TITLES),
            format_func=FIT_TITLES.get,
            required=True,
            help=_FITS_HELP,
        )
    with st.spinner("Working it out…"):
        report = result_of(workspace, view.results).model_report(label, fit=use)
    finding(report.whose)
    if lines := report.description.equation:
        st.html(f'<p class="equation">{as_html(lines)}</p>')
    _tables(report, view.colours[label])
    with st.expander(
        "The three fits side by side",
        bool(report.description.searched),
        key=f"compare.fits.{label}",
        on_change="rerun",
    ) as fits:
        if fits.open:
            _side_by_side(workspace, report)


def _tables(report: ModelReport, colour: str) -> None:
    tables = report.tables()
    exact = {
        titles.ESTIMATES: report.coefficients,
        titles.RESIDUAL_TESTS: report.residual_tests,
        titles.CANDIDATES: report.candidates,
    }

    def show(title: str, headed: bool = True) -> None:
        if title in tables:
            if headed:
                st.markdown(f"**{title}**")
            table(
                tables[title],
                title.lower(),
                exact.get(title),
                caption=f"{title}: {report.whose}",
                column_config=figures_to_the_right(tables[title]),
            )

    left, right = (each.container(gap="xsmall") for each in st.columns(2, gap="medium"))
    with left:
        if layers := report.description.layers:
            chart(layers_figure(layers, colour), "layers", numbers=lambda: report.layers)
        show(titles.ESTIMATES)
        if report.notes:
            st.caption(md(" ".join(report.notes)))
    with right:
        show(titles.LAYERS)
        show(titles.CRITERIA)
        show(titles.RESIDUAL_TESTS)
        st.caption(md(report.residual_finding))
    for title in (titles.CANDIDATES, titles.SETTINGS):
        if title in tables:
            with st.expander(f"{title} ({len(tables[title])})"):
                show(title, headed=False)


def _side_by_side(workspace: Workspace, report: ModelReport) -> None:
    with st.spinner("Fitting it on all the data…"):
        fits = report.fits
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            md(f"{report.search_finding} Any standard errors are in brackets."), width="stretch"
        )
        if (searched := report.description.searched) and report.model != PER_SERIES:
            leaks = report.fit == "forecast"
            st.button(
                "Fix these orders" if "p" in searched else "Fix this form",
                icon=":material/push_pin:",
                disabled=leaks,
                help="This fit has seen the test span, so its choice would flatter the test."
                if leaks
                else md(f"Use {report.summary} in all three fits, and test it again."),
                on_click=safely(_fix, workspace, report.model, searched),
            )
    table(fits, "fits", caption=f"The fits of {report.title}", height="content")


def _fix(workspace: Workspace, label: str, searched: dict[str, Any]) -> None:
    experiment = workspace.experiment
    model = experiment.models[experiment.labels().index(label)]
    put_models(workspace, workspace.model_ids.id_of(label), model.replace(**searched))
    workspace.notice = f"{title_of(label)} no longer searches. To undo that, reset it on Train."
