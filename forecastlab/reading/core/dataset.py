"""What goes into the reader, and what comes out."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from forecastlab.axis import Calendar
from forecastlab.reading.core.file_names import as_unicode
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.core.notes import Note
from forecastlab.reading.core.options import DateOrder, Merge
from forecastlab.series import Series


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and bytes, as the user gave them."""

    name: str
    content: bytes
    path: Path | None = None
    """Where it was read from, if from the disk."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", as_unicode(self.name))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class TimeStyle:
    """How a file writes its times."""

    dated: bool = True
    order: DateOrder | None = None
    """None where its dates can be read in only one."""
    grain: str = "day"


@dataclass(frozen=True)
class Found:
    """The columns and the rules that were used, whether named or guessed."""

    time: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    across: bool = False
    """Whether time runs across the header."""
    time_style: TimeStyle = field(default_factory=TimeStyle)
    decimal: str | None = None
    """As the option names it, where the numbers showed it."""
    row_calendar: Calendar | None = None
    """That of the rows before any gathering, where they are evenly spaced."""
    aggregate: Merge | None = None
    """How the rows were gathered into coarser steps, if they were."""
    spare: tuple[str, ...] = ()
    """The columns that have no role, and might be drivers."""


@dataclass(frozen=True, eq=False)
class FilePreview:
    """What a file offers to choose from, whether or not its series can be read yet."""

    columns: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    preview: pd.DataFrame | None = None
    """The table's first rows as text, indexed by line number."""
    filters: tuple[str, ...] = ()
    """COLUMN=VALUE for the values of columns that look like labels."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """The series found in a source, and how they were found."""

    series: tuple[Series, ...]
    notes: tuple[Note, ...] = ()
    found: Found = field(default_factory=Found)
    file_preview: FilePreview = field(default_factory=FilePreview)
    inferred: dict[str, Mask] = field(default_factory=dict)
    """By series, the steps whose values are known though the file omits them, such as zeros."""
    transactions: bool = False
    """Whether its values were added up from single sales, or the like."""

    def to_frame(self) -> pd.DataFrame:
        """One row a point: series, time, value, and whether the value was filled in."""
        first, *rest = self.series
        return pd.DataFrame(
            {
                "series": np.repeat(
                    np.array([one.name for one in self.series], dtype=object),
                    [len(one) for one in self.series],
                ),
                "time": first.times.append([one.times for one in rest]),
                "value": np.concatenate([one.values for one in self.series]),
                "filled": np.concatenate(
                    [~one.observed | self.inferred.get(one.name, False) for one in self.series]
                ),
            }
        )
