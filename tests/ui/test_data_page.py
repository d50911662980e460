import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from forecastlab.dashboard import SAMPLES
from forecastlab.reading import Source
from forecastlab.ui import visitors
from tests import browser
from tests.reading.files import rows, span
from tests.support import ROOT, public_data
from tests.ui.pages import drawn, figures, words

DAYS = span("2024-01-01", 40, "D").strftime("%F")
SHOP = "day,north,south\n" + "".join(f"{day},{i + 0.5},{i * i % 7}\n" for i, day in enumerate(DAYS))


def opened(text=None, tab=None):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.switch_page("pages/data.py").run()
    workspace = visitors._workspaces[app.session_state["visitor"]]
    if text is not None:
        workspace.open(Source("shop.csv", text.encode()))
        workspace.view.set("data.tab", tab)
    return drawn(app), workspace


def press(app, label):
    next(each for each in app.button if label in each.label.replace("\\", "")).click()
    return drawn(app)


def labels(app):
    return [each.label for each in app.button]


def test_every_sample_opens_with_a_chart_and_one_button_to_forecast():
    app, workspace = opened()
    for sample in SAMPLES:
        press(app, sample.title)
        assert workspace.source.name == sample.file
        assert len(figures(app)) == 1 and "Forecast it for me" in labels(app) and not app.error
        press(app, "Start again")
    assert workspace.source is None


def test_pasted_cells_are_read():
    app, workspace = opened()
    assert "Nothing was pasted" in words(press(app, "Use pasted data").error)
    app.text_area("data.pasted").set_value("Monat\tUmsatz\nJan 24\t1,5\nFeb 24\t2\nMär 24\t4")
    press(app, "Use pasted data")
    assert list(workspace.series.raw) == [1.5, 2, 4]
    assert "3 points, monthly, from Jan 2024 to Mar 2024" in words(app.markdown)


@pytest.mark.parametrize(
    ("text", "cause"), [("", "is empty"), ("a,b\nx,y\n", "no column of numbers")]
)
def test_an_unreadable_file_gets_a_plain_message_and_a_way_out(text, cause):
    app, _ = opened(text)
    assert cause in words(app.error)
    assert "Start again" in labels(app) and "Forecast it for me" not in labels(app)


def test_an_open_choice_is_asked_and_the_answer_can_be_changed():
    app, workspace = opened(SHOP)
    assert "Which one should be forecast?" in words(app.markdown) and not app.error
    press(app, "south")
    assert workspace.series.name == "south"
    app.selectbox("data.value").select("Every column, each as a series").run()
    assert [each.name for each in workspace.dataset.series] == ["north", "south"]
    app.selectbox("data.value").select("north").run()
    app.selectbox("data.season").select("7").run()
    app.selectbox("data.frequency").select("week").run()
    assert (workspace.series.seasons, workspace.series.raw[0]) == ((7,), 6.5)


def test_a_choice_that_cannot_work_is_refused_and_nothing_is_lost():
    app, workspace = opened(rows(DAYS))
    app.selectbox("data.frequency").select("hour").run()
    assert "cannot be made finer" in words(app.error)
    assert workspace.experiment.data.frequency is None and len(figures(app)) == 1


def test_a_frequency_for_numbered_rows_asks_for_a_start():
    app, workspace = opened("sales\n3\n1\n4\n1\n5\n")
    app.selectbox("data.frequency").select("month").run()
    app.text_input("data.mend").set_value("2024-03").run()
    assert str(workspace.series.times[-1].date()) == "2024-07-01"


def test_one_click_applies_a_missing_code_and_a_note_overrides_the_fill():
    app, workspace = opened(rows(DAYS, np.where(np.arange(40) == 9, -200, 5 + np.arange(40) % 3)))
    press(app, "Treat -200 as missing")
    assert np.flatnonzero(~workspace.series.observed).tolist() == [9]
    assert [trace["name"] for trace in figures(app)[0]["data"]] == ["sales", "filled in"]
    next(box for box in app.selectbox if box.label == "Fill gaps with").select("zero").run()
    assert workspace.series.values[9] == 0


def test_a_refused_edit_is_explained_in_its_own_box():
    app, _ = opened(rows(DAYS, range(40)), "Your edits")
    app.text_input("data.correct.time").set_value("2031-01-04")
    app.text_input("data.correct.value").set_value("5")
    box = next(each for each in press(app, "Correct it").columns if each.error)
    assert "run from 1 Jan 2024 to 9 Feb 2024" in words(box.error) and len(app.error) == 1


def test_forgotten_choices_can_be_brought_back():
    app, workspace = opened(rows(DAYS, range(40)), "The file")
    workspace.update_data(since="2024-01-03")
    for label, points in ((None, 38), ("Forget all", 40), ("Bring my choices back", 38)):
        app.session_state["data.how"] = True
        press(app, label) if label else drawn(app)
        assert len(workspace.series) == points


def test_the_latest_correction_of_a_value_holds():
    app, workspace = opened(rows(DAYS, range(40)), "Your edits")
    for value in (1000, 1100, 1000):
        app.text_input("data.correct.time").set_value("2024-01-04")
        app.text_input("data.correct.value").set_value(str(value))
        press(app, "Correct it")
        assert workspace.series.raw[3] == value and len(workspace.experiment.data.correct) == 1


def test_a_list_can_be_counted_from_the_question_about_its_value():
    table = "Opened,Replies,Votes\n" + "".join(
        f"{day},{n % 5},{n % 3}\n" for n, day in enumerate(DAYS.repeat(3))
    )
    app, workspace = opened(table)
    press(app, "The number of rows")
    assert set(workspace.series.raw) == {3}


def test_edits_join_the_experiment_and_can_be_removed():
    app, workspace = opened(rows(DAYS, range(40)), "Your edits")
    app.text_input("data.since").set_value("2024-01-03").run()
    app.text_input("data.correct.time").set_value("2024-01-04")
    app.text_input("data.correct.value").set_value("99,5")
    press(app, "Correct it")
    app.text_input("data.abnormal.from").set_value("2024-01-05")
    app.text_input("data.abnormal.to").set_value("2024-01-06")
    press(app, "Treat as missing")
    np.testing.assert_array_equal(workspace.series.raw[:5], [2, 99.5, np.nan, np.nan, 6])
    assert "2024-01-04=99.5" in workspace.experiment.to_toml()
    assert "Corrected: 2024-01-04 set to 99.5 (" in words(app.markdown)
    press(app, "Remove")
    assert workspace.series.raw[1] == 3


def test_drivers_come_from_columns_or_an_uploaded_file():
    app, workspace = opened(SHOP, "Drivers")
    press(app, "north")
    app.multiselect("data.known_driver").select("south").run()
    heat = rows(DAYS, range(40), "day,heat").encode()
    app.file_uploader("data.driver_file").upload("heat.csv", heat).run()
    assert (list(workspace.series.known), list(workspace.series.drivers)) == (["south"], ["heat"])
    assert workspace.experiment.data.driver_file is None
    app.multiselect("data.known_driver").select("heat").run()
    assert (list(workspace.series.known), workspace.series.drivers) == (["south", "heat"], {})
    press(app, "Remove the file")
    assert list(workspace.series.known) == ["south"]


def test_the_reading_options_have_controls_and_none_takes_a_path():
    app, _ = opened(rows(DAYS), "The file")
    app.session_state["data.how"] = True
    drawn(app)
    kinds = (app.selectbox, app.multiselect, app.text_input, app.number_input)
    offered = {each.key.rpartition(".")[2] for kind in kinds for each in kind}
    assert {"encoding", "separator", "header", "decimal", "date_order", "shape"} <= offered
    assert "driver_file" not in offered


def test_the_series_browser_finds_by_name():
    app, _ = opened(SAMPLES[-1].path.read_text(encoding="utf-8"), "Series")
    app.text_input("data.find").set_value("aus").run()
    assert list(app.dataframe[0].value["Series"]) == ["Australia", "Austria"]


def test_the_first_page_imports_no_slow_library():
    code = (
        "import sys; from streamlit.testing.v1 import AppTest\n"
        "app = AppTest.from_file(sys.argv[1], default_timeout=60).run()\n"
        "assert not app.exception and app.text_area\n"
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, ROOT / "app.py"], capture_output=True, text=True, check=True
    )
    slow = {"tensorflow", "keras", "statsforecast", "statsmodels", "pmdarima", "sklearn", "optuna"}
    assert "streamlit" in done.stdout and not slow & set(done.stdout.split())


@pytest.mark.browser
def test_a_date_and_an_hour_column_load_as_hourly_in_a_browser(tmp_path):
    path = public_data("series/bike_hour.csv")
    with browser.chromium() as chromium, browser.server(tmp_path / "home") as server:
        page = browser.visit(chromium, f"{server.url}/data")
        browser.upload(page, path)
        expect(page.get_by_text("cnt: 17,544 points, hourly, from 1 Jan 2011")).to_be_visible()
        expect(page.get_by_role("button", name="Forecast it for me").first).to_be_in_viewport()
        expect(page.locator(".js-plotly-plot")).to_be_in_viewport()
