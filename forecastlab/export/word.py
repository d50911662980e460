"""A Word document whose tables and figures are numbered and captioned."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.export.cells import Cells, printable
from forecastlab.export.equations import pieces
from forecastlab.export.images import to_print
from forecastlab.export.print_style import PrintStyle

_TEXT_CM, _MARGIN_CM = 16.0, 2.5
_MOST_ROWS = 40
_KEPT_TOGETHER = 25
_WIDEST_CELL, _LETTER_CM, _PADDING_CM = 40, 0.165, 0.45
_LEFT, _CENTRED, _RIGHT = range(3)
_FONT = "Times New Roman"
_SIZES = {"Normal": 11, "Title": 20, "Heading 1": 14, "Heading 2": 12, "Caption": 10}


class Document:
    """All text goes in as runs of plain text, so none can become a field or a link."""

    def __init__(self, title: str, greyscale: bool):
        import docx
        from docx.shared import Cm, Pt, RGBColor

        self._file, self._greyscale = docx.Document(), greyscale
        self._counts = Counter[str]()
        page = self._file.sections[0]
        page.page_width, page.page_height = Cm(_TEXT_CM + 2 * _MARGIN_CM), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(_MARGIN_CM)
        for name, size in _SIZES.items():
            style = self._file.styles[name]
            for themed in style.element.xpath("w:rPr/w:rFonts | w:pPr/w:pBdr"):
                themed.getparent().remove(themed)
            style.font.name, style.font.size, style.font.color.rgb = (
                _FONT,
                Pt(size),
                RGBColor(0, 0, 0),
            )
            style.paragraph_format.space_after = Pt(6)
        self._file.styles["Caption"].font.bold = False
        footer = page.footer.paragraphs[0]
        footer.alignment = _CENTRED
        _field(footer, "PAGE", "1")
        about = self._file.core_properties
        about.title, about.author, about.comments = printable(title)[:255], "", ""
        self._file.add_heading(printable(title), 0)

    def heading(self, text: str, level: int = 1) -> None:
        self._file.add_heading(printable(text), level)

    def paragraph(self, text: str) -> None:
        if text.strip():
            self._file.add_paragraph(printable(text))

    def reference(self, text: str) -> None:
        from docx.shared import Cm

        form = self._file.add_paragraph(text).paragraph_format
        form.left_indent, form.first_line_indent = Cm(0.8), Cm(-0.8)

    def equation(self, lines: Sequence[str]) -> None:
        for place, line in enumerate(lines, start=1):
            paragraph: Any = self._file.add_paragraph()
            paragraph.alignment = _CENTRED
            paragraph.paragraph_format.keep_with_next = place < len(lines)
            for mark, text in pieces(line):
                font = paragraph.add_run(text).font
                if mark:
                    setattr(font, "subscript" if mark == "_" else "superscript", True)

    def coming(self, kind: str) -> str:
        """What the next table or figure will be called."""
        return f"{kind} {self._counts[kind] + 1}"

    def table(self, table: pd.DataFrame, caption: str) -> None:
        from docx.shared import Cm, Pt

        cells = Cells.of(table, _MOST_ROWS)
        if len(cells.rows) < cells.total:
            caption += f" The first {len(cells.rows)} of {cells.total:,} rows."
        above = self._caption("Table", caption).paragraph_format
        above.keep_with_next, above.space_before = True, Pt(8)
        rows, widths = [cells.headings, *cells.rows], _widths(cells)
        made = self._file.add_table(len(rows), len(widths))
        made.autofit = False
        for column, width in zip(made.columns, widths, strict=True):
            column.width = Cm(width)
        _add(made.rows[0]._tr.get_or_add_trPr(), "tblHeader")
        for place, (row, texts) in enumerate(zip(made.rows, rows, strict=True)):
            last = place == len(rows) - 1
            for cell, text, numeric, width in zip(
                row.cells, texts, cells.numeric, widths, strict=True
            ):
                cell.width, paragraph = Cm(width), cell.paragraphs[0]
                run = paragraph.add_run(
                    printable(text.replace("-", "−") if numeric and place else text)
                )
                run.font.size, run.font.bold = Pt(9), place == 0
                form = paragraph.paragraph_format
                form.alignment, form.space_before, form.space_after = (
                    _RIGHT if numeric else _LEFT,
                    Pt(1),
                    Pt(1),
                )
                form.keep_with_next = not last and (len(rows) <= _KEPT_TOGETHER or place == 0)
                if place == 0 or last:
                    rules = _add(cell._tc.get_or_add_tcPr(), "tcBorders")
                    for side in ("top", "bottom")[place > 0 :]:
                        _add(rules, side, val="single", sz="6", color="000000")
        self._file.add_paragraph().paragraph_format.space_after = Pt(0)

    def figure(self, figure: go.Figure, caption: str, height: int = 280) -> None:
        from docx.shared import Cm, Pt

        style = PrintStyle(width=_TEXT_CM, greyscale=self._greyscale)
        image = to_print(figure.update_layout(height=height), "png", style)
        picture = self._file.add_picture(io.BytesIO(image), Cm(_TEXT_CM))
        picture._inline.docPr.set("descr", printable(caption))
        picture._inline.attrib.update({"distL": "0", "distR": "0"})
        form = self._file.paragraphs[-1].paragraph_format
        form.keep_with_next, form.space_before = True, Pt(10)
        self._caption("Figure", caption)

    def _caption(self, kind: str, text: str) -> Any:
        """Its number is Word's own field, so it goes on counting inside a thesis."""
        self._counts[kind] += 1
        paragraph = self._file.add_paragraph(f"{kind} ", "Caption")
        _field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        paragraph.add_run(f". {printable(text)}")
        return paragraph

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        self._file.save(buffer)
        return buffer.getvalue()


def _widths(cells: Cells) -> list[float]:
    """In centimetres. Where the page is too narrow, text wraps between words; figures never do."""
    least, natural = np.zeros((2, len(cells.headings)))
    for at, heading in enumerate(cells.headings):
        texts = [row[at] for row in cells.rows]
        words = texts if cells.numeric[at] else re.split(r"[ -]", " ".join(texts))
        least[at] = min(max(map(_length, [*words, *heading.split(), ""])), _WIDEST_CELL // 2)
        natural[at] = min(max(map(_length, [*texts, heading])), _WIDEST_CELL)
    least, natural = (_LETTER_CM * each + _PADDING_CM for each in (least, natural))
    if natural.sum() <= _TEXT_CM:
        return (natural * min(_TEXT_CM / natural.sum(), 1.3)).tolist()
    spare = max(_TEXT_CM - least.sum(), 0) / max((natural - least).sum(), 1e-9)
    widths = least + spare * (natural - least)
    return (widths * _TEXT_CM / widths.sum()).tolist()


def _length(text: str) -> float:
    """In small letters."""
    return len(text) + 0.55 * sum(map(str.isupper, text))


def _add(parent: Any, tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    child = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})
    parent.append(child)
    return child


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    for part in ("begin", instruction, "separate", None, "end"):
        run = paragraph.add_run(shown if part is None else "")._r
        if part == instruction:
            _add(run, "instrText").text = instruction
        elif part:
            _add(run, "fldChar", fldCharType=part)
