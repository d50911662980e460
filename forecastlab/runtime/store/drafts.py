"""One person's runs while they work on a plan, kept few and up to date with their choices."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.runtime.store.record import Record
from forecastlab.runtime.store.store import Store


@dataclass(frozen=True)
class _Draft:
    digest: str
    kinds: frozenset[TrialKind]
    turn: int
    """When the latest work in it was started."""
    finished: bool

    def replaces(self, other: "_Draft") -> bool:
        alike = self.digest == other.digest and self.kinds >= other.kinds
        return alike and self.finished and self.turn > other.turn


class Drafts:
    """A run gives way to a later one that differs only in its horizon or its series' models.

    It stays if it was handed over or named, or holds a kind of work that the later one lacks. So
    does any run that was not started here.
    """

    def __init__(self, store: Store, on_failure: Callable[[str], None]):
        self._store, self._on_failure = store, on_failure
        self._lock, self._turns = threading.RLock(), count()
        self._drafts: dict[str, _Draft] = {}
        self._replaceable: set[str | None] = set()
        self._forecast_turn: int | None = None
        self._forecast: str | None = None
        """The saved run of the forecast on show. While that is being made, there is none."""
        self._planning = Planning()
        self._handed_over: str | None = None
        """The model whose forecast was downloaded, if the forecast on show was."""

    def reopened(self, run: str, record: Record) -> None:
        self._forecast, self._planning = run, record.experiment.planning
        self._handed_over = None

    def started(self, run: str | None, record: Record) -> int:
        """Returns the turn to give to `saved`."""
        with self._lock:
            self._replaceable.add(run)
            turn = next(self._turns)
            if "future" in record.kinds:
                self._forecast_turn, self._forecast, self._handed_over = turn, None, None
                self._planning = record.experiment.planning
            return turn

    def saved(self, turn: int, run: str, record: Record, finished: bool) -> None:
        """Choices that were made while it was being trained or saved are added to it now."""
        with self._lock:
            own = _Draft(record.digest(draft=True), frozenset(record.kinds), turn, finished)
            if joined := self._drafts.get(run):
                own = _Draft(own.digest, own.kinds | joined.kinds, max(turn, joined.turn), finished)
            self._drafts[run] = own
            if finished and turn == self._forecast_turn:
                self._forecast = run
                if self._handed_over or self._planning != record.experiment.planning:
                    self._write()
            self._sweep()

    def choose(self, planning: Planning) -> None:
        with self._lock:
            self._planning = planning
            self._write()

    def hand_over(self, label: str) -> None:
        with self._lock:
            self._handed_over = label
            self._write()

    def _sweep(self) -> None:
        replaced = [
            run
            for run, draft in self._drafts.items()
            if run in self._replaceable and run != self._forecast
            if any(other.replaces(draft) for other in self._drafts.values())
        ]
        if replaced:
            self._drafts = {run: each for run, each in self._drafts.items() if run not in replaced}
            with contextlib.suppress(ForecastLabError):  # One run too many harms nobody.
                self._store.delete_unlabelled(*replaced)

    def _write(self) -> None:
        if self._forecast is None:
            return
        if self._handed_over:
            self._replaceable.discard(self._forecast)
        try:
            self._store.amend(self._forecast, self._planning, self._handed_over)
        except ForecastLabError as error:
            self._on_failure(f"The change is in use on the pages, but it was not saved. {error}")
