"""From an unused column to a question about the peak, without a browser."""

import numpy as np
import pandas as pd
import pytest

from forecastlab.series import Series
from forecastlab.ui.data.picking import picked_span
from tests.examples import noise
from tests.ui.laboratory import laboratory, press, settled, show
from tests.ui.pages import drawn, opened, traces, words

NAME = "![a](b) <b>heat</b>"


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path):
        yield


def shop(freq="D", fair=0):
    heat = noise(714, 1)
    sales = 100 + 8 * heat**2 + noise(714)
    sales[96:121] += fair
    times = pd.date_range("2024-01-01", periods=714, freq=freq)
    return pd.DataFrame({"day": times, "sales": np.r_[sales[:700], [np.nan] * 14], NAME: heat})


def test_the_data_page_offers_a_column_and_compare_judges_it():
    app, workspace = opened("data", shop(), models=["calendar"])
    assert f"{NAME} is not used" in words(app.markdown)
    assert not any("![a]" in each.value for each in app.markdown)
    drawn(app.button("drivers.adopt").click().run())
    assert workspace.experiment.data.known_driver == (NAME,)
    assert "is not used" not in words(app.markdown)
    settled(drawn(app.switch_page("pages/compare.py")), workspace)
    app.toggle("compare.drivers").set_value(True)
    assert "That gain is beyond luck" in words(settled(drawn(app), workspace).markdown)
    app.toggle("compare.drivers").set_value(False)
    assert "than without" not in words(settled(drawn(app), workspace).markdown)
    assert workspace.experiment.labels() == ["calendar"]


@pytest.mark.parametrize("freq", ["D", "h"])
def test_a_stretch_becomes_an_event_or_a_gap_of_just_its_own_steps(freq):
    app, workspace = opened("explore", shop(freq, 150), data={"known_driver": [NAME]})
    show(app, workspace, "explore.tab", "Unusual").text_input("explore.96.120.name").input("Fair")
    press(app, workspace, "Add the event")
    marked = workspace.experiment.inputs.add_to(workspace.series, 1).known["Fair"]
    assert np.flatnonzero(marked).tolist() == list(range(96, 121))
    assert "explore.96.120.missing" not in [each.key for each in drawn(app).button]
    drawn(app.button("explore.event.0").click().run())
    drawn(app.button("explore.96.120.missing").click().run())
    assert np.flatnonzero(~workspace.series.observed).tolist() == list(range(96, 121))


def test_a_pick_on_the_chart_is_a_span_of_positions():
    days, points = Series.of(np.ones(30), "D", "2024-01-01"), Series.of(np.ones(30))
    box = {"box": [{"x": ["2024-01-09 17:03:11.5", "2024-01-04 09:00"]}], "points": []}
    assert picked_span(days, box) == (4, 8)
    assert picked_span(days, {"box": [], "points": [{"x": "2024-01-03"}]}) == (2, 2)
    assert picked_span(points, {"box": [{"x": [2.5, 6.1]}]}) == (2, 5)
    assert picked_span(points, {"box": [{"x": [2.2, 2.8]}]}) is None


def test_a_threshold_is_answered_and_drawn_without_training_again():
    app, workspace = opened("forecast", shop(), data={"known_driver": [NAME]}, models=["calendar"])
    show(settled(app, workspace), workspace, "forecast.tab", "Questions")
    run = workspace.runs["Forecasting"]
    app.text_input("forecast.question.threshold").set_value("20,0")
    assert "above 20 at any time" in words(drawn(app).markdown) and "over 99%" in words(
        app.markdown
    )
    app.button_group("forecast.question.sides").set_value("below")
    assert "below 20 at any time" in words(drawn(app).markdown) and "under 1%" in words(
        app.markdown
    )
    assert "threshold, 20" in traces(show(app, workspace, "forecast.tab", "Chart"))
    assert workspace.runs["Forecasting"] is run


def test_several_value_columns_can_be_chosen():
    app, workspace = opened("data", shop().assign(visits=noise(714, 2)))
    drawn(app.selectbox("data.value").select("Several columns…").run())
    drawn(app.multiselect("data.values").select("visits").run())
    assert [each.name for each in workspace.dataset.series] == ["sales", "visits"]
    drawn(app.multiselect("data.values").unselect("sales").run())
    assert app.selectbox("data.value").value == workspace.series.name == "visits"
