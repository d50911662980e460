"""A table as LaTeX, in which a user's text never becomes a command."""

import unicodedata

import pandas as pd

from forecastlab.export.cells import Cells, printable

_HEAD = "% Needs \\usepackage{booktabs,graphicx}. For letters that pdfLaTeX lacks, use XeLaTeX.\n"
_LONGEST_UNWRAPPED, _LETTERS_IN_A_LINE = 45, 72
_WRAPPED_SHARE, _OGONEK = 0.6, "\u0328"
_SYMBOLS = {
    **{each: f"\\{each}" for each in "&%$#_{}"},
    # In braces, since after a row's end or a rule LaTeX would read these as its options.
    **{each: f"{{{each}}}" for each in "[]*"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": "{`}", '"': "''",
    "–": "--", "—": "---", "−": "$-$", "×": r"$\times$", "±": r"$\pm$", "·": r"$\cdot$",
    "→": r"$\to$", "²": "$^2$", "³": "$^3$", "°": r"$^\circ$", "…": r"\dots{}", "’": "'",
    "£": r"\pounds{}", "€": r"\texteuro{}", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
    "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ł": r"\l{}", "Ł": r"\L{}",
}  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
"""Those that every font encoding has."""


def escaped(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(printable(text).split()))))


def _character(character: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if not character.isprintable():
        return ""
    if character.isascii():
        return character
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    if letter.isascii() and marks == [_OGONEK]:
        return rf"{{\fontencoding{{T1}}\selectfont\k{{{letter}}}}}"
    by_number = rf"\textless{{}}U+{ord(character):04X}\textgreater"
    return rf"\ifdefined\Umathchar {character}\else{by_number}\fi{{}}"


def to_latex(table: pd.DataFrame, caption: str) -> bytes:
    cells = Cells.of(table)
    wide = [
        any(len(row[place]) > _LONGEST_UNWRAPPED for row in cells.rows)
        for place in range(len(cells.headings))
    ]
    columns = "".join(
        "r" if numeric else rf"p{{{_WRAPPED_SHARE / sum(wide):.2f}\linewidth}}" if wrapped else "l"
        for numeric, wrapped in zip(cells.numeric, wide, strict=True)
    )

    def row(texts: list[str], figures: list[bool]) -> str:
        signed = (t.replace("-", "−") if f else t for t, f in zip(texts, figures, strict=True))
        line = " & ".join(map(escaped, signed))
        return "    " + "{}" * line.startswith("(") + line + r" \\"

    lengths = [max(map(len, column)) for column in zip(cells.headings, *cells.rows, strict=True)]
    letters = sum(
        2.5 + length for length, wrapped in zip(lengths, wide, strict=True) if not wrapped
    )
    shrunk = letters / _LETTERS_IN_A_LINE + _WRAPPED_SHARE * any(wide) > 1
    lines = [
        r"\begin{table}[htbp]",
        r"  \centering",
        rf"  \caption{{{escaped(caption)}}}",
        *[r"  \resizebox{\linewidth}{!}{%"] * shrunk,
        rf"  \begin{{tabular}}{{{columns}}}",
        r"    \toprule",
        row(cells.headings, [False] * len(wide)),
        r"    \midrule",
        *(row(each, cells.numeric) for each in cells.rows),
        r"    \bottomrule",
        r"  \end{tabular}" + "}" * shrunk,
        r"\end{table}",
    ]
    return (_HEAD + "\n".join(lines) + "\n").encode()
