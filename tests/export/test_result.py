"""The workbook, the report, the script and the ZIP."""

import base64
import datetime
import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import forecastlab
from forecastlab.cli import main
from forecastlab.export import workbook as workbooks
from forecastlab.reading import Source
from tests.browser import chromium
from tests.export.unpacking import HOSTILE, Page, rerun, sheet_frame, unpack, workbook
from tests.support import SAMPLES

AIRLINE = SAMPLES / "airline.csv"


def ran(data, /, **settings):
    return forecastlab.run(forecastlab.Experiment.parse(settings), data, workers=0)


def wave(times, **columns):
    values = 50 + 10 * np.sin(np.arange(len(times))) + np.random.default_rng(0).random(len(times))
    return pd.DataFrame({"when": times, "sales": values, **columns})


@pytest.fixture(scope="module")
def airline():
    return ran(AIRLINE, steps=["log"], models=["drift", "linear", "svr:lags=500"])


def test_the_workbook_holds_real_dates_and_the_same_numbers(airline):
    book = workbook(airline.files["workbook.xlsx"])
    assert book.sheetnames == [
        "Summary",
        "Forecast",
        "Components",
        "Effects",
        "Peak",
        "Paths",
        "Backtest",
        "Metrics",
        "Estimates",
        "Residual tests",
        "Failures",
        "Settings",
        "Chart",
    ]
    assert book["Forecast"]["C2"].value == datetime.datetime(1961, 1, 1)
    assert book["Forecast"]["C2"].is_date
    for name in ("Forecast", "Backtest"):
        expected = getattr(airline, name.lower())
        assert_frame_equal(sheet_frame(book[name]), expected, check_dtype=False, rtol=1e-12)
    assert ("Models", "svr", "svr:lags=500") in book["Settings"].values


def test_the_native_chart_shades_the_bands_of_the_best_tested_forecast(airline):
    book = workbook(airline.files["workbook.xlsx"])
    areas, lines = book["Summary"]._charts[0]._charts

    def cells(reference):
        return [cell.value for (cell,) in book["Chart"][reference.split("!")[1]]]

    best = airline.forecast.query("model == 'linear'")
    actual, forecast = (cells(line.val.numRef.f) for line in lines.series)
    assert actual[-13:] == [432, *[None] * 12]
    assert forecast[-13:] == pytest.approx([432, *best["forecast"]])
    stacked = np.cumsum([cells(area.val.numRef.f) for area in areas.series], axis=0)
    assert areas.grouping == "stacked"
    np.testing.assert_allclose(stacked[:, -12:], best[["lo_95", "lo_80", "hi_80", "hi_95"]].T)
    assert cells(lines.series[0].cat.numRef.f)[-1] == datetime.datetime(1961, 12, 1)


def test_the_workbook_opens_on_the_forecast_and_is_set_up_for_printing(airline):
    book = workbook(airline.files["workbook.xlsx"])
    first = [row[0] for row in book.active.values]
    assert first[0] == "Forecast: Passengers" and "adds up to" in first[1] and "Jan 1961" in first
    assert book["Forecast"]["D2"].number_format == "#,##0.0"
    assert book["Backtest"].print_area.endswith("$31")
    assert f"the first 30 of {len(airline.backtest)} rows" in book["Backtest"].oddFooter.left.text
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)


def test_a_long_backtest_is_cut_and_says_so(airline, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_BACKTEST_ROWS", 10)
    book = workbook(airline.to_bytes("xlsx"))
    assert book["Backtest"].max_row == 11
    assert f"first 10 of {len(airline.backtest):,} rows" in [*book["Settings"].values][-1][2]


def test_the_report_tells_the_whole_story(airline):
    text = Page(airline.files["report.html"]).text
    last = airline.forecast.query("model == 'linear'")["forecast"].iloc[-1]
    expected = ["12-month season", "Log", str(airline.verdict()), f"{last:.1f}", "limits"]
    for words in (*expected, "too short for 500 lags", *airline.notes):
        assert words in text


@pytest.mark.browser
def test_the_report_opens_offline_and_prints(airline, tmp_path):
    airline.save(tmp_path / "report.html")
    address, requests = (tmp_path / "report.html").as_uri(), []
    with chromium() as browser:
        page = browser.new_context(offline=True, viewport={"width": 665, "height": 900}).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 7
        page.emulate_media(media="print")
        # 665 pixels lie between the margins of an A4 page.
        assert page.evaluate("document.documentElement.scrollWidth") <= 665
        assert 2 <= page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 6


HOURS = pd.date_range("2024-03-25", periods=200, freq="h", tz="Europe/Berlin")
DAYS = pd.date_range("2024-01-01", periods=90)
KINDS = {
    "undated": (wave(range(1, 61)), {"data": {"value": "sales"}}),
    "zoned, over a change of clocks": (wave(HOURS), {}),
    "before Excel's calendar": (wave(pd.date_range("1850-01-01", periods=60, freq="MS")), {}),
    "constant, one step": (wave(DAYS).assign(sales=3.0), {"evaluation": {"horizon": 1}}),
    "three points": (wave(DAYS[:3]), {"models": ["drift"]}),
    "one origin, no bands": (wave(DAYS), {"evaluation": {"scheme": "fixed", "levels": []}}),
    "events and typed drivers": (
        wave(DAYS, price=np.arange(90.0) % 4),
        {
            "data": {"value": "sales", "known_driver": ["price"]},
            "inputs": {
                "holidays": "US",
                "events": ["Sale=2024-02-01..2024-02-03", "Sale=2024-03-31"],
                "future": {"price": [1.5, 2, 0.1]},
            },
            "evaluation": {"horizon": 3},
        },
    ),
    "many, one too short": (
        pd.concat([wave(DAYS[:n], shop=f"shop {n}") for n in (4, 90)]),
        {"data": {"series": ["shop"], "time": "when"}},
    ),
    "nested and repeated models": (
        wave(DAYS),
        {
            "steps": ["difference:lag=7"],
            "models": ["linear", "linear:lags=1+2,steps=none", "combination:of=drift+linear"],
        },
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_zip_runs_as_unpacked(kind, tmp_path):
    table, settings = KINDS[kind]
    results = ran(table, **{"models": ["linear"], **settings})
    folder = unpack(results.to_bytes("zip"), tmp_path)
    script, again = rerun(folder), forecastlab.run(folder / "experiment.toml")
    assert len(results.forecast)
    for future, tested in ((script["future"], script["tested"]), (again, again)):
        assert_frame_equal(future.forecast, results.forecast, check_exact=True)
        assert_frame_equal(tested.backtest, results.backtest, check_exact=True)
    assert (folder / "reproduced.csv").read_bytes() == (folder / "forecast.csv").read_bytes()
    assert len(workbook(results.files["workbook.xlsx"])["Summary"]._charts) == 1
    assert "nan" not in Page(results.files["report.html"]).text.lower().split()


def test_a_second_file_of_drivers_travels_too(tmp_path):
    prices = pd.DataFrame({"when": DAYS, "price": np.arange(90) % 4})
    prices.to_csv(tmp_path / "data.csv", index=False)
    drivers = {"driver_file": str(tmp_path / "data.csv"), "known_driver": ["price"]}
    results = forecastlab.forecast(wave(DAYS[:85]), 5, models="linear", **drivers)
    folder = unpack(results.to_bytes("zip"), tmp_path / "unpacked")
    (tmp_path / "data.csv").unlink()
    assert "1 driver" in results.outcomes[0].summary
    assert_frame_equal(rerun(folder)["future"].forecast, results.forecast)
    assert_frame_equal(forecastlab.run(folder / "experiment.toml").forecast, results.forecast)


def test_a_forecast_alone_says_that_it_is_untested():
    results = forecastlab.forecast(AIRLINE, 3, models="drift")
    assert "It has not been tested on past data" in Page(results.files["report.html"]).text
    assert "Backtest" not in workbook(results.files["workbook.xlsx"]).sheetnames
    assert "backtest.csv" not in results.files


def test_a_comparison_alone_has_no_forecast(tmp_path):
    results = forecastlab.compare(AIRLINE, 3, models="drift")
    script = rerun(unpack(results.to_bytes("zip"), tmp_path))
    assert "future" not in script
    assert_frame_equal(script["tested"].backtest, results.backtest)
    assert "Comparison: Passengers" in Page(results.files["report.html"]).text


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text(name, tmp_path):
    """The name is that of the file, the value column, the series, a model and an event."""
    table = wave(DAYS[:40], shop=name).rename(columns={"sales": name})
    results = forecastlab.forecast(
        Source(f"{name}.csv", table.to_csv(index=False).encode()),
        2,
        time="when",
        series="shop",
        models=[{"name": "linear", "label": name}],
        events=f"{name}=2024-01-09",
    )
    folder, flat = unpack(results.to_bytes("zip"), tmp_path), " ".join(name.split())
    assert all(path.is_file() for path in folder.iterdir())
    assert_frame_equal(rerun(folder)["future"].forecast, results.forecast)
    assert forecastlab.Experiment.load(folder / "experiment.toml").labels() == [name]
    assert pd.read_csv(folder / "forecast.csv")["model"][0] == "'" * (name[0] == "=") + name

    book = workbook(results.files["workbook.xlsx"])
    assert book["Forecast"]["B2"].value == name
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    with zipfile.ZipFile(io.BytesIO(results.files["workbook.xlsx"])) as parts:
        drawing = parts.read("xl/charts/chart1.xml").decode()
    (title,) = re.findall("<c:title>.*?<c:f>(.*?)</c:f>", drawing)
    assert book["Chart"][title.split("!")[1].replace("$", "")].value == flat

    page = Page(results.files["report.html"])
    assert not page.tags & {"b", "script", "r", "a"}
    assert f"Forecast: {flat}" in " ".join(page.text.split())
    assert all(image.startswith("data:image/svg+xml;base64,") for image in page.images)
    picture = ElementTree.parse(io.BytesIO(base64.b64decode(page.images[0].split(",")[1])))
    assert flat in picture.getroot().itertext()


def test_data_named_like_an_export_is_kept_apart(tmp_path):
    source = Source("Forecast.csv", AIRLINE.read_bytes())
    results = forecastlab.forecast(source, 2, models="drift")
    assert results.files["data-Forecast.csv"] == source.content
    script = rerun(unpack(results.to_bytes("zip"), tmp_path))
    assert_frame_equal(script["future"].forecast, results.forecast)


def test_saving_explains_what_it_cannot_do(airline, tmp_path):
    with pytest.raises(forecastlab.ForecastLabError, match=r"should end in one of \.zip"):
        airline.save(tmp_path / "report.pdf")
    (tmp_path / "taken").touch()
    with pytest.raises(forecastlab.ForecastLabError, match="cannot be written"):
        airline.save(tmp_path / "taken" / "forecast.csv")


def test_the_run_command_writes_everything_and_spares_its_inputs(tmp_path):
    table, _ = KINDS["many, one too short"]
    table.to_csv(tmp_path / "shops.csv", index=False)
    text = '# Mine.\nfile = "shops.csv"\nmodels = ["drift"]\ndata.series = ["shop"]\n'
    (tmp_path / "experiment.toml").write_text(text)
    with pytest.raises(SystemExit) as ended:
        main(["run", str(tmp_path / "experiment.toml"), "--out", str(tmp_path), "--only=shop 90"])
    assert not ended.value.code
    assert (tmp_path / "experiment.toml").read_text() == text
    assert {"report.html", "workbook.xlsx", "metrics.csv"} < {p.name for p in tmp_path.iterdir()}
    assert set(pd.read_csv(tmp_path / "forecast.csv")["series"]) == {"shop 90"}
    folder = unpack((tmp_path / "forecastlab.zip").read_bytes(), tmp_path / "unpacked")
    rerun(folder)
    assert (folder / "reproduced.csv").read_bytes() == (tmp_path / "forecast.csv").read_bytes()


def test_the_report_names_the_fit_that_was_tested_beside_the_one_that_forecasts():
    experiment = forecastlab.Experiment.parse({"models": ["arima"], "evaluation": {"test": "60%"}})
    result = forecastlab.run(experiment, SAMPLES / "airline.csv")
    fits = {o.kind: o.summary for o in result.outcomes if o.label == "arima"}
    text = " ".join(re.sub(r"<[^>]+>", " ", result.to_bytes("html").decode()).split())
    assert fits["backtest"] != fits["future"]
    assert f"The test None {fits['backtest']}" in text
    assert f"The forecast None {fits['future']}" in text


def test_the_overview_flags_a_series_by_the_baseline_that_compare_uses():
    wave = 100 + 20 * np.sin(np.arange(120) * np.pi / 6) + np.random.default_rng(0).normal(size=120)
    # Seasonal naive wins the validation, and is far off in the test, where the season has gone.
    faded = np.where(np.arange(120) < 96, wave, 100 + 0.1 * (np.arange(120) % 2))
    table = pd.DataFrame(
        {"faded": faded, "wave": wave}, pd.date_range("2010", periods=120, freq="MS")
    )
    settings = {"models": ["mean"], "data": {"shape": "columns"}, "evaluation": {"horizon": 1}}
    result = forecastlab.run(forecastlab.Experiment.parse(settings), table)
    assert list(result.overview["Flag"]) == ["", "Worse than seasonal naive"]
    ahead = result.against_yardsticks.query("model == 'mean'")["relative_rmse"] < 1
    assert list(ahead) == [True, False]
