"""The workbench's results: the overlay, the scoreboard and the last tries."""

import numpy as np
import streamlit as st

from forecastlab.analysis.wording import span_name
from forecastlab.charts.base import series_figure
from forecastlab.charts.overlay import overlay_figure
from forecastlab.evaluation.core.plan import Split, validation_origins
from forecastlab.models.learners.loss_curves import reading_of
from forecastlab.models.parsing import title_of
from forecastlab.runtime.scoreboard import Scoreboard
from forecastlab.runtime.workbench import Entry, Try
from forecastlab.ui.display import chart, scored_view
from forecastlab.ui.model_choice import forecast_button
from forecastlab.ui.shell import finding, script
from forecastlab.ui.text import md
from forecastlab.ui.train.tries import tries_list
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import column_format, counted

_HEIGHT = 330
_NAME = "validation chart"
_WHY_VALIDATION = (
    "The validation span is the end of the training data. Trying settings on it keeps the test "
    "span unseen, and so fair. The errors here are a little too good, since you choose the "
    "settings by them. RMSE is the typical error, with big misses weighing more."
)


def results_panel(workspace: Workspace, split: Split, entry: Entry | None) -> None:
    bench, history = workspace.bench, workspace.series.head(split.test)
    if bench.baseline is None:
        finding("There is no validation span to try settings on. Compare still tests the models.")
        chart(series_figure(history, height=_HEIGHT), _NAME)
        return
    board, label = Scoreboard(bench, bench.baseline), entry.trial.label if entry else None
    if entry and entry.failure:
        st.error(
            md(f"{title_of(entry.trial.label)} failed. {entry.failure}"), icon=":material/error:"
        )
    else:
        waiting = f"The baseline to beat is {bench.baseline.title}."
        finding((entry and board.finding(entry)) or waiting)
    current = {k: now.outcome for k, each in bench.entries.items() if (now := each.shown[0])}
    outcomes = list((current | {bench.baseline.label: bench.baseline}).values())
    now, before = entry.shown if entry else (None, None)
    colours = workspace.colours([bench.baseline.label])
    top, bottom = st.container(gap="xsmall"), st.container()
    with bottom:
        view = scored_view(history, split.validation, split.horizon, "train.range")
    figure = overlay_figure(
        history,
        outcomes,
        colours,
        split="validation",
        span=view,
        leading=label,
        earlier=before.outcome if before else None,
        height=_HEIGHT,
    )
    span = span_name(history, split.validation, split.test - 1)
    length, unit = split.test - split.validation, history.calendar.unit
    how = f"forecast {counted(split.horizon, unit)} at a time"
    if length < workspace.experiment.evaluation.horizon_for(workspace.series):
        how = f"can score only {counted(min(length, split.horizon), unit)} ahead"
    if any(e.trial.model.is_costly() or e.trial.assumptions for e in bench.entries.values()):
        origins = validation_origins(workspace.series, split, few_origins=True)
        if len(origins) < len(validation_origins(history, split, few_origins=False)):
            how += f", from only {counted(len(origins), 'starting point')}"
    told = f"**Validation span**, {md(span)}, {how}."

    def beside() -> None:
        st.caption(told, help=_WHY_VALIDATION)
        if label:
            forecast_button(workspace, label, type="tertiary")

    with top:
        chart(figure, _NAME, beside)
        scores, tries = st.columns([4, 3], gap="medium")
    with scores, st.container(key="scoreboard"):
        _scoreboard(board, colours, label)
    if entry:
        with tries:
            tries_list(workspace, board, entry)
    if now:
        with st.container(horizontal=True):
            st.caption(md(_account(now, len(workspace.dataset.series))), width="stretch")
            help = "Its equation or layers, estimates and residual tests, on Compare."
            if st.button(
                "Its report",
                key="train.report",
                type="tertiary",
                icon=":material/description:",
                help=help,
            ):
                workspace.view.set(Key[str]("compare.tab"), "Report")
                workspace.view.set(Key[str]("compare.model"), now.outcome.label)
                st.switch_page(script("Compare"))


def _account(made: Try, series_count: int) -> str:
    outcome = made.outcome
    told = [f"{outcome.summary}.", *outcome.notes, f"Trained in {outcome.seconds:,.2f} s."]
    if "curves" in outcome.tables:
        told.insert(1, reading_of(outcome.tables["curves"]))
    if made.trial.learns_across(series_count):
        told.append("Here it learns from this series alone; on Compare, from all of them.")
    return " ".join(told)


def _scoreboard(board: Scoreboard, colours: dict[str, str], selected: str | None) -> None:
    scores = board.scores()
    written = column_format(score.rmse for score in scores)
    rows = ["| Model | Error (RMSE) | vs baseline | vs last try |", "|:--|--:|--:|--:|"]
    for score in scores:
        entry, title = board.entries.get(score.label), md(title_of(score.label))
        dot = f':color[●]{{foreground="{colours[score.label]}"}}'
        cells = [written(score.rmse), _change(score.on_baseline), _change(score.on_last_try)]
        if score is scores[0]:
            cells[1] = ":gray[baseline]"
        elif entry and entry.job:
            cells = [":gray[training…]", "", ""]
        elif entry and np.isnan(score.rmse):
            cells[0] = ":red[failed]" if entry.failure else ":gray[not trained]"
        name = f"**{title}**" if score.label == selected else title
        rows.append(f"| {dot} {name} | {' | '.join(cells)} |")
    st.markdown("\n".join(rows))


def _change(share: float) -> str:
    if np.isnan(share):
        return ""
    if not round(100 * share):
        return "same"
    return f":green[▼ {-share:,.0%}]" if share < 0 else f":red[▲ {share:,.0%}]"
