"""Names that stand over their columns in a table laid out with spaces, and over only some."""

import re

import numpy as np

from forecastlab.reading.core.grid import Grid, Ints
from forecastlab.reading.tables.headers import Row

_MOST_LINES = 3
_MOST_WORDS_IN_A_NAME = 2.5
_RULE = re.compile(r"[-=_+:|#/% ]*")
_COMMENT_MARK = re.compile(r"^\s*(#+|//|%+)")
Span = tuple[int, int]


def aligned_names(grid: Grid, first: int, body: Ints) -> dict[int, Row]:
    """By row, a name or a part of one for each column. Empty unless the layout shows them."""
    spans = _spans(grid, body)
    found: dict[int, Row] = {}
    for row in reversed(range(max(first - 2 * _MOST_LINES, 0), first) if len(spans) > 1 else ()):
        line = grid.text[row].expandtabs()
        if _RULE.fullmatch(line) and not found:
            continue
        line = _COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), line)
        # A name for each column needs no layout to place it.
        if len(found) == _MOST_LINES or (not found and len(line.split()) == len(spans)):
            break
        if (names := _placed(line, spans)) is None:
            break
        found = {row: names} | found
    return found if any(sum(map(bool, names)) > 1 for names in found.values()) else {}


def _spans(grid: Grid, body: Ints) -> list[Span]:
    """The characters that each column takes up; none if the columns do not line up."""
    rows = body[body < len(grid.text)][:50]
    lines = [list(re.finditer(r"\S+", grid.text[row].expandtabs())) for row in rows]
    width = max(map(len, lines), default=0)
    edges = np.array([[cell.span() for cell in line] for line in lines if len(line) == width])
    if len(edges) < 2 or width != grid.widths[body].max():
        return []
    starts, ends = edges[..., 0].min(axis=0), edges[..., 1].max(axis=0)
    return list(zip(starts, ends, strict=True)) if (starts[1:] > ends[:-1]).all() else []


def _placed(line: str, spans: list[Span]) -> Row | None:
    """None for a sentence, whose words run on with single spaces."""
    names: list[list[str]] = [[] for _ in spans]
    for word in re.finditer(r"\S+", line):
        overlaps = [min(word.end(), end) - max(word.start(), start) for start, end in spans]
        names[int(np.argmax(overlaps))].append(word[0])
    used, words = sum(map(bool, names)), len(line.split())
    gaps = len(re.findall(r"\S {2,}(?=\S)", line))
    indented = len(line) - len(line.lstrip()) > spans[0][1]
    spaced = gaps >= max((used - 1) / 2, 1) or (used == 1 and indented)
    fits = spaced and words <= _MOST_WORDS_IN_A_NAME * used
    return [" ".join(each) for each in names] if fits else None
