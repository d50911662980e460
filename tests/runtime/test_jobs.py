"""Workers, jobs, resuming, clusters and learning across series."""

import logging
import os
import re
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
import pytest

from forecastlab.errors import ForecastLabError
from forecastlab.execution import load_record
from forecastlab.keywords import experiment_from
from forecastlab.runtime.cache import Cache
from forecastlab.runtime.job import Job
from forecastlab.runtime.run import Run
from forecastlab.runtime.store.checkpoints import RunCheckpoints
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series
from tests.browser import end, free_port
from tests.examples import airline, noise
from tests.support import ROOT, SAMPLES

ENDLESS = "mlp:epochs=10000,patience=0,members=50,hidden=256+256"


def collection(count, length=60):
    wave = 20 + 5 * np.sin(np.arange(length) * np.pi / 6)
    return [Series.of(wave + i + noise(length, i), "MS", name=f"s{i}") for i in range(count)]


def trials_of(series, kind="future", **options):
    return experiment_from(options).trials(series, kind)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def finished(series, workers, kind="future", **options):
    experiment = experiment_from(options)
    run = Run(experiment, experiment.trials(series, kind), workers)
    assert run.job.wait(300)
    return run.results


def process_id(report):
    return os.getpid()


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(scope="module")
def worker():
    with Workers.start(1) as started:
        yield started


@pytest.fixture
def here():
    with Workers.start(0) as started:
        yield started


@pytest.mark.slow
def test_a_worker_gives_the_same_forecast_as_this_process_and_stays_warm(worker, here):
    first = worker.submit(process_id).result(120)
    options = {"models": ["theta", "mlp:epochs=5"], "seed": 3}
    pd.testing.assert_frame_equal(
        finished([airline()], worker, **options).forecast,
        finished([airline()], here, **options).forecast,
        check_exact=True,
    )
    assert worker.submit(process_id).result(120) == first


def test_cancel_stops_a_network_and_keeps_its_worker_and_what_had_finished(worker):
    process = worker.submit(process_id).result(120)
    job = Job(trials_of([airline()], models=["naive", ENDLESS, "theta"]), worker)
    until(lambda: job.progress()[1].curves)
    assert [model.state for model in job.progress()] == ["done", "running", "waiting"]
    job.cancel()
    until(lambda: job.finished)
    assert [outcome.status for outcome in job.outcomes] == ["ok", "cancelled", "cancelled"]
    assert worker.submit(process_id).result(120) == process


def deaf(report):
    report(0.5, None)
    time.sleep(600)


def mark_warm(report):
    os.environ["WARM"] = "yes"


def is_warm(report):
    return "WARM" in os.environ


@pytest.mark.slow
def test_a_task_that_does_not_stop_loses_its_worker_and_the_next_is_warmed_again():
    with Workers.start(2) as workers:
        first, second = workers.slots
        workers.keep_warm(mark_warm, 1)
        until(lambda: first.warmed and len(workers._idle) == 2)
        process = psutil.Process(workers.submit(process_id).result(120))
        until(lambda: len(workers._idle) == 2)
        ticket = workers.submit(deaf)
        until(lambda: ticket.progress() == (0.5, None))
        assert ticket.slot is first
        ticket.cancel()
        until(lambda: not alive(process) and first.warmed and len(workers._idle) == 2)
        assert workers.submit(is_warm).result(120)
        assert not second.warmed


@pytest.mark.slow
def test_a_trial_whose_worker_dies_is_tried_again(worker):
    process = psutil.Process(worker.submit(process_id).result(120))
    job = Job(trials_of([airline()], models=["theta"]), worker)
    until(lambda: job.progress()[0].state != "waiting")
    process.kill()
    assert job.wait(120)
    assert job.outcomes[0].ok


def test_adding_a_model_trains_only_that_model(here):
    cache = Cache()
    first = Job(trials_of([airline()], models=["theta"]), here, cache=cache)
    first.wait()
    second = Job(trials_of([airline()], models=["drift", "theta:label=again"]), here, cache=cache)
    second.wait()
    assert second.outcomes[1].tables is first.outcomes[0].tables
    assert [outcome.label for outcome in second.outcomes] == ["drift", "again"]


def test_an_interrupted_batch_resumes_without_redoing_finished_series(tmp_path, here, monkeypatch):
    trials, ran = trials_of(collection(6), models=["theta"]), []
    (tmp_path / "run").mkdir()
    checkpoints = RunCheckpoints(tmp_path / "run", lambda size: True)
    plain_run, jobs = type(trials[0]).run, []

    def run(trial, *arguments, **keywords):
        until(lambda: jobs)
        ran.append(trial.series.name)
        if len(ran) == 4:
            jobs[0].cancel()
        return plain_run(trial, *arguments, **keywords)

    monkeypatch.setattr(type(trials[0]), "run", run)
    jobs.append(Job(trials, here, checkpoints=checkpoints))
    jobs[0].wait()
    again = Job(trials, here, checkpoints=checkpoints)
    again.wait()
    assert ran == ["s0", "s1", "s2", "s3", "s3", "s4", "s5"]
    assert again.resumed == 3
    for trial, outcome in zip(trials, again.outcomes, strict=True):
        pd.testing.assert_frame_equal(outcome.rows("future"), plain_run(trial).rows("future"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seconds", [0, 60])
def test_small_series_travel_in_batches_and_give_the_same_forecasts(seconds, here, monkeypatch):
    monkeypatch.setattr("forecastlab.evaluation.backtest.batches._BATCH_SECONDS", seconds)
    series, tasks, submit = collection(80), [], here.submit
    monkeypatch.setattr(here, "submit", lambda *call, **k: tasks.append(1) or submit(*call, **k))
    found = finished(series, here, models=["drift"]).forecast
    assert len(tasks) == (8 if seconds else 80)
    alone = [trial.run().rows("future") for trial in trials_of(series, models=["drift"])]
    np.testing.assert_array_equal(found["hi_95"], pd.concat(alone)["hi_95"])


def test_a_series_that_fails_is_listed_and_the_others_finish(here):
    found = finished([*collection(2), Series.of([1, 2, 3], name="stub")], here, models=["ets"])
    assert found.failures["series"].tolist() == ["stub"]
    assert set(found.forecast["series"]) == {"s0", "s1"}


@pytest.mark.parametrize(
    "model", ["boosting:across_series=true,trees=20", "mlp:across_series=true,epochs=4,members=2"]
)
def test_no_series_shows_another_its_future(model, here):
    """The last series ends later, so its training span overlaps the others' test spans."""
    series = [*collection(4), replace(collection(1, 72)[0], name="longer")]

    def first_forecasts(changed_from):
        last = series[-1]
        raw = np.where(np.arange(72) >= changed_from, 3 * last.raw, last.raw)
        both = [*series[:-1], replace(last, raw=raw)]
        found = finished(both, here, "backtest", models=[model], test=6, horizon=3)
        assert "Trained across 5 series." in found.outcomes[0].notes
        return found.backtest.query("series == 's0'")

    unchanged = first_forecasts(72)
    pd.testing.assert_frame_equal(first_forecasts(54), unchanged)
    assert not first_forecasts(40).equals(unchanged), "earlier values must be learnt from"


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_forecasts(tmp_path, here):
    address = f"tcp://127.0.0.1:{free_port()}"
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
    commands = [[*dask, "scheduler", *local, "--port", address.split(":")[-1]], worker, worker]
    processes = [subprocess.Popen(c, cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands]
    try:
        from distributed import Client

        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        table = pd.DataFrame({each.name: each.raw for each in collection(24)}, airline().times[:60])
        experiment = experiment_from({"models": ["ets"], "shape": "columns", "total": True})
        series = load_record(experiment, table).series
        with Workers.start(cluster=address) as cluster:
            assert len(cluster.slots) == 2
            run = Run(experiment, experiment.trials(series, "future"), cluster)
            until(lambda: len(run.job.done()) >= 4)
            end(processes[-1])
            assert not run.job.finished
            assert run.job.wait(300)
    finally:
        for process in processes:
            end(process)
    forecast = run.results.forecast
    pd.testing.assert_frame_equal(forecast, finished(series, here, models=["ets"]).forecast)
    assert forecast["forecast"].sum() == pytest.approx(
        2 * forecast.query("series == 'Total'")["forecast"].sum()
    )


def test_an_absurd_number_of_workers_is_refused(command):
    told = command("forecast", SAMPLES / "airline.csv", "--workers", 100_000, code=2).err
    assert "100,000 workers are too many" in told and "--workers" in told


@pytest.mark.slow
def test_the_manuals_cluster_listens_only_on_the_addresses_that_it_names(tmp_path):
    from distributed import Client

    port, manual = str(free_port()), (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    lines = re.findall(r"dask (?:scheduler|worker) [^#\n]*", manual.replace("\\\n", ""))
    assert len(lines) == 2 and all("--dashboard-address 127.0.0.1:" in line for line in lines)
    lines = [re.sub(r"10\.0\.0\.\d", "127.0.0.1", line).replace("8786", port) for line in lines]
    commands = [[sys.executable, "-m", *line.split()] for line in lines]
    commands[1] += ["--nworkers", "1"]
    processes = [subprocess.Popen(c, cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands]
    try:
        with Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        parents = [psutil.Process(process.pid) for process in processes]
        family = [*parents, *parents[1].children(recursive=True)]
        sockets = [each for process in family for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    finally:
        for process in processes:
            end(process)


def test_a_cluster_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("forecastlab.runtime.slots._CLUSTER_TIMEOUT", 0.5)
    with pytest.raises(ForecastLabError, match="No Dask scheduler"):
        Workers.start(cluster=f"tcp://127.0.0.1:{free_port()}")


def test_dask_keeps_its_tracebacks_to_itself_only_while_a_cluster_is_in_use():
    from distributed import LocalCluster

    logs = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        with Workers.start(cluster=cluster.scheduler_address):
            assert not any(log.isEnabledFor(logging.ERROR) for log in logs)
        assert all(log.isEnabledFor(logging.ERROR) for log in logs)
