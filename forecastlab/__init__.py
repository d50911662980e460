"""ForecastLab: read a series, explore it, compare models on it, and forecast.

    result = forecastlab.forecast("sales.csv", horizon=12)
    result.plot()

The names in `__all__` are public, and so is the extension API in docs/extending.md. All else is
private and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from forecastlab._version import __version__ as __version__

if TYPE_CHECKING:
    from forecastlab.api import Reading, compare, explore, forecast, read, run
    from forecastlab.errors import ForecastLabError
    from forecastlab.evaluation.scoring.significance import Verdict
    from forecastlab.experiment import Experiment
    from forecastlab.exploration import Exploration
    from forecastlab.export.result import Result
    from forecastlab.laboratory import history, simulate, tune

__all__ = [
    "Experiment",
    "Exploration",
    "ForecastLabError",
    "Reading",
    "Result",
    "Verdict",
    "compare",
    "explore",
    "forecast",
    "history",
    "read",
    "run",
    "simulate",
    "tune",
]
_NOT_IN_API = {
    "ForecastLabError": "errors",
    "Verdict": "evaluation.scoring.significance",
    **dict.fromkeys(["history", "simulate", "tune"], "laboratory"),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing one submodule does not import them all.
    if name in __all__:
        return getattr(importlib.import_module(f"forecastlab.{_NOT_IN_API.get(name, 'api')}"), name)
    raise AttributeError(f"module 'forecastlab' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
