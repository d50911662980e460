"""How quickly a page answers while ten visitors upload and train on one server."""

import tempfile
from pathlib import Path

import numpy as np

from tests.browser import chromium, server
from tests.ui.crowd import crowd


def main() -> None:
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        with server(folder / "home") as site:
            forecasts, waits = crowd(browser, site.url, folder)
    print(f"{len(forecasts)} forecasts. The Train page opened in", np.round(waits, 2), "seconds.")


if __name__ == "__main__":
    main()
