"""The workbench, without a browser."""

import numpy as np
import pytest

from forecastlab.runtime import workbench
from tests.examples import noise
from tests.ui.laboratory import labelled, laboratory, press, settled
from tests.ui.pages import AIRLINE, drawn, monthly, opened, traces, words


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path):
        yield


def bench(table=AIRLINE, **experiment):
    app, workspace = opened("train", table, **experiment)
    return settled(app, workspace), workspace


def slide(app, workspace, label, value):
    labelled(app.select_slider, label).set_value(value)
    return settled(drawn(app), workspace)


def test_a_slider_redraws_and_the_previous_curve_stays():
    app, workspace = bench(models=["drift", "linear"])
    first = traces(app)
    assert set(first) == {"Passengers", "Seasonal naive", "Drift", "Linear regression"}
    second = traces(slide(app, workspace, "Lags", 3))
    assert second["previous try"]["y"] == first["Linear regression"]["y"]
    assert second["Linear regression"]["y"] != first["Linear regression"]["y"]
    assert "above the previous try's" in words(app.markdown)
    assert "Validation span" in words(app.caption)
    assert workspace.store.runs().empty


def test_nothing_on_the_page_depends_on_the_test_span():
    values = 50 + np.arange(60) + noise(60)
    pages = [
        bench(monthly(np.r_[values[:48], ending]), models=["linear"])[0]
        for ending in (values[48:], -1000 * noise(12, 1))
    ]
    assert traces(pages[0]) == traces(pages[1])
    assert words(pages[0].markdown) == words(pages[1].markdown)


def test_one_click_goes_back_to_a_try_with_its_horizon_and_steps():
    app, workspace = bench(models=["linear"], steps=["log"])
    first = traces(app)["Linear regression"]
    slide(slide(app, workspace, "Lags", 3), workspace, "Horizon", 4)
    assert "previous try" not in traces(app)  # Its errors were over another horizon.
    workspace.update(steps=[])
    tries = [each for each in settled(drawn(app), workspace).button if "Horizon" in each.label]
    assert len(tries) == 4 and "Lags auto" in tries[-1].label
    tries[-1].click()
    assert traces(drawn(app))["Linear regression"] == first
    assert str(workspace.experiment.models[0]) == "linear:steps=log"


def test_sliders_fit_the_series_and_start_from_the_value_in_use():
    app, workspace = bench(models=["mlp:epochs=2"])
    lags = labelled(app.select_slider, "Lags")
    assert (lags.value, lags.options[-1]) == (
        13,
        "46",
    )  # Half of the 92 points that it learns from.
    assert "13 lags" in words(app.caption) and "(auto)" in lags.label
    assert labelled(app.select_slider, "Hidden units").value == 16
    assert "16 units" in words(app.caption) and app.get("image")

    press(app, workspace, "ARIMA")
    p, d, q, *seasonal = (int(each.value) for each in app.select_slider[1:])
    assert f"ARIMA({p},{d},{q})({','.join(map(str, seasonal))})[12]" in words(app.caption)


def test_a_slow_model_waits_for_its_button(monkeypatch):
    app, workspace = bench(monthly(9 + noise(70, 3)), models=["linear"])
    monkeypatch.setattr(workbench, "SLOW_SECONDS", 0)
    lines = traces(slide(app, workspace, "Lags", 2))
    assert "Linear regression" not in lines and "previous try" in lines
    assert "not trained" in words(app.markdown)
    assert "Linear regression" in traces(press(app, workspace, "Train Linear regression"))


def test_models_are_added_duplicated_and_removed():
    app, workspace = bench(models=["drift"])
    press(app, workspace, "Linear regression")
    press(app, workspace, ":material/content_copy:")
    slide(app, workspace, "Lags", 2)
    assert [*map(str, workspace.experiment.models)] == ["drift", "linear", "linear:lags=2"]
    assert "Linear regression 2" in traces(app)
    for _ in range(3):
        press(app, workspace, ":material/close:")
    assert set(traces(app)) == {"Passengers", "Seasonal naive"}


def test_a_split_that_cannot_be_made_leaves_the_controls_that_mend_it():
    app, _ = bench(evaluation={"test": 500})
    assert "cannot be kept for testing" in words(app.info)
    assert labelled(app.number_input, "Test points")
