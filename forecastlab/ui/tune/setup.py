"""What to tune: the model, its ranges and the search."""

from collections.abc import Callable

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Model
from forecastlab.models.baselines import Baseline
from forecastlab.models.parsing import title_of
from forecastlab.models.registry import MODELS
from forecastlab.runtime.store import Record
from forecastlab.settings import Declared
from forecastlab.studies.ranges import Range, parse_range, range_text, tunable
from forecastlab.studies.search import Sweep
from forecastlab.studies.suggestions import preset, preset_titles, usual_range
from forecastlab.studies.tuning import Tuning
from forecastlab.ui.controls import (
    bound,
    for_series,
    remembered,
    settings_form,
    slider_stops,
    worded,
)
from forecastlab.ui.text import md
from forecastlab.ui.view import Key, ModelKey
from forecastlab.ui.workspace import Workspace

TUNING, SETUP_TITLE = "Tuning", "Model, ranges and search"
_MODEL = ModelKey("tune.model")
_SWEEPS = Key[dict[tuple[str, str], Sweep]]("tune.sweeps")
"""By a model's id and its kind."""
_TYPED = Key[bool]("tune.typed")
_TYPING_HELP = (
    "List values, as in 3, 6, 12. Or give a span and a count: 3..24/5 tries five values from 3 to "
    "24."
)
_MOST_SLIDER_POINTS = 12


def _candidates(workspace: Workspace) -> dict[str, Model]:
    """The Train page's models, with their settings, and every other model with its defaults."""
    experiment = workspace.experiment
    every = {name: model() for name, model in MODELS.items()}
    every |= dict(zip(experiment.labels(), experiment.models, strict=True))
    return {label: model for label, model in every.items() if not isinstance(model, Baseline)}


def asked(workspace: Workspace) -> Tuning:
    """The sweep that the controls describe, with no trial run yet."""
    models, label = _candidates(workspace), chosen_label(workspace)
    experiment = workspace.experiment.replace(models=(models[label],))
    subject: Record = workspace.record(experiment, (workspace.series,))
    sweeps, kind = workspace.view.get(_SWEEPS, {}), models[label].name
    # A model that was tuned before it joined the Train page had no id then.
    sweep = sweeps.get((workspace.model_ids.id_of(label), kind)) or sweeps.get((label, kind))
    return Tuning(subject, sweep or Sweep(ranges=preset(experiment, workspace.series)))


def chosen_label(workspace: Workspace) -> str:
    models = _candidates(workspace)
    own = [label for label in workspace.experiment.labels() if label in models and label != "auto"]
    wanted = workspace.chosen(_MODEL)
    return wanted if wanted and wanted in models else next(iter(own), "mlp")


def remember(workspace: Workspace, label: str, model: Model, sweep: Sweep) -> None:
    workspace.choose(_MODEL, label)
    own = (workspace.model_ids.id_of(label), model.name)
    workspace.view.set(_SWEEPS, workspace.view.get(_SWEEPS, {}) | {own: sweep})


def setup_panel(workspace: Workspace) -> None:
    """It folds away when work starts, to make room for the results."""
    study = workspace.studies.get(TUNING)
    key = f"tune.setup.{study.result.identity if study else ''}"
    with st.expander(SETUP_TITLE, study is None, key=key):
        _controls(workspace)


def _controls(workspace: Workspace) -> None:
    tuning, models, label = asked(workspace), _candidates(workspace), chosen_label(workspace)
    experiment, series, sweep = tuning.subject.experiment, tuning.series, tuning.sweep
    known = tunable(tuning.model)

    def change(new: Sweep) -> None:
        remember(workspace, label, tuning.model, new)

    def use(ranges: dict[str, str]) -> None:
        change(sweep.replace(ranges=ranges))

    def vary(keys: list[str]) -> None:
        use({key: sweep.ranges.get(key) or usual_range(experiment, series, key) for key in keys})

    first, second = st.columns([1, 2], gap="medium")
    with first:
        bound(
            st.selectbox,
            "Model",
            label,
            lambda new: workspace.choose(_MODEL, new),
            key="tune.choice",
            options=list(models),
            format_func=title_of,
            help="Settings that are not varied stay as they are on the Train page.",
        )
    with second:
        bound(
            st.multiselect,
            "Settings to vary",
            tuning.keys,
            vary,
            key=f"tune.keys.{tuning.model.name}",
            options=list(known),
            format_func=lambda key: known[key].title,
        )
    presets = {title: preset(experiment, series, title) for title in preset_titles(tuning.model)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.pills,
            "Ready-made sweeps",
            next((title for title, own in presets.items() if set(own) == set(sweep.ranges)), None),
            lambda title: use(presets[title]) if title else None,
            key=f"tune.preset.{tuning.model.name}",
            options=list(presets),
            help="A sweep trains the model once for each combination of settings, and ranks them.",
        )
        st.space("stretch")
        typed = remembered(st.toggle, "Type the values", False, key=_TYPED, help=_TYPING_HELP)
    for start in range(0, len(tuning.keys), 3):
        for cell, key in zip(st.columns(3, gap="medium"), tuning.keys[start:], strict=False):
            with cell:
                _range_control(
                    tuning,
                    known[key],
                    typed,
                    lambda text, key=key: use({**sweep.ranges, key: text}),  # type: ignore[misc]
                )
    count, refused = trial_count(tuning)
    in_use = {"trials": count} if count and not sweep.seconds else None
    settings_form(sweep, change, key="tune.sweep", columns=4, in_use=in_use)
    if refused:
        st.warning(md(refused), icon=":material/warning:")


def trial_count(tuning: Tuning) -> tuple[int, str]:
    """How many trials it would run; or none, with the reason why it cannot start."""
    try:
        return tuning.sweep.count(tuning.ranges) if tuning.keys else 0, ""
    except ForecastLabError as error:
        return 0, str(error)


def _range_control(
    tuning: Tuning, declared: Declared, typed: bool, use: Callable[[str], None]
) -> None:
    model, text = tuning.model, tuning.sweep.ranges[declared.key]
    now, key = parse_range(model, declared.key, text), f"tune.range.{model.name}.{declared.key}"

    def checked(new: str) -> None:
        parse_range(model, declared.key, new)
        use(new)

    def picked(values: list[str]) -> None:
        if not values:
            raise ForecastLabError(f"{declared.title} needs at least one value to try.")
        checked(range_text(values))

    if declared.kind in ("bool", "choice"):
        options = list(dict.fromkeys([*(declared.choices or ("true", "false")), *now.values]))
        shared = {"options": options, "format_func": worded, "help": declared.help}
        bound(st.multiselect, declared.title, list(now.values), picked, key=key, **shared)
    elif now.continuous and declared.high and now.points <= _MOST_SLIDER_POINTS and not typed:
        stops = slider_stops(for_series(declared, len(tuning.series)))
        _span_control(now, stops, checked, key, grid=tuning.sweep.search == "grid")
    else:
        help = f"{declared.help} {_TYPING_HELP}"
        bound(st.text_input, declared.title, text, checked, key=f"{key}.text", help=help)


def _span_control(
    now: Range, stops: list[float], use: Callable[[str], None], key: str, grid: bool
) -> None:
    ends = now.values[0], now.values[-1]

    def slid(new: tuple[float, float]) -> None:
        if new[0] == new[1]:
            raise ForecastLabError("A range needs two different ends. Move one of them.")
        use(f"{new[0]}..{new[1]}/{now.points}")

    bound(
        lambda label, **options: st.select_slider(label, value=ends, **options),
        now.declared.title,
        ends,
        slid,
        key=key,
        options=sorted({*stops, *ends}),
        format_func=worded,
        help=now.declared.help,
    )
    if grid:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            bound(
                st.number_input,
                "Values to try",
                now.points,
                lambda points: use(f"{ends[0]}..{ends[1]}/{points}"),
                key=f"{key}.points",
                min_value=2,
                max_value=_MOST_SLIDER_POINTS,
                width=125,
            )
            st.caption(md(", ".join(map(worded, now.values))))
