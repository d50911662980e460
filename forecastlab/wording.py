"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Sequence
from typing import SupportsInt


def number(value: float) -> str:
    """About four significant digits, with thousands marked."""
    size = abs(value)
    if not math.isfinite(value):
        return "undefined"
    if size and not 1e-4 <= size < 1e15:
        return f"{value:.3g}"
    return f"{value:,.0f}" if size >= 1000 else f"{value:.4g}"


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'s' * (int(count) != 1)}"


def listed(items: Sequence[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last
