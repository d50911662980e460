"""A table as the text of its cells, for every document that prints one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from forecastlab.axis import iso
from forecastlab.models.parsing import title_of
from forecastlab.wording import column_format

MISSING = "–"
_FIGURE = re.compile(rf"(< )?[-−]?[\d,.]+(e[-+]\d+)?( \(.*\))?|{MISSING}|")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """Without the control characters that no document can hold."""
    return _NOT_IN_XML.sub("", str(text))


def p_text(chance: float) -> str:
    return MISSING if pd.isna(chance) else "< 0.001" if chance < 0.001 else f"{chance:.3f}"


@dataclass(frozen=True)
class Cells:
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    total: int
    """How many rows the table has, shown or not."""

    @classmethod
    def of(cls, frame: pd.DataFrame, most: int | None = None) -> Self:
        columns = [_written(column) for _, column in frame.iloc[:most].items()]
        return cls(
            [str(name) for name in frame],
            [all(map(_FIGURE.fullmatch, column)) for column in columns],
            [list(row) for row in zip(*columns, strict=True)],
            len(frame),
        )


def _written(column: pd.Series) -> list[str]:
    write: Callable[[Any], str] = str
    if pd.api.types.is_datetime64_any_dtype(column):
        return [*map(str, iso(pd.DatetimeIndex(column)))]
    if pd.api.types.is_float_dtype(column):
        write = column_format(column)
    elif pd.api.types.is_bool_dtype(column):
        write = {True: "Yes", False: "No"}.__getitem__
    elif column.name in ("Model", "Against"):
        write = title_of
    return [MISSING if pd.isna(value) is True else write(value) for value in column.astype(object)]
