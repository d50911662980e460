"""Several visitors who upload and train at once."""

import time

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser import go, upload, visit


def crowd(browser, url, folder, count):
    """Each visitor's forecast, and how long pages took while all trained."""
    pages, waits = [visit(browser, url, reduced_motion="reduce") for _ in range(count)], []
    months = pd.date_range("2015-01-01", periods=72, freq="MS")
    for number, page in enumerate(pages):
        values = 1000 * (number + 1) + 20 * np.random.default_rng(number).normal(size=72)
        pd.DataFrame({"month": months, f"shop{number}": values}).to_csv(
            folder / "sales.csv", index=False
        )
        upload(page, folder / "sales.csv")
    for page in pages:
        page.get_by_role("button", name="Forecast it for me").click(no_wait_after=True)
    for page in pages:
        expect(page).to_have_title("Forecast · ForecastLab")
        began = time.perf_counter()
        page.get_by_test_id("stSidebarNav").get_by_role("link", name="Train").click()
        page.get_by_text("Next: compare the models").wait_for()
        waits.append(time.perf_counter() - began)
    forecasts = []
    for page in pages:
        go(page, "Forecast")
        with page.expect_download(timeout=300_000) as download:
            page.get_by_role("button", name="Download forecast").click(timeout=300_000)
        forecasts.append(pd.read_csv(download.value.path()))
        page.context.close()
    return forecasts, waits
