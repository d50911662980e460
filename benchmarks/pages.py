"""How quickly Explore and Prepare draw and answer, in a real browser.

    python -m benchmarks.pages [--times 1 10]

Victoria's half-hourly demand, repeated so many times, is uploaded to a new server, so each first
draw includes the imports that it needs. A time runs from the click or key press until the script
has ended and every chart is painted. The yardstick is a redraw of a page with nothing to compute.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Page

from benchmarks.data import public_data
from tests.browser import chromium, server, upload, visit

FIRST_DRAW, ANSWER, MOST_POINTS = 3.0, 1.0, 10_000
Action = tuple[str, float, Callable[[], object]]

_WATCH = """() => {
    const app = document.querySelector('[data-testid="stApp"]');
    window.ran = false;
    window.watcher?.disconnect();
    window.watcher = new MutationObserver(() => { window.ran = true; });
    window.watcher.observe(app, {attributeFilter: ["data-test-script-state"]});
}"""
_DRAWN = """() => window.ran
    && document.querySelector('[data-testid="stApp"]').dataset.testScriptState === "notRunning"
    && !document.querySelector('[data-testid="stSkeleton"]')
    && [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
        .every(chart => chart.querySelector(".cartesianlayer .trace"))"""
_PAINTED = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
_LARGEST_TRACE = """() => Math.max(0, ...[...document.querySelectorAll(".js-plotly-plot")]
    .flatMap(chart => chart._fullData.map(trace => trace.y.length)))"""


def write_demand(path: Path, repeats: int) -> int:
    demand = np.tile(pd.read_csv(public_data("series/vic_electricity.csv"))["Demand"], repeats)
    times = pd.date_range("2012-01-01", periods=len(demand), freq="30min")
    pd.DataFrame({"Time": times, "Demand": demand}).to_csv(path, index=False)
    return len(demand)


def actions(page: Page) -> Iterator[Action]:
    def visit_page(name: str, when: str = "first draw") -> Action:
        link = page.get_by_test_id("stSidebarNav").get_by_role("link", name=name)
        return f"{name}: {when}", FIRST_DRAW, link.click

    def tab(name: str) -> Action:
        return f"  {name} tab", FIRST_DRAW, page.get_by_role("tab", name=name).click

    def click(name: str, role: str = "button") -> Action:
        return f"  {name}", FIRST_DRAW, page.get_by_role(role, name=name).first.click  # type: ignore[arg-type]

    def slide(label: str) -> Action:
        slider = page.get_by_role("slider", name=label).first
        return f"    {label} slider", ANSWER, lambda: slider.press("ArrowRight")

    yield from (visit_page("Explore"), slide("Range"), slide("Window"))
    yield from (visit_page("Prepare"), click("Log"), click("Seasonal difference"), click("Hampel"))
    yield from (slide("Window"), slide("Threshold"), slide("Range"), click("Suggest steps"))
    yield from (visit_page("Explore", "again"), tab("Autocorrelation"), slide("Lags"))
    yield from (tab("Seasons"), tab("Decomposition"), slide("Range"), click("MSTL", "radio"))
    yield tab("Unusual")


def timed(page: Page, act: Callable[[], object]) -> float:
    page.wait_for_timeout(500)
    page.evaluate(_WATCH)
    start = time.perf_counter()
    act()
    page.wait_for_function(_DRAWN)
    page.evaluate(_PAINTED)
    seconds = time.perf_counter() - start
    if page.get_by_test_id("stException").count():
        raise RuntimeError("The page crashed.")
    return seconds


def cpu_seconds(server_id: int) -> np.ndarray:
    """What the server and the browser have used so far: steadier than the clock on a busy host."""
    browser = [p for p in psutil.Process().children(recursive=True) if "chrom" in p.name()]
    groups = ([psutil.Process(server_id)], browser)
    return np.array([sum(sum(p.cpu_times()[:2]) for p in group) for group in groups])


def measure(folder: Path, repeats: int) -> None:
    file = folder / "demand.csv"
    count = write_demand(file, repeats)
    with server(folder / "home") as running, chromium() as browser:
        page = visit(browser, running.url)
        idle = float(np.median([timed(page, lambda: page.keyboard.press("r")) for _ in range(3)]))
        upload(page, file)
        print(f"\n{count:,} points; redrawing the empty Data page takes {idle:.2f} s")
        print(" " * 28 + " seconds  × empty  server CPU  browser CPU  points")
        for name, limit, act in actions(page):
            before = cpu_seconds(running.pid)
            seconds, points = timed(page, act), page.evaluate(_LARGEST_TRACE)
            used = "{:12.2f}{:13.2f}".format(*cpu_seconds(running.pid) - before)
            late = f"  over {limit:g} s" if repeats == 1 and seconds > limit else ""
            large = "  too many points" if points > MOST_POINTS else ""
            print(f"{name:28}{seconds:8.2f}{seconds / idle:9.1f}{used}{points:8,}{late}{large}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=int, nargs="+", default=[1, 10], help="lengths to try")
    for repeats in parser.parse_args().times:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), repeats)


if __name__ == "__main__":
    main()
