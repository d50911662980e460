"""Paths and data that tests share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "sample_data"


def unavailable(reason):
    """Skip for want of something outside the checkout; under CI that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(relative):
    """A file in the `shared` folder beside the checkout, such as `data/series/airline.csv`."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        unavailable(f"needs ../shared/{relative}, public data that is not in the repository")
    return path
