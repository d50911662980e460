"""The tables in JSON or JSON Lines: lists of records, and columns of equal length."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, zip_longest
from typing import Any

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.cell_types import usual_kind
from forecastlab.reading.core import limits, words
from forecastlab.reading.core.grid import Grid
from forecastlab.reading.files.decoding import tidied
from forecastlab.reading.files.sheets import Sheets, number_text

_OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*([][{"]|(-?[0-9][0-9.eE+-]*|null|NaN)\s*[],]))')
_BETWEEN = re.compile(r"[\s,\x1e]*")
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")
_A_TIME = re.compile(r"-?\d")
"""pandas writes a date as a count since 1970, which may be negative."""
_MOST_TABLES, _FEWEST_JOINED = 30, 5
_WHOLE = "(the whole file)"
_NO_TABLE = (
    "The JSON holds no table: neither a list of records nor columns of equal length. Save the "
    "data as one of those, or as CSV."
)


def looks_like_json(text: bytes) -> bool:
    """A CSV file may begin with a bracket too, as in "[Date],[Sales]"."""
    return bool(_OPENING.match(text))


def json_sheets(text: bytes, wanted: str | None = None) -> Sheets:
    """By its path, each table that the text holds. A part of one is there only if `wanted`."""
    limits.check_table(rows=(text.count(b"{") + text.count(b"[")) // 2, cells=text.count(b","))
    whole = _parsed(text.decode())
    found = [each for each in _tables(whole, (), False) if _has_cells(each[1])]
    if wanted and wanted not in dict(found):
        found += [each for each in _tables(whole, (), True) if each[0] == wanted]
    if not found:
        raise ForecastLabError(_NO_TABLE)
    largest = {path for path, _ in sorted(found, key=lambda each: -len(each[1]))[:_MOST_TABLES]}
    return {_text(path): partial(_grid, node) for path, node in found if path in largest}


def _parsed(text: str) -> Any:
    """Several values in a row, as in JSON Lines, make a list. Numbers keep their spelling."""
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=number_text, parse_constant=lambda _: None
    )
    values, place = [], 0
    try:
        while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
            value, place = decoder.raw_decode(text, gap.end())
            values.append(value)
    except json.JSONDecodeError as error:
        raise ForecastLabError(
            f"The JSON is cut short or damaged at line {error.lineno}, column {error.colno}. Mend "
            "it there, or download it again."
        ) from None
    except RecursionError:
        limits.check_nesting(limits.MOST_NESTING + 1)
    _check_depth(values)
    return values[0] if len(values) == 1 else values


def _check_depth(level: list[Any]) -> None:
    depth = 0
    while level := [each for each in level if isinstance(each, dict | list)]:
        limits.check_nesting(depth := depth + 1)
        level = [part for each in level for part in _values(each) if _is_nested(part)]


def _values(node: Any) -> Any:
    return node.values() if isinstance(node, dict) else node


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict | list)


def _is_flat(node: Any) -> bool:
    return _is_nested(node) and len(node) > 1 and not any(map(_is_nested, _values(node)))


def _has_cells(items: list[Any]) -> bool:
    first = next((each for each in items if each is not None), None)
    return not isinstance(first, dict) or any(True for _ in _fields(first, ""))


def _tables(node: Any, path: tuple[str, ...], parts_too: bool) -> Iterator[tuple[str, list[Any]]]:
    """Each as a list of records, of rows or of single values.

    The parts of a table that was put together are tables too only with `parts_too`.
    """
    name = ".".join(path) or _WHOLE
    if isinstance(node, list):
        if len(node) > 1 and len({type(each) for each in node if each is not None}) == 1:
            yield name, node
        joined = dict(_inner_rows(node))
        yield from ((".".join((*path, key)), rows) for key, rows in joined.items())
        # A few records may each wrap a table, as replies with a page of results do.
        few = len(node) <= _MOST_TABLES and (parts_too or not joined)
        for place, each in enumerate(node if few else ()):
            if isinstance(each, dict) or (_is_nested(each) and not _is_flat(each)):
                yield from _tables(each, (*path, str(place + 1)), parts_too)
    elif isinstance(node, dict):
        if not parts_too and (rows := _across_branches(node)):
            yield name, rows
            return
        rows, used = _as_rows(node)
        if rows:
            yield name, rows
        for key in (key for key in node if key not in used):
            yield from _tables(node[key], (*path, key), parts_too)


def _inner_rows(records: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    """Where each record holds a list of rows, as a series or a page does: all those rows.

    Each takes along the labels that tell its record from the others.
    """
    if len(records) < 2 or not all(isinstance(each, dict) for each in records):
        return
    for key in records[0]:
        if not all(isinstance(each.get(key), list) for each in records):
            continue
        rows = [row for each in records for row in each[key]]
        if len(rows) > 2 * len(records) and all(map(_is_a_row, rows)):
            labels = _labels(records)
            yield (
                key,
                [
                    {**own, **_named(row)}
                    for own, each in zip(labels, records, strict=True)
                    for row in each[key]
                ],
            )


def _is_a_row(row: Any) -> bool:
    return isinstance(row, dict) or (isinstance(row, list) and len(row) == 2 and _is_flat(row))


def _named(row: Any) -> dict[str, Any]:
    return row if isinstance(row, dict) else {"time": row[0], "value": row[1]}


def _labels(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A record with a figure of its own is a row in its own right, and keeps its date to itself."""
    fields = [dict(_fields(each, "")) for each in records]
    texts = {name: [_text(each.get(name)) for each in fields] for name in fields[0]}
    varied = {name: cells for name, cells in texts.items() if len(set(cells)) > 1}
    codes = {name for name in varied if words.ID_NAMES.intersection(words.tokens(name)[-1:])}
    kinds = {
        name: "text" if name in codes else usual_kind(cells[:50]) for name, cells in varied.items()
    }
    wanted = ("text",) if "number" in kinds.values() else ("text", "date")
    return [{name: each.get(name) for name in varied if kinds[name] in wanted} for each in fields]


class _Label(str):
    """The name that a chart gives one of its series."""


def _across_branches(node: dict[str, Any]) -> list[Any]:
    """One table from equally long lists that lie in several branches, if no name comes twice.

    A chart's series may stop before its times do.
    """
    found = [(key, *each) for key, value in node.items() for each in _lists_within(key, value)]
    longest = max((len(cells) for _, _, cells, _ in found), default=0)
    found = [
        (key, name, cells, depth)
        for key, name, cells, depth in found
        if len(cells) == longest or isinstance(name, _Label)
    ]
    names = [name for _, name, _, _ in found]
    branches = {key if depth else "" for key, _, _, depth in found}
    if len(branches) < 2 or len(set(names)) < len(names) or longest < _FEWEST_JOINED:
        return []
    limits.check_table(longest, len(names), longest * len(names))
    return [names, *map(list, zip_longest(*(cells for _, _, cells, _ in found)))]


def _lists_within(name: str, node: Any, depth: int = 0) -> Iterator[tuple[str, list[Any], int]]:
    """Each list of single values, with its name and how deep it lies."""
    if isinstance(node, list) and _is_flat(node):
        yield name, node, depth
    elif isinstance(node, list) and len(node) <= _MOST_TABLES:
        for each in node:
            yield from _lists_within(name, each, depth + 1) if isinstance(each, dict) else ()
    elif isinstance(node, dict):
        label = next((node[key] for key in ("label", "name") if isinstance(node.get(key), str)), "")
        lists = [key for key, each in node.items() if isinstance(each, list) and _is_flat(each)]
        kinds = {
            key: usual_kind([_text(cell) for cell in node[key][:50] if cell is not None])
            for key in (lists if label else ())
        }
        figures = [key for key, kind in kinds.items() if kind not in ("text", "date")]
        if len(figures) == 1 and "date" not in kinds.values():  # Any others style its points.
            yield _Label(label), node[figures[0]], depth + 1
            node = {key: each for key, each in node.items() if key not in lists}
        for key, each in node.items():
            own = label if label and lists == [key] else key
            yield from _lists_within(own, each, depth + 1)


def _as_rows(node: dict[str, Any]) -> tuple[list[Any], set[str]]:
    """The table that an object is, and the keys that make it up."""
    names, data = node.get("columns"), node.get("data")
    named = _is_flat(names) or (isinstance(names, list) and [*map(type, names)] == [str])
    if named and isinstance(data, list) and all(isinstance(r, list) for r in data):
        names, index = list(_values(names)), node.get("index")
        if isinstance(index, list) and len(index) == len(data):
            names, data = ["", *names], [[at, *row] for at, row in zip(index, data, strict=True)]
        return [names, *data], {"columns", "data", "index"}
    if len(node) > 1 and all(map(_A_TIME.match, node)):  # Records under their dates.
        if all(isinstance(each, dict) for each in node.values()):
            return [{"": key, **record} for key, record in node.items()], set(node)
        if _is_flat(node):
            return [{"": key, "value": value} for key, value in node.items()], set(node)
    flat = {key: each for key, each in node.items() if _is_flat(each)}
    keyed = {k: v for k, v in flat.items() if isinstance(v, dict) and all(map(_A_TIME.match, v))}
    if keyed:
        index = list(dict.fromkeys(at for column in keyed.values() for at in column))
        limits.check_table(len(index), len(keyed), len(index) * len(keyed))
        body = ([at, *(column.get(at) for column in keyed.values())] for at in index)
        return [["", *keyed], *body], set(keyed)
    lists = {key: each for key, each in flat.items() if isinstance(each, list)}
    lengths = Counter(map(len, lists.values()))
    if len(lengths) > 1 and max(lengths.values()) == 1 and min(lengths) > max(lengths) / 2:
        sizes = ", ".join(
            f"{_text(key)[:30]} has {len(each):,}" for key, each in [*lists.items()][:4]
        )
        raise ForecastLabError(f"The JSON's columns differ in length ({sizes}). Make them equal.")
    longest = max(lengths, default=0)
    columns = {key: each for key, each in lists.items() if len(each) == longest}
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))] if columns else []
    return rows, set(lists)


def _grid(items: list[Any]) -> Grid:
    """Its lines count the records, after a first line of names."""
    first = next((each for each in items if each is not None), None)
    if not isinstance(first, dict):
        width = len(first) if isinstance(first, list) else 1
        rows = (each if isinstance(each, list) else [each] * width for each in items)
        return Grid.of(enumerate(map(_cells, rows), 1))
    records = [dict(_fields(each or {}, "")) for each in items]
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_table(len(records), len(names), len(records) * len(names))
    table: Iterator[Any] = chain([names], (map(record.get, names) for record in records))
    return Grid.of(enumerate(map(_cells, table), 1))


def _cells(row: Iterable[Any]) -> list[str]:
    """A row of nulls holds its place, where an empty one would be dropped."""
    values = list(row)
    return ["null"] * len(values) if values.count(None) == len(values) else [*map(_text, values)]


def _fields(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """An object inside a record gives columns such as "price.amount"; a list gives none."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key[:200]}.")
        elif not isinstance(value, list):
            yield prefix + key, value


def _text(value: Any) -> str:
    if not isinstance(value, str):
        return str(value).lower() if isinstance(value, bool) else ""
    if value.isascii() and "\0" not in value:
        return value
    return tidied(_UNWRITABLE.sub("\ufffd", value))
