"""Real servers and schedulers, ended in the middle of their work."""

import os
import re
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from playwright.sync_api import expect

import forecastlab
from tests.browser import chromium, end, free_port, press, server, visit
from tests.examples import airline, noise
from tests.support import ROOT, SAMPLES

pytestmark = pytest.mark.slow
TRIALS = 40


@pytest.fixture
def home(monkeypatch, tmp_path):
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def saved_trials():
    history = forecastlab.history()
    return history.open(history.runs()["id"][0]).trials


@pytest.mark.browser
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_search_outlives_ctrl_c_and_a_kill_of_the_server(home):
    def stop_soon(study):
        if study.done:
            raise KeyboardInterrupt

    ranges = {"lags": range(1, TRIALS + 1)}
    # A search of a known size, which the pages then take over.
    with pytest.raises(KeyboardInterrupt):
        file = SAMPLES / "sea_temperature.csv"
        forecastlab.tune(file, "boosting", ranges, workers=0, watch=stop_soon)
    with chromium() as browser:
        for ending in (signal.SIGINT, signal.SIGKILL, None):
            before = saved_trials()
            with server(home) as process:
                page = visit(browser, f"{process.url}/history")
                press(page, "Resume")
                expect(page).to_have_title("Tune · ForecastLab")
                if ending is None:
                    expect(page.get_by_text(f"Best of {TRIALS}:")).to_be_visible(timeout=120_000)
                    break
                until(lambda: len(saved_trials()) >= len(before) + 2)  # noqa: B023
                process.send_signal(ending)
                process.wait(60)
            after = saved_trials()
            assert forecastlab.history().runs()["status"].tolist() == ["interrupted"]
            assert len(before) + 2 <= len(after) < TRIALS and not after["reason"].any()
            assert set(before["training_seconds"]) < set(after["training_seconds"])
    assert forecastlab.history().runs()["status"].tolist() == ["finished"]
    assert sorted(saved_trials()["lags"]) == list(range(1, TRIALS + 1))


def test_losing_the_scheduler_interrupts_a_run_and_keeps_its_checkpoints(home, tmp_path):
    columns = {f"s{i}": airline().raw + 10 * noise(144, i) for i in range(24)}
    pd.DataFrame(columns, airline().times).to_csv(tmp_path / "many.csv")
    address, dask = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        [*dask, "scheduler", *local, "--port", address.split(":")[-1]],
        [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"],
    ]
    forecast = [sys.executable, "-m", "forecastlab", "forecast", str(tmp_path / "many.csv")]
    forecast += ["--shape", "columns", "--total", "--model", "ets"]
    captured = {"cwd": ROOT, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen(c, cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands]
    try:
        from distributed import Client

        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        processes.append(subprocess.Popen([*forecast, "--cluster", address], **captured))
        until(lambda: len(list(home.glob("history/checkpoints/*/*"))) >= 3)
        end(processes[0])
        printed, told = processes[-1].communicate(timeout=120)
    finally:
        for process in processes:
            end(process)
    assert processes[-1].returncode == 2 and not printed
    assert "interrupted" in told and "stopped answering" in told and "Traceback" not in told
    assert forecastlab.history().runs()["status"].tolist() == ["interrupted"]
    again = subprocess.run([*forecast, "--workers", "0"], **captured, check=True)
    assert int(re.search(r"Resuming: (\d+) of 25", again.stderr)[1]) >= 3
    assert "stands in" not in again.stderr
