"""From releasing a slider on Train to the redrawn overlay, in a real browser.

    python -m benchmarks.workbench [--moves 8] [--against CHECKOUT]

On airline, with warm workers. The slider is dragged with the mouse, and the browser's own clock
runs from the release until the new curve is painted. There are two yardsticks: that fit's own time
in its worker, and the same fit alone in this process, with the server and the browser stopped.
With another checkout, such as a release's, its server takes each move in turn with ours.
"""

import argparse
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from forecastlab.experiment import Experiment
from forecastlab.reading import DataOptions, load, read_dataset
from tests.browser import add_models, chromium, drag, go, press, server, trained, visit
from tests.support import ROOT, SAMPLES

MOST_OVERHEAD = 0.6
_SLIDERS = {
    "ARIMA": ("arima:p={}", "AR order", (3, 1, 5, 2, 6, 4, 8, 7)),
    "MLP": ("mlp:lags={}", "Lags", (6, 15, 9, 18, 11, 24, 4, 20)),
    "LSTM": ("lstm:lags={}", "Lags", (6, 15, 9, 18, 11, 24, 4, 20)),
}
_TIME_THE_REDRAW = """() => {
    const drawn = () => [...document.querySelectorAll(
        '[class*="st-key-chart-validation"] .scatterlayer .js-line'
    )].map(line => line.getAttribute("d")).join();
    const before = drawn();
    window.redrawn = new Promise(done => document.addEventListener("pointerup", event => {
        const watcher = new MutationObserver(() => {
            if ([before, ""].includes(drawn())) return;
            watcher.disconnect();
            // A timer set in the next frame runs just after that frame is painted.
            const painted = () => done((performance.now() - event.timeStamp) / 1000);
            requestAnimationFrame(() => setTimeout(painted));
        });
        watcher.observe(document.body, {subtree: true, childList: true, attributeFilter: ["d"]});
    }, {once: true, capture: true}));
}"""


def redraw_seconds(page: Page, label: str, value: int) -> tuple[float, float]:
    """In all, and for the fit in its worker, as the page gives it."""
    page.wait_for_timeout(700)
    page.evaluate(_TIME_THE_REDRAW)
    drag(page, label, value)
    seconds = page.evaluate("window.redrawn")
    trained(page)
    told = page.get_by_text("Trained in ").inner_text()
    return seconds, float(told.rpartition("Trained in ")[2].split()[0])


def fit_seconds(spec: str) -> float:
    series = read_dataset(load(SAMPLES / "airline.csv"), DataOptions()).series
    trial = Experiment.parse({"models": [spec]}).trials(series, "validation")[0]
    began = time.perf_counter()
    if failure := trial.run().failure:
        raise RuntimeError(failure)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=8, help="of each slider, up to 8")
    parser.add_argument("--against", type=Path, help="another checkout of ForecastLab")
    asked, waited = parser.parse_args(), {}
    moves, checkouts = asked.moves, [ROOT, *filter(None, [asked.against])]
    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory())
        browser, pages = stack.enter_context(chromium()), []
        for number, checkout in enumerate(checkouts):
            site = stack.enter_context(server(Path(home, str(number)), cwd=checkout))
            pages.append(visit(browser, site.url))
            press(pages[-1], "Airline passengers")
            go(pages[-1], "Train")
        pages[0].wait_for_timeout(25_000)  # The workers import their libraries.
        for title, (_, label, values) in _SLIDERS.items():
            for page in pages:
                add_models(page, title)
            times = [[redraw_seconds(page, label, v) for page in pages] for v in values[:moves]]
            waited[title], *theirs = np.array(times).swapaxes(0, 1)
            for other in theirs:
                ratio = np.median(waited[title][:, 0] / other[:, 0])
                print(f"{title}: {ratio:.2f} times the other's {np.median(other[:, 0]):.2f} s")
    print("median seconds, and the worst move in brackets")
    print("model  in all    fit  over the fit  fit alone  over the fit alone")
    for title, (spec, _, values) in _SLIDERS.items():
        fit_seconds(spec.partition(":")[0])
        alone = np.array([fit_seconds(spec.format(value)) for value in values[:moves]])
        whole, fits = np.array(waited[title]).T
        cells = [
            f"{np.median(fit):7.2f}{np.median(whole - fit):7.2f} ({(whole - fit).max():.2f})"
            for fit in (fits, alone)
        ]
        late = f"  over {MOST_OVERHEAD} s" if (whole - fits).max() > MOST_OVERHEAD else ""
        print(f"{title:6}{np.median(whole):7.2f}{'    '.join(cells)}{late}")


if __name__ == "__main__":
    main()
