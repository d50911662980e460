"""A failure names its real cause, and is remembered only if it would happen again."""

import importlib.metadata
import tomllib

import numpy as np
import pytest
from packaging.requirements import Requirement

from forecastlab.errors import ForecastLabError
from forecastlab.experiment import Experiment
from forecastlab.keywords import experiment_from
from forecastlab.models.baselines import Mean
from forecastlab.runtime import cache
from forecastlab.runtime.cache import Cache, trial_keys
from forecastlab.runtime.job import Job
from forecastlab.runtime.store.checkpoints import RunCheckpoints
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series
from tests.examples import airline, noise
from tests.support import ROOT, SAMPLES
from tests.ui.pages import opened, words


def outcomes(series, job_options=None, **options):
    with Workers.start(0) as here:
        job = Job(experiment_from(options).trials(series, "future"), here, **job_options or {})
        assert job.wait(120)
    return job.done()


def raising(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


def test_thirty_series_that_cannot_take_a_log_say_so():
    series = [Series.of(noise(40, i), name=f"s{i}") for i in range(30)]
    for outcome in outcomes(series, steps=["log"]):
        assert "needs positive values" in outcome.failure
        assert "memory" not in outcome.failure


def test_thirty_series_of_two_points_are_forecast():
    series = [Series.of([1, i], name=f"s{i}") for i in range(2, 32)]
    ahead = [outcome.rows("future")["forecast"].iloc[0] for outcome in outcomes(series)]
    np.testing.assert_allclose(ahead, range(2, 32))


def test_an_unexpected_exception_leaves_its_traceback_in_the_log_that_is_named(
    command, monkeypatch, tmp_path
):
    monkeypatch.setattr(Mean, "_fit", raising(KeyError("odd")))
    told = command("forecast", SAMPLES / "airline.csv", "--model", "mean", code=2).err
    assert "errors.log" in told and "Traceback" not in told
    log = (tmp_path / "home" / "errors.log").read_text()
    assert "Traceback" in log and "KeyError" in log and "'odd'" not in log


def test_a_page_does_the_same(monkeypatch, tmp_path):
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path))
    app, _ = opened("data", SAMPLES / "airline.csv")
    monkeypatch.setattr("forecastlab.ui.data.picking.series_figure", raising(KeyError("odd")))
    app.run()
    assert not app.exception
    assert "errors.log" in words(app.error)
    assert "KeyError" in (tmp_path / "errors.log").read_text()


def test_a_lack_of_memory_is_not_remembered(monkeypatch, tmp_path):
    (tmp_path / "run").mkdir()
    kept = {"cache": Cache(), "checkpoints": RunCheckpoints(tmp_path / "run", lambda size: True)}
    with monkeypatch.context() as patch:
        patch.setattr(Mean, "_fit", raising(MemoryError()))
        assert "memory" in outcomes([airline()], kept, models="mean")[0].failure
    assert outcomes([airline()], kept, models="mean")[0].ok


def test_a_fit_is_not_resumed_under_other_libraries(monkeypatch):
    trials = experiment_from({"models": "ets"}).trials([airline()], "future")
    before, versions = trial_keys(trials), cache.library_versions()
    assert versions["statsforecast"] == importlib.metadata.version("statsforecast")
    monkeypatch.setattr(cache, "library_versions", lambda: versions | {"statsforecast": "0"})
    assert trial_keys(trials) != before


def test_loky_must_be_one_that_reads_our_memory_setting():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    loky = next(r for r in map(Requirement, project["dependencies"]) if r.name == "loky")
    assert "3.6.0" not in loky.specifier


def nested(depth, key="base"):
    opening, closing = ("[", "]") if key == "of" else ("", "")
    name = "combination" if key == "of" else "hybrid"
    inner = '"naive"'
    for _ in range(depth - 1):
        inner = f'{{name = "{name}", {key} = {opening}{inner}{closing}}}'
    return f"models = [{inner}]"


def nested_tables(depth):
    headings = ("models" + ".base" * level for level in range(1, depth))
    return '[[models]]\nname = "hybrid"\n' + "".join(f'[{h}]\nname = "hybrid"\n' for h in headings)


@pytest.mark.parametrize(
    "text", [nested(11), nested(11, "of"), nested(400), nested_tables(400)], ids=range(4)
)
def test_deep_nesting_is_refused(text):
    with pytest.raises(ForecastLabError, match="more than 10 deep"):
        Experiment.from_toml(text)


def test_the_limits_admit_what_they_state():
    assert Experiment.from_toml(nested(10)).labels() == ["hybrid"]
    assert len(Experiment.parse({"models": ["naive"] * 500}).models) == 500
    for models in (["naive"] * 501, ["combination:of=" + "+".join(["naive"] * 500)]):
        with pytest.raises(ForecastLabError, match="more than 500 models"):
            Experiment.parse({"models": models})
