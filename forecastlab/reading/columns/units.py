"""Columns that say which currency or unit a row's value is in. No sum may run across them."""

from collections.abc import Collection, Sequence

import numpy as np

from forecastlab.errors import OpenChoice
from forecastlab.reading.columns.roles import group_rows, number_columns
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import Ints, coded
from forecastlab.reading.core.notes import Note, Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.table import Table

_COLUMNS_SEEN, _MOST_UNITS = 100, 200
_PLAIN = words.CURRENCY_NAMES | words.UNIT_NAMES | {"code", "iso", "id", "of", "measure", "uom"}
_CONVERTED = {"converted", "base", "home", "reporting"}


def in_one_unit(
    table: Table, ids: Sequence[int], values: Sequence[int], options: DataOptions, notes: Notes
) -> tuple[list[int], list[int]]:
    """The series columns and the value columns, changed as far as gives each series one unit."""
    units = _unit_columns(table)
    mixed = {v: u for v in values[:_COLUMNS_SEEN] if (u := _unit_of(table, v, units)) is not None}
    mixed = {value: unit for value, unit in mixed.items() if len(units[unit][1]) > 1}
    if not mixed:
        return list(ids), list(values)
    value, unit = next(iter(mixed.items()))
    told = (
        f"{quoted(table.name(value))} is in {listed([*map(quoted, units[unit][1])], 4)}, "
        f"according to {quoted(table.name(unit))}"
    )
    groups = group_rows(table, ids)[0]
    apart = len(np.unique(groups * _MOST_UNITS + units[unit][0])) == groups.max() + 1
    if not (apart or options.value) and (other := _converted(table, value, units, ids)) is not None:
        answers = (table.name(other), table.name(value))
        text = f"{told}. So {quoted(answers[0])}, which has a single unit, was taken as the value."
        notes[:] = [each for each in notes if each.option != "value"]
        notes.append(Note(text, "value", warning=True, answers=answers))
        return list(ids), [other]
    if options.total or (not apart and options.series and not ids):
        raise OpenChoice(
            f"{told}, and those cannot be added up. Which rows should be kept?",
            "where",
            [f"{table.name(unit)}={text}" for text in units[unit][1]],
        )
    if not apart:
        notes.warn(f"{told}. Each unit was kept as a series of its own.", "where")
    return list(ids) if apart else sorted({*ids, *mixed.values()}), list(values)


def _unit_columns(table: Table) -> dict[int, tuple[Ints, list[str]]]:
    """Each row's unit, and the units. An empty cell counts as the first of them."""
    found = {}
    for place in table.places[:_COLUMNS_SEEN]:
        if table.kind(place) != "text" or not (
            _holds_currencies(table, place) or _holds_measures(table, place)
        ):
            continue
        codes, texts = coded(table.cells(place))
        named = {words.folded(text): text for text in reversed(texts) if text}
        order = sorted(named)
        if 0 < len(order) < _MOST_UNITS:
            numbers = np.array([order.index(words.folded(text)) if text else 0 for text in texts])
            found[place] = numbers[codes], [named[each] for each in order]
    return found


def _holds_currencies(table: Table, place: int) -> bool:
    named = words.CURRENCY_NAMES.intersection(words.tokens(table.name(place)))
    return bool(named) or _mostly(table.sample(place), words.CURRENCY_CODES)


def _holds_measures(table: Table, place: int) -> bool:
    """By its cells too, since a Unit may be a business unit or a generator."""
    named = {*words.UNIT_NAMES, "uom", "eenheid"}.intersection(words.tokens(table.name(place)))
    return bool(named) and _mostly(table.sample(place), words.MEASURES | words.CURRENCY_CODES)


def _mostly(cells: Sequence[str], known: Collection[str]) -> bool:
    distinct = {words.folded(cell).rstrip(".") for cell in cells}
    return 2 * sum(each in known for each in distinct) > len(distinct)


def _unit_of(table: Table, value: int, units: Collection[int]) -> int | None:
    """ "Converted Currency" goes with "Converted Amount", and "Currency" with any other amount."""
    own = set(words.tokens(table.name(value)))
    if own & words.CURRENCY_CODES - {"try", "pen"}:  # Its name says which one.
        return None

    def applies(unit: int) -> bool:
        in_money = _holds_currencies(table, unit)
        return not own & (words.COUNT_NAMES if in_money else words.MONEY_NAMES - {"amount"})

    qualifiers = {u: set(words.tokens(table.name(u))) - _PLAIN for u in units if applies(u)}
    if named := [unit for unit, qualifier in qualifiers.items() if qualifier and qualifier <= own]:
        return named[0]
    if own & _CONVERTED:
        return None
    others = [
        set(words.tokens(name))
        for name in table.names(number_columns(table, [value])[:_COLUMNS_SEEN])
    ]
    unclaimed = [u for u, q in qualifiers.items() if not (q and any(q <= each for each in others))]
    return min(unclaimed, key=lambda unit: len(qualifiers[unit]), default=None)


def _converted(
    table: Table, value: int, units: dict[int, tuple[Ints, list[str]]], ids: Sequence[int]
) -> int | None:
    """A column of the same name, such as "Converted Amount" or "Amount (USD)", in one unit."""
    own = set(words.tokens(table.name(value)))
    others = number_columns(table, [value, *ids])[:_COLUMNS_SEEN]
    for other in sorted(others, key=lambda place: len(table.name(place))):
        theirs, unit = set(words.tokens(table.name(other))), _unit_of(table, other, units)
        said = (
            theirs & (_CONVERTED | words.CURRENCY_CODES)
            if unit is None
            else len(units[unit][1]) == 1
        )
        if own <= theirs and said:
            return other
    return None
