"""Places where one task at a time can run: a local process, a cluster, or this thread."""

import contextlib
import json
import logging
import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from pathlib import Path
from typing import Any

import psutil

from forecastlab.errors import ForecastLabError
from forecastlab.models.fitted import Curves

Progress = tuple[float, Curves | None]

# One worker per core, so each keeps to one thread.
_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "TF_NUM_INTRAOP_THREADS",
        "TF_NUM_INTEROP_THREADS",
    ),
    "1",
)
# loky replaces a worker that has grown by 300 MB, which importing TensorFlow alone exceeds.
# It reads this variable from release 3.7 on.
_ENVIRONMENT = {**_ONE_THREAD, "LOKY_MAX_MEMORY_LEAK_SIZE": "3e9"}
_REPORT_EVERY = 0.2
_DASK_LOGS = ("distributed", "distributed.client")
_CLUSTER_TIMEOUT = 15
_SECONDS_TO_STOP = 2
_SECONDS_TO_IMPORT = 15


class EngineLost(ForecastLabError):
    """No task can run any more. That interrupts a run, and says nothing about its models."""


def worker_died(error: BaseException) -> bool:
    """Whether a task's error is the loss of its process, and so worth another try."""
    # Dask's kind is known by name, since Dask need not be installed.
    lost = isinstance(error, BrokenExecutor | CancelledError)
    return lost or type(error).__name__ == "KilledWorker"


class Slot:
    """Runs `function(*arguments, report=...)` in the calling thread."""

    def __init__(self) -> None:
        self._latest: Progress = (0.0, None)
        self.warmed: set[Callable[..., Any]] = set()
        """The warm-ups that its process has been through."""

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Future[Any]:
        def report(done: float, curves: Curves | None) -> None:
            self._latest = (done, curves)

        future: Future[Any] = Future()
        report(0.0, None)
        future.set_result(function(*arguments, report=report))
        return future

    def progress(self) -> Progress:
        return self._latest

    def lost(self) -> EngineLost | None:
        """Why it will never run a task again, if so."""
        return None

    def interrupt(self) -> None:
        """Stop the running task, if this kind of slot can."""

    def close(self) -> None:
        self.interrupt()


class ProcessSlot(Slot):
    """A process of its own, so that ending one task never disturbs another."""

    def __init__(self) -> None:
        super().__init__()
        self._executor: Any = None
        self._folder = tempfile.TemporaryDirectory(
            prefix="forecastlab-", ignore_cleanup_errors=True
        )
        self._tasks = 0
        self._future: Future[Any] = Future()
        self._closed = False
        self._starting = threading.Lock()
        """Held while a task starts, so that no process is started after the slot has closed."""

    @property
    def _progress_file(self) -> Path:
        """Each task has its own, since Windows cannot remove a file while it is being read."""
        return Path(self._folder.name, f"{self._tasks}.json")

    @property
    def _stop_file(self) -> Path:
        return self._progress_file.with_suffix(".stop")

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Future[Any]:
        for file in (self._progress_file, self._stop_file):
            with contextlib.suppress(OSError):
                file.unlink()
        self._tasks += 1
        self._latest = (0.0, None)
        try:
            with self._starting:
                if self._closed:
                    raise RuntimeError("the workers were shut down")
                self._future = self._submit(
                    _reporting, function, arguments, self._progress_file, self._stop_file
                )
        except (RuntimeError, OSError) as error:  # Such as while Python shuts down.
            if worker_died(error):
                raise
            raise EngineLost(f"No worker process could be started: {error}.") from None
        return self._future

    def _submit(self, *call: Any) -> Future[Any]:
        import loky

        if self._executor is not None:
            with contextlib.suppress(loky.BrokenProcessPool):  # It died while idle.
                return self._executor.submit(*call)
        self._executor = loky.ProcessPoolExecutor(
            1, env=_ENVIRONMENT, initializer=_start_worker, initargs=(os.getpid(),)
        )
        threading.Thread(target=_notice_death, args=(self._executor,), daemon=True).start()
        return self._executor.submit(*call)

    def progress(self) -> Progress:
        with contextlib.suppress(OSError, ValueError):  # Not written yet, or half written.
            done, curves = json.loads(self._progress_file.read_text())
            self._latest = (done, curves)
        return self._latest

    def interrupt(self) -> None:
        """Asks first, since a new process would take seconds to import its libraries again."""
        with contextlib.suppress(OSError):
            self._stop_file.touch()
        # A task that has not reported yet is still importing, which the next one will need too.
        patient_until = time.monotonic() + _SECONDS_TO_IMPORT
        while not self._progress_file.exists() and time.monotonic() < patient_until:
            if wait([self._future], _REPORT_EVERY).done:
                return
        if not wait([self._future], _SECONDS_TO_STOP).done:
            self._end_process()

    def _end_process(self) -> None:
        self.warmed = set()
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(wait=False, kill_workers=True)

    def close(self) -> None:
        with self._starting:
            self._closed = True
            self._end_process()
        self._folder.cleanup()


class ClusterSlot(Slot):
    """A place on a Dask cluster, which reruns a task whose worker dies."""

    def __init__(self, client: Any, address: str):
        super().__init__()
        self._client, self._address = client, address
        self._executor: Executor = client.get_executor(pure=False)
        self._future: Future[Any] | None = None

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Future[Any]:
        self._future = self._executor.submit(_Sealed(function, arguments))
        return self._future

    def lost(self) -> EngineLost | None:
        if self._client.status == "running":
            return None
        return EngineLost(f"The Dask scheduler at '{self._address}' stopped answering.")

    def interrupt(self) -> None:
        if self._future is not None:
            self._future.cancel()


class _Sealed:
    """Keeps Dask from taking the arguments apart in search of its own collections."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]):
        self.function, self.arguments = function, arguments

    def __call__(self) -> Any:
        return self.function(*self.arguments)


def cluster_slots(address: str) -> tuple[list[Slot], Callable[[], Any]]:
    """A slot for each of the cluster's threads, and the way to disconnect."""
    try:
        from distributed import Client
    except ImportError:
        raise ForecastLabError(
            "A cluster needs Dask. Install ForecastLab with its 'cluster' extra."
        ) from None
    try:
        client = Client(address, timeout=_CLUSTER_TIMEOUT, set_as_default=False)
        client.wait_for_workers(1, timeout=_CLUSTER_TIMEOUT)
    except (OSError, ValueError):
        raise ForecastLabError(
            f"No Dask scheduler with a worker answers at '{address}'. Start them, or check the "
            "address.",
            "cluster",
        ) from None
    # It would log the loss of the scheduler as a traceback, and a run reports that in words.
    # The client's log has a level of its own, and its connections' logs follow their parent's.
    levels = {log: log.level for log in map(logging.getLogger, _DASK_LOGS)}
    threads = sum(client.nthreads().values())
    for log in levels:
        log.setLevel(logging.CRITICAL)

    def disconnect() -> None:
        client.close()
        for log, level in levels.items():
            log.setLevel(level)

    return [ClusterSlot(client, address) for _ in range(threads)], disconnect


class _Stopped(BaseException):
    """Not an Exception, which a trial would take for its model's failure, and carry on."""


def _reporting(
    function: Callable[..., Any], arguments: tuple[Any, ...], progress_file: Path, stop_file: Path
) -> Any:
    written, kept = 0.0, None

    def report(done: float, curves: Curves | None) -> None:
        nonlocal written, kept
        if stop_file.exists():
            raise _Stopped
        if curves and (curves["validation"] or not (kept and kept["validation"])):
            kept = curves  # A refit has no validation curve: the settled one stays on show.
        if time.monotonic() - written > _REPORT_EVERY:
            written = time.monotonic()
            with contextlib.suppress(OSError):  # A full disk must not stop the training.
                progress_file.write_text(json.dumps([done, kept]))

    with contextlib.suppress(_Stopped):
        return function(*arguments, report=report)


def _notice_death(executor: Any) -> None:
    """Loky waits for ever on the half-sent result of a killed worker, unless the pipe closes."""
    flags, processes, results = executor._flags, executor._processes, executor._result_queue
    while not flags.shutdown:
        time.sleep(1)
        if any(process.exitcode for process in list(processes.values())):
            with contextlib.suppress(OSError):
                results._writer.close()
            return


def _start_worker(parent: int) -> None:
    """A worker gives way to its parent, and does not outlive it."""

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer.
    threading.Thread(target=watch, daemon=True).start()
