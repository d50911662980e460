"""How quickly pages answer while ten browsers upload and train on one server.

The browsers share the server's cores, so an eleventh visitor without one times the server alone.
"""

import itertools
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.visitor import Visitor
from tests.browser import chromium, server
from tests.ui.crowd import crowd

PAGES = ("data", "explore", "train")


def answers(visitor: Visitor, over: threading.Event) -> list[float]:
    seconds, pages = [], itertools.cycle(PAGES)
    while not over.wait(0.5):
        began = time.perf_counter()
        visitor.draw(next(pages))
        seconds.append(time.perf_counter() - began)
    return seconds


def main() -> None:
    visitor, over = Visitor(), threading.Event()
    with (
        tempfile.TemporaryDirectory() as folder,
        server(Path(folder, "home")) as site,
        chromium() as browser,
        ThreadPoolExecutor(1) as thread,
    ):
        visitor.connect(site.url)
        visitor.draw("data")
        visitor.draw("data", "**Airline", trigger_value=True)
        alone = thread.submit(answers, visitor, over)
        try:
            forecasts, waits = crowd(browser, site.url, Path(folder), count=10)
        finally:
            over.set()
        seconds = alone.result()
    print(f"{len(forecasts)} forecasts. In the browsers, Train opened in", np.round(waits, 2), "s.")
    print(f"The server: median {np.median(seconds):.2f} s, at most {max(seconds):.2f} s.")


if __name__ == "__main__":
    main()
