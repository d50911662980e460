"""ForecastLab: read a series, compare models on it, and forecast.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from forecastlab._version import __version__ as __version__

if TYPE_CHECKING:
    from forecastlab.api import (
        Experiment,
        ForecastLabError,
        compare,
        forecast,
        read,
        run,
    )
    from forecastlab.laboratory import history, simulate, tune

__all__ = [
    "Experiment",
    "ForecastLabError",
    "compare",
    "forecast",
    "history",
    "read",
    "run",
    "simulate",
    "tune",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing one submodule does not import them all.
    if name in __all__:
        module = "laboratory" if name in ("history", "simulate", "tune") else "api"
        return getattr(importlib.import_module(f"forecastlab.{module}"), name)
    raise AttributeError(f"module 'forecastlab' has no attribute '{name}'")
