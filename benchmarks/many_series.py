"""Thousands of series, beside statsforecast: time, memory, and the Overview page."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import forecastlab
from benchmarks.command import run_parts

SEASON = HORIZON = 12
_PAINTED = """text => document.querySelector('[data-testid="stMain"]').textContent.includes(text)
    && document.querySelector('.js-plotly-plot .scatterlayer .trace')
    && document.querySelector('[data-test-script-state="notRunning"]')"""
_TIME_A_DRAW = """() => { window.drawn = new Promise((done, fail) => {
    setTimeout(() => fail("The page was not drawn again."), 30000);
    const app = document.querySelector('[data-testid="stApp"]');
    let began;
    new MutationObserver((_, observer) => {
        began ??= performance.now();
        if (app.dataset.testScriptState !== "notRunning") return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
    }).observe(app, {attributeFilter: ["data-test-script-state"]});
}) }"""
COLUMNS = {"series": "unique_id", "time": "ds", "value": "y"}


def monthly(count: int, points: int = 100) -> pd.DataFrame:
    """Random walks with a season and noise."""
    rng, steps = np.random.default_rng(0), np.arange(points)
    season = 10 * np.sin(2 * np.pi * (steps + rng.integers(SEASON, size=(count, 1))) / SEASON)
    values = 100 + rng.normal(size=(count, points)).cumsum(1) + season
    values += 2 * rng.normal(size=values.shape)
    return pd.DataFrame(
        {
            "unique_id": np.repeat([f"s{number}" for number in range(count)], points),
            "ds": np.tile(pd.date_range("2010-01-01", periods=points, freq="MS"), count),
            "y": values.ravel().round(2),
        }
    )


def ours(data: pd.DataFrame | Path, model: str, **options) -> pd.DataFrame:
    """Reading, validation, the fit, the bands, the history and the table."""
    with tempfile.TemporaryDirectory() as os.environ["FORECASTLAB_HOME"]:
        made = forecastlab.forecast(data, HORIZON, models=model, workers=0, **COLUMNS, **options)
        return made.forecast


def theirs(data: pd.DataFrame, model: str) -> pd.DataFrame:
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS, SeasonalNaive

    peer = {"seasonal_naive": SeasonalNaive, "ets": AutoETS, "auto": AutoETS}[model](SEASON)
    return StatsForecast([peer], "MS", n_jobs=1).forecast(df=data, h=HORIZON, level=[80, 95])


def _seconds(function, data: pd.DataFrame, *arguments, **options) -> float:
    began = time.process_time()
    if len(function(data, *arguments, **options)) != HORIZON * data["unique_id"].nunique():
        raise SystemExit("Some series have no forecast.")
    return time.process_time() - began


def speed() -> None:
    """CPU time on one thread; the median of interleaved rounds."""
    for model, count, rounds in (
        ("seasonal_naive", 500, 5),
        ("seasonal_naive", 5000, 2),
        ("auto", 1000, 1),
        ("ets", 500, 1),
    ):
        data = monthly(count)
        ours(monthly(9), model), theirs(monthly(9), model)
        with threadpool_limits(1):
            took = [
                (
                    _seconds(theirs, data, model),
                    _seconds(ours, data, model, season=SEASON),
                    _seconds(ours, data, model),
                )
                for _ in range(rounds)
            ]
        peer, told, found = np.median(took, axis=0)
        print(
            f"{model}, {count:,} series: statsforecast {peer:.2f} s. Told the season, {told:.2f} s "
            f"({told / peer:.2f} times); finding it, {found:.2f} s ({found / peer:.2f} times).",
            flush=True,
        )


def memory() -> None:
    """Series of 36 points from a CSV file, each size in a process of its own."""
    code = "import sys; from benchmarks.many_series import peak; peak(*sys.argv[1:])"
    with tempfile.TemporaryDirectory() as folder:
        for count in (1000, 10_000, 100_000):
            monthly(count, 36).to_csv(file := Path(folder, "series.csv"), index=False)
            for model in ("seasonal_naive", "auto"):
                subprocess.run([sys.executable, "-c", code, file, model], check=True)


def peak(file: str, model: str) -> None:
    began = time.process_time()
    count = len(ours(Path(file), model)) // HORIZON
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    seconds = time.process_time() - began
    print(f"{model}, {count:,} series: {seconds:.1f} s, {megabytes:,.0f} MB at the peak")


def serve_and_tell() -> None:
    """The dashboard, which also prints when a large job's last fit comes in."""
    from forecastlab.cli import main
    from forecastlab.runtime.job import Job

    count_one = Job._count_one

    def telling(job: Job) -> None:
        if job._left == 1 and len(job.trials) > 100:
            print(f"last fit {time.time()}", flush=True)
        count_one(job)

    Job._count_one = telling
    main()


def overview() -> None:
    """From the last fit of 5,000 series until the page shows it, in Chromium."""
    from tests.browser import chromium, click, go, press, server, trained, upload, visit

    command = (sys.executable, "-c", "import benchmarks.many_series as b; b.serve_and_tell()")
    with (
        tempfile.TemporaryDirectory() as folder,
        server(Path(folder, "home"), command=command) as site,
        chromium() as browser,
    ):
        monthly(5000).to_csv(file := Path(folder, "series.csv"), index=False)
        page = visit(browser, site.url)
        page.set_default_timeout(120_000)
        upload(page, file)
        go(page, "Train")
        press(page, "close")
        press(page, "More")
        click(page.get_by_role("menuitem", name="Seasonal naive"))
        trained(page)

        def painted(what: str, text: str) -> None:
            page.wait_for_function(_PAINTED, arg=text, polling=100)
            last = float(site.log.read_text().rpartition("last fit ")[2].split()[0])
            print(f"{what}: {time.time() - last:.1f} s after the last fit", flush=True)

        go(page, "Overview")
        painted("The forecasts", "Series with a forecast")
        press(page, "Test it")
        painted("Their test errors", "Usual error per")
        click(page.get_by_text("Add totals"))
        painted("With a total", "80% range")


def override() -> None:
    """1,000 series with a total, in Chromium: an override beside other clicks on Overview."""
    from tests.browser import (
        chromium,
        click,
        go,
        press,
        server,
        settle,
        trained,
        type_into_table,
        upload,
        visit,
    )

    with (
        tempfile.TemporaryDirectory() as folder,
        server(Path(folder, "home")) as site,
        chromium() as browser,
    ):
        monthly(1000).to_csv(file := Path(folder, "series.csv"), index=False)
        page = visit(browser, site.url)
        page.set_default_timeout(180_000)
        upload(page, file)
        click(page.get_by_text("Add totals"))
        go(page, "Train")
        press(page, "close")
        press(page, "More")
        click(page.get_by_role("menuitem", name="Seasonal naive"))
        trained(page)
        go(page, "Overview")
        press(page, "Test it")
        page.get_by_text("Usual error per").wait_for()
        page.get_by_test_id("stSidebar").get_by_role("progressbar").first.wait_for(state="detached")
        took: dict[str, list[float]] = {}

        def timed(what: str, act) -> None:
            settle(page)
            page.evaluate(_TIME_A_DRAW)
            act()
            took.setdefault(what, []).append(page.evaluate("window.drawn") / 1000)

        def tab(name: str) -> None:
            click(page.get_by_role("tab", name=name, exact=True))

        def type_into(row: int, column: int, figure: int, what: str) -> None:
            type_into_table(page, 120 + 95 * column, row, figure)
            timed(what, lambda: page.keyboard.press("Enter"))
            page.get_by_text("Overrides change").wait_for()
            timed("Undo", lambda: click(page.get_by_role("button", name="Undo").first))

        click(page.get_by_role("combobox", name="Level"))
        page.get_by_role("option", name="Every level").click()
        for turn in range(5):
            timed("The tab Series", lambda: tab("Series"))
            timed("The tab By period", lambda: tab("By period"))
            for measure in ("Total", "Mean"):
                choice = page.get_by_role("radio", name=measure, exact=True)
                timed("Another figure at the top", lambda choice=choice: click(choice))
            type_into(1, turn, 120, "An override of one series")
            type_into(0, turn, 120_000, "An override of the total")
        usual = np.median(took["The tab By period"])
        for what, seconds in took.items():
            print(f"{what}: {np.median(seconds):.2f} s, {np.median(seconds) / usual:.2f} times")


if __name__ == "__main__":
    run_parts(__doc__, speed, memory, overview, override)
