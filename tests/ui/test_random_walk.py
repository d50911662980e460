"""Set WALK_SEED to wander another way, and WALK_STEPS to wander further."""

import os

import pytest

from forecastlab.models.pretrained import weights
from forecastlab.runtime.workers import Workers
from forecastlab.ui import server
from tests.ui.wandering import Wanderer


@pytest.mark.slow
def test_random_actions_raise_no_exception(monkeypatch, tmp_path):
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path))
    # A press at random must not download weights, or wait on a slow model.
    monkeypatch.setattr(weights, "is_installed", lambda: False)
    with Workers.start(1) as workers:
        monkeypatch.setattr(server, "workers", lambda: workers)
        visitor = Wanderer(int(os.environ.get("WALK_SEED", 0)), monkeypatch)
        for _ in range(int(os.environ.get("WALK_STEPS", 250))):
            visitor.step()
        visitor.workspace.open(None)
    assert not visitor.faults, "\n\n".join(f"{k}\n{v}" for k, v in visitor.faults.items())
