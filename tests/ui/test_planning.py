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
    app.text_input("override.amount").set_value(str(figure))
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
    workspace.update_planning(override=[*workspace.experiment.planning.override, "Total@2024-08*2"])
    workspace.drafts.hand_over("mean")
    labelled(app.select_slider, "Horizon").set_value(9)
    settled(settled(drawn(app), workspace), workspace)
    workspace.update_planning(override=())
    choose(app, workspace, "Model", "theta")
    workspace.open(None)
    assert labelled(drawn(app.switch_page("pages/data.py")).button, "**")
    january = business().query("Month >= '2023-12-01'").assign(Month=pd.Timestamp("2024-01"))
    workspace.open(load(pd.concat([business(), january]).assign(Cost=2.5, Other=3.5)))
    assert "continues the downloaded plan" in words(drawn(app).markdown)
    assert "Theta" in labelled(app.radio, "The forecast to continue").options[1]
    press(app, workspace, "Bring the plan up to date")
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


def newer_file(earlier, newer, **data):
    """Forecast the earlier table, and then load the newer one on the Data page."""
    app, workspace = opened("overview", earlier, data=data, models=["naive"])
    settled(app, workspace)
    workspace.open(load(newer))
    return drawn(app.switch_page("pages/data.py")), workspace


@pytest.mark.parametrize("before_the_update", [True, False])
def test_a_correction_reaches_the_last_plans_error(before_the_update):
    table = pd.DataFrame({"Month": pd.date_range("2021-01", periods=37, freq="MS")})
    table["Sales"] = [*range(63, 99), 1000]
    app, workspace = newer_file(table[:-1], table)
    if before_the_update:
        workspace.update_data(correct=["2024-01=100"])
    press(drawn(app), workspace, "Bring the plan up to date")
    if not before_the_update:
        workspace.update_data(correct=["2024-01=100"])
    settled(drawn(app.switch_page("pages/overview.py")), workspace)
    assert labelled(app.metric, "The last plan was off by").value == "2.0%"
    assert workspace.series.raw[-1] == 100


def test_a_file_that_stops_short_of_the_month_gets_a_reason_and_a_way_on():
    days = pd.DataFrame({"Day": pd.date_range("2022-01-01", "2024-06-28"), "Sales": 10.0})
    app, workspace = newer_file(days[:-28], days, frequency="month", aggregate="sum")
    assert "stops on 28 Jun 2024" in words(app.markdown)
    press(app, workspace, "Count Jun 2024 as finished")
    assert workspace.series.raw[-1] == 280 and workspace.last_plan is not None


def test_a_series_that_stopped_selling_is_asked_about_ended_and_brought_back():
    table = business()
    table.loc[table.query("Store == 2 and Kind == 'Tea'").index[-2:], "Sales"] = 0
    app, workspace = opened("overview", table, data={**COLUMNS, "total": True}, models=["mean"])
    assert "has sold nothing since Oct 2023" in words(settled(app, workspace).markdown)
    press(app, workspace, "End it")
    assert "2 / Tea" not in set(saved(workspace)[0].results.forecast["series"])
    assert labelled(app.get("download_button"), "Download 11 of 12 forecasts (CSV)")
    workspace.selected = "2 / Tea"
    for tab in [each.label for each in app.tabs]:
        assert not show(app, workspace, "overview.tab", tab).error
    labelled(app.multiselect, "Ended series").set_value([])
    assert "has sold nothing" in words(drawn(app).markdown)
    assert "2 / Tea" in set(saved(workspace)[0].results.forecast["series"])
