"""The functions' keywords, and how they become an experiment."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict, get_origin

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.evaluation.planning.questions import Question, Scope
from forecastlab.experiment import Experiment
from forecastlab.models.base import Model
from forecastlab.models.inputs.events import Inputs
from forecastlab.quantities import Quantity
from forecastlab.reading import DataOptions
from forecastlab.reading.core.options import DateOrder, Merge, Shape
from forecastlab.series import Fill
from forecastlab.settings import Settings, suggest
from forecastlab.transforms import Step

Names: TypeAlias = str | Sequence[str]
ModelSpec: TypeAlias = str | Mapping[str, Any] | Model
"""A name with settings, such as "mlp:lags=12", or the same as a mapping with a "name"."""
StepSpec: TypeAlias = str | Mapping[str, Any] | Step

_GROUPS: dict[str, type[Settings]] = {
    "data": DataOptions,
    "evaluation": Evaluation,
    "inputs": Inputs,
    "question": Question,
    "planning": Planning,
}
# The command line repeats a flag in the singular; both spellings work here.
_SYNONYMS = {
    "model": "models",
    "prepare": "steps",
    "level": "levels",
    "quantile": "quantiles",
    "event": "events",
    "scenarios": "scenario",
    "overrides": "override",
}


class ReadOptions(TypedDict, total=False):
    """The rarer ways to say how data is read; docs/input.md explains each."""

    total: bool
    where: Names | Mapping[str, Any]
    sheet: str
    duplicates: Merge
    missing: Names | float | Sequence[float]
    driver: Names
    known_driver: Names
    driver_file: str
    fill: Fill
    encoding: str
    separator: str
    header: int
    decimal: Literal["point", "comma"]
    date_order: DateOrder
    shape: Shape
    quantity: Quantity
    aggregate: Merge
    partial: Literal["drop", "keep"]
    identical: Literal["drop", "keep"]
    offsets: Literal["local", "fixed", "utc"]
    start: str
    since: str
    until: str
    correct: Names | Mapping[str, float]
    abnormal: Names


class CompareOptions(ReadOptions, total=False):
    """Those, and the rarer settings of a run; docs/reference.md explains each."""

    validation: int | str
    scheme: Literal["rolling", "fixed", "window"]
    stride: int
    refit: int
    window: int
    intervals: Literal["conformal", "model", "garch"]
    nonnegative: bool
    reconcile: Literal["mint", "bottom_up"]
    point: Literal["mean", "median", "model"] | None
    floor: float
    ceiling: float
    quantiles: float | Sequence[float]
    repeats: int
    week_dates: Literal["start", "end"]
    future: Mapping[str, Sequence[float] | Mapping[Any, float]]
    assume: Names | Mapping[str, str]
    scenario: Names | Mapping[str, Names]
    model: ModelSpec | Sequence[ModelSpec]
    prepare: StepSpec | Sequence[StepSpec]
    level: float | Sequence[float]
    quantile: float | Sequence[float]
    event: Names | Mapping[str, str]
    above: float
    below: float
    of: Scope
    model_for: Names | Mapping[str, str]
    override: Names
    override_file: str
    ended: Names
    lead: int | str | Mapping[str, int]
    service: float
    period: Literal["step", "day", "week", "month", "quarter", "year"]
    measure: Literal["total", "mean", "last"]


class ForecastOptions(CompareOptions, total=False):
    test: int | str


def experiment_from(options: Mapping[str, Any]) -> Experiment:
    """Sort flat keyword options into an experiment's groups."""
    given = {_SYNONYMS.get(key, key): value for key, value in options.items() if value is not None}
    values: dict[str, Any] = {}
    for name, group in _GROUPS.items():
        own = {key: given.pop(key) for key in group.model_fields if key in given}
        values[name] = group.parse(_listed(group, own))
    for key in ("models", "steps"):
        if key in given:
            each = given.pop(key)
            values[key] = list(each) if isinstance(each, list | tuple) else [each]
    values["seed"] = given.pop("seed", 0)
    if given:
        known = ["models", "steps", "seed", *(k for g in _GROUPS.values() for k in g.model_fields)]
        wrong = next(iter(given))
        raise ForecastLabError(f"There is no option '{wrong}'. {suggest(wrong, known)}")
    return Experiment.parse(values)


def data_options(options: Mapping[str, Any]) -> DataOptions:
    return DataOptions.parse(_listed(DataOptions, options))


def _listed(group: type[Settings], options: Mapping[str, Any]) -> dict[str, Any]:
    """Accept one item, or a mapping of `KEY=VALUE` items, where a setting takes several."""
    listed = dict(options)
    for key, value in options.items():
        field = group.model_fields.get(key)
        if field is None or get_origin(field.annotation) is not tuple:
            continue
        if isinstance(value, Mapping) and key == "scenario":
            pairs = ((k, [v] if isinstance(v, str) else v) for k, v in value.items())
            value = [f"{name}:{change}" for name, changes in pairs for change in changes]
        elif isinstance(value, Mapping):
            value = [f"{left}={right}" for left, right in value.items()]
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        as_text = field.annotation == tuple[str, ...]
        listed[key] = [str(item) if as_text else item for item in items if item is not None]
    return listed
