import pytest

from forecastlab.charts import tuning as charts
from forecastlab.export.images import to_image
from tests.ui.laboratory import labelled, laboratory, press, show
from tests.ui.pages import AIRLINE, AWKWARD_FILES, drawn, figures, opened, words


@pytest.fixture(autouse=True)
def _laboratory(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path):
        yield


def test_from_a_sweep_to_the_train_page():
    app, workspace = opened("tune", AIRLINE, models=["ets", "svr:epsilon=0.2"])
    labelled(app.selectbox, "Model").set_value("svr").run()
    labelled(app.select_slider, "Cost of an error").set_range(1.0, 100.0).run()
    labelled(app.number_input, "Values to try").set_value(2).run()
    press(app, workspace, "Run 10 trials")
    tuning = workspace.studies["Tuning"].result
    assert set(tuning.trials["C"]) == {1, 100}
    assert "Best of 10" in words(app.markdown)
    assert figures(app)[0]["data"][0]["type"] == "heatmap"
    assert "Test RMSE" not in str([frame.value.columns for frame in app.dataframe])

    show(app, workspace, "tune.tab.5", "Test errors")
    assert not app.dataframe
    press(app, workspace, "Reveal")
    assert list(app.dataframe[0].value.columns[:2]) == ["rank", "test_rank"]
    show(app, workspace, "tune.tab.5", "Learning curve")
    press(app, workspace, "Draw the learning curve")
    assert "with 100%" in words(app.markdown)
    assert list(workspace.store.runs()["kind"]) == ["sweep"]

    press(app, workspace, "Use these settings")
    assert app.title[0].value == "Train"
    ets, svr = workspace.experiment.models
    assert (ets.name, svr.epsilon) == ("ets", 0.2)
    assert (svr.C, svr.gamma) == (tuning.winner["C"], tuning.winner["gamma"])
    assert "older than the settings" not in words(drawn(app.switch_page("pages/tune.py")).caption)
    workspace.update_evaluation(test=30)
    assert "older than the settings" in words(drawn(app).caption)


def test_every_chart_of_a_drawn_search_can_be_saved():
    app, workspace = opened("tune", AIRLINE, models=["linear"])
    labelled(app.multiselect, "Settings to vary").select("strategy").run()
    labelled(app.selectbox, "Search").set_value("random").run()
    tuning = press(app, workspace, "Run 25 trials") and workspace.studies["Tuning"].result
    lags, penalty, strategy = tuning.varied
    drawings = [charts.setting_figure(tuning, each) for each in (lags, strategy)]
    drawings += [charts.grid_figure(tuning, strategy, penalty, flat) for flat in (True, False)]
    assert (
        charts.error_grid(tuning, lags, penalty).min(axis=None) == tuning.winner["validation_error"]
    )
    assert all(b"Validation RMSE" in to_image(figure, "svg") for figure in drawings[:2])
    assert all(b"Strategy" in to_image(figure, "svg") for figure in drawings[2:])


def test_a_typed_range_that_is_wrong_is_refused_and_the_old_one_kept():
    app, _ = opened("tune", AIRLINE)
    labelled(app.toggle, "Type the values").set_value(True).run()
    labelled(app.text_input, "Lags").set_value("0..5").run()
    assert "at least 1" in words(app.error)
    assert labelled(app.text_input, "Lags").value == "2..24"
    labelled(app.text_input, "Lags").set_value("3, 1+2+12").run()
    assert labelled(app.button, "Run 10 trials")


def test_a_grid_that_is_too_large_keeps_the_controls_that_mend_it():
    app, _ = opened("tune", AIRLINE)
    for key in ("members", "epochs", "batch"):
        labelled(app.multiselect, "Settings to vary").select(key).run()
    assert "The grid has 2,000 combinations" in words(app.expander[0].warning)
    assert labelled(app.button, "Run ").disabled and labelled(app.select_slider, "Time budget")
    labelled(app.select_slider, "Trials").set_value(20).run()
    assert not (app.warning or labelled(app.button, "Run 20 trials").disabled)


def test_every_model_opens_with_a_sweep_that_can_start():
    app, workspace = opened("tune", AIRLINE)
    for name in ("auto", "ets", "arima", "holt", "markov", "boosting", "lstm", "hybrid"):
        workspace.view.set("tune.model", name)
        assert not drawn(app).error
        assert not labelled(app.button, "Run ").disabled


def test_a_learning_curve_needs_no_sweep():
    app, workspace = opened("tune", AIRLINE, models=["linear"])
    press(app, workspace, "Only a learning curve")
    assert figures(app)[0]["layout"]["yaxis"]["title"]["text"] == "Test RMSE"


@pytest.mark.parametrize("name", AWKWARD_FILES)
def test_an_awkward_series_gets_a_result_or_a_reason(name):
    app, workspace = opened("tune", AWKWARD_FILES[name], models=["ses"])
    press(app, workspace, "Run 5 trials")
    assert "Best of 5" in words(app.markdown) or "trials failed" in words(app.markdown)
