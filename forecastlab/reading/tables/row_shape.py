"""What a file's rows of data look like, to tell them from the rows around them."""

import re

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.cell_types import CellType, is_data, kind_of, usual_kind
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import Grid, Ints, spread
from forecastlab.reading.tables.headers import Row

NO_NUMBERS = "The file has no column of numbers to forecast. Choose a file that has one."
_COLUMNS_SEEN = 60
_WIDE = 9


class RowShape:
    """What the rows of data look like, judged from a sample of all rows."""

    def __init__(self, grid: Grid, rows: Ints):
        sample = [self._seen(grid.row(row)) for row in rows[spread(len(rows), 120)]]
        sample = [row for row in sample if any(map(is_data, row)) and not is_comment(row)]
        if not sample:
            raise ForecastLabError(NO_NUMBERS)
        numeric = [row for row in sample if "number" in map(kind_of, row)]
        sample = numeric if len(numeric) > 1 else sample
        columns = [
            [row[place] for row in sample if place < len(row)]
            for place in range(max(map(len, sample)))
        ]
        kinds: list[CellType] = [usual_kind(cells) for cells in columns]
        filled = [sum(map(is_data, cells)) / len(sample) for cells in columns]
        dense = [share >= 0.7 for share in filled]
        self.data = [p for p, kind in enumerate(kinds) if kind not in ("empty", "text")]
        dates = [p for p in self.data if kinds[p] == "date" and dense[p]]
        dates = [p for p in dates if filled[p] == 1] or dates
        self.dated, self.numeric = bool(dates), "number" in kinds
        self.anchor = (dates or [p for p in self.data if dense[p]] or self.data or [0])[0]

    @staticmethod
    def _seen(row: Row) -> Row:
        return row[:_COLUMNS_SEEN]

    def fits(self, row: Row) -> bool:
        kinds = {p: kind_of(row[p]) for p in self.data if p < len(row)}
        texts = sum(kind == "text" for kind in kinds.values())
        if is_comment(row) or not any(is_data(row[p]) for p in kinds):
            return False
        if self.dated:
            cell = row[self.anchor] if self.anchor < len(row) else ""
            return kind_of(cell) == "date" or bool(re.fullmatch(r"\d{4}", cell))
        plain = kinds.get(self.anchor) != "text" and texts <= len(self.data) / 3
        return plain and ("number" in kinds.values() or not self.numeric)

    def starts(self, row: Row, following: Row | None) -> bool:
        if not self.fits(row):
            return False
        numbers = sum(p < len(row) and kind_of(row[p]) == "number" for p in self.data)
        if self.dated and numbers and kind_of(row[self.anchor]) == "date":
            return True
        # A number or two above a wider table are a count or a span.
        lone = len(row) == 1 and len(self.data) > 1
        lone |= len(row) == 2 and len(self.data) >= _WIDE and all(map(is_data, row))
        return not lone and (following is None or self.fits(following) or not any(following[1:]))

    def lacks_only_time(self, row: Row) -> bool:
        """A first row of data with a bad time must not pass for a header."""
        kinds = {kind_of(row[p]) for p in self.data if p < len(row) and p != self.anchor}
        cell = row[self.anchor] if self.anchor < len(row) else ""
        spoilt = cell[:1].isdigit() or (cell != "" and kind_of(cell) == "empty")
        return spoilt and "number" in kinds and "text" not in kinds

    def is_footer(self, row: Row) -> bool:
        if len(row) == 1 and len(self.data) >= _WIDE and not self.dated:
            return True
        if self.fits(row):
            label = next(filter(None, row))
            return not self.dated and self.anchor < 2 and bool(words.TOTALS.fullmatch(label))
        if "number" in map(kind_of, row[_COLUMNS_SEEN:]):
            return False
        # A row with a misspelt date is reported with the other unreadable ones.
        cell = row[self.anchor] if self.anchor < len(row) else ""
        numbers = sum(kind_of(each) == "number" for each in self._seen(row))
        return not (self.dated and numbers and cell[:1].isdigit())


def is_comment(row: Row) -> bool:
    return (
        bool(row)
        and row[0].startswith(("#", "//", "%"))
        and not re.match(r"#(N/|\d|\S+[!?]$)", row[0])
    )
