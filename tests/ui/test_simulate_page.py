import numpy as np
import pytest

from forecastlab.studies import lessons
from forecastlab.studies.processes import Seasonal
from tests.ui.laboratory import labelled, laboratory, press, show
from tests.ui.pages import AIRLINE, drawn, figures, opened, words


@pytest.fixture
def page(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path):
        yield opened("simulate", AIRLINE)


def test_a_series_goes_to_the_other_pages_unchanged(page):
    app, workspace = page
    workspace.view.set("simulate.kind", "seasonal")
    workspace.view.set("simulate.seed", 5)
    labelled(drawn(app).select_slider, "Season length").set_value(7).run()
    press(app, workspace, "Use this series")
    assert app.title[0].value == "Explore"
    np.testing.assert_allclose(workspace.series.raw, Seasonal(period=7).realisation(5).raw)
    assert workspace.series.seasons == (7,)
    assert (
        labelled(drawn(app.switch_page("pages/simulate.py")).select_slider, "Season length").value
        == 7
    )


def test_a_series_too_explosive_to_draw_says_so_and_keeps_its_controls(page):
    app, _ = page
    labelled(app.text_input, "Coefficient").set_value("9").run()
    assert "explodes" in words(app.info)
    labelled(app.text_input, "Coefficient").set_value("1").run()
    assert "it has a unit root" in words(app.markdown)


def test_arma_coefficients_are_typed_with_commas(page):
    app, workspace = page
    workspace.view.set("simulate.kind", "arma")
    labelled(drawn(app).text_input, "AR").set_value("0.5, -0.2 1e-1").run()
    labelled(app.text_input, "MA").set_value("").run()
    process = workspace.view.get("simulate.arma")
    assert (process.ar, process.ma) == ((0.5, -0.2, 0.1), ())


@pytest.mark.parametrize(("coefficient", "said"), [(0.5, "ADF rejects"), (1.5, "unit")])
def test_a_study_shows_errors_estimates_and_tests(page, coefficient, said):
    app, workspace = page
    show(app, workspace, "simulate.tab", "Many realisations")
    labelled(app.text_input, "Coefficient").set_value(str(coefficient))
    labelled(app.multiselect, "Models").set_value(["drift"])
    labelled(app.slider, "Realisations").set_value(3).run()
    press(app, workspace, "Run 3 realisations")
    assert "The best that any forecast can expect is 1" in words(app.markdown) and said in words(
        app.markdown
    )
    errors, estimates = figures(app)
    assert {box["name"] for box in errors["data"]} == {"Drift", "Naive"}
    assert estimates["layout"]["shapes"][0]["y0"] == coefficient
    assert "older than" not in words(app.caption)
    labelled(app.number_input, "Seed").set_value(1).run()
    assert "older than the settings" in words(app.caption)


def test_the_random_walk_lesson(page, monkeypatch):
    app, workspace = page
    short = lessons.random_walk_lesson(walks=1)
    monkeypatch.setattr(lessons, "random_walk_lesson", lambda: short)
    press(show(app, workspace, "simulate.tab", "Lesson: random walks"), workspace, "Train both")
    assert "at worst" in words(app.markdown)
    assert len(figures(app)) == 2


def test_the_leaky_lesson_is_labelled(page):
    app = show(*page, "simulate.tab", "Lesson: leaky smoothing")
    assert "leaky on purpose" in words(app.warning)
    assert "the same model explains 0%" in words(app.markdown)
