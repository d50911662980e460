"""Carrying on with saved work from the Data page: recent runs, and a file that continues one."""

from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from forecastlab.errors import ForecastLabError
from forecastlab.reading import DataOptions
from forecastlab.runtime.store.continuing import Candidate, Candidates, find_candidates
from forecastlab.runtime.store.newer import new_data_choices
from forecastlab.runtime.store.updating import roll_plan_forward
from forecastlab.ui.controls import remembered
from forecastlab.ui.history.checking import show_check
from forecastlab.ui.history.listing import model_titles
from forecastlab.ui.history.reopening import reopen, start_update
from forecastlab.ui.shell import link, script
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import capitalised, shortened

_MOST_RECENT = 3
_CONTINUED_RUN = Key[str]("data.continued_run")


def recent_work(workspace: Workspace) -> None:
    """The latest finished run on each file."""
    try:
        runs = workspace.store.runs()
    except ForecastLabError:
        return  # History says what is wrong.
    runs = runs[runs["kind"].str.contains("forecast|backtest") & (runs["status"] == "finished")]
    runs = runs.drop_duplicates(["data", "name"]).head(_MOST_RECENT)
    if runs.empty:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Recent work", anchor=False, width="content")
        st.caption("To bring a plan up to date, upload its newer file.")
        link("History", "All runs")
    for card, (_, run) in zip(st.columns(_MOST_RECENT), runs.iterrows(), strict=False):
        with card, st.container(gap=None, border=True, height="stretch"):
            pressed = st.button(
                f"**{md(shortened(run['name'] or run['data']))}**",
                key=f"data.recent.{run['id']}",
                type="tertiary",
                icon=":material/arrow_forward:",
                icon_position="right",
            )
            made = f"{run['created'].day} {run['created']:%b %Y}"
            st.caption(md(f"{made}. {run['kind'].capitalize()}: {model_titles(run['models'])}"))
        if pressed:
            _open(workspace, run["id"])


def _open(workspace: Workspace, run: str) -> None:
    record = workspace.store.open(run)
    page = reopen(workspace, record, run)
    if record.plan_label:
        page = "Overview" if len(record.series) > 1 else "Forecast"
    st.switch_page(script(page))


def _find_candidates(workspace: Workspace, choices: DataOptions) -> Candidates:
    assert workspace.source is not None
    dataset = workspace.dataset if workspace.has_data else None
    with suppress(ForecastLabError):  # An offer is not worth an error.
        return find_candidates(workspace.store, workspace.source, choices, dataset)
    return Candidates()


def offer_to_continue(workspace: Workspace) -> None:
    """Offer to update the plan that the file continues, or say why the file cannot."""
    source, choices = workspace.source, workspace.experiment.data
    if source is None or workspace.last_plan is not None:
        return
    inputs = (source, workspace.has_data, new_data_choices(DataOptions(), choices))
    candidates = workspace.view.kept(
        "continued", inputs, lambda: _find_candidates(workspace, choices)
    )
    if earlier := candidates.finished_update(source, None, choices):
        made = earlier.record.created
        with _banner(f"You brought a plan up to date with this file on {made.day} {made:%b}."):
            if st.button("Open that plan", type="primary"):
                _open(workspace, earlier.run)
        return
    plan = candidates.plan or candidates.same_period
    if plan and plan.file_age == "newer":
        _offer_update(workspace, candidates, plan)
    elif plan and not plan.record.was_made_from(source):
        _explain_refusal(workspace, candidates, plan)


def _banner(text: str) -> DeltaGenerator:
    """Draw a sentence in a box, and return the place beside it for buttons."""
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", border=True):
        st.markdown(f":primary[:material/history:] {md(text)}", width="stretch")
        return st.container(horizontal=True, wrap=False, width="content", gap="xsmall")


def _offer_update(workspace: Workspace, candidates: Candidates, plan: Candidate) -> None:
    offered = {each.run: each for each in (plan, candidates.passed_over) if each}
    plan = offered.get(workspace.view.get(_CONTINUED_RUN, ""), plan)
    with _banner(f"This file continues {plan.describe()}."):
        if len(offered) > 1:
            with st.popover("Another", type="tertiary"):
                remembered(
                    st.radio,
                    "The forecast to continue",
                    plan.run,
                    key=_CONTINUED_RUN,
                    options=list(offered),
                    format_func=lambda run: md(capitalised(offered[run].describe())),
                )
        check = st.button(
            "See how that forecast did", icon=":material/fact_check:", type="tertiary"
        )
        update = plan.holds_the_past and st.button(
            "Bring the plan up to date",
            type="primary",
            icon=":material/update:",
            help="Keeps the plan's settings, models and future overrides, and your corrections to "
            "this file. Shows how the last forecast did.",
        )
    if check:
        show_check(workspace, plan.run)
    if update:
        _update(workspace, candidates, plan, workspace.experiment.data)


def _explain_refusal(workspace: Workspace, candidates: Candidates, plan: Candidate) -> None:
    with _banner(str(plan.refusal())):
        pressed = plan.file_age == "unfinished" and st.button(
            f"Count {plan.next_period()} as finished",
            icon=":material/update:",
            help="Brings the plan up to date with the days that the file has.",
        )
    if pressed:
        choices = workspace.experiment.data.replace(partial="keep")
        candidates = _find_candidates(workspace, choices)
        _update(workspace, candidates, candidates.plan or plan, choices)


def _update(
    workspace: Workspace, candidates: Candidates, plan: Candidate, choices: DataOptions
) -> None:
    read_as_one = workspace.has_data and len(workspace.dataset.series) == 1
    if choices.correct and read_as_one and len(plan.reading.series) > 1:
        st.error(
            "The plan reads this file as several series, and your corrections name none of them. "
            "Remove the corrections, and make them again after the update.",
            icon=":material/error:",
        )
        return
    start_update(workspace, roll_plan_forward(plan, candidates.same_period, None, choices))
    st.switch_page(script("Overview"))
