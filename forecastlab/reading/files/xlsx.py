"""The sheets of an XLSX workbook, measured from their XML before any of them is loaded."""

import posixpath
import re
import string
import zipfile
from collections.abc import Iterator
from functools import cached_property
from xml.etree import ElementTree

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Ints
from forecastlab.reading.files.extents import SheetExtent, column_letters, column_number

_CHUNK = 4 * limits.MEGABYTE
_TREE_BYTES_PER_BYTE = 10
_TAG_PREFIX = re.compile(rb"(?<=[</])\w+:(?=(?:c|v|row)[\s/>])")
_EMPTY_CELL = re.compile(rb"<c [^<>]*+(?:(?<=/)>|></c>)")
_EMPTY_ROW = re.compile(rb"<row [^<>]*+(?:(?<=/)>|>\s*</row>)")
_ROW_TAG, _CELL_TAG = re.compile(rb"<row[\s>]"), re.compile(rb"<c[\s/>]")
# The attribute r holds a cell's address or a row's number.
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["'](?=[^<>]{0,2000}>)""")
_USUAL_ADDRESS = re.compile(rb'<c r="([^"]{2,12}+)"[^>]{0,99}+(?<!/)>\s*+<(?!/)')
"""It skips cells that hold only formatting, since those are not loaded."""
_UNADDRESSED_CELL = re.compile(rb"<c(?=[\s>])(?![^<>]*\sr\s*=)")
_LETTERS, _DIGITS = string.ascii_letters.encode(), string.digits.encode()
_SHARED_STRING = re.compile(rb"<(?:\w+:)?si[\s>/]")
_SHARED_STRING_USE = re.compile(rb"""t\s*=\s*["']s["'](?:[^<>]*+>[^<>]*+<){1,3}?v>(\d+)""")


class XlsxSheets:
    """A workbook's archive, from which one sheet at a time is measured and made safe to load."""

    def __init__(self, archive: zipfile.ZipFile):
        self._archive = archive
        self._members = {
            member.filename.replace("\\", "/").lower(): member for member in archive.infolist()
        }
        self._common = [each for path, each in self._members.items() if "worksheets/" not in path]
        limits.check_unpacked(sum(member.file_size for member in self._common))
        targets = self._targets("").values() if "_rels/.rels" in self._members else ()
        main = next((path for path in targets if "workbook" in path), "xl/workbook.xml")
        if main.endswith(".bin"):
            raise ForecastLabError("The workbook is in the binary XLSB format. Save it as XLSX.")
        self._folder = posixpath.dirname(main)
        paths = self._targets(main)
        self._paths = [
            paths.get(value, "")
            for sheet in self._xml(main).iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.rpartition("}")[2] == "id"
        ]

    def unpacked_size(self, index: int) -> int:
        """Return the bytes of a sheet's XML, which are known without reading it."""
        return self._members[self._paths[index]].file_size

    def measure(self, index: int) -> tuple[SheetExtent, int]:
        """Return what a sheet covers, and the bytes of shared text that its cells copy."""
        rows: set[int] = set()
        columns: set[int] = set()
        text_size = rows_passed = 0
        for chunk in self._chunks(index):
            if b":row" in chunk:
                chunk = _TAG_PREFIX.sub(b"", chunk)
            addresses = _USUAL_ADDRESS.findall(chunk)
            if chunk.count(b"</c>") != len(addresses):
                # Addresses are spelt in a rare way, or left out where a cell follows the last.
                filled = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", chunk))
                addresses = [b"".join(parts) for parts in _ADDRESS.findall(filled)]
                if _UNADDRESSED_CELL.search(filled):
                    widths = [len(_CELL_TAG.findall(row)) for row in _ROW_TAG.split(chunk)]
                    columns.update(range(1, max(widths) + 1))
                    rows.update(range(rows_passed + 1, rows_passed + len(widths)))
                    rows_passed += len(widths) - 1
            listing = b" ".join(addresses)
            rows.update(map(int, set(listing.translate(None, _LETTERS).split())))
            for letters in set(listing.translate(None, _DIGITS).split()):
                columns.add(column_number(letters.decode()))
            uses = np.fromiter(map(int, _SHARED_STRING_USE.findall(chunk)), int)
            text_size += int(self._shared_string_sizes.take(uses, mode="clip").sum())
            limits.check_table(len(rows), len(columns))
        return SheetExtent.covering(rows, columns), text_size

    def parts_for(self, index: int, extent: SheetExtent) -> dict[str, bytes]:
        """Return the parts of a workbook with this sheet alone, renumbered to fit the extent."""

        def renumbered(address: re.Match[bytes]) -> bytes:
            letters = address[1].decode()
            if letters:
                letters = column_letters(extent.new_column(column_number(letters)))
            return f' r="{letters}{extent.new_row(int(address[2]))}"'.encode()

        parts = {member.filename: self._archive.read(member) for member in self._common}
        sheet = b"".join(_ADDRESS.sub(renumbered, chunk) for chunk in self._chunks(index))
        return parts | {self._members[self._paths[index]].filename: sheet}

    @cached_property
    def _shared_string_sizes(self) -> Ints:
        member = self._members.get(posixpath.join(self._folder, "sharedstrings.xml"))
        xml = self._archive.read(member) if member else b""
        starts = np.fromiter((tag.start() for tag in _SHARED_STRING.finditer(xml)), int)
        return np.diff(starts, append=len(xml)) if len(starts) else np.zeros(1, int)

    def _chunks(self, index: int) -> Iterator[bytes]:
        """Yield a sheet's XML in pieces that end with a row."""
        with self._archive.open(self._members[self._paths[index]]) as sheet:
            pending = b""
            while block := sheet.read(max(_CHUNK, len(pending))):
                whole_rows, row_end, pending = (pending + block).rpartition(b"row>")
                yield whole_rows + row_end
            yield pending

    def _targets(self, path: str) -> dict[str, str]:
        """Return the paths of the parts that a part refers to, by the ids that it uses for them."""
        folder, name = posixpath.split(path)
        targets = {}
        for relation in self._xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = relation.get("Target", "").lower()
            if target not in self._members:
                target = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            targets[relation.get("Id", "")] = target
        return targets

    def _xml(self, path: str) -> ElementTree.Element:
        member = self._members[path]
        limits.check_unpacked(_TREE_BYTES_PER_BYTE * member.file_size)
        return ElementTree.fromstring(self._archive.read(member).strip())
