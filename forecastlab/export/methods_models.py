"""For the methods: one model as it was fitted, with its resolved settings and its papers."""

import re

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.export.model_report import ModelReport, in_words, steps_in_words
from forecastlab.export.references import Citations
from forecastlab.models.base import Model
from forecastlab.models.baselines import Baseline
from forecastlab.models.composite import Combination, Hybrid
from forecastlab.models.parsing import settled_on, title_of
from forecastlab.models.pretrained.weights import DEFAULT_SOURCE
from forecastlab.wording import counted, listed

_NOT_WORTH_STATING = {"seconds", "drivers", "last_value", "across_series", "calendar_effects"}
_NOT_WORTH_STATING |= {"lags", "centre"}
_OFF_AT_ONE = {"members", "unroll", "degree"}


def model_sentences(report: ModelReport, outcome: Outcome, cite: Citations) -> str:
    model, told, summary = report.chosen_model, report.description, _in_a_sentence(report.summary)
    title = title_of(outcome.model_label)
    if isinstance(model, Baseline):
        return f"The baseline {title} used {summary}."
    if told.constant:
        return f"{title} repeated the last value, since its training values never changed."
    text = f"{title}{cite.of(*_methods_of(settled_on(model, outcome.recipe)))} was fitted"
    if model.steps:
        names = [name for step in model.steps for name in (step.name, getattr(step, "method", ""))]
        text += f" after {steps_in_words(model.steps)}{cite.of(*names)}"
    comma, members = "," * bool(model.steps), outcome.recipe or isinstance(model, Combination)
    if isinstance(model, Hybrid):
        text += f"{comma} as {model.base.title}, with {model.learner.title} trained on its errors"
        text += f" ({report.summary})."
    elif told.inputs and told.resolved:
        text += f"{comma} to these inputs: {'; '.join(told.inputs)}."
    elif members and " · " in summary:
        how, _, named = summary.partition(": ")
        text += f"{comma} as {how} {listed([*map(_in_a_sentence, named.split(' · '))])}."
    else:
        text += "." if summary == model.title else f"{comma} as {summary}."
    if len(told.candidates) and not model.parts() and not members:
        search = cite.of("order search") if model.name == "arima" else ""
        text += f" That was chosen among {len(told.candidates)} candidates by AICc{search}"
        text += (
            f", the best of {told.shortlisted_from} in the first fit."
            if told.shortlisted_from
            else "."
        )
    elif (told.inputs or not told.equation) and (stated := _stated_settings(report)):
        text += f" Its settings were: {', '.join(stated)}."
    if told.layers and told.parameters:
        text += f" It had {counted(told.parameters, 'parameter')} in all."
    return text


def _stated_settings(report: ModelReport) -> list[str]:
    """Those that were given, and those that are on and not plain from its inputs."""
    declared, given = report.chosen_model.declared(), report.chosen_model.changed()
    stated = []
    for key, value in report.settings.items():
        off = value in (0, None, "none", "auto") or (value == 1 and key in _OFF_AT_ONE)
        if declared[key].kind != "other" and (
            key in given or not (off or key in _NOT_WORTH_STATING)
        ):
            title = "training windows" if key == "rows" else _lowered(declared[key].title)
            stated.append(f"{title} = {in_words(value).replace(', ', '+')}")
    return stated


def with_parts(model: Model) -> list[Model]:
    return [model, *(each for part in model.parts() for each in with_parts(part))]


def _methods_of(model: Model) -> list[str]:
    """The keys of the works that it rests on."""
    found = []
    for each in with_parts(model):
        if isinstance(each, Combination) and len(each.of) == 1:
            continue
        if each.weight_sources() in ([], [DEFAULT_SOURCE]) or each.parts():
            found += [each.name, getattr(each, "variant", ""), getattr(each, "optimizer", "")]
        found += ["ridge"] * (each.name == "linear" and getattr(each, "penalty", 0) > 0)
    return found


def _in_a_sentence(summary: str) -> str:
    return _lowered(summary) if summary.startswith("The ") else re.sub("^A ", "a ", summary)


def _lowered(title: str) -> str:
    """For the middle of a sentence. "AR order" and "C" stay as they are."""
    return title[0].lower() + title[1:] if title[1:2].islower() else title
