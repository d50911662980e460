"""The ranked table."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from forecastlab.charts.comparison import seeds_figure
from forecastlab.evaluation.scoring.metrics import QUANTILE_LOSS, describe
from forecastlab.evaluation.scoring.scores import SPLITS, metric_columns, undefined_reasons
from forecastlab.evaluation.scoring.significance import TESTS_EXPLAINED
from forecastlab.export.verdict_tables import seed_spread, significance_table
from forecastlab.models.parsing import title_of
from forecastlab.ui.compare.overlay import overlay
from forecastlab.ui.compare.view import BASELINE, Comparison
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, download_csv, figures_to_the_right, table
from forecastlab.ui.text import md
from forecastlab.ui.train.testing import repeats_control
from forecastlab.ui.visitors import current

USUAL_METRICS = ["rmse", "mae", "mape", "smape", "mase", "relative_rmse", QUANTILE_LOSS]


def score_table(
    scores: pd.DataFrame, keys: Sequence[str], metrics: Sequence[str], name: str, **options: Any
) -> Any:
    """Scores under their titles, each with its meaning, and why any is undefined."""
    extras = ["seconds"] * ("step" not in keys) + ["reason"] * bool(scores["reason"].any())
    config = {
        **{
            c: st.column_config.Column(describe(c).title, help=describe(c).meaning) for c in metrics
        },
        "step": "Periods ahead",
        "seconds": st.column_config.NumberColumn("Training (s)", format="%.2f"),
        "reason": st.column_config.Column("Why it failed", width="large"),
    }
    shown = scores[[*keys, *metrics, *extras]]
    event = table(shown, name, scores, column_config=config, placeholder="–", **options)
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
    overlay(view, view.scored, "backtest chart")
    table_place = st.container()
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
                help="Models learn from the training span, and settle their choices on validation. "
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
                format_func=title_of,
                help="The simple forecast that the others must beat. It starts as the better of "
                "Naive (the last value again) and Seasonal naive (the last season again).",
            )
        offered = metric_columns(view.levels if split == "test" else None)
        metrics = remembered(
            st.multiselect,
            "Scores in the table",
            [column for column in USUAL_METRICS if column in offered],
            key="compare.metrics",
            options=offered,
            format_func=lambda column: describe(column).title,
        )
        if remembered(st.toggle, "By how far ahead", False, key="compare.by_step"):
            by_step = view.results.scores([split], by_step=True, baseline=view.baseline)
            score_table(by_step, ["model", "step"], metrics, "scores by periods ahead")
        if len(view.verdict.tests):
            st.caption(TESTS_EXPLAINED)
            tests = significance_table(view.verdict)
            table(
                tests, "significance", view.verdict.tests, column_config=figures_to_the_right(tests)
            )
        if len(spread := seed_spread(view.results.repeats)):
            table(spread, "spread over seeds")
        download_csv("Every backtest forecast (CSV)", "backtest", lambda: view.results.backtest)
    with table_place:
        if split != "test":
            st.warning(
                f"These scores are for the **{split} span**, which models learn from or are "
                "settled on. The chart and the verdict above are for the test span.",
                icon=":material/visibility:",
            )
        _ranked_table(view, split, metrics, offered)


def _ranked_table(view: Comparison, split: str, metrics: list[str], offered: list[str]) -> None:
    place = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ranking = remembered(
            st.selectbox,
            "Rank by",
            "rmse",
            key="compare.rank_by",
            options=[column for column in offered if describe(column).best != "near"],
            format_func=lambda column: describe(column).title,
            width=220,
        )
        other = " The verdict above is on RMSE." if ranking != "rmse" else ""
        st.caption(describe(ranking).meaning + other)
        if view.results.seeded(view.series.name):
            repeats_control(current(), "compare.repeats", width=220)
    repeats = view.results.repeats
    if split == "test" and len(repeats):
        place, strip = place.columns([2, 1], gap="medium")
        with strip:
            metric = ranking if ranking in repeats and ranking != "relative_rmse" else "rmse"
            figure = seeds_figure(view.scores(), repeats, metric, view.colours)
            told = "A dot for each seed (random start), and ◇ at the mean. The table has the first."
            chart(figure, "seeds", lambda: st.caption(told), lambda: repeats)
    with place:
        shown = metrics if ranking in metrics else [ranking, *metrics]
        name = "ranking" if split == "test" else f"{split} scores"
        score_table(view.scores(split, ranking), ["model"], shown, name)
