import os
import subprocess
import sys

import pytest

from forecastlab.runtime.store import local_store
from tests.support import ROOT


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_50_kills_finished_runs_are_whole_and_the_others_say_interrupted(history):
    command = [sys.executable, "-m", "tests.runtime.store.killing", "50"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert printed.returncode == 0, printed.stderr
    runs = history.runs()
    assert set(runs["status"]) == {"finished", "interrupted"}
    opened = {run: local_store().open(run).results for run in runs["id"]}
    finished = [opened[run] for run in runs.query("status == 'finished'")["id"]]
    assert set(map(int, printed.stdout.split())) <= {each.experiment.seed for each in finished}
    assert len(finished) > 50
    assert all(each.backtest.equals(finished[0].backtest) for each in finished)
    assert len(finished[0].backtest) == 2 * 29
    interrupted = runs.query("status == 'interrupted'")["id"].iloc[0]
    assert history.rerun(interrupted).backtest.equals(finished[0].backtest)
