"""How one number is spelled: its digits, and the signs, units and flags around them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from forecastlab.reading.core.words import CURRENCIES, folded

# These patterns run in both Python's engine and Arrow's.
SPACES = "\u00a0\u202f\u2009 '’"
NUMBER = (
    r"^(?P<before>(?:[^0-9]{0,6}[A-Za-z]\.)?[^0-9]{0,8}?)"
    rf"(?P<digits>[.,]?[0-9](?:[0-9.,{SPACES}]*[0-9])?)"
    r"(?P<power>\.?[eE][+-]?[0-9]{1,3})?(?P<after>[^0-9]{0,14})$"
)


def _digits(decimal: str, thousands: str) -> str:
    marks = f"[{thousands}{SPACES}]"
    # Indian grouping has pairs before the last three digits.
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:(?:{marks}[0-9]{{3}})*|(?:,[0-9]{{2}})+){marks}[0-9]{{3}}"
    return rf"^(?:{whole})(?:[{decimal}][0-9]+)?$"


DIGITS = {"point": _digits(".", ","), "comma": _digits(",", ".").replace("(?:,[", "(?:[.][")}
DURATION = (
    r"^(?P<minus>-?)(?:(?P<days>[0-9]+) ?(?:d|days?),? ?)?(?P<hours>[0-9]+)(?::| ?h ?)"
    r"(?P<minutes>[0-5]?[0-9])(?: ?m(?:in)?)?(?:[: ](?P<seconds>[0-5]?[0-9](?:\.[0-9]+)?) ?s?)?$"
)
"""A length of time, such as 1:57:36, 27:15, 2 days 03:00:00 or 1h 57m."""
_NUMBER = re.compile(NUMBER)
_DIGITS = {name: re.compile(pattern) for name, pattern in DIGITS.items()}
_MINUS = "-−–‒—▲△"
_POWERS = {
    "k": 3, "K": 3, "Tsd": 3, "thousand": 3, "M": 6, "MM": 6, "mn": 6, "Mn": 6, "Mio": 6,
    "million": 6, "B": 9, "bn": 9, "Bn": 9, "Mrd": 9, "billion": 9, "T": 12, "tn": 12,
}  # fmt: skip


class Affix(NamedTuple):
    """What the text around a number's digits means."""

    negative: bool = False
    bracketed: bool = False
    power: int = 0
    below: bool = False
    unit: str = ""
    flag: str = ""


def _is_currency(character: str) -> bool:
    return unicodedata.category(character) == "Sc"


@lru_cache(maxsize=4096)
def affix(before: str, after: str, graded: bool = False) -> Affix | None:
    """None if the cell is no number. `graded` says that the letters A to F are quality flags."""
    symbols = "".join(filter(_is_currency, before + after))
    before, after = ("".join(c for c in text if not _is_currency(c)) for text in (before, after))
    bracketed = "(" in before and ")" in after
    if bracketed:
        before, after = before.replace("(", "", 1), after.replace(")", "", 1)
    word = re.sub(rf"[\s+<>≤≥~≈'.{re.escape(_MINUS)}]", "", before)
    if word and (folded(word) not in CURRENCIES or (len(word) < 3 and not symbols and not (
        word.lower() in ("kr", "rs", "rp", "rm", "fr", "zł") or word == "R"
    ))):  # fmt: skip
        return None
    after = re.sub(r"^[.,]-{1,2}|^\.", "", after).strip()
    negative = bracketed or any(c in _MINUS for c in before) or after in tuple(_MINUS)
    first, _, rest = after.strip(_MINUS).partition(" ")
    powers = _POWERS | {"m": 6, "b": 9} if symbols or word else _POWERS
    power = 0 if graded and first == "B" else powers.get(first.rstrip("."), 0)
    tail = (rest if power else after.strip(_MINUS)).strip()
    marks = r"(?:\s*(?:[*†‡#)\]]+|[(\[]\w{1,3}[)\]]))*"
    found = re.fullmatch(
        rf"([%‰]|°? ?[^\W\d]{{0,6}}(?:/\w{{1,3}})?\.?)({marks}| [a-z]{{1,2}})", tail
    )
    if found is None:
        return None
    unit, flag = found[1].strip(), found[2].strip()
    if re.fullmatch(r"[A-FPRS]|[bcdefnprsuz]{1,3}", unit) and unit not in ("cu", "pc", "pcs"):
        unit, flag = "", unit
    below = "<" in before or "≤" in before
    flag = flag or next((c for c in before if c in ">≥~≈"), "")
    return Affix(negative, bracketed, power, below, f"{word}{symbols} {unit}".strip(), flag)


def are_durations(cells: Sequence[str]) -> bool:
    """Tell whether most of a column's filled cells could be lengths of time."""
    return 2 * sum(bool(re.match(DURATION, cell)) for cell in cells) > len(cells)


def decimal_marks(text: str) -> tuple[str, ...]:
    """The decimal marks under which a cell is a number: none, one or both."""
    match = _NUMBER.match(text) if len(text) < 60 else None
    if match is None or affix(match["before"], match["after"]) is None:
        return ()
    return tuple(name for name, pattern in _DIGITS.items() if pattern.match(match["digits"]))
