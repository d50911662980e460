"""A source's bytes to grids, whatever holds them: text, a workbook, JSON, Parquet or an archive."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Grid
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.core.options import ALL_SHEETS, DataOptions
from forecastlab.reading.core.sources import TABLE_ENDINGS, TEXT_ENDINGS
from forecastlab.reading.files.decoding import as_utf8
from forecastlab.reading.files.delimited import split_text
from forecastlab.reading.files.json_tables import json_sheets, looks_like_json
from forecastlab.reading.files.sheets import Sheets
from forecastlab.reading.files.workbooks import workbook_sheets

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%pdf": "a PDF", b"<!doctype": "a web page", b"<html": "a web page", b"<table": "a web page",
    b"<?xml": "XML",
}  # fmt: skip
EMPTY = "The file is empty. Choose a file with a column of numbers."


def read_sheets(content: bytes, options: DataOptions, notes: Notes, packed: bool = False) -> Sheets:
    """`packed` says that it came out of an archive, in which no further one is opened."""
    limits.check_bytes(len(content))
    if content.startswith(b"\x1f\x8b"):
        with _opening("archive"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.MOST_BYTES + 1)
        limits.check_bytes(len(content))
    if content.startswith(b"PK\x03\x04"):
        with _opening("workbook or archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                return workbook_sheets(content, notes, lambda: _opening("workbook"))
            if packed:
                raise ForecastLabError("An archive holds another archive. Unpack that one first.")
            members = _members(archive, options.sheet, notes)
        own = options if options.sheet == ALL_SHEETS else options.replace(sheet=None)
        if len(members) == 1:
            return read_sheets(members.popitem()[1], own, notes, packed=True)
        return _sheets_of_all(members, own, notes)
    if content.startswith(_OLD_WORKBOOK):
        with _opening("workbook"):
            return workbook_sheets(content, notes, lambda: _opening("workbook"))
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:200]):
        with _opening("Parquet file"):
            return _only(_parquet(content))
    for start, name in _OTHER_FORMATS.items():
        if content[:200].lstrip().lower().startswith(start):
            raise ForecastLabError(f"The file is {name}. Save the table as CSV or XLSX.")
    text = as_utf8(content, options.encoding, notes)
    if not text.strip():
        raise ForecastLabError(EMPTY)
    if looks_like_json(text) and not options.separator:
        sheets = json_sheets(text, options.sheet)
        if options.sheet in sheets or len(sheets) > 1:
            return sheets
        return _only(next(iter(sheets.values()))())
    return _only(split_text(text, options.separator, notes))


def _sheets_of_all(members: dict[str, bytes], options: DataOptions, notes: Notes) -> Sheets:
    """A file that cannot be read is named, and does not stop the others."""
    sheets: Sheets = {}
    refusals = []
    for name, member in members.items():
        try:
            own = read_sheets(member, options, notes, packed=True)
        except OpenChoice:
            raise
        except ForecastLabError as refusal:
            refusals.append(refusal)
            notes.warn(not_joined(name, refusal), "sheet")
        else:
            sheets |= {f"{name} {sheet}".strip(): grid for sheet, grid in own.items()}
    if not sheets:
        raise refusals[0]
    return sheets


def not_joined(name: str, refusal: ForecastLabError) -> str:
    """With the reason, but without its advice to choose another file."""
    reason = str(refusal).partition(" Choose a file")[0]
    return f"{quoted(name)} was not joined. {reason}"


def _only(grid: Grid) -> Sheets:
    return {"": lambda: grid}


@contextmanager
def _opening(noun: str) -> Iterator[None]:
    try:
        yield
    except (ForecastLabError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the workbook library is no Exception.
        cause = "cut short" if isinstance(error, EOFError | zlib.error) else "password-protected"
        raise ForecastLabError(
            f"The {noun} cannot be opened: it is damaged or {cause}. Save it again, or as CSV."
        ) from None


def _members(archive: zipfile.ZipFile, wanted: str | None, notes: Notes) -> dict[str, bytes]:
    sizes = {
        member.filename: member.file_size
        for member in archive.infolist()
        if member.filename.lower().endswith(TABLE_ENDINGS)
        and not member.filename.startswith("__MACOSX")
    }
    if not sizes:
        raise ForecastLabError(
            "The archive holds no CSV file, JSON file or workbook. Unpack it and choose the table."
        )
    if wanted == ALL_SHEETS:
        limits.check_bytes(sum(sizes.values()))
        return {name: archive.read(name) for name in sizes}
    if wanted not in sizes:
        # A workbook beside a text file is mostly its description.
        sizes = {k: size for k, size in sizes.items() if k.lower().endswith(TEXT_ENDINGS)} or sizes
        if len(sizes) > 1:
            question = "Which file in the archive should be read?"
            raise OpenChoice(question, "sheet", [*sizes, ALL_SHEETS])
        wanted = next(iter(sizes))
        notes.add(f"{quoted(wanted)} was read from the archive.")
    limits.check_bytes(sizes[wanted])
    return {wanted: archive.read(wanted)}


def _parquet(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    # Dictionaries keep repeated text small until its full size is known.
    facts = pq.read_metadata(pa.BufferReader(content))
    rows, width = facts.num_rows, facts.num_columns
    limits.check_table(rows, width, rows * width)
    limits.check_unpacked(
        sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
    )
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=facts.schema.names).read()
    limits.check_text(sum(_text_size(c) for column in table.columns for c in column.chunks))
    kept = [i for i, field in enumerate(table.schema) if not pa.types.is_nested(field.type)]
    columns = []
    for i in kept:
        name = table.column_names[i]
        columns.append(pa.array(["" if name.startswith("__index_level_") else name]))
        columns += pc.fill_null(table.column(i).cast(pa.string()), "").chunks
    by_column = pa.concat_arrays([*columns, pa.array([""])])
    by_row = np.arange(len(by_column) - 1, dtype=np.int32).reshape(len(kept), -1).T.ravel()
    cells = by_column.take(np.append(by_row, len(by_row)))
    return Grid(cells, np.arange(rows + 2) * len(kept), np.arange(1, rows + 2))


def _text_size(chunk: Any) -> int:
    if not pa.types.is_dictionary(chunk.type) or pa.types.is_primitive(chunk.type.value_type):
        return 0
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)
