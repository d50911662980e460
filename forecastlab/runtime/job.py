"""A set of trials on its way through the workers."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.batches import run_batch
from forecastlab.evaluation.backtest.global_fits import GlobalFits
from forecastlab.evaluation.backtest.global_training import train_globally
from forecastlab.evaluation.backtest.selection import selected
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.arrays import Tables
from forecastlab.evaluation.core.outcome import Outcome, Status
from forecastlab.evaluation.hierarchy.reconciliation import reconciled
from forecastlab.faults import explain, is_out_of_memory
from forecastlab.models.auto.model import Auto
from forecastlab.models.fitted import Curves, Report, unreported
from forecastlab.models.learners.networks import Mlp
from forecastlab.models.learners.regression import Linear
from forecastlab.models.notes import FitNote
from forecastlab.models.pretrained.model import obstacle_to
from forecastlab.runtime.cache import Cache, Checkpoints, training_keys, trial_keys
from forecastlab.runtime.slots import EngineLost, worker_died
from forecastlab.runtime.workers import Ticket, Workers
from forecastlab.threads import one_thread

_CANCELLED = "It was cancelled before it finished."
_WORKER_LOST = (
    "Its worker process ended unexpectedly, perhaps for lack of memory. Train it again, or make "
    "the model smaller."
)
_SHUT_DOWN = "The workers were shut down."
_MOST_IN_A_BATCH, _POINTS_IN_A_BATCH, _TASKS_PER_WORKER = 200, 50_000, 8
_WORTH_KEEPING = 0.01
"""A fit of fewer seconds is done again sooner than it is written to a checkpoint and read."""
_MOST_KEPT = 100
"""A job with more forecasts or backtests keeps no trained models, which would fill the memory."""
_MOST_STEPS_KEPT = 100_000
"""Nor does one with more steps ahead, since a model keeps its past errors for each step."""
MOST_STEPS = 5_000_000
"""Series times steps ahead times models, in one job's forecasts."""


def load_usual_libraries(report: Report = unreported) -> None:
    Auto().load_libraries()


def load_regression_libraries(report: Report = unreported) -> None:
    Linear().load_libraries()


def load_network_libraries(report: Report = unreported) -> None:
    Mlp().load_libraries()


def _steps_ahead(trials: Sequence[Trial]) -> int:
    """A horizon that is left to the data is short, and is not counted."""
    futures = {(t.series.name, t.label): t.plan.horizon for t in trials if t.kind == "future"}
    return sum(horizon or 0 for horizon in futures.values())


def check_size(trials: Sequence[Trial]) -> None:
    if (steps := _steps_ahead(trials)) <= MOST_STEPS:
        return
    horizon = max(trial.plan.horizon or 0 for trial in trials)
    count = steps // horizon
    raise ForecastLabError(
        f"{count:,} forecasts of {horizon:,} periods make {steps:,} rows, and the limit is "
        f"{MOST_STEPS:,}. Forecast at most {MOST_STEPS // count:,} periods ahead, or use fewer "
        "series or models, or a coarser frequency.",
        "horizon",
    )


@dataclass(frozen=True)
class ModelProgress:
    label: str
    state: Literal["waiting", "running", "done", "failed", "cancelled"]
    done: float
    curves: Curves | None


class Job:
    """Starts at once and runs in the background; a page only ever looks at it."""

    def __init__(
        self,
        trials: Sequence[Trial],
        workers: Workers,
        *,
        cache: Cache | None = None,
        checkpoints: Checkpoints | None = None,
        owner: str = "",
        on_finish: Callable[["Job"], None] | None = None,
        stored: Sequence[Outcome] = (),
    ):
        """With an outcome `stored` for each trial, nothing is trained."""
        self.trials, self.keys = list(trials), trial_keys(trials)
        self.outcomes: list[Outcome | None] = [None] * len(self.trials)
        self.cancelled = False
        self.interruption = ""
        """Why it stopped early, where the user did not cancel it."""
        self.complete = False
        """Whether the outcomes are final. It is `finished` once they are saved too."""
        self.resumed = 0
        """How many trials an interrupted batch had already finished."""
        self.reused = 0
        """How many forecasts needed no training, since only their future had changed."""
        self._workers, self._owner, self._on_finish = workers, owner, on_finish
        self._series_count = len({trial.series.name for trial in trials})
        self._cache = cache or Cache()
        self._checkpoints = checkpoints
        kinds = Counter(trial.kind for trial in trials)
        few = 0 < max(kinds["backtest"], kinds["future"]) <= _MOST_KEPT
        self._keeps = few and _steps_ahead(trials) <= _MOST_STEPS_KEPT
        self._training_keys = training_keys(trials) if self._keeps else []
        self._tickets: dict[int, Ticket] = {}
        self._repeated_by: dict[int, list[int]] = {}
        """The later trials that differ from one only in their label, and so share its fit."""
        self._final: list[Outcome] | None = None
        self._lock = threading.RLock()
        self._finished = threading.Event()
        self._left = len(self.trials) + 1
        for index, outcome in enumerate(stored):
            self._record(index, outcome)
        if not stored:
            self._start()
        self._count_one()

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    def wait(self, timeout: float | None = None) -> bool:
        return self._finished.wait(timeout)

    def cancel(self) -> None:
        """Stop what is waiting or running. Finished trials are kept."""
        with self._lock:
            self.cancelled = self.cancelled or not (self.finished or self.interruption)
        self._stop()

    @property
    def stopped(self) -> bool:
        """Whether it was cancelled or interrupted."""
        return self.cancelled or bool(self.interruption)

    def _interrupt(self, reason: str) -> None:
        with self._lock:
            if self.stopped:
                return
            self.interruption = reason
        self._stop()

    def _stop(self) -> None:
        with self._lock:
            tickets = list(self._tickets.values())
        # Waiting tasks go first, or a freed worker would start one of them.
        for ticket in sorted(tickets, key=lambda ticket: ticket.slot is not None):
            ticket.cancel()

    def done(self) -> list[Outcome]:
        """One outcome for each series, label and kind that has finished."""
        return self._final or [outcome for _, outcome in selected(self.trials, self.outcomes)]

    def progress(self) -> list[ModelProgress]:
        with self._lock:
            tickets = dict(self._tickets)
        by_label: dict[str, list[int]] = {}
        for index, trial in enumerate(self.trials):
            by_label.setdefault(trial.label, []).append(index)
        return [self._progress(label, indices, tickets) for label, indices in by_label.items()]

    def fraction(self) -> float:
        models = self.progress()
        return sum(model.done for model in models) / max(len(models), 1)

    def _progress(
        self, label: str, indices: list[int], tickets: dict[int, Ticket]
    ) -> ModelProgress:
        ended = [outcome for i in indices if (outcome := self.outcomes[i]) is not None]
        live = [p for t in {tickets[i] for i in indices if i in tickets} if (p := t.progress())]
        state: Any = "running" if live or ended else "waiting"
        if len(ended) == len(indices):
            state = "done" if any(outcome.ok for outcome in ended) else "failed"
            state = "cancelled" if any(o.status == "cancelled" for o in ended) else state
        done = (len(ended) + sum(part for part, _ in live)) / len(indices)
        return ModelProgress(label, state, min(done, 1.0), live[0][1] if live else None)

    def _start(self) -> None:
        due: dict[tuple[str, str, str], list[int]] = {}
        checkpointed = self._checkpoints.resume(set(self.keys)) if self._checkpoints else {}
        for index in self._distinct():
            trial, key = self.trials[index], self.keys[index]
            known = self._cache.get(key)
            if known is None and key in checkpointed:
                known = checkpointed[key]
                self.resumed += 1
            if known is not None:
                self._record(index, known)
            elif (earlier := self._trained(index)) and earlier.trained:
                self.reused += 1
                note = next(iter(earlier.notes_of("trained_alone")), None)
                self._submit([index], partial(self._ran, index, note), trial.rerun, earlier.trained)
            else:
                due.setdefault((trial.label, trial.candidate, trial.kind), []).append(index)
        batches = []
        for indices in due.values():
            model = self.trials[indices[0]].model
            if obstacle := obstacle_to(model):  # Here, since a cluster has not the server's rules.
                self._fail(indices, obstacle)
            elif self.trials[indices[0]].learns_across(self._series_count):
                peers = self._peers(self.trials[indices[0]])
                self._submit(indices, partial(self._pooled, indices), train_globally, peers)
            else:
                batches += self._batches(indices)
        # In the trials' order, so that a series' models end together.
        for batch in sorted(batches):
            self._submit_batch(batch)

    def _distinct(self) -> list[int]:
        """A series' own model is mostly one that the job fits anyway."""
        firsts: dict[str, int] = {}
        distinct = []
        for index, (trial, key) in enumerate(zip(self.trials, self.keys, strict=True)):
            first = firsts.setdefault(key, index)
            if trial.candidate and first != index:
                self._repeated_by.setdefault(first, []).append(index)
            else:
                distinct.append(index)
        return distinct

    def _peers(self, trial: Trial) -> list[Trial]:
        """A model learns across all the series, including those that go on to use another."""
        alike = (t for t in self.trials if (t.label, t.kind) == (trial.label, trial.kind))
        return [replace(t, model=trial.model) for t in {t.series.name: t for t in alike}.values()]

    def _batches(self, indices: list[int], most: int = _MOST_IN_A_BATCH) -> list[list[int]]:
        """Small series travel together, as long as that leaves every worker several tasks."""
        points = max((len(self.trials[index].series) for index in indices), default=1)
        tasks = _TASKS_PER_WORKER * max(len(self._workers.slots), 1)
        size = max(min(most, _POINTS_IN_A_BATCH // points, self._series_count // tasks), 1)
        return [indices[first : first + size] for first in range(0, len(indices), size)]

    def _submit_batch(
        self,
        indices: list[int],
        global_fits: GlobalFits | None = None,
        note: FitNote | None = None,
        retry: bool = True,
    ) -> None:
        def ran(outcomes: list[Outcome]) -> None:
            # The rest go back in batches of the size that fitted in the time.
            rest = indices[len(outcomes) :]
            for batch in self._batches(rest, len(outcomes)):
                self._submit_batch(batch, global_fits, note)
            seconds = sum(outcome.seconds for outcome in outcomes)
            quick = len(outcomes) > 1 and seconds < _WORTH_KEEPING * len(outcomes)
            for index, outcome in zip(indices, outcomes, strict=False):
                self._ran(index, note, outcome, checkpoint=not quick)

        def one_by_one() -> None:
            for index in indices:
                self._submit_batch([index], global_fits, note, retry=False)

        call = run_batch, [self.trials[index] for index in indices], global_fits, self._keeps
        self._submit(indices, ran, *call, retry=retry, again=one_by_one)

    def _trained(self, index: int) -> Outcome | None:
        reusable = self._keeps and self.trials[index].kind == "future"
        return self._cache.get(self._training_keys[index]) if reusable else None

    def _submit(
        self,
        indices: list[int],
        then: Callable[[Any], None],
        *call: Any,
        retry: bool = True,
        again: Callable[[], None] | None = None,
    ) -> None:
        """If its worker dies it is tried once more, or `again` is called."""

        def ended(ticket: Ticket) -> None:
            with self._lock:
                for index in indices:
                    self._tickets.pop(index, None)
            error = EngineLost(_SHUT_DOWN) if ticket.cancelled() else ticket.exception()
            if error is None:
                then(ticket.result())
            elif isinstance(error, EngineLost):
                self._interrupt(str(error))
                self._fail(indices, _CANCELLED, "cancelled")
            elif not worker_died(error):
                status: Status = "out_of_memory" if is_out_of_memory(error) else "failed"
                self._fail(indices, explain(error, "Train it again, or try another model."), status)
            elif retry and again:
                again()
            elif retry:
                self._submit(indices, then, *call, retry=False)
            else:
                self._fail(indices, _WORKER_LOST)

        with self._lock:
            ticket = None if self.stopped else self._workers.submit(*call, owner=self._owner)
            if ticket:
                self._tickets.update(dict.fromkeys(indices, ticket))
        if ticket:
            ticket.add_done_callback(ended)  # type: ignore[arg-type]
        else:
            self._fail(indices, _CANCELLED, "cancelled")

    def _pooled(self, indices: list[int], learnt: tuple[GlobalFits, list[str]] | FitNote) -> None:
        global_fits, served = (
            (None, set()) if isinstance(learnt, str) else (learnt[0], set(learnt[1]))
        )
        reason = (
            learnt if isinstance(learnt, str) else FitNote("It is cut earlier than the others.")
        )
        shared = [index for index in indices if self.trials[index].series.name in served]
        alone = sorted({*indices} - {*shared})
        for batch in self._batches(shared):
            self._submit_batch(batch, global_fits)
        told = f"It was not trained across the series. {reason}"
        note = FitNote(told, "trained_alone", reason.lacked_memory)
        for batch in self._batches(alone):
            self._submit_batch(batch, note=note)

    def _ran(
        self, index: int, note: FitNote | None, outcome: Outcome, checkpoint: bool = True
    ) -> None:
        if note:
            outcome.notes.append(note)
        if not outcome.lacked_memory:
            self._cache.put(self.keys[index], outcome)
            if outcome.trained and outcome.kind == "future":
                self._cache.put(self._training_keys[index], replace(outcome, tables=Tables()))
            if self._checkpoints and checkpoint:
                self._checkpoints.put(self.keys[index], outcome)
        self._record(index, outcome)

    def _fail(self, indices: list[int], reason: str, status: Status = "failed") -> None:
        for index in indices:
            self._record(index, self.trials[index].failed(reason, status))

    def _record(self, index: int, outcome: Outcome) -> None:
        for each in (index, *self._repeated_by.get(index, ())):
            label = self.trials[each].label
            self.outcomes[each] = (
                outcome if outcome.label == label else replace(outcome, label=label)
            )
            self._count_one()

    def _finally(self, whole: bool) -> list[Outcome]:
        kept = selected(self.trials, self.outcomes)
        trials, outcomes = [trial for trial, _ in kept], [outcome for _, outcome in kept]
        if not (whole and any(trial.reconcile for trial in trials)):
            return outcomes
        try:
            with one_thread():
                return reconciled(trials, outcomes)
        except Exception as error:  # The fits are kept, and say that they do not add up.
            note = f"It could not be reconciled, so the totals do not add up. {explain(error)}"
            return [replace(each, notes=[*each.notes, FitNote(note)]) for each in outcomes]

    def _count_one(self) -> None:
        with self._lock:
            self._left -= 1
            if self._left:
                return
        try:
            whole = not any(each and each.status == "cancelled" for each in self.outcomes)
            self._final = self._finally(whole)
            self.complete = True
            if whole and self._checkpoints:
                self._checkpoints.clear()
            if self._on_finish:
                self._on_finish(self)
        finally:
            self._finished.set()
