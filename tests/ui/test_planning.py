import pandas as pd
import pytest

from forecastlab.reading import load
from forecastlab.ui import work
from tests.shop_tables import COLUMNS, business
from tests.ui.laboratory import labelled, laboratory, press, settled, show
from tests.ui.pages import drawn, monthly, opened, traces, words


@pytest.fixture(autouse=True)
def _laboratory(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path / "home"):
        yield


def planning(models=("drift",), tab="Overrides"):
    app, workspace = opened("overview", business(), data={**COLUMNS, "total": True}, models=models)
    press(settled(app, workspace), workspace, "Test it")
    return show(app, workspace, "overview.tab", tab), workspace


def choose(app, workspace, label, value):
    labelled(app.selectbox, label).set_value(value)
    return settled(drawn(app), workspace)


def override(app, workspace, series, kind, figure, reason=""):
    workspace.selected = series
    drawn(app).selectbox("override.kind").set_value(kind)
    app.number_input("override.amount").set_value(figure)
    app.text_input("override.reason").set_value(reason)
    return press(app, workspace, "Add")


def saved(workspace):
    return [workspace.store.open(run) for run in workspace.store.runs()["id"]]


def test_an_override_trains_nothing_is_saved_and_can_be_undone():
    app, workspace = planning()
    runs = dict(workspace.runs)
    override(app, workspace, "1 / Tea", "set", 99.0, "**fair**")
    row = app.dataframe[0].value.iloc[0]
    assert list(row[:4]) == ["Store 1 / Tea", "Jan 2024", "Set to 99", "**fair**"]
    assert {"Drift alone", "with overrides"} <= traces(app).keys()
    (record,) = saved(workspace)
    assert 99 in set(record.results.forecast["forecast"])
    assert "already come to 99" in words(override(app, workspace, "1 / Total", "set", 50.0).error)
    assert len(workspace.experiment.planning.override) == 1 and workspace.runs == runs
    press(app, workspace, "Undo")
    assert not saved(workspace)[0].experiment.planning.override and "Drift" in traces(app)


def test_overrides_are_set_aside_when_the_step_changes_and_undo_brings_them_back():
    app, workspace = planning()
    override(app, workspace, "1 / Tea", "set", 99.0)
    workspace.update_data(frequency="quarter")
    assert not workspace.experiment.planning.override and "set aside" in workspace.notice
    assert saved(workspace)[0].experiment.planning.override
    workspace.update_data(frequency=None)
    press(settled(drawn(app), workspace), workspace, "Undo")
    assert app.dataframe[0].value["Forecast"][0] == 99


def test_one_series_gets_another_model_and_keeps_it_under_a_new_name():
    app, workspace = planning(["drift", "mean"], "Series")
    choose(app, workspace, "Model", "drift")
    workspace.selected = "2 / Tea"
    choose(drawn(app), workspace, "Model for", "mean")
    assert app.dataframe[0].value["Model"].value_counts().to_dict() == {"Drift": 11, "Mean": 1}
    assert "In the test, this mix of models" in words(app.caption)
    first, second = workspace.experiment.models
    workspace.update(models=[first, second.replace(label="Mine")])
    assert workspace.experiment.planning.model_for == {"*": "drift", "2 / Tea": "Mine"}
    choose(settled(drawn(app), workspace), workspace, "Model for", "*")
    assert not workspace.experiment.planning.model_for


def test_every_page_draws_under_each_series_best_with_an_override():
    app, workspace = planning()
    choose(app, workspace, "Model", "best")
    override(app, workspace, "Total", "percent", 10.0)
    assert len(workspace.experiment.models) == 4
    for page in ("forecast", "compare", "train", "history"):
        settled(drawn(app.switch_page(f"pages/{page}.py")), workspace)
        workspace.view.set("compare.model", "per_series")
        for tab in [each.label for each in app.tabs]:
            assert not settled(show(app, workspace, f"{page}.tab", tab), workspace).error


def test_the_horizon_slider_leaves_one_run_and_any_that_was_handed_over():
    app, workspace = planning()

    def slide(*horizons):
        for horizon in horizons:
            labelled(app.select_slider, "Horizon").set_value(horizon)
            settled(settled(drawn(app), workspace), workspace)
        return [each.experiment.evaluation.horizon for each in saved(workspace)]

    assert slide(3, 4, 5, 6) == [6]
    workspace.drafts.hand_over("drift")
    assert slide(7, 8) == [8, 6]


def test_the_next_month_opens_on_the_model_that_was_handed_over():
    app, workspace = planning(["drift", "mean", "theta"])
    choose(app, workspace, "Model", "mean")
    override(app, workspace, "1 / Tea", "set", 99.0)
    workspace.drafts.hand_over("mean")
    choose(app, workspace, "Model", "theta")
    labelled(app.select_slider, "Horizon").set_value(9)
    settled(settled(drawn(app), workspace), workspace)
    workspace.update_planning(override=[*workspace.experiment.planning.override, "Total@2024-08*2"])
    workspace.open(None)
    assert labelled(drawn(app.switch_page("pages/data.py")).button, "**")
    january = business().query("Month >= '2023-12-01'").assign(Month=pd.Timestamp("2024-01"))
    workspace.open(load(pd.concat([business(), january]).assign(Cost=2.5, Other=3.5)))
    press(drawn(app), workspace, "Bring the plan up to date")
    settled(drawn(app.switch_page("pages/overview.py")), workspace)
    assert labelled(app.selectbox, "Model").value == "mean" and workspace.experiment.data.total
    assert labelled(app.metric, "The overrides").value == "Did harm" and "last plan" in traces(app)
    assert [*map(str, workspace.experiment.planning.override)] == ["Total@2024-08*2"]
    assert workspace.runs[work.TRAINING].job.complete


def test_one_series_has_stock_and_overrides_too():
    app, workspace = opened(
        "overview", monthly(business()["Sales"][:60].to_numpy()), models=["mean"]
    )
    show(settled(app, workspace), workspace, "overview.tab", "Stock")
    choose(app, workspace, "Lead time", 3)
    assert "not a fill rate" in words(app.caption) and "within 3 months" in words(app.markdown)
    stock = app.dataframe[0].value
    assert stock["Stock level"][0] > stock["Expected demand"][0]
