"""Command-line flags, derived from the declared settings."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, get_args, get_origin

import typer

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.evaluation.planning.questions import Question
from forecastlab.models.inputs.events import Inputs
from forecastlab.reading import DataOptions
from forecastlab.settings import Settings

_SINGULAR = {"levels": "level", "quantiles": "quantile", "events": "event"}
_CHOICES_SHOWN = 20

Flag = inspect.Parameter
WorkersFlag = Annotated[
    int | None, typer.Option(help="Worker processes. By default, one per core for many series.")
]
ClusterFlag = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to send the work to.")
]
ExcelFlag = Annotated[
    bool,
    typer.Option(
        "--excel",
        help="Write CSV for Excel: with a byte-order mark, and the file's separator and decimals.",
    ),
]


def _flag_name(key: str) -> str:
    return "--" + _SINGULAR.get(key, key).replace("_", "-")


def flag(key: str, help: str, metavar: str, repeats: bool = False) -> Flag:
    """Values arrive as text; the settings convert them and word what is wrong."""
    option = typer.Option(_flag_name(key), metavar=metavar, help=help + " Repeatable." * repeats)
    kind: Any = list[str] | None if repeats else str | None
    return Flag(key, Flag.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option])


def _switch(key: str, help: str) -> Flag:
    option = typer.Option(_flag_name(key), help=help)
    return Flag(key, Flag.KEYWORD_ONLY, default=None, annotation=Annotated[bool | None, option])


def _takes_several(annotation: Any) -> bool:
    return any(get_origin(each) is tuple for each in (annotation, *get_args(annotation)))


def flags_of(group: type[Settings], without: Iterable[str] = ()) -> list[Flag]:
    kinds = {"int": "N", "float": "X", "bool": "true|false"}
    return [
        _switch(key, declared.help)
        if declared.default is False
        else flag(
            key,
            declared.help,
            "|".join(declared.choices) or kinds.get(declared.kind, "TEXT"),
            _takes_several(group.model_fields[key].annotation),
        )
        for key, declared in group.declared().items()
        if key not in without
    ]


DATA = flags_of(DataOptions)
_PREPARE = flag(
    "prepare", "A preprocessing step, such as log or difference:lag=12.", "STEP[:k=v,..]", True
)
MODELS = [
    flag("model", "A model, such as ets or mlp:lags=12,hidden=20.", "NAME[:k=v,..]", True),
    _PREPARE,
    flag("seed", "The same seed gives the same forecast.", "N"),
    *flags_of(Inputs, without=["future", "assume", "scenario"]),
]
BACKTEST = flags_of(Evaluation)
_EXPLORED_WITH = ("test", "horizon", "holidays", "events")
EXPLORING = [_PREPARE, *(each for each in (*BACKTEST, *MODELS) if each.name in _EXPLORED_WITH)]
FUTURE = flags_of(Evaluation, without=["test", "scheme", "stride", "refit", "repeats"])
FUTURE += [each for each in flags_of(Inputs) if each.name in ("assume", "scenario")]
FUTURE += flags_of(Question)
MODEL_FOR = [flag("model_for", Planning.declared()["model_for"].help, "[SERIES=]MODEL", True)]
PLANNING = [*MODEL_FOR, *flags_of(Planning, without=["model_for", "period", "measure"])]


def takes(*groups: list[Flag]) -> Callable[[Any], Any]:
    """Spell a command's `**options` out as flags."""

    def decorate(command: Any) -> Any:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not Flag.VAR_KEYWORD]
        added = [each for group in groups for each in group]
        command.__signature__ = signature.replace(parameters=[*own, *added])
        command.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value not in (None, [])}


def explained(error: ForecastLabError) -> str:
    """The message, and the flag that settles it."""
    if not error.option:
        return str(error)
    choices = ", ".join(error.choices[:_CHOICES_SHOWN]) + ", ..." * (
        len(error.choices) > _CHOICES_SHOWN
    )
    return f"{error}\nUse {_flag_name(error.option)}" + (
        f" with one of: {choices}" if choices else "."
    )
