"""Paydays and other days of the month, and the number of working days in a month."""

import threading
from functools import partial

import numpy as np
from cachetools import LRUCache, cached

from forecastlab.models.auto.dates.recurrence import MOST_OF_A_KIND, Recurrence, t_value
from forecastlab.models.inputs.calendar_terms import TRADING_DAYS, terms_of
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats

_CLEAR = 4.2
"""Among some seventy columns, luck passes this t-value in about 1 series of 500."""
_SHARED_VALUES = 1.5
"""Neighbouring changes share a value, so an estimate from them varies this much more."""
_SPARE_CHANGES = 12


def within_the_month(part: str, line: Timeline, values: Floats, season: int) -> list[Recurrence]:
    """Choose among the part's columns one at a time, by their effect on each step's change."""
    names, columns = _columns(part, line)
    changes = np.diff(np.column_stack([values, columns]), axis=0)
    seen = np.flatnonzero(np.isfinite(changes[:, 0]))
    slots = np.eye(season)[seen % season]
    changes = changes[seen] - slots @ (slots.T @ changes[seen] / slots.sum(0).clip(1)[:, None])
    left, chosen, freedom = changes, list[int](), len(seen) - season - 1
    while len(chosen) < min(MOST_OF_A_KIND, freedom - _SPARE_CHANGES):
        errors, rivals = left[:, 0], left[:, 1:]
        squares = rivals * rivals
        lengths = squares.sum(axis=0) + 1e-9
        sizes = errors @ rivals / lengths
        misses = _SHARED_VALUES * (errors[:, None] - sizes * rivals) ** 2
        usual, own = misses.sum(axis=0) / freedom, (squares * misses).sum(axis=0) / lengths
        clarity = np.abs(t_value(sizes, usual / lengths, own / lengths)) * (lengths > 1e-6)
        if clarity.max() < _CLEAR:
            break
        chosen.append(best := int(clarity.argmax()))
        left = left - np.outer(rivals[:, best], rivals[:, best] @ left / lengths[best])
    if not chosen:
        return []
    sizes = np.linalg.lstsq(changes[:, 1:][:, chosen], changes[:, 0])[0]
    return [
        Recurrence(part, names[place], size, partial(_column, part, place))
        for place, size in zip(chosen, sizes.tolist(), strict=True)
    ]


@cached(LRUCache(4), lambda part, line: (part, line.key), threading.Lock())
def _columns(part: str, line: Timeline) -> tuple[list[str], Floats]:
    terms = terms_of(part, line)
    names = [name for term in terms for name in term.names]
    columns = [term.columns() for term in terms]
    if part == TRADING_DAYS:  # Months are few, so one column stands for all the weekdays.
        table, rows = line.per_step(line.is_working[:, None] - 5 / 7)
        names, columns = ["working days", *names], [table[rows], *columns]
    return names, np.hstack(columns)


def _column(part: str, place: int, line: Timeline) -> Floats:
    return _columns(part, line)[1][:, place]
