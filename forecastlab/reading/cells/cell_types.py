"""What a single cell looks like. Used to find the table; values are read by whole columns."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from forecastlab.reading.cells.date_formats import CLOCK_ONLY, looks_like_time
from forecastlab.reading.cells.number_formats import decimal_marks
from forecastlab.reading.core.words import MISSING, folded

CellType = Literal["empty", "number", "date", "clock", "text"]
_SIMPLE = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_CLOCK = re.compile(CLOCK_ONLY)
_LONGEST = 80


def kind_of(cell: str) -> CellType:
    if _SIMPLE.fullmatch(cell):
        return "number"
    return "text" if len(cell) > _LONGEST else _kind_of(cell)


@lru_cache(maxsize=8192)
def _kind_of(cell: str) -> CellType:
    if folded(cell) in MISSING:
        return "empty"
    if not any(map(str.isdigit, cell)):
        return "text"
    number = bool(decimal_marks(cell))
    if number and not re.search(r"[^\W\deE]", cell):
        return "number"
    if ":" in cell and _CLOCK.match(cell.lower()):
        return "clock"
    if looks_like_time(cell):
        return "date"
    return "number" if number else "clock" if _CLOCK.match(cell.lower()) else "text"


def is_data(cell: str) -> bool:
    return kind_of(cell) not in ("empty", "text")


def usual_kind(cells: Iterable[str]) -> CellType:
    """What most of a column's filled cells are."""
    kinds = Counter(map(kind_of, cells))
    del kinds["empty"]
    if not kinds:
        return "empty"
    if kinds["text"] > kinds.total() / 2:
        return "text"
    del kinds["text"]
    # Bare years look like numbers, and may be stacked above months.
    return "date" if kinds["date"] > kinds.total() / 3 else kinds.most_common(1)[0][0]
