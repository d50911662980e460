"""Text to a grid: which separator it uses, and where its cells are."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.cell_types import is_data, kind_of
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Grid, spread
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.words import MONTHS, folded

SEPARATORS = {
    "tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "spaces": "  ", "space": " ",
    "none": "\x1f",
}  # fmt: skip
_QUOTE, _NEWLINE, _SPACE = b'"\n '
_SAMPLE_LINES = 60
_LONGEST_SAMPLE = 2000
_CELLS_SEEN = 40
_LINES_KEPT = 1200


def split_text(text: bytes, given: str | None, notes: Notes) -> Grid:
    """`text` is UTF-8 with Unix line ends."""
    text = text.rstrip() + b"\n"
    limits.check_table(rows=text.count(b"\n"))
    lines = _sample(text)
    if all(re.fullmatch(r'"([^"]|"")*"[;,]*', line) for line in lines) and not given:
        text = _unwrapped(text, lines, notes)
        lines = _sample(text)
    separator = SEPARATORS.get(given or "", "\t" if given == "\\t" else given) or _detect(lines)
    if separator not in SEPARATORS.values() and not re.fullmatch(r"[!#-/:-@\[-`{-~]", separator):
        raise ForecastLabError(
            f"'{separator}' cannot be a separator. Give one punctuation mark, or a name.",
            "separator",
            tuple(SEPARATORS),
        )
    if not given and separator not in (",", SEPARATORS["none"]):
        name = next(name for name, mark in SEPARATORS.items() if mark == separator)
        notes.add(f"Columns are separated by {name.removesuffix('s')}s.", "separator")
    if separator.isspace() and separator[0] == " ":
        written = text.decode().split("\n")
        grid = Grid.of(enumerate(_words(written, separator), 1), " ")
        return replace(grid, text=written[:_LINES_KEPT])
    limits.check_table(cells=text.count(separator.encode()))
    return _split_at_once(text, separator) or Grid.of(_split_by_row(text, separator), separator)


def _sample(text: bytes) -> list[str]:
    """The first line, and lines from all over the text."""
    places = [*spread(len(text), _SAMPLE_LINES), *range(0, min(len(text), 200), 5)]
    starts = {text.rfind(b"\n", 0, place) + 1 for place in places}
    lines = (text[s : s + _LONGEST_SAMPLE].partition(b"\n")[0] for s in sorted(starts))
    return [line.decode(errors="ignore") for line in lines if line.strip()]


def _unwrapped(text: bytes, lines: list[str], notes: Notes) -> bytes:
    """A spreadsheet that opened a CSV as one column saves each whole line in quotes."""
    inner = [line.rstrip(";,")[1:-1].replace('""', '"') for line in lines]
    if _detect(inner) not in ",;\t|" or all(is_data(line) for line in inner[1:]):
        return text
    notes.add("Each whole line was in quotes, which were removed.", "separator")
    return re.sub(rb'(?m)^"(.*)"[;,]*$', rb"\1", text).replace(b'""', b'"')


def _words(lines: list[str], separator: str) -> Iterator[list[str]]:
    word = r"\S+" if separator == " " else r"\S+(?: \S+)*"
    pattern = re.compile(rf'"([^"]*)"(?!\S)|({word})')
    for line in lines:
        limits.check_table(columns=len(line.split(None, limits.MOST_COLUMNS)))
        yield [inside or bare for inside, bare in pattern.findall(line)]


def _rows(lines: list[str], separator: str) -> list[list[str]]:
    if separator[0] == " ":
        return list(_words(lines, separator))
    return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]


def _detect(lines: list[str]) -> str:
    """The separator that leaves the most text in cells that are numbers or times."""
    titles = [line.lstrip("# ") for line in lines if not any(map(is_data, line.split()[:1]))]
    lines = [line for line in lines if not re.match(r"#(?!\d)", line)] or lines
    size = sum(len(line.replace(" ", "").replace('"', "")) for line in lines)

    def score(separator: str) -> tuple[float, bool]:
        rows, spaced = _rows(lines, separator), separator[0] == " "
        width = Counter(map(len, rows[1:] or rows)).most_common(1)[0][0]
        alone = separator == SEPARATORS["none"]
        if not alone and (width < 2 or not any(separator in line for line in lines)):
            return -1, False
        read = sum(_size_if_data(row) for row in rows if not alone or kind_of(row[0]) == "number")
        # The separators count as read, so that "1,5" ties as one cell and as two.
        marks = sum(len(row) - 1 for row in rows if _size_if_data(row) and not spaced)
        share = (read + marks) / size
        if spaced:
            share *= 0.9 * np.mean([len(row) == width for row in rows[1:] or rows])
        headers = (row for row in _rows(titles, separator) if "text" in map(kind_of, row[:2]))
        return round(share, 1), any(len(row) == width for row in headers)

    best = max(SEPARATORS.values(), key=score) if size else ","
    return SEPARATORS["none"] if best == "," and _is_one_column(lines) else best


def _is_one_column(lines: list[str]) -> bool:
    """Bare lines such as "12,5" are numbers, unless a count or a year comes before the comma."""
    bare = all(re.fullmatch(r"-?[0-9.]{1,15}(,[0-9]+)?", line) for line in lines)
    if len(lines) < 3 or not bare or not all(kind_of(line) == "number" for line in lines):
        return False
    firsts = np.array([float(line.partition(",")[0].replace(".", "") or 0) for line in lines])
    ordered = (np.diff(firsts) > 0).all() or (np.diff(firsts) < 0).all()
    timely = firsts.min() in (0, 1) or 1000 <= firsts.min() < 2300 or firsts.min() > 1e5
    return not (ordered and timely and all("," in line for line in lines))


def _size_if_data(row: list[str]) -> int:
    cells = [cell.strip() for cell in row[:_CELLS_SEEN]]
    read = [cell for cell in cells if is_data(cell) or folded(cell) in MONTHS]
    return sum(len(cell.replace(" ", "")) for cell in read) * len(row) // max(len(cells), 1)


def _split_at_once(text: bytes, separator: str) -> Grid | None:
    """Find every cell with array operations. Gives None if quotes are used loosely."""
    data = np.frombuffer(bytearray(text), np.uint8)
    ends = np.flatnonzero((data == ord(separator)) | (data == _NEWLINE)).astype(np.int32)
    line_ends = ends[data[ends] == _NEWLINE]
    escaped = False
    if b'"' in text:
        quotes = np.flatnonzero(data == _QUOTE).astype(np.int32)
        opening, closing = quotes[::2], quotes[1::2]
        beside = np.r_[data[opening - 1], data[closing + 1]]
        if len(quotes) % 2 or not np.isin(beside, [ord(separator), _NEWLINE, _QUOTE]).all():
            return None
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        outer = np.r_[opening[data[opening - 1] != _QUOTE], closing[data[closing + 1] != _QUOTE]]
        escaped = len(outer) < len(quotes)
        data[outer] = _SPACE
    last_cells = np.flatnonzero(data[ends] == _NEWLINE)
    # Blanking the separators lets the cells share the text's memory; they are trimmed on use.
    data[ends] = _SPACE
    offsets = np.concatenate([[0], ends + 1, ends[-1:] + 1], dtype=np.int32)
    cells = pa.StringArray.from_buffers(len(ends) + 1, pa.py_buffer(offsets), pa.py_buffer(data))
    starts = np.r_[0, last_cells + 1]
    lines = np.arange(1, len(starts))
    if len(line_ends) > len(lines):
        lines = np.searchsorted(line_ends, offsets[starts[:-1]]) + 1
    return Grid(
        pc.replace_substring(cells, '""', '"') if escaped else cells, starts, lines, separator
    )


def _split_by_row(text: bytes, separator: str) -> Iterator[tuple[int, list[str]]]:
    # Spreadsheets write ="007" to keep a cell as text.
    plain = re.sub(rf'(?m)(^|{re.escape(separator)})="', r'\1"', text.decode())
    reader = csv.reader(io.StringIO(plain), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if any(cell.count("\n") > 1 and cell.count(separator) > 1 for cell in row):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise ForecastLabError(
            f"Line {line} opens a quotation mark that is never closed, or has a cell that is far "
            "too long. Mend that line."
        ) from None
