"""Train, Compare and Forecast, without a browser."""

import io
import threading
import zipfile

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.ui import server
from forecastlab.ui.forecast import trust
from forecastlab.ui.work import TRAINING
from tests.examples import noise
from tests.ui.laboratory import labelled, laboratory, press, settled, show
from tests.ui.pages import AIRLINE, drawn, figures, monthly, opened, traces, words


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path):
        yield


def moved(app, workspace, page):
    return settled(drawn(app.switch_page(f"pages/{page}.py")), workspace)


@pytest.mark.parametrize(
    ("experiment", "advice"),
    [
        ({"models": ["linear:lags=60"]}, "Use fewer lags"),
        ({"models": ["theta"], "steps": ["log"]}, "Set its offset"),
    ],
)
def test_a_model_that_cannot_be_trained_says_what_to_change(experiment, advice):
    app, workspace = opened("train", monthly(noise(40)), **experiment)
    assert advice in words(settled(app, workspace).error)
    assert advice in words(moved(app, workspace, "compare").error)


def test_compare_starts_its_own_fits_and_every_panel_draws():
    app, workspace = opened("compare", AIRLINE, models=["mlp:epochs=6,members=3,bootstrap=true"])
    settled(app, workspace)
    for tab in ("Ranking", "Errors", "Intervals", "Report", "Diagnostics"):
        assert show(app, workspace, "compare.tab", tab).get("plotly_chart"), tab
    workspace.update_evaluation(horizon=3)
    settled(drawn(app), workspace)
    assert workspace.runs[TRAINING].results.backtest["step"].max() == 3


def test_a_report_fixes_the_orders_of_the_test_fit_and_never_those_that_saw_the_test_span():
    app, workspace = opened("compare", AIRLINE, models=["arima"])
    settled(app, workspace)
    show(app, workspace, "compare.tab", "Report")
    assert "ARIMA(1,1,0)(0,1,0)[12]. Fitted for the test" in words(app.markdown)
    assert labelled(
        show(app, workspace, "compare.fit", "forecast").button, "Fix these orders"
    ).disabled
    labelled(show(app, workspace, "compare.fit", "test").button, "Fix these orders").click()
    settled(drawn(app), workspace)
    orders = {"p": 1, "d": 1, "q": 0, "P": 0, "D": 1, "Q": 0, "constant": False}
    assert workspace.experiment.models[0].changed() == {"name": "arima", **orders}


def test_compare_opens_on_the_test_span_and_shows_one_models_bands():
    app, workspace = opened("compare", AIRLINE, models=["theta", "drift"])
    lines = traces(settled(app, workspace))
    assert set(lines) == {"Passengers", "Theta", "Drift", "Naive", "Seasonal naive"}
    assert lines["Theta"]["x"] == lines["Passengers"]["x"][-29:]
    assert len(lines["Passengers"]["x"]) < 1.5 * 29
    labelled(app.selectbox, "Show the bands of").set_value("drift")
    names = [trace["name"] for trace in figures(drawn(app))[0]["data"]]
    assert names[-5:] == [*["95% interval"] * 2, *["80% interval"] * 2, "Drift"]
    assert names.count("95% interval") == 2


def test_compare_ranks_by_the_score_that_is_chosen():
    app, workspace = opened("compare", AIRLINE, models=["theta", "drift", "mean"])
    settled(app, workspace)
    for score, rising in (("quantile_loss", True), ("direction", False)):
        labelled(app.selectbox, "Rank by").set_value(score)
        column = next(t.value for t in drawn(app).dataframe if "rmse" in t.value)[score].dropna()
        assert len(column) > 2 and column.tolist() == sorted(column, reverse=not rising)


def test_the_forecast_page_draws_paths_and_lists_quantiles():
    app, workspace = opened("forecast", AIRLINE, models=["theta"])
    labelled(settled(app, workspace).toggle, "Possible futures").set_value(True)
    names = [trace["name"] for trace in figures(drawn(app))[0]["data"]]
    assert names.count("possible futures") == 20
    labelled(app.multiselect, "Quantiles in the tables").set_value(["90%"])
    shown = show(settled(drawn(app), workspace), workspace, "forecast.tab", "Table").dataframe[0]
    assert shown.value["q_0.9"].equals(shown.value["hi_80"])


def test_a_stopped_test_waits_for_its_button():
    gate = threading.Event()
    server.workers().submit(lambda report: gate.wait(60))
    app, workspace = opened("compare", monthly(noise(41)), models=["drift"])
    workspace.runs[TRAINING].job.cancel()
    gate.set()
    assert "was stopped" in words(settled(app, workspace).warning) and not app.error
    assert "lowest test error" in words(press(app, workspace, "Finish the test").markdown)


def test_the_model_that_the_judgement_names_is_one_press_away():
    values = 100 + 30 * np.sin(np.arange(48) * np.pi / 6) + 2 * noise(48, 1)
    app, workspace = opened("forecast", monthly(values), models=["mean"])
    settled(app, workspace)
    assert "Use Seasonal naive, which did better" in words(press(app, workspace, "Test it").error)
    settled(press(app, workspace, "Use Seasonal naive"), workspace)
    assert labelled(app.selectbox, "Model").value == "seasonal_naive"
    assert "no clear fault" in words(app.success) and not app.error


def test_a_changed_horizon_refreshes_a_quick_test_and_offers_a_slow_one(monkeypatch):
    app, workspace = opened("forecast", AIRLINE, models=["drift", "theta"])
    assert "has not been tested" in words(settled(app, workspace).info)
    assert "Use Theta, which did better" in words(press(app, workspace, "Test it").warning)
    assert labelled(app.selectbox, "Model").value == "drift"  # Though Theta tested better.

    def horizon(steps):
        labelled(app.select_slider, "Horizon").set_value(steps)
        settled(settled(drawn(app), workspace), workspace)
        return workspace.runs[TRAINING].results.backtest["step"].max()

    assert horizon(5) == 5
    assert labelled(app.metric, "Usual error per month")
    monkeypatch.setattr(trust, "SLOW_SECONDS", 0)
    assert horizon(7) == 5
    assert len(app.metric) == 3 and not app.error and labelled(app.button, "Test it")
    moved(app, workspace, "compare")
    assert labelled(moved(app, workspace, "forecast").selectbox, "Model").value == "theta"


def test_how_it_was_made_lists_members_and_weights():
    model = "combination:of=drift+mean,average=mean,weights=3+1"
    app, workspace = opened("forecast", AIRLINE, models=[model])
    show(settled(app, workspace), workspace, "forecast.tab", "How it was made")
    assert app.dataframe[0].value["Weight (%)"].tolist() == [75, 25]


def test_one_click_leaves_no_failure_behind_while_drivers_are_awaited():
    table = monthly(20 + noise(30), price=noise(30, 1))
    app, workspace = opened("data", table, data={"value": "sales", "known_driver": ["price"]})
    press(app, workspace, "Forecast it for me")
    assert "needs the next 6 values of price" in words(app.warning)
    assert "did not finish" not in " ".join(workspace.store.runs()["finding"])


def test_the_automatic_choices_open_on_the_train_page():
    app, workspace = opened("forecast", monthly(50 + np.cumsum(noise(20))))
    show(settled(app, workspace), workspace, "forecast.tab", "How it was made")
    labelled(app.button, "Open these choices").click()
    assert drawn(app).title[0].value == "Train"
    assert workspace.experiment.labels() == ["auto", "pfn"]


def test_many_series_are_ranked_with_their_failures():
    lengths = {"north": 40, "south": 36, "kiosk": 4}
    table = pd.concat(monthly(9 + noise(40))[-n:].assign(shop=shop) for shop, n in lengths.items())
    app, workspace = opened("train", table, data={"series": ["shop"]}, models=["theta"])
    show(moved(app, workspace, "compare"), workspace, "compare.tab", "All series")
    shown = " ".join(frame.value.to_csv() for frame in app.dataframe)
    assert all(text in shown for text in ("north", "south", "kiosk", "too short"))


def test_a_forecast_waits_for_the_future_of_a_known_driver():
    price = noise(60, 1)
    table = monthly(20 - 3 * price + 0.1 * noise(60), price=price)
    data = {"value": "sales", "known_driver": ["price"]}
    app, workspace = opened("forecast", table, data=data, models=["linear"])
    assert "needs the next 12 values of price" in words(app.warning)
    labelled(app.get("button_group"), "What to assume").set_value("last")
    assert "bands and the test allow for how far off" in words(
        settled(drawn(app), workspace).caption
    )
    forecast = workspace.runs["Forecasting"].results.forecast["forecast"]
    np.testing.assert_allclose(forecast, 20 - 3 * price[-1], atol=0.5)


def test_a_test_span_inside_a_gap_is_explained_on_every_page():
    table = monthly(np.r_[9 + noise(30), np.full(20, np.nan), 9.0])
    app, workspace = opened("train", table, models=["theta"], evaluation={"horizon": 3})
    moved(app, workspace, "compare")
    results = workspace.runs[TRAINING].results
    assert results.failures.empty and results.backtest["actual"].isna().all()
    for tab in ("Ranking", "Errors", "Intervals", "Diagnostics", "Why"):
        assert "Lengthen the test span" in words(show(app, workspace, "compare.tab", tab).markdown)
    assert moved(app, workspace, "forecast").get("plotly_chart")
    result = forecastlab.run(workspace.experiment, table)
    assert b"Lengthen the test span" in result.to_bytes("html")
    assert zipfile.is_zipfile(io.BytesIO(result.to_bytes("zip")))


def test_a_suspect_last_value_is_shown_and_one_click_keeps_it():
    app, workspace = opened("forecast", monthly(np.r_[100 + noise(39), 30]))
    assert "The last value (Apr 2003) is 30" in words(settled(app, workspace).warning)
    press(app, workspace, "Keep this value")
    assert not settled(app, workspace).warning
    assert workspace.runs["Forecasting"].results.forecast["lo_95"].min() < 90
    press(app, workspace, "The last value is kept")
    assert settled(app, workspace).warning


def test_a_suggested_ceiling_is_set_with_one_click():
    shares = monthly(np.linspace(60, 98, 30) + 0.3 * noise(30), "Occupancy %")
    app, workspace = opened("forecast", shares)
    press(settled(app, workspace), workspace, "Set a ceiling of 100")
    assert not settled(app, workspace).warning
    assert workspace.runs["Forecasting"].results.forecast["hi_95"].max() == 100
    press(app, workspace, "Every forecast is held below 100")
    assert workspace.experiment.evaluation.ceiling is None


def test_the_data_page_offers_holidays_for_days_but_not_for_months():
    days = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=30), "sales": noise(30)})
    app, workspace = opened("data", days)
    drawn(labelled(app.selectbox, "Public holidays").set_value("DE").run())
    assert workspace.experiment.inputs.holidays == "DE"
    assert all(box.label != "Public holidays" for box in opened("data", AIRLINE)[0].selectbox)
