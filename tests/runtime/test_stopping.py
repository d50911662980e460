"""Ctrl-C and SIGTERM end a server or a command in the middle of a fit that would take hours."""

import contextlib
import os
import signal
import subprocess
import sys

import psutil
import pytest
from playwright.sync_api import expect

import forecastlab
from forecastlab.execution import load_record
from forecastlab.keywords import experiment_from
from forecastlab.runtime.store import Recording, local_store
from forecastlab.studies.search import Sweep
from forecastlab.studies.stages import sweeping
from tests.browser import chromium, end, press, server, visit
from tests.runtime.test_interruptions import until
from tests.support import ROOT, SAMPLES

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")]

AIRLINE = SAMPLES / "airline.csv"
ENDLESS = "lstm:epochs=10000,patience=0,members=20,hidden=128"
PATIENCE = 60
"""Far more seconds than stopping takes, and far fewer than the fit would."""


def is_training(temporary_folder):
    """Return whether a worker has reported the progress of a fit."""
    return any(temporary_folder.glob("forecastlab-*/*.json"))


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def stop(process, number):
    """Send a signal, and check that the process and its workers all end."""
    workers = psutil.Process(process.pid).children(recursive=True)
    assert workers
    process.send_signal(number)
    process.wait(PATIENCE)
    until(lambda: all(map(is_gone, workers)), PATIENCE)


@pytest.mark.browser
def test_a_server_stops_during_a_long_trial_and_the_next_can_resume(history, monkeypatch, tmp_path):
    subject = load_record(experiment_from({"models": [ENDLESS]}), AIRLINE)
    unstarted = sweeping(subject, Sweep(ranges={"lags": "12,13"})).start.record()
    Recording(local_store(), unstarted).end(unstarted, "interrupted")
    with chromium() as browser:
        for number in (signal.SIGINT, signal.SIGTERM):
            (temporary := tmp_path / number.name).mkdir()
            monkeypatch.setenv("TMPDIR", str(temporary))
            with server(tmp_path / "home") as process:
                page = visit(browser, f"{process.url}/history")
                press(page, "Resume")
                expect(page.get_by_text("0 of 2 fits done")).to_be_visible()
                until(lambda: is_training(temporary))
                assert history.runs()["status"].tolist() == ["running"]
                stop(process, number)
            assert "Traceback" not in process.log.read_text()
            (run,) = history.runs().query("status == 'interrupted'")["id"]
            assert history.open(run).trials.empty, "no trial is blamed"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_command_stops_during_a_long_fit(history, tmp_path, number):
    command = [sys.executable, "-m", "forecastlab", "forecast", AIRLINE, "--model", ENDLESS]
    process = subprocess.Popen(
        [*command, "--workers", "1"],
        cwd=ROOT,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs with SIGINT ignored, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        until(lambda: is_training(tmp_path))
        stop(process, number)
    finally:
        end(process)
    assert process.returncode == 130 and "Traceback" not in process.communicate()[1]
    assert forecastlab.history().runs()["status"].tolist() == ["interrupted"]


def test_python_exits_without_waiting_for_workers_that_were_left_open():
    program = (
        "import time\n"
        "from forecastlab.runtime.workers import Workers\n"
        "def endless(report):\n"
        "    report(0.5, None)\n"
        "    time.sleep(3600)\n"
        "ticket = Workers.start(1).submit(endless)\n"
        "while ticket.progress() != (0.5, None):\n"
        "    time.sleep(0.05)\n"
    )
    ended = subprocess.run([sys.executable, "-c", program], cwd=ROOT, timeout=PATIENCE)
    assert ended.returncode == 0
