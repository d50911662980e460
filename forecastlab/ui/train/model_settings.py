"""The selected model's settings."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from forecastlab.analysis.seasons import main_season
from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Model
from forecastlab.models.baselines import Baseline
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.models.composite import Combination, Hybrid
from forecastlab.models.parsing import title_of
from forecastlab.models.registry import MODELS
from forecastlab.settings import as_text
from forecastlab.transforms import STEPS, Steps
from forecastlab.ui.controls import bound, safely, settings_form, tabs
from forecastlab.ui.text import md
from forecastlab.ui.view import TRAIN_MODEL
from forecastlab.ui.workspace import Workspace

Change = Callable[[Model], Any]
_MORE_HEIGHT = 290
_LISTED_LAST = ("members", "label", "adjust_bias")
_OWN_STEPS = ("log", "difference")


def put_models(workspace: Workspace, model_id: str, *models: Model) -> None:
    """Put these in the place of the model with that id, and select the last of them."""
    experiment, label = workspace.experiment, workspace.model_ids.label_of(model_id)
    if label is None or label not in experiment.labels():
        return  # A second click on Remove, before the page was drawn again.
    index, others = experiment.labels().index(label), experiment.models
    changed = experiment.replace(models=[*others[:index], *models, *others[index + 1 :]])
    titles = [title_of(each) for each in changed.labels()]
    if any(model.label and titles.count(title_of(model.label)) > 1 for model in models):
        raise ForecastLabError("Another model goes by that name. Choose another label.")
    workspace.experiment = changed
    if models:
        workspace.choose(TRAIN_MODEL, workspace.experiment.labels()[index + len(models) - 1])


def with_steps(workspace: Workspace, model: Model, steps: Steps, shared: bool) -> Model:
    """The model under the steps that it was tried with. Once `shared`, it stays so if it can."""
    if not shared or isinstance(model, Baseline):
        return model.replace(steps=None if shared else steps)
    if steps == workspace.experiment.steps:
        return model.replace(steps=None)
    named = " → ".join(step.title for step in steps) or "none"
    workspace.notice = (
        f"{model.title} now has the steps that it was tried with ({named}), and no longer follows "
        "the Prepare page. To undo that, set Preprocessing to Shared, under More."
    )
    return model.replace(steps=steps)


def model_card(workspace: Workspace, label: str, points: int) -> None:
    """`points` is how many the model is fitted on."""
    experiment, entry = workspace.experiment, workspace.bench.entries.get(label)
    model = experiment.models[experiment.labels().index(label)]
    key = f"train.model.{label}.{model.name}"
    model_id = workspace.model_ids.id_of(label)

    def put(*models: Model) -> None:
        put_models(workspace, model_id, *models)

    def form(rare: bool, group: str = "") -> None:
        declared = model.declared().values()
        names = [each.key for each in declared if (each.rare, each.group) == (rare, group)]
        names.sort(key=lambda name: name in _LISTED_LAST)
        in_use = entry.in_use() if entry else None
        shared: dict[str, Any] = {"columns": 1, "tuck_rare": False, "points": points}
        settings_form(model, put, key=key, only=names, in_use=in_use, **shared)

    actions = {
        "Duplicate": ("content_copy", (model, model.replace(label=None))),
        "Reset": ("undo", (type(model)(label=model.label),)),
        "Remove": ("close", ()),
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{md(title_of(label))}**", help=model.advice, width="stretch")
        for action, (icon, models) in actions.items():
            st.button(
                f":material/{icon}:",
                key=f"{key}.{action.lower()}",
                type="tertiary",
                help=action,
                on_click=safely(put, *models),
            )
    if isinstance(model, Baseline):
        st.caption("A baseline has no settings, and always sees the raw values.")
        return
    main, more = tabs(["Main settings", "More"], f"{key}.tab").values()
    if main.open:
        with main, st.container(gap="xxsmall"):
            if not isinstance(model, CalendarModel):
                _parts(workspace, model, put, key)
            if all(each.rare or each.kind == "other" for each in model.declared().values()):
                st.caption(model.advice)
            form(rare=False)
    if more.open:
        with more, st.container(height=_MORE_HEIGHT, border=False, gap="xsmall", key="scrolling"):
            for group in dict.fromkeys(
                each.group for each in model.declared().values() if each.group
            ):
                with st.expander(group):
                    form(rare=True, group=group)
            _steps(workspace, model, put, key)
            if isinstance(model, CalendarModel):
                _parts(workspace, model, put, key)
            form(rare=True)
            _lists(model, put, key)


def _lists(model: Model, put: Change, key: str) -> None:
    """Settings whose slider gives one number can be typed as a list instead."""
    titles = {"lags": "A list of lags", "hidden": "Units per layer"}
    examples = {"lags": "1, 2, 3, 24, 168", "hidden": "32, 16"}
    names = [name for name, each in model.declared().items() if each.listable]
    for name in names:
        value = getattr(model, name)

        def typed(text: str, name: str = name) -> None:
            items = text.replace(",", " ").replace("+", " ").split()
            put(model.replace(**{name: items or None}))

        text = as_text(value).replace("+", ", ") if isinstance(value, tuple) else ""
        bound(
            st.text_input,
            titles[name],
            text,
            typed,
            key=f"{key}.{name}.list",
            placeholder=examples[name],
        )


def spec_title(spec: str) -> str:
    """`mlp:lags=3` as a list shows it: MLP (lags=3)."""
    name, _, settings = spec.partition(":")
    return f"{title_of(name)} ({settings})" if settings else title_of(name)


def _member_title(model: Model) -> str:
    """The members of `auto` differ only in their partners, so those are named first."""
    if not (isinstance(model, CalendarModel) and model.partner and not model.share):
        return spec_title(str(model))
    regression = model.replace(partner=None, share=CalendarModel().share)
    return f"{spec_title(str(model.partner))}, after {spec_title(str(regression))}"


def _parts(workspace: Workspace, model: Model, put: Change, key: str) -> None:
    """A composite is built from models with their defaults, or from those already set up here."""
    if not isinstance(model, Combination | Hybrid | CalendarModel):
        return
    own = model.parts()
    every = [*(kind() for kind in MODELS.values()), *workspace.experiment.models, *own]
    simple = {
        str(each): each
        for each in every
        if each in own or each.family not in ("Composites", "Automatic")
    }
    if isinstance(model, CalendarModel):
        bound(
            st.selectbox,
            "Partner",
            model.partner and str(model.partner),
            lambda picked: put(model.replace(partner=simple.get(picked))),
            key=f"{key}.partner",
            options=list(simple),
            format_func=spec_title,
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
            format_func=lambda spec: _member_title(simple[spec]),
            options=list(simple),
        )
        return
    for name, part in zip(("base", "learner"), own, strict=True):
        bound(
            st.selectbox,
            name.capitalize(),
            str(part),
            lambda picked, name=name: put(model.replace(**{name: simple[picked]})),  # type: ignore[misc]
            key=f"{key}.{name}",
            options=list(simple),
            format_func=spec_title,
            help=model.declared()[name].help,
        )


def _steps(workspace: Workspace, model: Model, put: Change, key: str) -> None:
    sources = {"Shared": None, "Its own": model.steps or _OWN_STEPS, "None": ()}
    now = "Shared" if model.steps is None else "Its own" if model.steps else "None"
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
