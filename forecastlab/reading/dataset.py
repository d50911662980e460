"""What goes into the reader, and what comes out."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from forecastlab.series import Series


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and bytes, as the user gave them."""

    name: str
    content: bytes

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Note:
    """One guess or repair. `option` names the setting that overrides it."""

    text: str
    option: str | None = None
    warning: bool = False


@dataclass(frozen=True, eq=False)
class Dataset:
    """The series found in a source, and how they were found."""

    series: tuple[Series, ...]
    notes: tuple[Note, ...] = ()
