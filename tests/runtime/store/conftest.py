import pytest

import forecastlab


@pytest.fixture
def history(monkeypatch, tmp_path):
    """An empty history, which every run of this test goes into."""
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path / "home"))
    return forecastlab.history()
