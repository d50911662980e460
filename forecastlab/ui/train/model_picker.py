"""Choosing models, and their settings."""

from collections.abc import Callable
from typing import Any, get_args

import streamlit as st

from forecastlab.analysis.seasons import main_season
from forecastlab.models.base import Family, Model
from forecastlab.models.baselines import Baseline
from forecastlab.models.calendar.model import Calendar
from forecastlab.models.composite import Combination, Hybrid
from forecastlab.models.registry import MODELS
from forecastlab.settings import as_text
from forecastlab.transforms import STEPS
from forecastlab.ui.controls import bound, safely, settings_form
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace

Change = Callable[[Model], Any]
_OWN_STEPS = ("log", "difference")


def model_picker(workspace: Workspace) -> None:
    """Every model by family; a click adds or removes it."""
    chosen = {model.name for model in workspace.experiment.models}
    with st.container(gap="xsmall"):
        for family in get_args(Family):
            names = [name for name, model in MODELS.items() if model.family == family]
            advice = "\n\n".join(
                f"**{MODELS[name].title}**: {MODELS[name].advice}" for name in names
            )
            row = st.container(horizontal=True, vertical_alignment="center")
            row.markdown(family, help=advice, width=115)
            with row.container():
                bound(
                    st.pills,
                    family,
                    [name for name in names if name in chosen],
                    lambda picked, names=names: _pick(workspace, names, picked),  # type: ignore[misc]
                    key=f"train.family.{family}",
                    options=names,
                    selection_mode="multi",
                    format_func=lambda name: MODELS[name].title,
                    label_visibility="collapsed",
                    wrap=True,
                )


def _pick(workspace: Workspace, family: list[str], picked: list[str]) -> None:
    kept = [m for m in workspace.experiment.models if m.name in picked or m.name not in family]
    new = [name for name in picked if all(model.name != name for model in kept)]
    workspace.update(models=[*kept, *new])


def model_cards(workspace: Workspace) -> None:
    experiment = workspace.experiment
    for index, (label, model) in enumerate(
        zip(experiment.labels(), experiment.models, strict=True)
    ):
        card = st.expander(
            f"**{md(label)}** · {model.advice}",
            key=f"train.card.{index}.{model.name}",
            on_change="rerun",
        )
        if card.open:
            with card:
                _card(workspace, index, model)


def _card(workspace: Workspace, index: int, model: Model) -> None:
    def put(*models: Model) -> None:
        others = workspace.experiment.models
        workspace.update(models=[*others[:index], *models, *others[index + 1 :]])

    key = f"train.model.{index}.{model.name}"
    if isinstance(model, Baseline):
        st.caption("A baseline has no settings, and always sees the raw values.")
        return
    _parts(workspace, model, put, key)
    settings_form(model, put, key=key)
    _lists(model, put, key)
    _steps(workspace, model, put, key)
    with st.container(horizontal=True):
        twin = model.replace(label=None)
        st.button(
            "Duplicate",
            key=f"{key}.twin",
            icon=":material/content_copy:",
            on_click=safely(put, model, twin),
            help="Add the same model again, to try other settings beside it.",
        )
        st.button(
            "Reset", key=f"{key}.reset", icon=":material/undo:", on_click=safely(put, type(model)())
        )
        st.button("Remove", key=f"{key}.remove", icon=":material/delete:", on_click=safely(put))


def _lists(model: Model, put: Change, key: str) -> None:
    """Settings whose slider gives one number can be typed as a list instead."""
    titles = {"lags": "Or a list of lags", "hidden": "Or units per layer"}
    examples = {"lags": "1, 2, 3, 24, 168", "hidden": "32, 16"}
    names = [name for name, each in model.declared().items() if each.listable]
    for cell, name in zip(st.columns(3, gap="medium") if names else (), names, strict=False):
        value = getattr(model, name)

        def typed(text: str, name: str = name) -> None:
            items = text.replace(",", " ").replace("+", " ").split()
            put(model.replace(**{name: items or None}))

        with cell:
            text = as_text(value).replace("+", ", ") if isinstance(value, tuple) else ""
            bound(
                st.text_input,
                titles[name],
                text,
                typed,
                key=f"{key}.{name}.list",
                placeholder=examples[name],
            )


def _parts(workspace: Workspace, model: Model, put: Change, key: str) -> None:
    """A composite is built from models with their defaults, or from those already set up here."""
    if not isinstance(model, Combination | Hybrid | Calendar):
        return
    own = model.parts()
    every = [*(kind() for kind in MODELS.values()), *workspace.experiment.models, *own]
    simple = {
        str(each): each
        for each in every
        if each in own or each.family not in ("Composites", "Automatic")
    }
    if isinstance(model, Calendar):
        bound(
            st.selectbox,
            "Partner",
            model.partner and str(model.partner),
            lambda picked: put(model.replace(partner=simple.get(picked))),
            key=f"{key}.partner",
            options=list(simple),
            index=None,
            placeholder="None",
            help=model.declared()["partner"].help,
        )
        return
    if isinstance(model, Combination):
        bound(
            st.multiselect,
            "Models to combine",
            list(dict.fromkeys(map(str, own))),
            lambda picked: put(model.replace(of=[simple[name] for name in picked])),
            key=f"{key}.of",
            options=list(simple),
        )
        return
    for cell, name, part in zip(st.columns(2), ("base", "learner"), own, strict=True):
        with cell:
            bound(
                st.selectbox,
                name.capitalize(),
                str(part),
                lambda picked, name=name: put(model.replace(**{name: simple[picked]})),  # type: ignore[misc]
                key=f"{key}.{name}",
                options=list(simple),
                help=model.declared()[name].help,
            )


def _steps(workspace: Workspace, model: Model, put: Change, key: str) -> None:
    sources = {"Shared": None, "Its own": model.steps or _OWN_STEPS, "None": ()}
    now = "Shared" if model.steps is None else "Its own" if model.steps else "None"
    which, own = st.columns([1, 2], gap="medium")
    with which:
        bound(
            st.segmented_control,
            "Preprocessing",
            now,
            lambda picked: put(model.replace(steps=sources[picked])),
            key=f"{key}.steps",
            options=list(sources),
            required=True,
            help="Shared steps are the ones on the Prepare page.",
        )
    if model.steps:
        chosen, season = [str(step) for step in model.steps], main_season(workspace.series)
        offered = [
            *STEPS,
            *[f"difference:lag={season}"] * (season > 1),
            *map(str, workspace.experiment.steps),
        ]
        with own:
            bound(
                st.multiselect,
                "Its steps, in order",
                list(dict.fromkeys(chosen)),
                lambda picked: put(model.replace(steps=picked)),
                key=f"{key}.own",
                options=list(dict.fromkeys([*offered, *chosen])),
                accept_new_options=True,
                help="Pick steps, or type one with settings, such as smooth:method=loess.",
            )
