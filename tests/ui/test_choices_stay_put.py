"""A choice stays with the thing that it was made for, and leaving work can be undone."""

import threading

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import forecastlab
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.ui import work
from tests.examples import noise
from tests.export.unpacking import rerun, unpack
from tests.ui.laboratory import labelled, laboratory, press, settled, show
from tests.ui.pages import AIRLINE, drawn, monthly, opened, words
from tests.ui.test_downloads import handed

MONTHS = pd.date_range("2020", periods=51, freq="MS")
PRICES = {"Coffee": 3 * (1 + 0.1 * noise(51)), "Cake": 20 * (1 + 0.1 * noise(51, 1))}
CAFE = pd.concat(
    pd.DataFrame(
        {"Date": MONTHS, "Product": k, "Price": p, "Sales": 900 * p.mean() / p + noise(51)}
    )
    for k, p in PRICES.items()
)
PAST, FUTURE = CAFE[CAFE["Date"] < "2024"], CAFE[CAFE["Date"] >= "2024"]
PRICED = {
    "data": {"series": ["Product"], "value": "Sales", "known_driver": ["Price"], "total": True},
    "evaluation": {"horizon": 3},
    "models": ["calendar"],
}
DAILY = pd.DataFrame(
    {"Day": pd.date_range("2024", periods=121).strftime("%d/%m/%Y"), "Sales": 10.0, "Cost": 4.0}
)


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path / "home"):
        yield


def moved(app, workspace, page):
    return settled(settled(drawn(app.switch_page(f"pages/{page}.py")), workspace), workspace)


def upload(app, label, table):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    labelled(app.file_uploader, label).set_value(("new.csv", text.encode(), "text/csv"))
    return drawn(app)


def pick(app, label, value):
    labelled(app.selectbox, label).set_value(value)
    return drawn(app)


def test_each_series_gets_its_own_future_prices_and_a_total_their_mean(tmp_path):
    app, workspace = opened("forecast", PAST, **PRICED)
    upload(app, "Or a file", FUTURE[["Date", "Price"]])
    assert "several values for 2024-01-01. Tell the series apart by 'Product'" in words(app.error)
    upload(app, "Or a file", FUTURE[["Date", "Product", "Price"]])
    result, shown = handed(app, workspace)
    assert result.failures.empty
    for name, rows in FUTURE.groupby("Product"):
        np.testing.assert_allclose(shown[shown["series"] == name]["forecast"], rows["Sales"], 0.05)
    total = workspace.experiment.inputs.future["Total@Price"]
    np.testing.assert_allclose([*total.values()], FUTURE.groupby("Date")["Price"].mean())
    assert_frame_equal(rerun(unpack(result.to_bytes("zip"), tmp_path))["future"].forecast, shown)


def test_the_script_runs_after_a_driver_is_removed(tmp_path):
    inputs = {"assume": ["Price=last"], "scenario": ["Sale:Price*0.9"]}
    app, workspace = opened("forecast", PAST, **PRICED, inputs=inputs)
    workspace.update_data(known_driver=())
    result, shown = handed(app, workspace)
    again = rerun(unpack(result.to_bytes("zip"), tmp_path))["future"].forecast
    assert_frame_equal(again, shown.drop(columns="scenario"))
    history = forecastlab.history()
    assert_frame_equal(history.rerun(history.runs()["id"][0]).forecast, again)


def test_a_correction_stays_with_its_day_and_its_column():
    app, workspace = opened("data", DAILY, data={"value": "Sales", "aggregate": "sum"})
    show(app, workspace, "data.tab", "Your edits")
    app.text_input(key="data.correct.time").set_value("05/03/2024")
    app.text_input(key="data.correct.value").set_value("72")
    press(app, workspace, "Correct it")
    assert workspace.series.raw[64] == 72
    pick(app, "Frequency", "month")
    assert workspace.series.raw[2] == 30 * 10 + 72
    pick(app, "Value", "Cost")
    assert workspace.series.raw[2] == 31 * 4 and "another column" in words(app.markdown)
    pick(app, "Value", "Sales")
    assert workspace.series.raw[2] == 30 * 10 + 72


def test_an_abnormal_period_in_a_total_is_marked_in_its_series():
    app, workspace = opened("data", PAST, **PRICED)
    show(app, workspace, "data.tab", "Your edits")
    assert labelled(app.button, "Correct it").disabled
    app.text_input(key="data.abnormal.from").set_value("2021-03")
    assert not press(app, workspace, "Treat as missing").error
    assert [int((~each.observed).sum()) for each in workspace.dataset.series] == [1, 1, 1]


def test_a_file_that_cannot_be_read_takes_nothing_away_and_a_switch_can_be_undone():
    app, workspace = opened("data", AIRLINE, data={"correct": ["1950-01=1"]}, models=["drift"])
    kept = workspace.experiment
    assert "stay as they were" in words(upload(app, "Another file", "just,words\nno,numbers").error)
    assert workspace.experiment == kept and workspace.series.raw[12] == 1
    upload(app, "Another file", monthly(noise(30)))
    assert workspace.source.name == "new.csv"
    press(app, workspace, "Back to airline")
    assert workspace.experiment == kept and workspace.series.raw[12] == 1


TWINS = ["linear:lags=1", "linear:lags=13", "drift"]


@pytest.mark.parametrize("picked", [True, False])
@pytest.mark.parametrize("change", ["rename", "remove the first", "copy the first"])
def test_forecast_and_the_tries_follow_their_model(change, picked):
    app, workspace = opened("train", AIRLINE, models=TWINS)
    press(app, workspace, "Linear regression 2")
    labelled(app.select_slider, "Lags").set_value(14)
    settled(drawn(app), workspace)
    moved(app, workspace, "compare")
    if picked:
        pick(moved(app, workspace, "forecast"), "Model", "linear_2")
    first, second, drift = workspace.experiment.models
    changed = {
        "rename": [first, second.replace(label="Mine"), drift],
        "remove the first": [second, drift],
        "copy the first": [first, first.replace(), second, drift],
    }
    workspace.update(models=changed[change])
    label = labelled(moved(app, workspace, "forecast").selectbox, "Model").value
    assert workspace.experiment.lineup(True)[label].lags == 14
    moved(app, workspace, "train")
    tries = workspace.bench.entries[label].tries
    assert [(each.trial.model.lags, each.outcome.label) for each in tries] == [
        (13, label),
        (14, label),
    ]


def test_forecast_says_when_its_model_was_removed_or_failed():
    app, workspace = opened("forecast", AIRLINE, models=["drift", "mean"])
    pick(settled(app, workspace), "Model", "mean")
    workspace.update(models=["drift"])
    assert "you chose was removed" in words(settled(drawn(app), workspace).info)
    app, workspace = opened("compare", monthly(noise(40)), models=["linear:lags=60"])
    moved(settled(app, workspace), workspace, "forecast")
    assert "Linear regression failed in the test" in words(app.warning)


def test_seasonal_naive_forecasts_when_it_won():
    app, workspace = opened("compare", AIRLINE, models=["mean"])
    moved(settled(app, workspace), workspace, "forecast")
    assert "Seasonal naive did best in the test" in words(app.caption)
    result, shown = handed(app, workspace)
    np.testing.assert_array_equal(shown["forecast"], workspace.series.raw[-12:])
    assert result.has("backtest")


def test_tuned_settings_open_on_their_own_model():
    app, workspace = opened("tune", AIRLINE, models=["linear", "ets"])
    press(press(app, workspace, "Run "), workspace, "Use these settings")
    assert labelled(app.select_slider, "Lags").value == workspace.experiment.models[0].lags


def test_going_back_to_a_try_says_that_the_model_leaves_prepare():
    app, workspace = opened("train", AIRLINE, models=["linear"])
    settled(app, workspace)
    workspace.update(steps=["log"])
    settled(drawn(app), workspace)
    [button for button in app.button if button.key.startswith("train.try.")][-1].click()
    assert "no longer follows the Prepare page" in words(drawn(app).toast)
    assert workspace.experiment.models[0].steps == ()


def test_scores_of_another_span_are_named_as_such():
    app, workspace = opened("compare", AIRLINE, models=["drift"])
    assert not settled(app, workspace).warning
    workspace.view.set("compare.split", "training")
    assert "for the **training span**" in words(drawn(app).warning)


def test_a_country_is_typed_by_name_and_offers_its_regions():
    app, workspace = opened("data", DAILY, data={"value": "Sales"}, inputs={"holidays": "Germany"})
    assert labelled(app.selectbox, "Public holidays").value == "DE"
    assert "Bayern" in labelled(app.selectbox, "Region").options
    pick(app, "Region", "BY")
    assert workspace.experiment.inputs.holidays == "DE-BY"


def test_the_check_finds_a_total_in_the_file_on_the_pages():
    options = {"series": "Product", "value": "Sales"}
    forecastlab.forecast(PAST, 3, models="mean", total=True, **options)
    app, workspace = opened("history", CAFE, data=options | {"series": ["Product"]})
    assert "Total: from Jan 2024" in words(
        show(app, workspace, "history.tab", "How did it do?").markdown
    )


@pytest.fixture
def gate(monkeypatch):
    """Holds every fit after the third, until it is set."""
    opening, run, started = threading.Event(), Trial.run, []

    def held(trial, *arguments, **keywords):
        started.append(trial)
        assert len(started) <= 3 or opening.wait(60)
        return run(trial, *arguments, **keywords)

    monkeypatch.setattr(Trial, "run", held)
    yield opening
    opening.set()


def searching(seed):
    """Under a seed of its own, so that no fit comes from the cache."""
    app, workspace = opened("tune", AIRLINE, models=["linear"], seed=seed)
    labelled(app.button, "Run ").click()
    drawn(app)
    study = workspace.studies["Tuning"]
    while study.done < 2:
        assert not study.wait(0.02)
    return app, workspace, study


def test_a_curve_on_a_cancelled_search_stays_one_unfinished_run_that_resumes(gate):
    app, workspace, study = searching(seed=71)
    study.cancel()
    gate.set()
    settled(app, workspace)
    show(app, workspace, "tune.tab.5", "Learning curve")
    press(app, workspace, "Draw the learning curve")
    assert workspace.store.runs()["status"].tolist() == ["cancelled"]
    press(app, workspace, "Resume")
    tuning = workspace.studies["Tuning"].result
    assert workspace.store.runs()["status"].tolist() == ["finished"]
    assert len(tuning.trials) == study.plan.groups and len(tuning.curve) == 7


def test_reopen_asks_before_it_stops_a_search(gate):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    app, workspace, study = searching(seed=72)
    workspace.view.set("history.chosen", [workspace.store.runs()["id"][1]])
    drawn(app.switch_page("pages/history.py"))
    assert "This stops the work that is running: tuning" in words(app.warning)
    assert "Reopen" not in [button.label for button in app.button] and not study.finished
    labelled(app.button, "Stop it, and reopen").click()
    drawn(app)
    assert study.wait(60) and study.status == "cancelled" and work.FORECASTING in workspace.runs


def test_a_damaged_list_is_rebuilt_on_the_page():
    forecastlab.forecast(AIRLINE, 3, models="drift")
    app, workspace = opened("history", AIRLINE)
    (workspace.store.folder / "history.sqlite").write_bytes(b"not a database" * 100)
    labelled(drawn(app).button, "Rebuild the list").click()
    assert not drawn(app).error and "with 1 run" in words(app.toast)
