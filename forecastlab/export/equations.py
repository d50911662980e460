"""A model's equation, whose subscripts and powers each document sets in its own way."""

import html
import re
from collections.abc import Iterator

_SCRIPT = re.compile(r"([_^])\{([^}]*)\}")


def pieces(line: str) -> Iterator[tuple[str, str]]:
    """Each stretch of text after its mark: `_` for a subscript, `^` for a power, or none."""
    first, *rest = _SCRIPT.split(line)
    yield "", first
    for mark, script, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        yield mark, script
        yield "", after


def as_plain_text(line: str) -> str:
    forms = {"": "{}", "_": "[{}]", "^": "^{}"}
    return "".join(
        forms[mark].format(f"({text})" if mark == "^" and not text.isalnum() else text)
        for mark, text in pieces(line)
    )


def as_html(lines: list[str]) -> str:
    return "<br>".join(map(_line_as_html, lines))


def _line_as_html(line: str) -> str:
    forms = {"": "{}", "_": "<sub>{}</sub>", "^": "<sup>{}</sup>"}
    return "".join(forms[mark].format(html.escape(text)) for mark, text in pieces(line))
