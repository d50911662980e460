"""Settings declared once: controls, validation, TOML, CLI keys and docs derive from the field."""

import difflib
import re
import types
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import (
    Annotated,
    Any,
    ClassVar,
    Literal,
    Self,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
)

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
)

from forecastlab.errors import ForecastLabError
from forecastlab.wording import counted, shortened

_LONGEST_QUOTED = 60
_EXPECTED = {
    "int": "a whole number", "float": "a number", "finite": "a finite number",
    "bool": "true or false", "string": "text", "tuple": "a list", "list": "a list",
    "dict": "a table of names and values", "model": "a table of settings",
}  # fmt: skip
"""By the first word of pydantic's type of error."""


def setting(
    default: Any,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    title: str | None = None,
    rare: bool = False,
    log: bool = False,
    share: float | None = None,
    group: str = "",
) -> Any:
    """Declare a setting. A default of None means "chosen from the data".

    The bounds hold for a number, or for each number in a list. `rare` tucks its control into an
    expander, and `log` spaces its slider and sweeps by ratio. For a count of points, `share` ends
    the slider at that share of the series. A `group` is rare, and gathers related controls.
    """
    extra: dict[str, Any] = {"low": low, "high": high, "log": log, "share": share}
    extra |= {"rare": rare or bool(group), "group": group}
    return Field(default, title=title, description=help, json_schema_extra=extra)


def split_list(value: Any) -> Any:
    """Accept `1+2+24`, or a single item, where a list is expected."""
    if isinstance(value, str):
        return [part.strip() for part in value.split("+") if part.strip()]
    return [value] if isinstance(value, int | float) else value


def _one_or_list(value: Any) -> Any:
    return split_list(value) if isinstance(value, str) and "+" in value else value


IntOrInts = Annotated[int | tuple[int, ...], BeforeValidator(_one_or_list)]
Ints = Annotated[tuple[int, ...], BeforeValidator(split_list)]
Texts = Annotated[tuple[str, ...], BeforeValidator(split_list)]


@dataclass(frozen=True)
class Declared:
    """What a control, a sweep or a reference entry needs to know about one setting."""

    key: str
    title: str
    help: str
    kind: Literal["bool", "int", "float", "choice", "text", "other"]
    default: Any
    optional: bool
    low: float | None
    high: float | None
    choices: tuple[Any, ...]
    rare: bool
    log: bool
    listable: bool
    """Takes a list of numbers as well as one number."""
    share: float | None = None
    group: str = ""

    @property
    def called(self) -> str:
        """For a refusal: the title on the pages, and the key too if the title does not show it."""
        shows_key = re.search(rf"\b{self.key.replace('_', ' ')}\b", self.title, re.IGNORECASE)
        return f"'{self.title}'" if shows_key else f"'{self.title}' ({self.key})"


class Settings(BaseModel):
    """A frozen group of settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*")
    @classmethod
    def _within_bounds(cls, value: Any, info: ValidationInfo) -> Any:
        extra = _extra(cls, info.field_name or "")
        low, high = extra.get("low"), extra.get("high")
        for number in value if isinstance(value, tuple) else (value,):
            if isinstance(number, int | float):
                if low is not None and number < low:
                    raise ValueError(f"it should be at least {_plain(low)}")
                if high is not None and number > high:
                    raise ValueError(f"it should be at most {_plain(high)}")
        return value

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate what a user gave, with a plain message for what is wrong."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise ForecastLabError(_explain(cls, error)) from None

    def replace(self, **changes: Any) -> Self:
        return self.parse({**dict(self), **changes})

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults, as plain JSON or TOML values."""
        return self.model_dump(mode="json", exclude_defaults=True)

    @classmethod
    def declared(cls) -> dict[str, Declared]:
        return {key: _declared(cls, key) for key in cls.model_fields}


class Named(Settings):
    """One of a family of things that a user picks by name: a model or a step."""

    name: ClassVar[str]
    title: ClassVar[str]
    advice: ClassVar[str]

    @model_serializer(mode="wrap")
    def _with_name(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {"name": self.name, **handler(self)}

    def __str__(self) -> str:
        """The command-line form, such as `mlp:lags=1+2+24`."""
        changed = self.changed()
        keys = ",".join(f"{k}={as_text(v)}" for k, v in changed.items() if k != "name")
        return f"{self.name}:{keys}" if keys else self.name


N = TypeVar("N", bound=Named)


def parse_named(spec: Any, registry: Mapping[str, type[N]], noun: str) -> N:
    """Build a model or step from `name:key=value,...`, or from a mapping with a `name`."""
    if isinstance(spec, tuple(registry.values())):
        return cast(N, spec)
    if isinstance(spec, str):
        name, _, rest = spec.partition(":")
        values: dict[str, Any] = {}
        for pair in filter(str.strip, rest.split(",")):
            key, equals, value = pair.partition("=")
            if not equals:
                raise ForecastLabError(
                    f"'{pair}' in '{spec}' has no value. Write key=value, and join a list with +."
                )
            values[key.strip()] = value.strip()
    elif isinstance(spec, Mapping):
        values = dict(spec)
        name = str(values.pop("name", ""))
    else:
        raise ForecastLabError(
            f"A {noun} cannot be {_as_typed(spec)}. Give its name. {suggest('', registry)}"
        )
    name = name.strip().lower()
    if name not in registry:
        raise ForecastLabError(f"There is no {noun} called '{name}'. {suggest(name, registry)}")
    return registry[name].parse(values)


def suggest(wrong: str, known: Iterable[str]) -> str:
    names = list(known)
    close = difflib.get_close_matches(wrong, names, n=1)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    more = ", ..." if len(names) > 40 else "."
    return f"{hint}Choose from: {', '.join(names[:40])}{more}" if names else "It takes none."


def as_text(value: Any) -> str:
    """A setting's value as it is typed on the command line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return "+".join(map(as_text, value)) or "none"
    if isinstance(value, Mapping):
        keys = " ".join(f"{k}={as_text(v)}" for k, v in value.items() if k != "name")
        return f"{value.get('name', '')}({keys})" if keys else str(value.get("name", ""))
    return str(value)


def _as_typed(value: Any) -> str:
    """What was given, for a refusal: text in quotes, and a list with commas."""
    text = shortened(_flattened(value), _LONGEST_QUOTED)
    return text if isinstance(value, int | float) else f"'{text}'" if text else "empty"


def _flattened(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={_flattened(each)}" for key, each in value.items())
    if isinstance(value, list | tuple | set | frozenset):
        return ", ".join(map(_flattened, value))
    return "" if value is None else " ".join(as_text(value).split())


def _plain(bound: float) -> str:
    return f"{bound:,.10f}".rstrip("0").rstrip(".")


def _expected(problem: Mapping[str, Any]) -> str:
    """What would have been accepted, in place of pydantic's words for programmers."""
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "literal_error":
        return f"it should be {context['expected']}"
    if kind == "too_long":
        return f"it should have at most {counted(context['max_length'], 'value')}"
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        return f"it should be {expected}"
    return problem["msg"].replace("Input should", "it should").removeprefix("Value error, ")


def _path(problem: Mapping[str, Any]) -> str:
    """The setting's key, without pydantic's names for the alternatives of a type."""
    parts = [part for part in problem["loc"] if isinstance(part, str) and "[" not in part]
    return ".".join(part for part in parts if part not in ("int", "float", "str"))


def _explain(cls: type[Settings], error: ValidationError) -> str:
    key = _path(error.errors()[0])
    # Where a list is one of the alternatives, its wrong item says more than the whole does.
    first = max((e for e in error.errors() if _path(e) == key), key=lambda e: len(e["loc"]))
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, ForecastLabError):
        return str(cause)
    owner = f" of {cls.title}" if issubclass(cls, Named) else ""
    if first["type"] == "extra_forbidden":
        known = f" {suggest(key, cls.model_fields)}" if len(first["loc"]) == 1 else " Remove it."
        return f"There is no setting '{key}'{owner}.{known}"
    called = _declared(cls, key).called if key in cls.model_fields else f"'{key}'"
    if first["type"] == "missing":
        return f"The setting {called}{owner} is missing. Add it."
    return f"The setting {called}{owner} cannot be {_as_typed(first['input'])}: {_expected(first)}."


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = get_origin(annotation)
    if origin in (Union, types.UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    elif origin is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    else:
        yield annotation


def _extra(cls: type[Settings], key: str) -> dict[str, Any]:
    extra = cls.model_fields[key].json_schema_extra
    return extra if isinstance(extra, dict) else {}


def _declared(cls: type[Settings], key: str) -> Declared:
    field = cls.model_fields[key]
    alternatives = list(_alternatives(field.annotation))
    main = alternatives[0]
    choices = get_args(main) if get_origin(main) is Literal else ()
    kinds: dict[Any, Any] = {bool: "bool", int: "int", float: "float", str: "text"}
    extra = _extra(cls, key)
    return Declared(
        key=key,
        title=field.title or key.replace("_", " ").capitalize(),
        help=field.description or "",
        kind="choice" if choices else kinds.get(main, "other"),
        default=field.default,
        optional=type(None) in alternatives,
        low=extra.get("low"),
        high=extra.get("high"),
        choices=choices,
        rare=bool(extra.get("rare")),
        log=bool(extra.get("log")),
        listable=main is int and tuple[int, ...] in alternatives,
        share=extra.get("share"),
        group=extra.get("group", ""),
    )
