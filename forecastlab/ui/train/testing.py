"""How models are tested: horizon, split and scheme."""

import pandas as pd
import streamlit as st

from forecastlab.charts.training import folds_figure, split_figure
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.bands import USUAL_LEVELS
from forecastlab.evaluation.core.plan import Evaluation, backtest_split
from forecastlab.evaluation.scoring.findings import split_finding
from forecastlab.ui.controls import bound, safely, settings_form, slider_stops, tabs
from forecastlab.ui.display import chart
from forecastlab.ui.shell import finding, panel
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted, number

_REPEATS = (1, 3, 5, 10, 20, 30, 50)
_SCHEMES = {"rolling": "Rolling origin", "fixed": "Fixed origin", "window": "Rolling window"}


def horizon_control(workspace: Workspace, key: str) -> None:
    series, plan = workspace.series, workspace.experiment.evaluation
    horizon, declared = plan.horizon_for(series), Evaluation.declared()["horizon"]
    stops = [stop for stop in slider_stops(declared) if stop <= max(len(series) // 2, 24)]
    bound(
        st.select_slider,
        f"Horizon ({series.calendar.unit}s)",
        horizon,
        lambda steps: workspace.update_evaluation(horizon=steps),
        key=key,
        options=sorted({*stops, horizon}),
        help=declared.help,
    )


def testing_panel(workspace: Workspace) -> None:
    plan = workspace.experiment.evaluation
    first, second, third = st.columns(3, gap="medium")
    with first:
        _test_span(workspace)
    with second:
        bound(
            st.selectbox,
            "How to test",
            plan.scheme,
            lambda new: workspace.update_evaluation(scheme=new),
            key="train.scheme",
            options=list(_SCHEMES),
            format_func=_SCHEMES.get,
            help=Evaluation.declared()["scheme"].help,
        )
    with third:
        repeats_control(workspace, "train.repeats")
    with panel():
        _split(workspace)


def repeats_control(workspace: Workspace, key: str, **layout: int) -> None:
    repeats, declared = workspace.experiment.evaluation.repeats, Evaluation.declared()["repeats"]
    bound(
        st.selectbox,
        declared.title,
        repeats,
        lambda new: workspace.update_evaluation(repeats=new),
        key=key,
        options=sorted({*_REPEATS, repeats}),
        format_func=lambda count: counted(count, "seed"),
        help=declared.help,
        **layout,
    )


def _split(workspace: Workspace) -> None:
    series = workspace.series
    split = workspace.experiment.backtest_split(series)
    finding(split_finding(series, split))
    views = tabs(["Spans", "Forecasts"], "train.view")
    for name, figure in (("Spans", split_figure), ("Forecasts", folds_figure)):
        if views[name].open:
            with views[name]:
                chart(figure(series, split), f"test {name.lower()}")


def _test_count(workspace: Workspace) -> int:
    try:
        split = backtest_split(workspace.series, workspace.experiment.evaluation)
    except ForecastLabError:
        return 1  # The split panel says what is wrong.
    return len(workspace.series) - split.test


def _test_unit(workspace: Workspace) -> str:
    test = workspace.experiment.evaluation.test
    if isinstance(test, int):
        return "Count"
    return (
        "Date" if test and not test.endswith("%") and workspace.series.calendar.dated else "Share"
    )


def _test_values(workspace: Workspace) -> dict[str, int | str]:
    """The present test span, said each way."""
    series, count = workspace.series, _test_count(workspace)
    share = min(max(round(100 * count / len(series)), 1), 60)
    values: dict[str, int | str] = {"Share": f"{share}%", "Count": count}
    if series.calendar.dated:
        values["Date"] = series.times[-count].date().isoformat()
    return values


def _test_span(workspace: Workspace) -> None:
    unit, test = _test_unit(workspace), workspace.experiment.evaluation.test
    value = _test_values(workspace)[unit]
    shared = {
        "key": f"train.test.{unit}",
        "help": "The latest part, kept back to score the models.",
    }

    def change(new: object) -> None:
        workspace.update_evaluation(test=str(new))

    if unit == "Share":
        shares = [f"{share}%" for share in range(1, 61)]
        shown = test if test in shares else value
        bound(st.select_slider, "Test share", shown, change, options=shares, **shared)
    elif unit == "Count":
        bound(st.number_input, "Test points", test, change, step=1, **shared)
    else:
        day, times = pd.Timestamp(value).date(), workspace.series.times
        limits = {"min_value": times[0].date(), "max_value": times[-1].date()}
        bound(st.date_input, "Test from", day, change, format="YYYY-MM-DD", **limits, **shared)


def rare_testing_controls(workspace: Workspace) -> None:
    experiment = workspace.experiment
    plan, values = experiment.evaluation, _test_values(workspace)
    first, second, third = st.columns(3, gap="medium")
    with first:
        bound(
            st.segmented_control,
            "Give the test span as",
            _test_unit(workspace),
            lambda unit: workspace.update_evaluation(test=values[unit]),
            key="train.unit",
            options=list(values),
            required=True,
        )
    with second:
        bound(
            st.text_input,
            "Validation span",
            "" if plan.validation is None else str(plan.validation),
            lambda text: workspace.update_evaluation(validation=text.strip() or None),
            key="train.validation",
            placeholder="20%",
            help=plan.declared()["validation"].help,
        )
    with third:
        seed = experiment.declared()["seed"]
        bound(
            st.number_input,
            seed.title,
            experiment.seed,
            lambda new: workspace.update(seed=new),
            key="train.seed",
            step=1,
            help=seed.help,
        )
    settings_form(
        plan,
        lambda new: workspace.update(evaluation=new),
        key="train.plan",
        only=["stride", "refit", "window", "intervals", "nonnegative", "floor", "ceiling"],
        tuck_rare=False,
        points=len(workspace.series),
        in_use=_plan_in_use(workspace),
    )
    levels_control(workspace, "train.levels")


def _plan_in_use(workspace: Workspace) -> dict[str, float]:
    try:
        split = workspace.experiment.backtest_split(workspace.series)
    except ForecastLabError:
        return {}
    return {"stride": split.stride, "refit": split.refit, "window": split.test - split.start}


def bounds_notice(workspace: Workspace) -> None:
    """They hold for every model and series, and are easily forgotten."""
    plan = workspace.experiment.evaluation
    limits = {"above": plan.floor, "below": plan.ceiling}
    if told := [f"{side} {number(at)}" for side, at in limits.items() if at is not None]:
        st.button(
            md(f"Every forecast is held {' and '.join(told)}. Lift that"),
            key="bounds.lift",
            wrap=True,
            type="tertiary",
            icon=":material/vertical_align_center:",
            on_click=safely(workspace.update_evaluation, floor=None, ceiling=None),
        )


def levels_control(workspace: Workspace, key: str) -> None:
    levels = workspace.experiment.evaluation.levels
    bound(
        st.multiselect,
        "Bands (prediction intervals)",
        [f"{level:g}%" for level in levels],
        lambda picked: workspace.update_evaluation(levels=[p.strip("% ") for p in picked]),
        key=key,
        options=[f"{level:g}%" for level in sorted({*USUAL_LEVELS, *levels})],
        accept_new_options=True,
        help="How often each band should hold. Type any other level.",
    )
