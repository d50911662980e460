"""Future values on the Forecast page: uploaded, kept, cleared and brought back."""

import numpy as np
import pandas as pd
import pytest

from forecastlab.models.inputs.future_values import overwritten
from tests.models.inputs.test_future_values import series_until, shop
from tests.ui.laboratory import labelled, laboratory, press, settled
from tests.ui.pages import drawn, opened, words
from tests.ui.test_choices_stay_put import upload

DAYS = pd.date_range("2024-01-01", "2024-03-30")
AHEAD = pd.date_range("2024-03-31", periods=9)
OPEN_AHEAD = AHEAD[AHEAD.dayofweek != 6]
PRICES = [4.0, 4.5, 5.0, 5.5, 6.0, 6.5, 3.5]


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path / "home"):
        yield


def cafe():
    """The page for two products of a cafe that has no rows on Sundays."""
    table = pd.concat(
        shop(DAYS[DAYS.dayofweek != 6], seed).assign(Product=name)
        for seed, name in enumerate(["Carrot cake", "Tea"])
    )
    data = {"series": ["Product"], "value": "Sales", "known_driver": ["Price"], "frequency": "day"}
    return opened("forecast", table, data=data, evaluation={"horizon": 9}, models=["calendar"])


def price_list(*names):
    return pd.concat(
        pd.DataFrame({"Date": OPEN_AHEAD, "Product": name, "Price": PRICES}) for name in names
    )


def assert_forecast_uses_the_prices(app, workspace, name):
    settled(drawn(app), workspace)
    forecast = workspace.runs["Forecasting"].results.forecast
    sales = forecast[forecast["series"] == name].set_index("time")["forecast"]
    np.testing.assert_allclose((200 - sales[OPEN_AHEAD]) / 20, PRICES, atol=0.05)


def download_label(app):
    return next(each.label for each in app.get("download_button") if "(CSV)" in each.label)


def test_a_file_may_omit_closed_sundays_and_spell_names_loosely():
    app, workspace = cafe()
    upload(app, "Or a file", price_list("carrot\xa0 cake", "TEA"))
    for name in ("Carrot cake", "Tea"):
        assert_forecast_uses_the_prices(app, workspace, name)
    assert download_label(app) == "Download all 2 forecasts (CSV)"
    assert "is assumed" not in words(app.caption)


def test_rows_that_match_nothing_are_named_and_the_download_says_what_it_holds():
    app, workspace = cafe()
    settled(upload(app, "Or a file", price_list("Carrot cake", "Tee")), workspace)
    assert "the rows for 'Tee' match no series" in words(app.warning)
    assert download_label(app) == "Download 1 of 2 forecasts (CSV)"


def test_a_hole_on_an_open_day_is_asked_for_and_a_second_file_fills_it():
    app, workspace = cafe()
    prices = price_list("Carrot cake", "Tea")
    upload(app, "Or a file", prices.drop(index=2))
    assert "needs Price for 3 Apr 2024." in words(app.warning)
    upload(app, "Or a file", prices.loc[2])
    assert_forecast_uses_the_prices(app, workspace, "Tea")


def test_values_outlast_an_assumption_and_an_earlier_end_and_clearing_can_be_undone():
    app, workspace = cafe()
    settled(upload(app, "Or a file", price_list("Carrot cake", "Tea")), workspace)
    labelled(app.get("button_group"), "What to assume").set_value("last")
    assert_forecast_uses_the_prices(app, workspace, "Tea")
    workspace.update_evaluation(horizon=13)
    workspace.update_data(until="2024-03-26")
    assert_forecast_uses_the_prices(app, workspace, "Tea")
    press(app, workspace, "Clear my values")
    assert not workspace.experiment.inputs.future
    press(settled(app, workspace), workspace, "Undo")
    assert_forecast_uses_the_prices(app, workspace, "Tea")


def test_typing_changes_or_erases_single_days_of_a_longer_span():
    series, typed = series_until("2024-03-31", "D"), np.array([2, 5, np.nan])
    assert overwritten({"2024-04": 2}, series, typed, erase=True) == {
        "2024-04-01": 2,
        "2024-04-02": 5,
        "2024-04-04..2024-04-30": 2,
    }
