"""Takes the manual's pictures from the running product: `python -m docs.screenshots`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from tests.browser import (
    add_models,
    chromium,
    click,
    drag,
    go,
    press,
    server,
    settle,
    trained,
    visit,
)

FOLDER = Path(__file__).with_name("images")


def save(page: Page, name: str) -> None:
    settle(page)
    page.mouse.move(0, 0)
    page.wait_for_timeout(2000)
    Image.open(io.BytesIO(page.screenshot())).quantize(256).save(FOLDER / f"{name}.png")


def walk(page: Page) -> None:
    save(page, "data")
    press(page, "Airline passengers")
    press(page, "Forecast it for me")
    page.get_by_text("Usual error per").wait_for(timeout=120_000)
    save(page, "forecast")
    go(page, "Explore")
    save(page, "explore")
    go(page, "Prepare")
    for step in ("Log", "Smooth"):
        press(page, step)
    drag(page, "Window", 5)
    save(page, "prepare")
    press(page, "Remove all")
    go(page, "Train")
    add_models(page, "ARIMA", "MLP")
    for label, value in (("Hidden units", 8), ("Lags", 4), ("Lags", 12)):
        drag(page, label, value)
        trained(page)
    page.locator("h1").click()
    save(page, "train")
    go(page, "Compare")
    page.get_by_text("lowest test error").wait_for(timeout=120_000)
    save(page, "compare")
    go(page, "Data")
    for button in ("Start again", "Shop sales"):
        press(page, button)
    click(page.get_by_text("Add totals"))
    settle(page)
    press(page, "Forecast it for me")
    page.get_by_text("Usual error per").wait_for(timeout=300_000)
    page.get_by_text("Training…").wait_for(state="detached")
    save(page, "overview")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as home,
        server(Path(home, "home")) as site,
        chromium() as browser,
    ):
        walk(visit(browser, site.url))
