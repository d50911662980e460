"""Named columns of text, fetched only when they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.quantities import names_a_summary
from forecastlab.reading.cells.cell_types import CellType, usual_kind
from forecastlab.reading.cells.number_formats import are_durations
from forecastlab.reading.core.grid import Cells, Ints, spread
from forecastlab.reading.core.notes import quoted
from forecastlab.reading.core.words import MISSING, folded, names_a_duration
from forecastlab.settings import suggest

_SAMPLED_CELLS = 20_000


@dataclass(frozen=True)
class Column:
    name: str
    fetch: Callable[[Ints], Cells]
    """The cells in the given rows."""
    aliases: tuple[str, ...] = ()
    """Each header cell above the column; none where its name was made up."""


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    rows: Ints
    """What `Column.fetch` takes."""
    lines: Ints
    separator: str | None = ","
    caption: str = ""
    """What a pivot table says of all its values, such as "Sum of Sales"."""
    _samples: dict[int, list[str]] = field(default_factory=dict)
    _kinds: dict[int, CellType] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def places(self) -> range:
        return range(len(self.columns))

    def name(self, place: int) -> str:
        return self.columns[place].name

    def names(self, places: Sequence[int] | None = None) -> list[str]:
        return [self.name(place) for place in (self.places if places is None else places)]

    def cells(self, place: int) -> Cells:
        return self.columns[place].fetch(self.rows)

    def sample(self, place: int) -> list[str]:
        """Filled cells from all over a column, in order."""
        if place not in self._samples:
            size = min(max(_SAMPLED_CELLS // len(self.columns), 8), 200)
            for most in (size, 200 * size):  # A second look, for a column that is mostly empty.
                cells = self.columns[place].fetch(self.rows[spread(len(self), most)])
                blank = [text for text in cells.unique().to_pylist() if _is_blank(text)]
                filled = [text for text in cells.to_pylist() if text not in blank]
                if len(filled) > 3:
                    break
            self._samples[place] = [filled[i] for i in spread(len(filled), size)]
        return self._samples[place]

    def kind(self, place: int) -> CellType:
        if place not in self._kinds:
            sample = self.sample(place)
            durations = names_a_duration(self.name(place)) and are_durations(sample)
            self._kinds[place] = "number" if durations else usual_kind(sample)
        return self._kinds[place]

    def keep(self, rows: np.ndarray) -> Self:
        kept = {"rows": self.rows[rows], "lines": self.lines[rows]}
        return replace(self, **kept, _samples={}, _kinds={})

    def with_columns(self, columns: Sequence[Column]) -> Self:
        return replace(self, columns=columns, _samples={}, _kinds={})

    def meaning(self, name: str) -> str:
        """Return the words that say what a column's values are. In a pivot table it is an item."""
        return name if names_a_summary(name) else self.caption or name

    def look_up(self, name: str) -> int | None:
        """By its name, or by any one of its header cells."""
        names = self.names()
        if name in names:
            return names.index(name)
        wanted = folded(name)
        same = [place for place in self.places if folded(names[place]) == wanted]
        loose = [p for p in self.places if wanted in map(folded, self.columns[p].aliases)]
        found = same or loose
        return found[0] if len(found) == 1 else None

    def find(self, name: str, option: str) -> int:
        place = self.look_up(name)
        if place is None:
            hint = suggest(name, self.names()).partition("Choose from")[0]
            message = f"There is no column {quoted(name)}. {hint}".strip()
            raise ForecastLabError(message, option, self.names())
        return place


def _is_blank(text: str) -> bool:
    return not text[-1:].isdigit() and folded(text) in MISSING


def distinct_names(names: Sequence[str]) -> list[str]:
    """A repeated name gets a number."""
    taken: dict[str, int] = {}
    result = []
    for name in names:
        unique = name
        while unique in taken:
            taken[name] += 1
            unique = f"{name} ({taken[name]})"
        taken[unique] = 1
        result.append(unique)
    return result
