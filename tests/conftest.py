import os
import sys

# Test processes run side by side; a thread pool in each would only fight for the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """Keep every test away from the user's own history."""
    os.environ["FORECASTLAB_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(autouse=True)
def quick_redraws(monkeypatch):
    """Once another test has imported Keras, Streamlit would collect garbage after every redraw."""
    runner = "streamlit.runtime.scriptrunner.script_runner"
    if runner in sys.modules:
        monkeypatch.setattr(f"{runner}._clean_problem_modules", lambda: None)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs the command line in an empty folder, with an empty history."""
    from forecastlab.cli import main

    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            main([str(each) for each in arguments])
        printed = capsys.readouterr()
        assert ended.value.code == code, printed.err
        return printed

    return run


def pytest_runtest_setup(item):
    if item.get_closest_marker("pretrained"):
        from forecastlab.models.pretrained import download, weights

        if not weights.is_installed():
            pytest.skip("needs the pretrained extra: python run.py --pretrained test")
        download.fetch_missing([weights.DEFAULT_SOURCE])


def pytest_collection_modifyitems(items):
    """The longest files start first, so that parallel runs end together."""
    items.sort(key=lambda item: item.path.stem not in ("test_random_walk", "test_in_a_browser"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A CI run that has the public data has everything, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") and os.environ.get("FORECASTLAB_DATA"):
        report.outcome = "failed"
    return report


@pytest.fixture
def history(monkeypatch, tmp_path):
    """An empty history, which every run of this test goes into."""
    import forecastlab

    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path / "home"))
    return forecastlab.history()
