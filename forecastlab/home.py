"""Where ForecastLab keeps a user's files."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    moved = os.environ.get("FORECASTLAB_HOME")
    return Path(moved) if moved else platformdirs.user_data_path("forecastlab", appauthor=False)


def history_folder() -> Path:
    return home() / "history"
