"""The pretrained model on the pages, without a browser."""

import time

import pytest

import forecastlab
from forecastlab.models.pretrained import weights
from forecastlab.ui import server
from forecastlab.ui.history.reopening import reopen, run_again
from tests.models.pretrained.hub import hub, small_model, use_hub
from tests.ui.laboratory import labelled, laboratory, press, settled
from tests.ui.pages import AIRLINE, drawn, opened, traces, words

SMALL = "pretrained:source=tests/small"


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path / "home"):
        yield


@pytest.fixture
def served(monkeypatch, tmp_path):
    with hub(small_model(tmp_path / "served")) as started:
        use_hub(monkeypatch, started.url, tmp_path / "cache")
        yield started


def test_without_the_extra_it_is_on_the_shelf_and_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(weights, "is_installed", lambda: False)
    app, workspace = opened("train", AIRLINE, models=["drift"])
    assert words(press(app, workspace, "Pretrained").info) == weights.NO_EXTRA
    assert not app.error
    assert "Drift" in traces(app)


@pytest.mark.pretrained
def test_the_size_and_the_host_are_named_before_anything_is_fetched(served):
    app, _ = opened("train", AIRLINE, models=["auto:pretrained=true"])
    told = words(app.markdown)
    assert "amazon/chronos-2 (478 MB)" in told and "from huggingface.co" in told
    assert not served.asked


@pytest.mark.pretrained
def test_after_the_download_it_trains_and_compare_says_what_it_may_have_seen(served):
    app, workspace = opened("train", AIRLINE, models=[SMALL])
    press(app, workspace, "Look up their size")
    assert [method for method, _ in served.asked] == ["HEAD"]
    press(app, workspace, "Download (")
    for _ in range(300):
        if "Pretrained" in traces(settled(drawn(app), workspace)):
            break
        time.sleep(0.1)
    assert "Pretrained" in traces(app)
    assert "huggingface.co" not in words(app.markdown)
    app = settled(app.switch_page("pages/compare.py").run(), workspace)
    assert "may have seen it in training" in words(app.caption)


@pytest.mark.pretrained
@pytest.mark.parametrize("again", [False, True])
def test_someones_run_opens_whole_and_starts_no_download(again, served, tmp_path, monkeypatch):
    forecastlab.compare(AIRLINE, 3, models=[SMALL])
    use_hub(monkeypatch, served.url, tmp_path / "another machine")
    served.asked.clear()
    app, workspace = opened("data", AIRLINE)
    record = workspace.store.open(forecastlab.history().runs()["id"].iloc[0])
    run_again(workspace, record, None, None) if again else reopen(workspace, record, "theirs")
    app = settled(app.switch_page("pages/compare.py").run(), workspace)
    assert ("Pretrained" in traces(app)) != again
    for page in ("forecast", "train"):
        app = settled(app.switch_page(f"pages/{page}.py").run(), workspace)
        assert labelled(app.button, "Look up their size")
    assert not served.asked


@pytest.mark.pretrained
def test_a_visitor_to_a_shared_server_can_neither_choose_nor_fetch_a_source(served, monkeypatch):
    monkeypatch.setenv("FORECASTLAB_SHARED", "")  # The page must declare it.
    monkeypatch.setattr(server, "is_shared", lambda: True)
    app, workspace = opened("compare", AIRLINE, models=[SMALL, "pretrained"])
    told = words(settled(app, workspace).info)
    assert "the operator chooses the pretrained models" in told
    assert "Ask this server's operator to run: forecastlab download amazon/chronos-2" in told
    assert not [each for each in app.button if "Download" in each.label or "Look" in each.label]
    assert not served.asked
