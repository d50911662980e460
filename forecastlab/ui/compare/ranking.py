"""The ranked table, and the forecasts over the actual values."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from forecastlab.charts.forecast import context_start, overlay_figure
from forecastlab.evaluation.findings import moments
from forecastlab.evaluation.metrics import describe
from forecastlab.evaluation.outcome import Outcome
from forecastlab.evaluation.scores import SPLITS, metric_columns, undefined_reasons
from forecastlab.export.tables import to_csv
from forecastlab.ui.compare.view import BASELINE, Comparison
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, download, table, zoom
from forecastlab.ui.text import md

USUAL_METRICS = ["rmse", "mae", "mape", "smape", "mase", "relative_rmse"]
_ORIGINS_OFFERED = 500


def score_table(
    scores: pd.DataFrame, keys: Sequence[str], metrics: Sequence[str], name: str, **options: Any
) -> Any:
    """Scores under their titles, each with its meaning, and why any is undefined."""
    extras = ["seconds"] * ("step" not in keys) + ["reason"] * bool(scores["reason"].any())
    config = {
        **{
            c: st.column_config.Column(describe(c).title, help=describe(c).meaning) for c in metrics
        },
        **{key: st.column_config.Column(key.capitalize()) for key in keys},
        "seconds": st.column_config.NumberColumn("Training (s)", format="%.2f"),
        "reason": st.column_config.Column("Why it failed", width="large"),
    }
    shown = scores[[*keys, *metrics, *extras]]
    event = table(shown, name, scores, column_config=config, placeholder="undefined", **options)
    reasons = {
        f"{describe(column).title} is undefined where {reason}."
        for cell in scores["undefined"].unique()
        for column, reason in undefined_reasons(cell).items()
        if column in metrics
    }
    if reasons:
        st.caption(md(" ".join(sorted(reasons))))
    return event


def ranking_panel(view: Comparison) -> None:
    table_place = st.container()
    overlay(view, view.scored, "compare.overlay")
    with st.expander("More scores"):
        first, second = st.columns([2, 1], gap="medium")
        with first:
            split = remembered(
                st.segmented_control,
                "Span",
                "test",
                key="compare.split",
                options=SPLITS,
                format_func=str.capitalize,
                required=True,
                help="Models have seen the training span, and validation settled their choices. "
                "Only the test span is a fair measure, and only there are bands scored.",
            )
        with second:
            labels = [outcome.label for outcome in view.scored]
            remembered(
                st.selectbox,
                "Baseline",
                view.baseline if view.baseline in labels else labels[0],
                key=BASELINE,
                options=labels,
                help="It starts as the stronger of naive and seasonal naive in validation.",
            )
        metrics = remembered(
            st.multiselect,
            "Scores in the table",
            USUAL_METRICS,
            key="compare.metrics",
            options=metric_columns(view.levels if split == "test" else ()),
            format_func=lambda column: describe(column).title,
        )
        if remembered(st.toggle, "Per step ahead", False, key="compare.by_step"):
            by_step = view.results.scores([split], by_step=True, baseline=view.baseline)
            score_table(by_step, ["model", "step"], metrics, "scores per step")
        if len(view.verdict.tests):
            st.caption(
                "Diebold-Mariano tests on squared errors, allowing for leads that come and go "
                "over long stretches. Holm's method adjusts for the number of models."
            )
            table(view.verdict.tests, "significance")
        download(
            "Every backtest forecast (CSV)",
            "backtest",
            "csv",
            lambda: to_csv(view.results.backtest),
        )
    with table_place:
        score_table(
            view.scores(split),
            ["model"],
            metrics,
            "ranking" if split == "test" else f"{split} scores",
        )


def overlay(view: Comparison, outcomes: Sequence[Outcome], key: str, bands: bool = False) -> None:
    """Forecasts over the actual values, from a chosen origin or at a chosen step ahead."""
    series, rows = view.series, outcomes[0].rows("test")
    origins, horizon = rows["origin"].unique().tolist(), int(rows["step"].max())
    chosen: dict[str, Any] = {"origin": origins[0]} if horizon > 1 else {"step": 1}
    if len(origins) > 1 and horizon > 1:
        how, which = st.columns([1, 2], gap="medium")
        with how:
            modes = ["From one origin", "At one step ahead"]
            mode = remembered(
                st.segmented_control,
                "Show forecasts",
                modes[0],
                key=f"{key}.mode",
                options=modes,
                required=True,
                help="The origin is the last point that a forecast could see.",
                wrap=True,
            )
        with which:
            if mode == modes[0]:
                offered = origins[:: -(-len(origins) // _ORIGINS_OFFERED)]
                chosen = {
                    "origin": remembered(
                        st.select_slider,
                        "Origin",
                        offered[0],
                        key=f"{key}.origin",
                        options=offered,
                        format_func=moments(series, offered).get,
                    )
                }
            else:
                chosen = {
                    "step": remembered(
                        st.slider,
                        "Steps ahead",
                        1,
                        key=f"{key}.step",
                        min_value=1,
                        max_value=horizon,
                    )
                }
    if "step" in chosen:
        chosen["span"] = zoom(series, f"{key}.range", context_start(origins[0], horizon))
    levels = view.levels if bands else ()
    chart(
        overlay_figure(series, outcomes, view.colours, levels=levels, **chosen),
        "bands" if bands else "backtest chart",
    )
