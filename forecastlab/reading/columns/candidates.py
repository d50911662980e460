"""Which sheet, and which table on it, holds the series. Every one of them is weighed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.cell_types import is_data
from forecastlab.reading.columns.joining import Part, belong_together, joined
from forecastlab.reading.columns.shapes import melted, unpacked
from forecastlab.reading.core.grid import Grid, spread
from forecastlab.reading.core.notes import JOINING_FLAG, Note, Notes, listed, quoted
from forecastlab.reading.core.options import ALL_SHEETS, DataOptions
from forecastlab.reading.core.words import folded
from forecastlab.reading.files.containers import not_joined
from forecastlab.reading.files.sheets import Sheets
from forecastlab.reading.tables.day_rows import days_across
from forecastlab.reading.tables.layout import find_table
from forecastlab.reading.tables.row_shape import NO_NUMBERS
from forecastlab.reading.tables.stacked import Block, stacked_tables
from forecastlab.reading.tables.table import Table
from forecastlab.reading.time.time_columns import find_timing

_MOST_WEIGHED = 30
_ROWS_WEIGHED = 2000
_SMALL, _COVER, _LARGE_COVER = 100, 3, 30


@dataclass(frozen=True)
class _Merit:
    size: float
    """About how many of its cells are numbers or times."""
    asked_for: int = 0
    """How many of the columns that the user named it has."""
    timed: bool = False
    named: bool = False
    opening: Table | None = None
    """The table in its first rows."""

    def is_cover_of(self, other: "_Merit") -> bool:
        return other.size > (_COVER if self.size < _SMALL else _LARGE_COVER) * self.size


def table_of(sheets: Sheets, options: DataOptions, notes: Notes) -> Table:
    """The one that was asked for, or the likeliest; or all of them joined."""
    asked = folded(options.sheet or "")
    if asked != ALL_SHEETS or asked in map(folded, sheets):
        return table_in(grid_of(sheets, options, notes), options, notes)
    parts, refusals = [], []
    for name, grid in sheets.items():
        try:
            parts += _parts(name, grid(), options)
        except ForecastLabError as refusal:
            refusals.append(refusal)
            notes.warn(not_joined(name, refusal), "sheet")
    parts = [each for each in parts if len(each.table)]
    if not parts:
        raise refusals[0] if refusals else ForecastLabError(NO_NUMBERS)
    return joined(parts, notes)


def _parts(name: str, grid: Grid, options: DataOptions) -> list[Part]:
    blocks = stacked_tables(grid, alike_too=False) if options.header is None else []
    if not blocks:
        return [Part(name, table_in(grid, options, Notes()))]
    return [
        Part(
            f"{name} line {grid.lines[each.header]}".strip(),
            table_in(grid.part(each.start, each.stop), options, Notes()),
        )
        for each in blocks
    ]


def _can_be_joined(tables: Sequence[tuple[str, Table | None]]) -> bool:
    parts = [Part(name, table) for name, table in tables if table is not None]
    return len(parts) > 1 and belong_together(parts)


def grid_of(sheets: Sheets, options: DataOptions, notes: Notes) -> Grid:
    names = tuple(filter(None, sheets))
    if not names:
        return sheets[""]()
    if (wanted := options.sheet) is not None:
        name = next((name for name in names if folded(name) == folded(wanted)), None)
        if name is None:
            raise ForecastLabError(f"The file has no sheet {quoted(wanted)}.", "sheet", names)
        return sheets[wanted if wanted in names else name]()
    if len(names) == 1:
        return sheets[names[0]]()
    merits, kept, refusals = [], {}, {}
    for place, name in enumerate(names[:_MOST_WEIGHED]):
        try:
            kept[place] = sheets[name]()
        except ForecastLabError as refusal:
            kept[place], refusals[name] = Grid.of([]), refusal
        merits.append(_merit(kept[place], options))
        best = _weighed(merits)
        kept = {at: grid for at, grid in kept.items() if at == best[0]}  # Sheets can be large.
    for name, reason in refusals.items():
        unread = f"The sheet {quoted(name)} cannot be read. {reason}"
        if not merits[best[0]].timed:  # The series is more likely on the unread sheet.
            raise ForecastLabError(unread, "sheet", [n for n in names if n not in refusals])
        notes.warn(unread, "sheet")
    told = f"Of {len(names)} sheets, {quoted(names[best[0]])} was read."
    answers = tuple(names[place] for place in best) if len(best) > 1 else ()
    if answers:
        told += f" There is also data in {listed([*map(quoted, answers[1:])])}."
    if _can_be_joined([(names[place], merits[place].opening) for place in best]):
        told += f" They continue each other.{JOINING_FLAG}"
        answers = (ALL_SHEETS, *answers)
    notes.append(Note(told, "sheet", warning=bool(answers), answers=answers))
    return kept[best[0]] if kept else sheets[names[best[0]]]()


def table_in(grid: Grid, options: DataOptions, notes: Notes) -> Table:
    numbered = any(name.startswith("Column ") for name in options.value_names)
    by_columns = options.shape in ("long", "columns") or numbered
    if not (by_columns or options.header):
        own = Notes()
        if days := days_across(grid, own):
            notes.extend(
                Note(each.text, each.option, each.warning) if options.shape else each
                for each in own
            )
            return days
    picked = bool(options.header and not options.duplicates)
    blocks = stacked_tables(grid, picked) if options.header != 0 else []
    if blocks and (block := _chosen(grid, blocks, options, notes)):
        grid = grid.part(block.start, block.stop)
    return unpacked(find_table(grid, options.header, notes), notes)


def _chosen(grid: Grid, blocks: list[Block], options: DataOptions, notes: Notes) -> Block | None:
    lines = [int(grid.lines[block.header]) for block in blocks]
    joinable = False
    if options.header is None:
        parts = (grid.part(block.start, block.stop) for block in blocks[:_MOST_WEIGHED])
        merits = [_merit(part, options) for part in parts]
        best = _weighed(merits)
        joinable = _can_be_joined([("", merits[place].opening) for place in best])
    else:
        ends = [(grid.lines[block.start], grid.lines[block.stop - 1]) for block in blocks]
        best = [place for place, (low, high) in enumerate(ends) if low <= options.header <= high]
    if not best:
        return None
    where = [
        f"line {line} ({quoted(', '.join(block.names))})"
        for line, block in zip(lines, blocks, strict=True)
    ]
    told = (
        f"There are {len(blocks)} tables, one under another: at {listed(where, 8)}. The one at "
        f"line {lines[best[0]]} was read."
    )
    answers = tuple(str(lines[place]) for place in best) if len(best) > 1 else ()
    if joinable:
        told += f" They continue each other.{JOINING_FLAG}"
        answers = (ALL_SHEETS, *answers)
    notes.append(Note(told, "header", warning=joinable, answers=answers))
    return blocks[best[0]]


def _merit(grid: Grid, options: DataOptions) -> _Merit:
    sample = grid.cells.take(spread(len(grid.cells), 300)).to_pylist()
    size = len(grid.cells) * sum(is_data(cell.strip()) for cell in sample) / len(sample)
    asked = [*options.value_names, *(options.time or "").split("+"), *options.series]
    merit = _Merit(size)
    with suppress(ForecastLabError):
        table = table_in(grid.part(0, _ROWS_WEIGHED), options, Notes())
        found = sum(table.look_up(name) is not None for name in asked if name)
        merit = _Merit(size, found, False, any(column.aliases for column in table.columns))
        plain = DataOptions()
        across = melted(table, plain, Notes())
        if across:
            timed = across.columns[-2].aliases != ("step",)
        else:
            timed = bool(find_timing(table, plain).roles)
        merit = _Merit(size, found, timed, merit.named, table)
    return merit


def _weighed(merits: Sequence[_Merit]) -> list[int]:
    """The places of those that stay plausible, with the likeliest first."""
    most = max(each.asked_for for each in merits)
    left = [place for place, each in enumerate(merits) if each.asked_for == most]
    # A cover's few dates make it no series, beside a far larger table.
    largest = max((merits[place] for place in left), key=lambda each: each.size)
    sizeable = [
        p for p in left if merits[p].size >= _SMALL / 4 or not merits[p].is_cover_of(largest)
    ]
    fittest = max((merits[place].timed, merits[place].named) for place in sizeable)
    left = [place for place in sizeable if (merits[place].timed, merits[place].named) == fittest]
    first = left[0]
    for place in left:
        first = place if merits[first].is_cover_of(merits[place]) else first
    return [first, *(p for p in left if p != first and not merits[p].is_cover_of(merits[first]))]
