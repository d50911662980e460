"""The versions of everything that a result can depend on."""

import platform
from functools import cache
from importlib import metadata

from forecastlab._version import __version__

_LIBRARIES = (
    "numpy", "pandas", "scipy", "scikit-learn", "statsmodels", "statsforecast", "pmdarima",
    "arch", "keras", "tensorflow", "tensorflow-cpu", "optuna", "holidays", "pyarrow",
    "chronos-forecasting", "torch", "transformers",
)  # fmt: skip


@cache
def library_versions() -> dict[str, str]:
    versions = {"forecastlab": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        for found in metadata.distributions(name=name):
            versions.setdefault(name, found.version)
    return versions
