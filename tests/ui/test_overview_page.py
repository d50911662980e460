import numpy as np
import pandas as pd
import pytest

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.reading import load
from forecastlab.ui import work
from tests.shop_tables import COLUMNS, business
from tests.ui.laboratory import labelled, laboratory, press, settled, show
from tests.ui.pages import drawn, opened, traces, words


@pytest.fixture(autouse=True)
def _laboratory(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path / "home"):
        yield


def overview(**data):
    app, workspace = opened("overview", business(), data={**COLUMNS, **data}, models=["theta"])
    return settled(app, workspace), workspace


def test_without_totals_the_series_are_drawn_together():
    app, workspace = overview()
    assert labelled(app.metric, "Series with a forecast").value == "6"
    assert len(traces(app)) == 6
    assert labelled(press(app, workspace, "Test it").metric, "Usual error per month")
    app = show(app, workspace, "overview.tab", "Series")
    assert app.dataframe[0].value["Test error (%)"].between(1, 25).all()


def test_drilling_down_from_the_total():
    app, workspace = overview(total=True)
    assert app.metric[0].label.replace("\\", "").startswith("Total: in all")
    labelled(show(app, workspace, "overview.tab", "Series").selectbox, "Store").set_value("2")
    rows = drawn(app).dataframe[0].value
    assert list(rows["Series"]) == ["Store 2 / Total", "Store 2 / Tea", "Store 2 / Cake"]
    assert "Store 2 / Total" in traces(app)
    months = show(app, workspace, "overview.tab", "By period").dataframe[0].value
    assert months["Feb 2024"].iloc[0] == pytest.approx(months["Feb 2024"].iloc[1:].sum())


def test_another_way_to_reconcile_trains_nothing(monkeypatch):
    app, workspace = overview(total=True)
    before = workspace.runs[work.FORECASTING].results.forecast["forecast"]
    monkeypatch.setattr(Trial, "run", None)
    labelled(app.selectbox, "Make totals add up").set_value("bottom_up")
    settled(drawn(app), workspace)
    after = workspace.runs[work.FORECASTING].results.forecast["forecast"]
    assert len(after) == len(before) and not np.allclose(after, before)


def test_totals_start_on_for_a_list_of_sales_and_stay_off_once_switched_off():
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2021-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 200, 2000)), "D")
    sales = pd.DataFrame(
        {"Day": days, "Kind": rng.choice(["a", "b"], 2000), "Sales": rng.gamma(2, 9, 2000)}
    )
    app, workspace = opened("data", business())
    workspace.open(load(sales))
    workspace.update_data(series=["Kind"], duplicates="sum")
    assert labelled(drawn(app).toggle, "Add totals").value and workspace.series.name == "Total"
    labelled(app.toggle, "Add totals").set_value(False)
    assert not labelled(drawn(drawn(app)).toggle, "Add totals").value


def test_prices_are_not_offered_without_a_warning():
    table = business().rename(columns={"Sales": "Price"})
    app, _ = opened("data", table, data={**COLUMNS, "value": "Price"})
    assert not labelled(app.toggle, "Add totals").value
    assert "a sum of those means nothing" in words(app.caption)
