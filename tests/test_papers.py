"""The published studies' files, their worked examples, and the benchmark's own arithmetic."""

import pandas as pd
import pytest

from benchmarks import papers
from forecastlab.experiment import Experiment
from forecastlab.studies.processes import Ar1
from forecastlab.ui.examples import EXAMPLES
from tests.examples import outcome
from tests.ui.pages import AIRLINE, drawn, opened


def study(name, models=slice(None)):
    experiment = Experiment.load(papers.PAPERS / f"{name}.toml")
    return papers.Study(name, experiment.replace(models=experiment.models[models]), 1, 1)


def test_every_file_loads_and_has_the_models_whose_figures_are_quoted():
    names = {path.stem for path in papers.PAPERS.glob("*.toml")}
    assert names >= {*papers.PUBLISHED_RMSE, *papers.PEEDOSK, *EXAMPLES}
    for name in names:
        assert name.partition("-")[0] in papers.RUNNERS
        assert set(study(name).experiment.labels()) >= set(papers.PUBLISHED_RMSE.get(name, ()))
    for name, (_, horizons) in papers.PEEDOSK.items():
        wanted = {*papers.STRATEGIES, *(f"up to {horizon}" for horizon in horizons)}
        assert set(study(name).experiment.labels()) >= wanted


def test_the_airline_arima_comes_near_its_published_error():
    row = next(papers.kolarik(study("kolarik-airline", slice(1)))).loc["ARIMA on logs"]
    assert float(row["RMSE, one origin"]) == pytest.approx(18.72, rel=0.05)


@pytest.mark.parametrize(("name", "coefficient"), [("random-walk", 1), ("near-unit-root", 0.99)])
def test_the_shipped_series_are_the_benchmarks_first_realisations(name, coefficient):
    first = Ar1(coefficient=coefficient, length=3000).realisation(0, 1)
    assert study(f"vaiciunaite-{name}").series().raw == pytest.approx(first.raw, abs=0.0005)


def test_arima_differences_a_random_walk_once():
    # The KPSS test alone asks for two differences of this walk.
    walk = Ar1(coefficient=1, length=3000).realisation(99, 1)
    assert outcome(walk, "arima:p=0,q=0", "validation", horizon=1).summary.startswith("ARIMA(0,1,0")


def test_direction_is_taken_from_one_forecast_to_the_next():
    rows = pd.DataFrame({"actual": [1, 2, 3, 2], "forecast": [9, 10, 8, 7]})
    assert papers.direction_between_forecasts(rows) == pytest.approx(2 / 3)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_worked_example_opens_ready_to_train(name):
    app, workspace = opened("data", AIRLINE)
    workspace.open(None)
    drawn(app).button(key=f"worked.{name}").click()
    assert drawn(app).title[0].value == "Train"
    assert workspace.experiment.models == study(name).experiment.models
    assert workspace.series.digest == study(name).series().digest
