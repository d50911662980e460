"""Choices that change what is shown, and no result."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, overload

from forecastlab.evaluation.planning.overrides import Override

T = TypeVar("T")


class Key(str, Generic[T]):
    """The name of a choice, with the type of its value. It also serves as a widget's key."""


class ModelKey(Key[str]):
    """Holds a model's id. `Workspace.chosen` and `Workspace.choose` go by its label."""


ALL_SERIES = Key[bool]("all_series")
TOTALS_UNDECIDED = Key[bool]("totals_undecided")
EXPLORE_TAB = Key[str]("explore.tab")
TRAIN_MODEL = ModelKey("train_model")
WHOLE_HISTORY = Key[bool]("forecast.whole")
FORECAST_MODEL = ModelKey("forecast_model")
HELD_MODEL = ModelKey("held_model")
"""The forecast's model while that page runs the test again, or a new winner would displace it."""
EARLIER_OVERRIDES = Key[list[tuple[Override, ...]]]("earlier_overrides")
OVERVIEW_TAB, SINCE_LAST_PLAN = Key[str]("overview.tab"), "Since the last plan"


class View:
    def __init__(self) -> None:
        self._values: dict[str, Any] = {}

    @overload
    def get(self, key: Key[T]) -> T | None: ...
    @overload
    def get(self, key: Key[T], default: T) -> T: ...
    def get(self, key: Key[T], default: T | None = None) -> T | None:
        return self._values.get(key, default)

    def set(self, key: Key[T], value: T) -> None:
        self._values[key] = value

    def forget(self, key: Key[T]) -> None:
        self._values.pop(key, None)

    def kept(self, name: str, inputs: Any, work: Callable[[], T]) -> T:
        """What `work` gave when it last had these inputs, so that a redraw works nothing out."""
        key = Key[tuple[Any, T]](f"kept.{name}")
        kept = self.get(key)
        if kept is None or kept[0] != inputs:
            kept = (inputs, work())
            self.set(key, kept)
        return kept[1]

    def split_off(self, prefix: str) -> "View":
        """Move the choices whose keys start so to a view of their own."""
        moved = View()
        moved._values = {k: self._values.pop(k) for k in [*self._values] if k.startswith(prefix)}
        return moved

    def take_in(self, other: "View") -> None:
        self._values |= other._values
