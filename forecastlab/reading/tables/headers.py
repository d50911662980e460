"""Column names from the rows above the data, and headers that are times."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from forecastlab.reading.cells.cell_types import kind_of
from forecastlab.reading.cells.days import NEVER
from forecastlab.reading.cells.timestamps import parse_stamps
from forecastlab.reading.core import words
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.options import DataOptions

_ASIDE_OR_PREFIX = r"\s*(\[.*\]|\(\w{1,2}\)|\*+)$|^[XxFY_](?=\d{4})"
_MARKED_YEAR = r"^(\d{4})(\.0| ?[per])$"
_COMPACT_DATE = r"(19|20)\d{4}(\d\d)?"
Row = list[str]
_YEAR = re.compile(r"(1[0-9]|2[01])[0-9]{2}")
_MOST_JOINED = 4


def period_label(name: str) -> str:
    """A header without the marks that programs add: "1960 [YR1960]", "X1960", "2020 (p)"."""
    bare = re.sub(_ASIDE_OR_PREFIX, "", name)
    return re.sub(_MARKED_YEAR, r"\1", bare)


def period_places(row: Sequence[str]) -> list[int]:
    """The cells of a row that name periods, if the row is a header of periods."""
    labels = [period_label(cell) for cell in row]
    dates = [p for p, label in enumerate(labels) if kind_of(label) == "date"]
    years = [p for p, label in enumerate(labels) if _YEAR.fullmatch(label)]
    if len(dates) < 3:
        dates = [p for p, label in enumerate(labels) if re.fullmatch(_COMPACT_DATE, label)]
        dates = dates if len(dates) > 5 else []
    places = sorted({*dates, *years})
    inside = [cell for cell in row[places[0] : places[-1] + 1] if cell] if places else []
    if len(row) == 3 and years == [1, 2] and words.part_named(row[0]) in ("month", "quarter"):
        return years  # This year beside last year.
    if len(places) < 3 or len(places) < 0.7 * len(inside):
        return []
    if not dates:
        steps = np.diff([int(labels[place]) for place in years])
        steady = np.isin(np.abs(steps), (1, 2, 5, 10)).mean() >= 0.7
        return years if steady and len(set(np.sign(steps))) == 1 else []
    cells = pa.array([labels[place] for place in dates])
    ticks = parse_stamps(cells, np.array(dates), DataOptions(), Notes(), ask=False)
    known = ticks.ticks[ticks.valid | (False if ticks.skipped is None else ticks.skipped)]
    if len(known) < 0.9 * len(dates):
        return []
    steps = np.diff(known[known != NEVER])
    ordered = len(steps) > 1 and max((steps > 0).mean(), (steps < 0).mean()) > 0.9
    return places if ordered else []


def carried(row: Row) -> Row:
    """A merged cell is written once, and stands for the empty ones to its right."""
    filled = list(row)
    for place in range(1, len(filled)):
        filled[place] = filled[place] or filled[place - 1]
    return filled


def column_names(rows: list[Row], anchor: int, used: list[int]) -> tuple[list[str], list[int]]:
    """Each column's name, and which of `rows` gave the names.

    `anchor` is the column that looks most like the time, and `used` those that hold anything.
    """
    others = [place for place in used if place != anchor] or used

    def names_all(row: Row) -> bool:
        cells = [row[place] for place in others if row[place] or place > anchor]
        return all(cells) and len(set(cells)) == len(cells) and bool(cells)

    def is_units(row: Row) -> bool:
        bracketed = all(re.fullmatch(r"[(\[].*[)\]]|", row[place]) for place in others)
        return bracketed or words.folded(row[0]) in words.UNIT_NAMES

    wide = [i for i, row in enumerate(rows) if any(row[place] for place in others)]
    if not wide:
        return [""] * len(rows[0]), []
    full = [i for i in wide if names_all(rows[i]) and not is_units(rows[i])]
    timed = [i for i in dict.fromkeys([*wide, len(rows) - 1]) if _is_time_name(rows[i][anchor])]
    if set(full) & set(timed):
        chosen = [max(set(full) & set(timed))]
    elif full and (len(wide) > _MOST_JOINED or len(others) > 1):
        titled = [i for i in full if rows[i][anchor]]
        chosen = [titled[-1] if titled and len(wide) <= _MOST_JOINED else full[0]]
    elif full and not timed:
        chosen = [max(full, key=lambda i: (bool(rows[i][anchor]), i))]
    elif full:
        chosen = full[:1]
    else:
        chosen = wide[-_MOST_JOINED:]
        varied = [i for i in chosen if len({carried(rows[i])[p] for p in others}) > 1]
        chosen = sorted({*varied, *(set(chosen) & set(timed))}) or chosen[-1:]
    # The lowest row is left as it is: an empty cell there is no merged cell.
    parts = [rows[i] if i == chosen[-1] else carried(rows[i]) for i in chosen]
    names = [" ".join(dict.fromkeys(filter(None, cells))) for cells in zip(*parts, strict=True)]
    if timed:
        names[anchor] = rows[timed[-1]][anchor]
    elif len(wide) > _MOST_JOINED:
        names[anchor] = ""
    for place in range(len(names)):
        below = (rows[i][place] for i in reversed(range(chosen[-1] + 1, len(rows))))
        if not names[place] and len(wide) <= _MOST_JOINED:
            names[place] = next(filter(None, below), "")
    return names, sorted({*chosen, *timed[-1:]})


def _is_time_name(cell: str) -> bool:
    return words.names_time(cell) and not re.search(r"(?i)releas|updat|export|download|:$", cell)


def counts_up(names: Sequence[str]) -> bool:
    """Whether names such as V1, V2, V3 differ only in a number that rises by one."""
    found = [re.fullmatch(r"(\D*)(\d{1,6})", name) for name in names]
    pairs = [(match[1], int(match[2])) for match in found if match]
    in_step = all(a[0] == b[0] and a[1] + 1 == b[1] for a, b in pairwise(pairs))
    return len(pairs) == len(names) and in_step
