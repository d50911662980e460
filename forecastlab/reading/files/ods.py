"""The sheets of an OpenDocument workbook, measured from their XML before any of them is loaded.

The format writes a run of like rows or cells once, with a count, so a small file can hold a great
many cells.
"""

import html
import re
import zipfile

from forecastlab.reading.core import limits
from forecastlab.reading.files.extents import SheetExtent

_SHEET_START = re.compile(rb"<table:table\s[^<]*")
_DOCUMENT_END = b"</table:table></office:spreadsheet></office:body></office:document-content>"
_NAME = re.compile(rb"""table:name\s*=\s*(["'])(.*?)\1""")
_ROW_OR_CELL = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?=[\s/>])([^<]*)")
_REPEATS = re.compile(rb"-repeated\s*=\s*.(\d+)")
_SPACES = re.compile(rb"text:c\s*=\s*.(\d+)")


class OdsSheets:
    """A workbook's archive, from which one sheet at a time is measured and made safe to load."""

    def __init__(self, archive: zipfile.ZipFile):
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
        self._parts = {name: archive.read(name) for name in ("mimetype", "META-INF/manifest.xml")}
        content = archive.read("content.xml")
        starts = list(_SHEET_START.finditer(content))
        if not starts:
            raise ValueError("The content is encrypted, or is no spreadsheet.")
        self._opening = content[: starts[0].start()]
        self.names: list[str] = []
        self._sheets: list[memoryview] = []
        for start, following in zip(starts, [*starts[1:], None], strict=True):
            stop = following.start() if following else len(content)
            end = content.rfind(b"</table:table>", start.end(), stop)
            if name := _NAME.search(start[0]):
                self.names.append(html.unescape(name[2].decode()))
                self._sheets.append(memoryview(content)[start.start() : max(end, start.end())])

    def unpacked_size(self, index: int) -> int:
        """Return the bytes of a sheet's XML."""
        return len(self._sheets[index])

    def measure(self, index: int) -> tuple[SheetExtent, int]:
        """Return what a sheet covers, and about how many bytes of text its counts stand for."""
        xml = self._sheets[index]
        has_counted_spaces = _SPACES.search(xml)
        rows: set[int] = set()
        columns: set[int] = set()
        row = row_count = column = 1
        next_row, text_size = 1, 0
        for tag in _ROW_OR_CELL.finditer(xml):
            kind, attributes = tag.groups()
            count = int(repeats[1]) if (repeats := _REPEATS.search(attributes)) else 1
            if kind == b"row":
                row, row_count, column = next_row, count, 1
                next_row += count
                continue
            if attributes.find(b"value") >= 0:
                rows.add(row)
                columns.add(column)
                if count * row_count > 1:
                    limits.check_table(row_count, count, count * row_count)
                    limits.check_table(len(rows), len(columns))
                    columns.update(range(column, column + count))
                    if row + row_count - 1 not in rows:
                        rows.update(range(row, row + row_count))
                if (count * row_count > 1 or has_counted_spaces) and b"string" in attributes:
                    text_size += count * row_count * _text_size(xml, tag)
            column += count
        return SheetExtent.covering(rows, columns), text_size

    def parts_for(self, index: int, extent: SheetExtent) -> dict[str, bytes]:
        """Return the parts of a workbook with this sheet alone, shortened to fit the extent."""
        sheet = self._sheets[index]
        xml = _with_gaps_closed(sheet, extent) if extent.closes_gaps else sheet
        content = b"".join([self._opening, xml, _DOCUMENT_END])
        return self._parts | {"content.xml": content}


def _text_size(xml: memoryview, tag: re.Match[bytes]) -> int:
    """Return about the bytes of a cell's text, in which a run of spaces has a count too."""
    following = _ROW_OR_CELL.search(xml, tag.end())
    cell = xml[tag.start() : following.start() if following else None]
    return len(cell) + sum(map(int, _SPACES.findall(cell)))


def _with_gaps_closed(xml: memoryview, extent: SheetExtent) -> bytes:
    """Lower the counts of the empty rows and cells that the extent leaves out."""
    row = column = 1

    def shortened(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        kind, attributes = tag.groups()
        count = int(repeats[1]) if (repeats := _REPEATS.search(attributes)) else 1
        if kind == b"row":
            unit, kept = b"rows", extent.new_row(row + count) - extent.new_row(row)
            row, column = row + count, 1
        else:
            unit, kept = b"columns", extent.new_column(column + count) - extent.new_column(column)
            column += count
        if kept == count:
            return tag[0]
        new_count = b' table:number-%b-repeated="%d"' % (unit, kept)
        others = re.sub(rb"table:number-\w+-repeated\s*=\s*.\d+.", b"", attributes)
        return tag[0].removesuffix(attributes) + new_count + others

    return _ROW_OR_CELL.sub(shortened, xml)
