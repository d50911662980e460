"""Work of many small jobs that runs in the background, and whose result grows as they end."""

import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.metrics import POINT_METRICS, Undefined
from forecastlab.evaluation.scoring.scores import scored
from forecastlab.faults import explain
from forecastlab.runtime.cache import Cache
from forecastlab.runtime.job import Job
from forecastlab.runtime.store import Record, Recording, Status
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series

_LOOK_EVERY = 0.1
_WORK_PER_SAVE = 10
"""After a save, the next waits this many times as long as that one took."""


class Recordable(Protocol):
    @property
    def complete(self) -> bool:
        """Whether nothing that was asked for is left to do."""

    def record(self) -> Record: ...


R = TypeVar("R", bound=Recordable)
Runner = Callable[[Iterable[Sequence[Trial]]], Iterator[tuple[int, list[Outcome]]]]
"""Runs groups of trials, and gives each group's position and outcomes as it ends."""


@dataclass(frozen=True)
class Plan(Generic[R]):
    start: R
    work: Callable[[Runner], Iterator[R]]
    """Yields the result so far."""
    groups: int
    fits: int
    seconds: float | None = None
    """When they are over, the runner raises `OutOfTime`, once."""
    done: int = 0
    """How many of the groups an earlier try had finished."""
    untimed: Callable[[R], bool] | None = None
    """Whether, with this result, the part that `seconds` limits is over."""


class OutOfTime(Exception):
    pass


class _Stopped(Exception):
    def __init__(self, status: Status):
        self.status = status


class Study(Generic[R]):
    """Starts at once. It keeps only a few jobs in the queue, so stopping it is quick."""

    def __init__(
        self,
        plan: Plan[R],
        workers: Workers,
        recording: Recording | None = None,
        cache: Cache | None = None,
        owner: str = "",
        earlier: Status = "interrupted",
    ):
        """`earlier` is the status to go back to, if this plan leaves other work unfinished."""
        self.plan, self.result = plan, plan.start
        self.done = plan.done
        self.run = recording.run if recording else None
        """Its id in the history."""
        self.revision: str | None = None
        """The revision of the saved run that its result matches, once it has ended."""
        self._recording, self._earlier = recording, earlier
        self._saved, self._next_save = plan.start, 0.0
        self._budget = plan.seconds
        self.status: Status = "running"
        self.problem = ""
        self._workers, self._cache, self._owner = workers, cache, owner
        self._began = time.monotonic()
        self._any_worked = bool(plan.done)
        self._cancelled, self._finished = threading.Event(), threading.Event()
        threading.Thread(target=self._work, daemon=True).start()

    @classmethod
    def restored(cls, result: R, status: Status, run: str | None) -> "Study[R]":
        study = cls(Plan(result, lambda run: iter(()), 0, 0), Workers([]))
        study.wait()
        study.status, study.run = status, run
        return study

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    def wait(self, timeout: float | None = None) -> bool:
        return self._finished.wait(timeout)

    def cancel(self) -> None:
        """Stop what is waiting or running. What has finished is kept."""
        self._cancelled.set()

    @property
    def fits_left(self) -> int:
        groups = max(self.plan.groups, 1)
        return 0 if self.finished else self.plan.fits * (groups - self.done) // groups

    def fraction(self) -> float:
        return min(max(self.done / max(self.plan.groups, 1), self._budget_spent()), 1.0)

    def _budget_spent(self) -> float:
        return (time.monotonic() - self._began) / self._budget if self._budget else 0.0

    def _work(self) -> None:
        status: Status
        try:
            for result in self.plan.work(self._run):
                self.result = result
                if self.plan.untimed and self.plan.untimed(result):
                    self._budget = None
            status = "finished" if self.result.complete else self._earlier
        except _Stopped as stopped:
            status = stopped.status
        except Exception as error:  # A thread has nobody to raise to.
            self.problem = explain(error, "The study stopped early.")
            status = "interrupted"
        try:
            if self._recording:
                self._recording.end(self.result.record(), status)
                self.run, self.revision = self._recording.run, self._recording.revision()
        finally:
            self.status = status
            self._finished.set()

    def _run(self, groups: Iterable[Sequence[Trial]]) -> Iterator[tuple[int, list[Outcome]]]:
        waiting, running = enumerate(groups), dict[Job, int]()
        ended: queue.SimpleQueue[Job] = queue.SimpleQueue()
        try:
            while True:
                if ended.empty():
                    self._stop_if_due()
                    while len(running) <= len(self._workers.slots) and (new := next(waiting, None)):
                        running[self._job(new[1], ended.put)] = new[0]
                if not running:
                    return
                self._save_if_due()
                try:
                    job = ended.get(timeout=_LOOK_EVERY)
                except queue.Empty:
                    continue
                outcomes = job.done()
                if job.interruption:
                    self.problem = job.interruption
                    raise _Stopped("interrupted")
                self.done += 1
                self._any_worked |= any(outcome.ok for outcome in outcomes)
                yield running.pop(job), outcomes
        finally:
            for job in reversed(running):
                job.cancel()

    def _job(self, trials: Sequence[Trial], then: Callable[[Job], None]) -> Job:
        return Job(trials, self._workers, cache=self._cache, owner=self._owner, on_finish=then)

    def _stop_if_due(self) -> None:
        if self._cancelled.is_set():
            raise _Stopped("cancelled")
        if self._budget_spent() >= 1 and self._any_worked:
            self._budget = None
            raise OutOfTime

    def _save_if_due(self) -> None:
        began = time.monotonic()
        if self._recording and self.result is not self._saved and began >= self._next_save:
            self._saved = self.result
            self._recording.keep(self.result.record())
            self._next_save = began + _WORK_PER_SAVE * (time.monotonic() - began)


def error_of(series: Series, outcome: Outcome, split: str, metric: str) -> tuple[float, str]:
    """A score over one split, or NaN and the reason why there is none."""
    if not outcome.ok:
        return float("nan"), outcome.failure
    rows = outcome.rows(split).dropna(subset=["actual", "forecast"])
    if rows.empty:
        return float("nan"), f"There are no {split} points to score."
    try:
        points = scored(series, rows, mase_scale=outcome.mase_scale)
        return POINT_METRICS[metric].compute(points), ""
    except Undefined as reason:
        return float(
            "nan"
        ), f"{metric.upper()} is undefined: {reason}. Rank by another measure of error."
