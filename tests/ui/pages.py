"""Explore and Prepare, run without a browser."""

import json

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from forecastlab.experiment import Experiment
from forecastlab.reading import load
from forecastlab.ui import visitors
from tests.analysis.data import noise
from tests.support import ROOT, SAMPLES

AIRLINE = SAMPLES / "airline.csv"


def monthly(values, name="sales", **drivers):
    months = pd.date_range("2000-01-01", periods=len(values), freq="MS")
    return pd.DataFrame({"month": months, name: values, **drivers})


AWKWARD_FILES = {
    "constant": monthly(np.full(60, 7.0)),
    "all zero": monthly(np.zeros(60)),
    "very short": monthly([3.0, 1.0, 4.0]),
    "gappy": monthly(np.where(np.arange(61) % 3 == 1, np.nan, noise(61))),
}


def opened(page, table, **experiment):
    """The running page, and the workspace behind it."""
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.switch_page(f"pages/{page}.py").run()
    workspace = visitors._workspaces[app.session_state["visitor"]]
    workspace.open(load(table), Experiment.parse(experiment))
    return drawn(app), workspace


def drawn(app):
    app.run()
    assert not app.exception
    assert "An unexpected error" not in words(app.error)
    return app


def words(elements):
    """What elements say, without Markdown's escapes."""
    return " ".join(element.value for element in elements).replace("\\", "")


def figures(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


def traces(app):
    """The first chart's traces, by name."""
    return {trace["name"]: trace for trace in figures(app)[0]["data"]}
