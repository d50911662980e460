"""However a result's figure is shown, it has no button that uploads it."""

import pickle
from unittest import mock

import plotly.io as pio
import pytest

import forecastlab
from tests.support import SAMPLES

OFF = '"showSendToCloud": false'


@pytest.fixture(scope="module")
def figure():
    return forecastlab.forecast(SAMPLES / "airline.csv", 3, models="drift").plot()


def test_as_html(figure, tmp_path):
    figure.write_html(tmp_path / "chart.html", include_plotlyjs=False)
    assert OFF in (tmp_path / "chart.html").read_text()
    copy = pickle.loads(pickle.dumps(figure))
    page = copy.to_html(include_plotlyjs=False, config={"scrollZoom": True})
    assert OFF in page and '"scrollZoom": true' in page
    assert "scrollZoom" in figure.to_html({"scrollZoom": True}, include_plotlyjs=False)


def test_in_a_notebook(figure, monkeypatch):
    monkeypatch.setattr(pio.renderers, "default", "plotly_mimetype")
    monkeypatch.setattr(pio.renderers, "render_on_display", True)
    notebook = mock.Mock()
    monkeypatch.setattr(pio._renderers, "ipython_display", notebook)
    monkeypatch.setattr(pio._renderers, "nbformat", mock.Mock(__version__="5.0"))
    figure.show()
    figure._ipython_display_()
    bundles = [figure._repr_mimebundle_(), *(c.args[0] for c in notebook.display.call_args_list)]
    configs = [bundle["application/vnd.plotly.v1+json"].get("config") for bundle in bundles]
    assert configs == [{"showSendToCloud": False}] * 3
