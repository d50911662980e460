"""A real server and a real browser, for tests and benchmarks."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time

import psutil
import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect, sync_playwright

from tests.support import ROOT

expect.set_options(timeout=60_000)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def end(process):
    """End a process that was started here, with its children."""
    with contextlib.suppress(psutil.Error):
        for each in [*psutil.Process(process.pid).children(recursive=True), process]:
            with contextlib.suppress(psutil.Error):
                each.kill()
    process.wait()


@contextlib.contextmanager
def server(home, *flags, command=(sys.executable, "-m", "forecastlab"), cwd=ROOT):
    """Yields the process; `.url` is its address and `.log` the file of its output."""
    port = free_port()
    home.mkdir(parents=True, exist_ok=True)
    log = home.with_name(f"{home.name}-{port}.log")
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "serve", "--no-browser", "--port", str(port), *flags],
            cwd=cwd,
            env={**os.environ, "FORECASTLAB_HOME": str(home)},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    process.url, process.log = f"http://127.0.0.1:{port}", log
    try:
        for _ in range(600):
            assert process.poll() is None, log.read_text()
            with contextlib.suppress(OSError):
                socket.create_connection(("127.0.0.1", port)).close()
                break
            time.sleep(0.1)
        yield process
    finally:
        end(process)


@contextlib.contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("needs Chromium on PATH, or its path in the CHROMIUM variable")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def visit(browser, url, **context):
    """A page in a context of its own, as a new visitor."""
    page = browser.new_context(**{"viewport": {"width": 1366, "height": 768}, **context}).new_page()
    page.set_default_timeout(60_000)
    page.goto(url)
    page.locator("h1").wait_for()
    settle(page)
    return page


def settle(page):
    """Wait until the script has finished drawing, and check that it did not crash."""
    page.wait_for_timeout(250)
    page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()
    assert page.locator('[data-testid="stException"]').count() == 0
    assert page.get_by_text("An unexpected error").count() == 0


def click(target):
    """Playwright's pointer would stay on the last control, whose tip may cover the next."""
    target.page.mouse.move(0, 0)
    target.click()


def go(page, name):
    click(page.get_by_test_id("stSidebarNav").get_by_role("link", name=name))
    expect(page).to_have_title(f"{name} · ForecastLab")
    settle(page)


def press(page, name):
    click(page.get_by_role("button", name=name).first)
    settle(page)


def pick(page, box, option):
    """Choose from a list. A redraw or a scroll closes an open list, so it is opened again."""
    entry = page.get_by_role("option", name=option, exact=True)
    for tries_left in (2, 1, 0):
        settle(page)
        if not entry.count():
            click(page.get_by_role("combobox", name=box, exact=True))
        try:
            entry.click(timeout=10_000)
            break
        except PlaywrightTimeout:
            if not tries_left:
                raise
    settle(page)


def trained(page):
    """Wait until the Train page has no fit under way."""
    settle(page)
    expect(page.get_by_role("button", name="Stop", exact=True)).to_have_count(0, timeout=180_000)
    settle(page)


def add_models(page, *titles):
    for title in titles:
        click(page.get_by_test_id("stMain").get_by_role("button", name=title).first)
        trained(page)


def drag(page, label, value):
    """Move a slider's thumb with the mouse until it shows the value, and let go."""
    slider = page.get_by_test_id("stSlider").filter(has_text=label)
    shown = slider.get_by_test_id("stSliderThumbValue")
    box, step = shown.locator("..").bounding_box(), 3 if value > int(shown.inner_text()) else -3
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for moved in range(100):
        if shown.inner_text() == str(value):
            return page.mouse.up()
        page.mouse.move(x + step * moved, y)
    raise AssertionError(f"{label} never reaches {value}")


def upload(page, path):
    page.locator('input[type="file"]').first.set_input_files(path)
    page.get_by_role("button", name="Forecast it for me").wait_for()
    settle(page)


def type_into_table(page, x, row, figure):
    """Into the first table's cell that lies `x` pixels from its left edge. Enter is left to do."""
    box = page.get_by_test_id("stDataFrame").locator("canvas").first.bounding_box()
    field = page.locator("#portal input")
    for _ in range(5):  # A click selects a cell, and another opens it.
        page.mouse.move(box["x"] + x, box["y"] + 50 + 30 * row, steps=3)
        page.mouse.click(box["x"] + x, box["y"] + 50 + 30 * row, delay=50)
        page.wait_for_timeout(400)
        if field.count():
            break
    field.fill(str(figure))
