"""What workbooks and JSON have in common: several grids, of which one is read."""

import re
from collections.abc import Callable

from forecastlab.reading.core.grid import Grid

Sheets = dict[str, Callable[[], Grid]]
"""By name, each loaded only when it is called. A plain text file has one, with no name."""
_THREE_PLACES = re.compile(r"-?\d{1,3}\.\d{3}")


def number_text(number: str) -> str:
    """So that its point cannot pass for a thousands mark."""
    return f"{number}0" if number[-4:-3] == "." and _THREE_PLACES.fullmatch(number) else number
