"""A workbook that keeps text whole, even past the 32,767 characters that one cell can hold."""

import io
import math
from typing import Any

import xlsxwriter

SHEET = "Texts too long for their cells"
_CELL_CHARACTERS = 32_767
# Excel counts some characters, such as emoji, as two.
_PIECE_CHARACTERS = _CELL_CHARACTERS // 2
_OPENING_CHARACTERS = 200


class Workbook(xlsxwriter.Workbook):
    """Its `write_text` moves a text that is too long to a sheet of its own, in pieces."""

    def __init__(self, buffer: io.BytesIO, options: dict[str, bool]):
        super().__init__(buffer, options)
        self._long_texts: dict[str, int] = {}

    def write_text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        """Write a text cell, or else the text's opening and where the whole of it is."""
        if len(text) > _PIECE_CHARACTERS and _length_in_excel(text) > _CELL_CHARACTERS:
            number = self._long_texts.setdefault(text, len(self._long_texts) + 1)
            where = f"The whole text is in row {number} of the sheet '{SHEET}'."
            text = f"{text[:_OPENING_CHARACTERS]}… [{where}]"
        sheet.write_string(row, column, text, style)

    def close(self) -> None:
        if self._long_texts:
            sheet = self.add_worksheet(SHEET)
            for row, text in enumerate(self._long_texts):
                for column in range(math.ceil(len(text) / _PIECE_CHARACTERS)):
                    start = column * _PIECE_CHARACTERS
                    sheet.write_string(row, column, text[start : start + _PIECE_CHARACTERS])
        super().close()


def _length_in_excel(text: str) -> int:
    return len(text.encode("utf-16-le", errors="replace")) // 2
