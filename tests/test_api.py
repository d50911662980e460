"""The Python API, as someone in a notebook meets it."""

import importlib.metadata
import inspect
import io
import pydoc

import numpy as np
import pandas as pd
import polars as pl
import pytest

import forecastlab
from forecastlab import keywords
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.evaluation.planning.questions import Question
from forecastlab.models.inputs.events import Inputs
from forecastlab.reading import DataOptions
from tests.support import ROOT, SAMPLES

AIRLINE = SAMPLES / "airline.csv"
TABLE = pd.read_csv(AIRLINE)
VALUES = TABLE["Passengers"].tolist()


def test_dir_and_help_show_every_public_name():
    manual = pydoc.render_doc(forecastlab, renderer=pydoc.plaintext)
    assert set(forecastlab.__all__) <= set(dir(forecastlab))
    for name in forecastlab.__all__:
        assert inspect.getdoc(getattr(forecastlab, name)).splitlines()[0] in manual


@pytest.mark.parametrize(
    ("function", "options", "groups"),
    [
        (forecastlab.read, keywords.ReadOptions, [DataOptions]),
        (
            forecastlab.compare,
            keywords.CompareOptions,
            [DataOptions, Evaluation, Inputs, Question, Planning],
        ),
        (
            forecastlab.forecast,
            keywords.ForecastOptions,
            [DataOptions, Evaluation, Inputs, Question, Planning],
        ),
    ],
)
def test_every_setting_is_a_named_or_a_typed_keyword(function, options, groups):
    settings = {key for group in groups for key in group.model_fields}
    typed = set(options.__annotations__) - {"model", "prepare", "level", "quantile", "event"}
    assert typed == settings - set(inspect.signature(function).parameters)


def test_each_named_keyword_reaches_the_experiment():
    table = TABLE.assign(Line="a")
    named = {"time": "Month", "value": "Passengers", "frequency": "month", "series": "Line"}
    named |= {"season": 12, "holidays": "US", "events": "A=1950-01-01", "levels": 70, "seed": 3}
    named |= {"models": "drift", "steps": "log", "horizon": 2, "test": 10}
    for function in (forecastlab.forecast, forecastlab.compare):
        assert function(table, **named).experiment == keywords.experiment_from(named)


DATA = {
    "list": lambda: VALUES,
    "tuple": lambda: tuple(VALUES),
    "array": lambda: np.array(VALUES),
    "column": lambda: np.array(VALUES, dtype="float32")[:, None],
    "rows": lambda: TABLE.to_numpy().tolist(),
    "columns by name": lambda: TABLE.to_dict("list"),
    "bytes": lambda: io.BytesIO(AIRLINE.read_bytes()),
    "text": lambda: io.StringIO(AIRLINE.read_text()),
    "polars": lambda: pl.read_csv(AIRLINE, try_parse_dates=True),
    "lazy polars": lambda: pl.scan_csv(AIRLINE),
    "polars series": lambda: pl.Series(VALUES),
    "a column called read": lambda: TABLE.rename(columns={"Passengers": "read"}),
}


@pytest.mark.parametrize("kind", DATA)
def test_data_comes_in_many_kinds(kind):
    result = forecastlab.forecast(DATA[kind](), 1, models="naive")
    assert result.series[0].raw.tolist() == VALUES


@pytest.mark.parametrize("values", [[3, None, 5, 4], [2001, 2002, 2003, 2004], [7]])
def test_a_list_holds_values_whatever_they_look_like(values):
    np.testing.assert_array_equal(
        forecastlab.read(values).table.eval("value.mask(filled)"), np.array(values, dtype=float)
    )


def test_an_open_file_keeps_its_name_and_is_not_overwritten(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_bytes(AIRLINE.read_bytes())
    with path.open("rb") as file:
        result = forecastlab.forecast(file, 1, models="naive")
        with pytest.raises(ForecastLabError, match="seek"):
            forecastlab.read(file)
    assert result.source.name == "mine.csv"
    with pytest.raises(ForecastLabError, match="one of the inputs"):
        result.save(path)


@pytest.mark.parametrize("data", [3, {1, 2}, np.zeros((2, 2, 2)), [], {"a": 1}], ids=str)
def test_what_is_no_series_is_refused(data):
    with pytest.raises(ForecastLabError):
        forecastlab.read(data)


@pytest.mark.slow
@pytest.mark.parametrize("function", [forecastlab.forecast, forecastlab.compare])
def test_a_result_is_summed_up_in_a_few_lines(function):
    models = ["drift", "mean"]
    many = function(SAMPLES / "fertility.csv", series="Country", models=models, workers=0)
    assert isinstance(many, forecastlab.Result)
    assert "40 series" in repr(many)
    assert len(repr(many)) < 1500 and len(many._repr_html_()) < 4000


def test_the_summary_says_what_was_found_and_keeps_names_as_text():
    table = TABLE.rename(columns={"Passengers": "<b>x</b>"})
    tested = forecastlab.compare(table, models="theta:label=<i>")
    assert str(tested.verdict()) in repr(tested)
    assert "&lt;b&gt;x" in tested._repr_html_()
    assert "<b>" not in tested._repr_html_() and "<i>" not in tested._repr_html_()


def drawn(figure):
    return {trace.name: list(trace.y) for trace in figure.data}


def test_plot_draws_the_forecast_or_the_test():
    future = forecastlab.forecast(AIRLINE, 3, models=["theta", "drift"])
    expected = future.forecast.groupby("model")["forecast"].agg(list)
    assert drawn(future.plot())["Theta"] == expected["theta"]
    assert drawn(future.plot(model="drift"))["Drift"] == expected["drift"]
    tested = forecastlab.compare(AIRLINE, 3, models="theta")
    rows = tested.backtest.query("model == 'theta'")
    every_third = rows[rows["origin"].isin(rows["origin"].unique()[::3])]
    assert drawn(tested.plot())["Theta"] == every_third["forecast"].tolist()
    assert "Naive" in drawn(tested.plot())
    with pytest.raises(ForecastLabError, match="Did you mean 'theta'"):
        tested.plot(model="thta")


def test_the_version_is_the_installed_one(command):
    version = importlib.metadata.version("forecastlab")
    assert command("--version").out == f"forecastlab {version}\n"
    assert forecastlab.__version__ == version


def test_a_study_finds_public_data_through_the_variable(monkeypatch, tmp_path):
    study = ROOT / "papers" / "kolarik-ibm.toml"
    monkeypatch.setenv("FORECASTLAB_DATA", str(tmp_path))
    assert forecastlab.Experiment.load(study).file == str(tmp_path / "series" / "ibm_series_b.csv")
    monkeypatch.delenv("FORECASTLAB_DATA")
    with pytest.raises(ForecastLabError, match="Set FORECASTLAB_DATA"):
        forecastlab.run(study)
