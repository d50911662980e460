"""The folder of public data; docs/data.md lists its files."""

import os
from pathlib import Path


def public_data(relative: str) -> Path:
    folder = os.environ.get("FORECASTLAB_DATA")
    if not folder or not Path(folder, relative).exists():
        raise SystemExit(f"This needs {relative}, in the folder that FORECASTLAB_DATA names.")
    return Path(folder, relative)
