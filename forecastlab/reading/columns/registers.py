"""A meter's registers, such as day and night, or import and export. Each is a series."""

import re
from collections.abc import Collection

import pandas as pd

from forecastlab.axis import Ticks
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import coded
from forecastlab.reading.tables.table import Table

_COLUMNS_SEEN, _MOST_REGISTERS = 40, 12
_OBIS_CODE = re.compile(r"(\d-\d:)?[12]\.8\.\d")


def register_column(table: Table, ticks: Ticks, taken: Collection[int]) -> int | None:
    """A shop's till is a register too, so the file must also speak of a meter."""
    places = table.places[:_COLUMNS_SEEN]
    for place in places:
        name = words.tokens(table.name(place))
        if place in taken or not words.REGISTER_NAMES.intersection(name):
            continue
        labels = table.cells(place).unique()[: _MOST_REGISTERS + 1].to_pylist()
        around = [*table.names(places), *(cell for p in places for cell in table.sample(p)[:1])]
        said = {word for text in around for word in words.tokens(text.lower())}
        metered = said & words.METER_WORDS or all(map(_names_a_register, labels))
        if metered and 1 < len(labels) <= _MOST_REGISTERS and _overlap(table, place, ticks):
            return place
    return None


def _overlap(table: Table, place: int, ticks: Ticks) -> bool:
    """A tariff that takes over from another continues its series."""
    spans = pd.Series(ticks).groupby(coded(table.cells(place))[0]).agg(["min", "max"])
    spans = spans.sort_values("min")
    return bool((spans["min"] <= spans["max"].shift()).any())


def _names_a_register(label: str) -> bool:
    return bool(_OBIS_CODE.match(label) or words.REGISTER_WORDS.intersection(words.tokens(label)))
