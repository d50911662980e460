"""From a name with settings to a model, wherever one is expected."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from forecastlab.models.base import Model
from forecastlab.models.limits import within_limits
from forecastlab.settings import parse_named, split_list

MODELS: dict[str, type[Model]] = {}
"""Filled by the registry, which imports every model, and so cannot be imported by one."""
PER_SERIES = "per_series"
"""The label under which each series has a model of its own."""


def parse_model(spec: Any) -> Model:
    within_limits(spec)
    return spec if isinstance(spec, Model) else parse_named(spec, MODELS, "model")


def settled_on(model: Model, recipe: Sequence[Any]) -> Model:
    """What a fit was made of: an automatic model's choice, or else the model itself."""
    return parse_model(recipe[0]) if recipe else model


def title_of(label: str) -> str:
    """A model's label as people read it: "MLP 2" for `mlp_2`. A user's own stays as it is."""
    name, _, suffix = label.rpartition("_")
    if label in MODELS or label == PER_SERIES:
        return MODELS[label].title if label in MODELS else "A model for each series"
    if name in MODELS and (suffix.isdecimal() or suffix == "baseline"):
        return f"{MODELS[name].title} {suffix}"
    return label


AnyModel = Annotated[SerializeAsAny[Model], BeforeValidator(parse_model)]
Models = Annotated[
    tuple[AnyModel, ...], BeforeValidator(within_limits), BeforeValidator(split_list)
]
