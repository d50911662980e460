"""Numbers and lists as they read in a sentence."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import SupportsInt


@dataclass(frozen=True)
class KeyFigure:
    """One answer: a label, its figure as text, and a sentence."""

    label: str
    value: str
    finding: str = ""


def number(value: float) -> str:
    """About four significant digits, with thousands marked."""
    size = abs(value)
    if not math.isfinite(value):
        return "undefined"
    if size and not 1e-4 <= size < 1e15:
        return f"{value:.3g}"
    return f"{value:,.0f}" if size >= 1000 else f"{value:.4g}"


def signed(value: float) -> str:
    """A change, with a true minus sign."""
    return f"{'+' if value > 0 else '−' if value < 0 else ''}{number(abs(value))}"


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'s' * (int(count) != 1)}"


def listed(items: Sequence[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def shortened(name: str, most: int = 36) -> str:
    """For a legend or a heading. The middle goes, since names often differ at their ends."""
    return name if len(name) <= most else f"{name[: most - 12]}…{name[-11:]}"


def with_article(phrase: str) -> str:
    """For the phrases that the product builds, such as "additive season" and "8-step season"."""
    return f"an {phrase}" if re.match(r"[aeio]|8|1[18]\b", phrase) else f"a {phrase}"


def decimals(values: Iterable[float]) -> int | None:
    """One number of decimals for a whole column; None where only an exponent will do.

    The largest gets four digits, and up to two more if the smallest needs them to show two.
    Values that were already rounded get no more than they have.
    """
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if not sizes:
        return 0
    if not 1e-4 <= max(sizes) < 1e15:
        return None
    usual = max(3 - math.floor(math.log10(max(sizes))), 0)
    most = max(usual, min(1 - math.floor(math.log10(min(sizes))), usual + 2))
    return next((n for n in range(most) if all(round(size, n) == size for size in sizes)), most)


def column_format(values: Iterable[float]) -> Callable[[float], str]:
    places = decimals(values)
    return ("{:.2e}" if places is None else f"{{:z,.{places}f}}").format


def some_of(items: Sequence[object], most: int = 5) -> str:
    """Such as "a, b and 7 more"."""
    rest = len(items) - most
    return listed([*items[:most], f"{rest:,} more"] if rest > 0 else items)
