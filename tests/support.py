"""Paths and data that tests share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "sample_data"


def public_data(relative):
    """A file in the folder of public data, such as `series/bike_hour.csv`; see docs/data.md."""
    folder = os.environ.get("FORECASTLAB_DATA")
    if not folder or not Path(folder, relative).exists():
        pytest.skip(f"needs {relative} in the folder that FORECASTLAB_DATA names")
    return Path(folder, relative).resolve()
