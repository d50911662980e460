"""Charts as PNG, SVG and HTML."""

import io
import subprocess
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest
from PIL import Image

from forecastlab.charts.base import ACTUAL, series_figure
from forecastlab.errors import ForecastLabError
from forecastlab.export.figure_numbers import numbers_of
from forecastlab.export.images import to_html, to_image, to_print
from forecastlab.export.print_style import PrintStyle
from forecastlab.series import Series
from tests.browser import chromium
from tests.export.figures import FIGURES


@pytest.mark.parametrize("kind", FIGURES)
def test_every_kind_of_chart_keeps_its_words(kind):
    make, words = FIGURES[kind]
    found = set(ElementTree.fromstring(to_image(make(), "svg")).itertext())
    assert set(words) <= found
    assert not any("mathdefault" in text for text in found)


@pytest.mark.parametrize("kind", FIGURES)
def test_every_kind_of_chart_gives_its_numbers_and_prints_without_colour(kind):
    figure = FIGURES[kind][0]()
    assert numbers_of(figure).select_dtypes("number").notna().any(axis=None)
    image = Image.open(io.BytesIO(to_print(figure, "png", PrintStyle(8, greyscale=True))))
    assert np.ptp(np.asarray(image.convert("RGB")), axis=2).max() == 0


def test_a_png_draws_the_values_and_starts_no_browser(monkeypatch):
    import matplotlib.font_manager  # noqa: F401  Its first import may ask the system for fonts.

    monkeypatch.delattr(subprocess, "Popen")
    figure = series_figure(Series.of(np.r_[np.zeros(75), 9, np.zeros(24)]))
    pixels = np.asarray(Image.open(io.BytesIO(to_image(figure, "png"))).convert("RGB"))
    rows, columns = np.nonzero((pixels == [*bytes.fromhex(ACTUAL[1:])]).all(axis=2))
    peak = (columns[rows.argmin()] - columns.min()) / np.ptp(columns)
    assert peak == pytest.approx(75 / 99, abs=0.01)


@pytest.mark.browser
def test_an_html_chart_draws_offline_with_names_as_text(tmp_path):
    name = "</script><b>x</b> ![a](b)"
    path, requests = tmp_path / "chart.html", []
    path.write_bytes(to_html(series_figure(Series.of([1, 3, 2], value_name=name))))
    with chromium() as browser:
        page = browser.new_context(offline=True).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert page.locator(".ytitle").text_content() == name
        assert page.locator('[data-title*="loud"], [data-title*="Share"]').count() == 0
    assert requests == [path.as_uri()]


def test_a_kind_of_trace_that_cannot_be_drawn_is_refused():
    with pytest.raises(ForecastLabError, match="'contour' cannot be saved"):
        to_image(go.Figure(go.Contour(z=[[1, 2], [3, 4]])), "png")
