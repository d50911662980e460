import threading

import pytest
from playwright.sync_api import expect

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.runtime.store import Store
from forecastlab.ui import server as visitors
from tests import browser
from tests.ui.laboratory import labelled, laboratory, settled
from tests.ui.pages import AIRLINE, drawn, opened, words

IS_SHARED = visitors.is_shared


@pytest.fixture
def shared(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path):
        monkeypatch.setattr(visitors, "is_shared", lambda: True)
        monkeypatch.setenv("FORECASTLAB_SHARED", "1")
        yield


@pytest.mark.parametrize(
    ("address", "expected"),
    [("127.0.0.1", False), ("::1", False), ("0.0.0.0", True), ("192.0.2.1", True), (None, True)],
)
def test_any_address_but_loopback_is_shared(monkeypatch, address, expected):
    monkeypatch.setattr(visitors.st, "get_option", lambda name: address)
    assert IS_SHARED() is expected


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({"Host": "localhost:8501", "Origin": "http://localhost:8501"}, False),
        ({"Host": "[::1]:8501", "Origin": "http://127.0.0.1:8501"}, False),
        ({"Host": "127.0.0.1:8501", "X-Forwarded-For": "192.0.2.1"}, True),
        ({"x-forwarded-proto": "https"}, True),
        ({"Forwarded": "for=192.0.2.1"}, True),
        ({"X-Real-IP": "192.0.2.1"}, True),
        ({"Via": "1.1 proxy"}, True),
        ({"Host": "forecast.example.org"}, True),
        ({"Host": "127.0.0.1:8501", "Origin": "https://forecast.example.org"}, True),
    ],
)
def test_a_proxy_is_known_by_the_headers(headers, expected):
    assert visitors.shows_a_proxy(headers) is expected


@pytest.mark.browser
def test_a_forwarded_request_is_a_visitors_even_with_the_local_cookie(history, tmp_path):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    with browser.server(tmp_path / "home") as server, browser.chromium() as chromium:
        local = browser.visit(chromium, f"{server.url}/history")
        forwarded = browser.visit(
            chromium,
            f"{server.url}/history",
            extra_http_headers={"X-Forwarded-For": "192.0.2.1"},
            storage_state=local.context.storage_state(),
        )
        expect(forwarded.get_by_text("No runs yet")).to_be_visible()
        later = browser.visit(chromium, f"{server.url}/history")
        expect(later.get_by_text("Forecast of airline.csv")).to_be_visible()


def test_a_visitor_cannot_open_another_s_run_even_by_its_id(shared):
    app, ann = opened("compare", AIRLINE, models=["drift"])
    settled(app, ann)
    _, bob = opened("history", AIRLINE)
    (run,) = ann.store.runs()["id"]
    assert bob.store.runs().empty and forecastlab.history().runs().empty
    for action in (bob.store.open, bob.store.export, bob.store.delete):
        with pytest.raises(ForecastLabError, match="no run"):
            action(run)
    assert ann.visitor not in str(ann.store.folder)


def test_the_work_that_a_visitor_can_queue_is_bounded(shared, monkeypatch):
    monkeypatch.setenv("FORECASTLAB_MOST_FITS", "6")
    app, ann = opened("tune", AIRLINE, models=["ses"])
    gate = threading.Event()
    visitors.workers().submit(lambda report: gate.wait(60))
    labelled(app.button, "Run 5 trials").click().run()
    drawn(app.switch_page("pages/compare.py"))
    assert "may queue 6 fits. This needs 2, and 5 are already waiting" in words(app.error)
    other, bob = opened("compare", AIRLINE, models=["drift"])
    assert not other.error and list(bob.unfinished()) == ["Training"]
    gate.set()
    assert not settled(settled(app, ann), ann).error
    settled(other, bob)


@pytest.mark.browser
def test_two_browsers_see_nothing_of_each_other(tmp_path):
    home = tmp_path / "home"
    with browser.server(home, "--shared") as server, browser.chromium() as chromium:
        ann, bob = (browser.visit(chromium, f"{server.url}/simulate") for _ in range(2))
        browser.press(ann, "Use this series")
        expect(ann.get_by_test_id("stSidebar")).to_contain_text("200 points")
        browser.go(ann, "Tune")
        browser.press(ann, "Run 25 trials")
        expect(ann.get_by_test_id("stSidebar")).to_contain_text("Tuning")

        browser.go(bob, "History")
        expect(bob.get_by_text("No runs yet")).to_be_visible()
        expect(bob.get_by_test_id("stSidebar")).to_contain_text("No data yet")
        expect(bob.get_by_test_id("stSidebar")).not_to_contain_text("Tuning")

        ann.goto(f"{server.url}/history")
        expect(ann.get_by_text("Sweep of ar1-seed-0.csv")).to_be_visible()
    (folder,) = (home / "visitors").iterdir()
    assert list(Store(folder / "history").runs()["kind"]) == ["sweep"]
    assert not (home / "history").exists()
