"""The latest fits, kept for reuse: a backtest trains on the span that a forecast validates on."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

from forecastlab.series import Series

T = TypeVar("T")
_KEPT = 16
"""There are three spans, each with up to four regressions."""
_LONGEST = 100_000

_fits: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()


def reused(history: Series, settings: Hashable, fit: Callable[[], T]) -> T:
    """What `fit` gives, which must depend on nothing but the history and the settings."""
    if len(history) > _LONGEST:
        return fit()
    past = replace(history, known={k: v[: len(history)] for k, v in history.known.items()})
    holidays = (history.holidays, history.regional_days)
    dating = (holidays, history.week_dates, history.time_name, history.seasons_detected)
    key = (past.digest, history.real.tobytes(), dating, settings)
    with _lock:
        if key in _fits:
            _fits.move_to_end(key)
            return _fits[key]
    found = fit()
    with _lock:
        _fits[key] = found
        if len(_fits) > _KEPT:
            _fits.popitem(last=False)
    return found


def forget() -> None:
    with _lock:
        _fits.clear()
