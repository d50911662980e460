"""The product as a person meets it."""

import re
import sys
import time
from io import BytesIO

import docx
import openpyxl
import pandas as pd
import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect

from forecastlab.experiment import Experiment
from tests.browser import (
    add_models,
    chromium,
    click,
    drag,
    go,
    pick,
    press,
    server,
    settle,
    trained,
    type_into_table,
    upload,
    visit,
)
from tests.examples import airline
from tests.support import SAMPLES
from tests.ui.crowd import crowd
from tests.ui.wandering import HOSTILE

pytestmark = pytest.mark.browser

PAGES = [
    "Data",
    "Explore",
    "Prepare",
    "Train",
    "Compare",
    "Overview",
    "Forecast",
    "Tune",
    "Simulate",
    "History",
]


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(autouse=True)
def closed_afterwards(browser):
    yield
    for context in browser.contexts:
        context.close()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with server(tmp_path_factory.mktemp("site") / "home") as started:
        yield started
        assert "Traceback" not in started.log.read_text()


def downloaded(page, name):
    with page.expect_download() as download:
        click(page.get_by_test_id("stDownloadButton").get_by_role("button", name=name).first)
    return download.value.path()


def open_menu(page, of="menu"):
    """The first download menu, or that of the first chart or table whose name holds `of`."""
    page.keyboard.press("Escape")
    settle(page)
    click(page.locator(f'[class*="st-key-menu-"][class*="{of}"] button:visible').first)
    settle(page)


def test_from_an_uploaded_file_to_a_downloaded_forecast(browser, site):
    page = visit(browser, site.url)
    upload(page, SAMPLES / "airline.csv")
    expect(page.get_by_text("144 points, monthly").first).to_be_visible()
    for name in ("Explore", "Prepare", "Train"):
        go(page, name)
        expect(page.get_by_test_id("stPlotlyChart").first).to_be_visible()
    press(page, "close")
    add_models(page, "ARIMA", "MLP", "LSTM")
    go(page, "Compare")
    go(page, "Explore")  # Training goes on meanwhile.
    go(page, "Compare")
    expect(page.get_by_text("below Seasonal naive's")).to_be_visible(timeout=300_000)
    open_menu(page, "ranking")
    shown = pd.read_csv(downloaded(page, "CSV")).set_index("Model")
    assert list(shown)[:2] == ["RMSE", "MAE"] and len(shown.columns) == 8
    click(page.get_by_text("as Python and the commands name them"))
    settle(page)
    scores = pd.read_csv(downloaded(page, "CSV")).set_index("model")
    assert scores.loc["mlp", "rmse"] == shown.loc["MLP", "RMSE"]
    page.keyboard.press("Escape")
    assert set(scores.index) == {"arima", "mlp", "lstm", "naive", "seasonal_naive"}
    assert scores.loc[["arima", "mlp", "lstm"], "rmse"].max() < scores.loc["naive", "rmse"] / 2

    go(page, "Forecast")
    forecast = pd.read_csv(downloaded(page, "Download forecast"))
    assert forecast["time"].tolist() == [f"1961-{month:02}-01" for month in range(1, 13)]
    assert forecast["forecast"].between(400, 750).all()
    assert forecast["forecast"].idxmax() in (6, 7)
    assert forecast.eval("lo_95 < lo_80 < forecast < hi_80 < hi_95").all()
    open_menu(page)
    with Image.open(downloaded(page, "PNG")) as image:
        assert image.width > 1000
        assert len(image.convert("RGB").getcolors(10**6)) > 50
    drawing = downloaded(page, "SVG").read_text()
    assert "1961" in drawing
    assert "95%" in drawing

    page.reload()
    expect(page.get_by_role("button", name="Download forecast")).to_be_visible()


def test_from_an_uploaded_file_to_a_downloaded_chapter(browser, site):
    page = visit(browser, site.url)
    upload(page, SAMPLES / "airline.csv")
    go(page, "Train")
    press(page, "close")
    add_models(page, "MLP")
    expect(page.get_by_text("epochs allowed, and kept epoch")).to_be_visible()
    add_models(page, "ARIMA")
    press(page, "Its report")
    expect(page.get_by_text("The search settled differently")).to_be_visible(timeout=180_000)
    press(page, "Fix these orders")
    expect(page.get_by_text("Candidates tried")).to_have_count(0)
    expect(page.get_by_text("Fitted for the test")).to_be_visible()
    settle(page)
    open_menu(page, "table")
    assert r"ar1 & $-$0.2048" in downloaded(page, "LaTeX").read_text()
    page.keyboard.press("Escape")

    click(page.get_by_role("tab", name="Ranking"))
    expect(page.get_by_text("One seed was used for MLP")).to_be_visible()
    pick(page, re.compile("Repeats over seeds"), re.compile("5 seeds"))
    expect(page.get_by_text("A dot for each seed")).to_be_visible(timeout=180_000)
    settle(page)
    open_menu(page)
    assert {"Passengers", "ARIMA", "MLP"} <= set(pd.read_csv(downloaded(page, "Data (CSV)")))
    assert downloaded(page, "PDF").read_bytes().startswith(b"%PDF")
    page.keyboard.press("Escape")
    settle(page)

    click(page.get_by_role("tab", name="Chapter"))
    settle(page)
    chapter = docx.Document(downloaded(page, "Download the chapter"))
    text = " ".join(paragraph.text for paragraph in chapter.paragraphs)
    for fact in (
        "as ARIMA(1,1,0)(0,1,0)[12].",
        "under 5 random seeds",
        "Test RMSE under each seed",
    ):
        assert fact in text
    assert "candidates" not in text


def test_a_shop_asks_what_it_is_made_of_what_if_and_how_it_did(browser, tmp_path):
    sales = pd.read_csv(SAMPLES / "shop_sales.csv").query(
        "Store == 'Centre' and Category == 'Bakery'"
    )
    sales = sales.assign(Sales=sales["Sales"].fillna(400)).query("Date <= '2025-12-10'")
    sales.loc[sales["Date"] == "2025-11-28", "Sales"] = 777
    mall = sales.assign(Store="Mall", Category="Toys")
    pd.concat([sales, mall]).to_csv(tmp_path / "newer.csv", index=False)
    with server(tmp_path / "home") as site:
        page = visit(browser, site.url)
        press(page, "Shop sales")
        press(page, "Forecast it for me")
        expect(page.get_by_text("per day, middle series")).to_be_visible(timeout=180_000)
        go(page, "Forecast")

        click(page.get_by_role("tab", name="Components"))
        expect(page.get_by_text("The forecast rests on a level")).to_be_visible(timeout=60_000)
        open_menu(page)
        parts = pd.read_csv(downloaded(page, "Data (CSV)"))
        page.keyboard.press("Escape")
        settle(page)
        click(page.get_by_text("Effects", exact=True))
        expect(page.locator("canvas td").first).to_contain_text(re.compile("Price|Promotion"))
        expect(page.locator('button[aria-label^="Download as CSV"]').first).to_be_hidden()
        assert {"weekly season", "holidays", "Price"} <= set(parts["component"])

        click(page.get_by_role("tab", name="What if"))
        page.get_by_label("Scenario", exact=True).fill("<b>Sale</b> ![](/x.png)")
        press(page, "Add the change")
        told = page.get_by_text(re.compile(r"<b>Sale</b> !\[\]\(/x.png\): .* \(\+1[1-5]\.\d%\)"))
        expect(told).to_be_visible(timeout=60_000)
        forecast = pd.read_csv(downloaded(page, "Download all 6"))
        base = forecast.query("series == 'Centre / Bakery' and scenario == 'base'")
        assert parts["value"].sum() == pytest.approx(base["forecast"].sum())

        go(page, "History")
        click(page.get_by_role("tab", name="How did it do?"))
        panel = page.get_by_role("tabpanel").filter(has_text="A newer file")
        panel.locator('input[type="file"]').set_input_files(tmp_path / "newer.csv")
        expect(page.get_by_text("10 Dec 2025, the forecast was off by")).to_be_visible()
        expect(page.get_by_text(re.compile("revised: 28 Nov 2025, from .* to 777"))).to_be_visible()
        settle(page)


def test_an_analyst_finds_the_weather_and_asks_about_next_weeks_peak(browser, site):
    """The tutorial in docs/drivers.md."""
    page = visit(browser, site.url)
    press(page, "Town power")
    expect(page.get_by_text("Temperature is not used")).to_be_visible()
    press(page, "See why")
    expect(page.get_by_text("makes a U")).to_be_visible()
    press(page, "Use it as a driver")
    click(page.get_by_role("tab", name="Unusual"))
    expect(page.get_by_text("18 Mar 2025 06:00 to 19 Mar 2025 17:00").first).to_be_visible()
    press(page, "Treat as missing")
    expect(page.get_by_text("No stretch is far")).to_be_visible()

    go(page, "Data")
    plot = page.locator(".nsewdrag").first.bounding_box()
    x, y = plot["x"] + plot["width"] / 2, plot["y"] + plot["height"] / 2
    page.mouse.move(x, y)
    page.locator(".hovertext").first.wait_for()
    page.mouse.click(x, y)
    expect(page.get_by_role("button", name="Correct", exact=True)).to_be_visible()
    press(page, "Clear")
    click(page.get_by_text("Pick a range"))
    expect(page.get_by_text("Drag across a range")).to_be_visible()
    settle(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 30, y + 3, steps=5)
    page.mouse.up()
    expect(page.get_by_text(re.compile(r"Apr 2025 \d\d:00: 1\d\d hours"))).to_be_visible()

    go(page, "Compare")
    click(page.get_by_text("With and without the drivers"))
    expect(page.get_by_text("That gain is beyond luck")).to_be_visible(timeout=180_000)
    go(page, "Forecast")
    slider = page.get_by_test_id("stSlider").filter(has_text="Horizon")
    while slider.get_by_test_id("stSliderThumbValue").inner_text() != "168":
        slider.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_text("to 10 Aug 2025 23:00").first).to_be_visible(timeout=180_000)
    click(page.get_by_role("tab", name="Questions"))
    page.get_by_label("Threshold", exact=True).fill("150")
    page.keyboard.press("Enter")
    expect(page.get_by_text("The chance of going above 150 at any time")).to_be_visible()
    expect(page.get_by_text("threshold, 150")).to_be_visible()
    expect(
        page.get_by_text(re.compile(r"likeliest time is \d+ Aug 2025 1[678]:00"))
    ).to_be_visible()


def test_moving_a_slider_moves_the_forecast(browser, site):
    page = visit(browser, site.url)
    press(page, "Airline passengers")
    go(page, "Train")
    add_models(page, "MLP")
    overlay = page.get_by_test_id("stPlotlyChart").first
    sliders = page.get_by_test_id("stSlider")
    in_view = [sliders.filter(has_text=label) for label in ("Lags", "Hidden units", "Horizon")]
    for part in (*in_view, overlay, page.get_by_role("table"), page.get_by_alt_text("Loss curves")):
        expect(part).to_be_in_viewport(ratio=1)

    def curve():
        chart = overlay.locator(".js-plotly-plot")
        return chart.evaluate("chart => [...chart._fullData.find(t => t.name == 'MLP').y]")

    for label, value, told in (("Hidden units", 8, " 8 units"), ("Lags", 3, " 3 lags")):
        before = curve()
        drag(page, label, value)
        expect(page.get_by_text(told)).to_be_visible()
        trained(page)
        assert curve() != before

    lags = page.get_by_role("slider", name="Lags")
    for move in range(20):
        lags.press("ArrowRight")
        page.wait_for_timeout(100 * (move % 4))
    expect(page.get_by_text(" 23 lags")).to_be_visible()
    trained(page)
    experiment = Experiment.parse({"models": ["mlp:lags=23,hidden=8"]})
    rows = experiment.trials([airline()], "validation")[0].run().rows("validation")
    assert curve()[:12] == pytest.approx(rows["forecast"].head(12).tolist(), rel=1e-4)

    assert any(busy_share(site) < 0.2 for _ in range(10))

    # A move outlives a look at another model while its fit is still running.
    page.get_by_role("slider", name="Networks averaged").press("End")
    expect(page.get_by_text("Training MLP")).to_be_visible()
    for title in ("Automatic", "MLP"):
        click(page.get_by_role("button", name=title))
        page.wait_for_timeout(900)
    expect(page.get_by_text("50 × MLP")).to_be_visible()

    click(page.get_by_text("More test settings"))
    for typed, notices in (("400", 1), ("", 0)):
        page.get_by_role("textbox", name="Ceiling").fill(typed)
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Every forecast is held")).to_have_count(notices)
    trained(page)


def busy_share(site):
    """Of one core, by the server's workers over a second."""
    workers = psutil.Process(site.pid).children(recursive=True)
    before = sum(sum(each.cpu_times()[:2]) for each in workers)
    time.sleep(1)
    return sum(sum(each.cpu_times()[:2]) for each in workers) - before


def test_three_presses_of_the_keyboard_give_a_forecast(browser, site):
    page = visit(browser, site.url)

    def tab_to(name):
        expect(page.get_by_role("button", name=name)).to_be_visible(timeout=120_000)
        settle(page)
        for _ in range(80):
            page.keyboard.press("Tab")
            if name in page.evaluate("document.activeElement.closest('button')?.innerText ?? ''"):
                return page.keyboard.press("Enter")
        raise AssertionError(f"Tab never reaches {name}")

    tab_to("Sea temperature")
    tab_to("Forecast it for me")
    with page.expect_download(timeout=180_000) as download:
        tab_to("Download forecast")
    assert pd.read_csv(download.value.path())["forecast"].between(17, 30).all()


def test_streamlits_offer_to_developers_covers_nothing(browser, tmp_path):
    # Streamlit makes the offer only on some desktops, and never on a server without a browser.
    offering = (
        "import runpy; from streamlit.web import skills;"
        "skills.nudge_suppression_reason = lambda *_, **__: '';"
        "runpy.run_module('forecastlab', run_name='__main__')"
    )
    with server(tmp_path / "home", command=(sys.executable, "-c", offering)) as started:
        offer = visit(browser, started.url).get_by_test_id("stSkillsNudge")
        expect(offer).to_be_attached()
        expect(offer).to_be_hidden(timeout=5_000)


def test_names_stay_text_and_nothing_is_fetched(browser, site, tmp_path):
    name = " ".join(HOSTILE)
    table = pd.read_csv(SAMPLES / "airline.csv").set_axis([f"when {name}", name], axis=1)
    table.to_csv(tmp_path / "![a](b).csv", index=False)
    page, requests = visit(browser, site.url), []
    page.on("request", lambda request: requests.append(request.url))
    upload(page, tmp_path / "![a](b).csv")
    go(page, "Train")
    trained(page)
    for title in PAGES:
        go(page, title)
        if title == "Forecast":
            expect(page.locator(".ytitle")).to_contain_text("<b>x</b>")
        expect(page.get_by_test_id("stSidebar")).to_contain_text("=1+1 <b>x</b> ![a](b)")
        assert page.locator('img[alt="a"], .katex, b:text-is("x")').count() == 0, title
    assert not [url for url in requests if not re.match(f"(blob:)?{site.url}|data:", url)]
    assert not [url for url in requests if url.endswith("/b")]


def test_a_slow_browser_gets_its_download_while_others_redraw(browser, site):
    page, other = visit(browser, site.url), visit(browser, site.url)
    upload(page, SAMPLES / "airline.csv")
    page.evaluate("""() => {
        const follow = HTMLAnchorElement.prototype.click;
        HTMLAnchorElement.prototype.click = function () { window.later = () => follow.call(this) };
    }""")
    open_menu(page)
    press(page, "SVG")
    page.wait_for_function("'later' in window")
    for name in ("History", "Train"):
        go(other, name)
    with page.expect_download() as download:
        page.evaluate("later()")
    assert "1960" in download.value.path().read_text()


def test_visitors_at_once_each_get_their_own_forecast(browser, site, tmp_path):
    forecasts, _ = crowd(browser, site.url, tmp_path, count=4)
    for number, forecast in enumerate(forecasts):
        assert set(forecast["series"]) == {f"shop{number}"}
        assert (forecast["forecast"] - 1000 * (number + 1)).abs().max() < 100


@pytest.mark.parametrize("name", PAGES)
def test_a_page_opens_first_on_a_new_server_without_tensorflow(browser, tmp_path, name):
    with server(tmp_path / "home") as fresh:
        page = visit(browser, f"{fresh.url}/{name.lower()}")
        expect(page.locator("h1")).to_have_text(name)
        expect(page.get_by_test_id("stSidebarNav")).to_contain_text("Laboratory")
        if name not in ("Data", "Simulate", "History"):
            expect(page.get_by_role("link", name="Go to Data")).to_be_visible()
        process = psutil.Process(fresh.pid)
        listening = {c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"}
        assert listening == {"127.0.0.1"}
        if psutil.LINUX:
            loaded = " ".join(mapped.path for mapped in process.memory_maps())
            assert "numpy" in loaded
            assert "tensorflow" not in loaded


def test_a_double_click_removes_one_step(browser, site):
    page = visit(browser, site.url)
    upload(page, SAMPLES / "airline.csv")
    go(page, "Prepare")
    for step in ("Log", "Scale", "Smooth"):
        press(page, step)
    remove = page.locator('[class*="st-key-prepare-0-remove"] button:visible')
    remove.hover()
    for count, left in ((1, "Preprocessing: Scale"), (2, "Preprocessing: Scale")):
        # The second click comes only once the next step's button has moved under the pointer.
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        settle(page)
        expect(page.get_by_test_id("stSidebar")).to_contain_text(left)
    expect(page.locator('[class*="-remove"] button:visible')).to_have_count(2)


def test_two_months_of_the_planning_tutorial(browser, site):
    def tab(name):
        click(page.get_by_role("tab", name=name))
        settle(page)

    def workbook():
        press(page, "Workbook, report and more")
        file = downloaded(page, "Excel workbook")
        page.keyboard.press("Escape")
        return openpyxl.load_workbook(BytesIO(file.read_bytes()))

    def tested():
        expect(page.get_by_text("Usual error per")).to_be_visible(timeout=120_000)
        expect(page.get_by_text("Training…")).to_have_count(0, timeout=60_000)
        settle(page)

    page = visit(browser, site.url)
    upload(page, SAMPLES / "departments_may.csv")
    click(page.get_by_text("Add totals"))
    settle(page)
    press(page, "Forecast it for me")
    tested()
    box = page.get_by_test_id("stDataFrame").bounding_box()
    assert box["y"] + box["height"] < 768
    page.mouse.move(box["x"] + 15, box["y"] + 50, steps=3)
    page.mouse.click(box["x"] + 15, box["y"] + 50, delay=50)
    pick(page, re.compile("Model for Store 1 .* Dept 3"), "Theta")
    expect(page.get_by_text("In the test, this mix of models")).to_be_visible(timeout=120_000)
    tested()
    pick(page, "Store", "1")
    tab("By period")
    type_into_table(page, 190, 3, 1400)
    page.keyboard.press("Enter")
    page.get_by_placeholder("Why? Store 1 / Dept 3").fill("A large order")
    page.keyboard.press("Enter")
    settle(page)
    tab("Overrides")
    pick(page, "From", "Aug 2025")
    pick(page, "To", "Sep 2025")
    page.get_by_role("textbox", name="Figure").fill("10")
    page.get_by_role("textbox", name="Reason").fill("Trade fair")
    click(page.get_by_role("button", name="Add", exact=True))
    expect(page.get_by_text("Overrides change 3 periods")).to_be_visible()
    page.reload()
    expect(page.get_by_text("Overrides change 3 periods")).to_be_visible()
    tab("Stock")
    pick(page, "Lead time", "From the column Lead time")
    expect(page.get_by_text("such levels were enough")).to_be_visible()
    first = workbook()
    assert first["Summary"]["A1"].value == "Forecast: Total"
    assert [cell.value for cell in first["Overrides"]["H"]][1:] == ["A large order", "Trade fair"]

    page = visit(browser, site.url)
    expect(page.get_by_role("button", name="departments_may.csv")).to_be_visible()
    upload(page, SAMPLES / "departments_june.csv")
    press(page, "Bring the plan up to date")
    tested()
    expect(page.get_by_test_id("stMetric")).to_have_count(4 + 3)
    second = workbook()
    assert [cell.value for cell in second["Overrides"]["H"]][1:] == ["Trade fair"]
    assert second["Stock"].max_row == 7 and second["Last plan"].max_row == 13
    assert ("Store 1 / Dept 3", "theta") in {row[:2] for row in second["Forecast"].values}
