"""The record of what was guessed and repaired."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_LINES_SHOWN = 5
_LONGEST_QUOTE = 40
JOINING_FLAG = " To join them, use --sheet all."


@dataclass(frozen=True)
class Note:
    """One guess or repair. `option` names the setting that overrides it."""

    text: str
    option: str | None = None
    warning: bool = False
    suggestion: str | None = None
    """A value for `option` that is probably wanted."""
    answers: tuple[str, ...] = ()
    """Where the guess is in doubt, the values for `option` that the Data page asks between."""

    @property
    def without_flag(self) -> str:
        """The text for where a control takes the place of the command line's flag."""
        return self.text.removesuffix(JOINING_FLAG)


class Notes(list[Note]):
    def add(self, text: str, option: str | None = None) -> None:
        self._once(Note(text, option))

    def warn(self, text: str, option: str | None = None, suggestion: str | None = None) -> None:
        self._once(Note(text, option, True, suggestion))

    def _once(self, note: Note) -> None:
        if note not in self:
            self.append(note)


def quoted(text: object) -> str:
    flat = " ".join(str(text).split())
    return f"'{flat[:_LONGEST_QUOTE]}{'…' * (len(flat) > _LONGEST_QUOTE)}'"


def were(count: Any) -> str:
    return "was" if count == 1 else "were"


def listed(items: Sequence[str], most: int = _LINES_SHOWN) -> str:
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def on_lines(lines: Any) -> str:
    """Line numbers in words: "line 3", "lines 1-4 and 9"."""
    numbers = np.unique(lines)
    breaks = np.flatnonzero(np.diff(numbers) > 1)
    starts, ends = numbers[np.r_[0, breaks + 1]], numbers[np.r_[breaks, -1]]
    shown = zip(starts[:_LINES_SHOWN], ends, strict=False)
    runs = [f"{start}" if start == end else f"{start}-{end}" for start, end in shown]
    text = ", ".join(runs) + ", …" if len(starts) > len(runs) else listed(runs)
    return f"line{'s' * (len(numbers) > 1)} {text}"
