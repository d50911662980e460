"""A fair queue in front of the slots, whose running tasks can be cancelled."""

import contextlib
import threading
from collections import OrderedDict, deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, InvalidStateError
from typing import Any, Self

from forecastlab.errors import ForecastLabError
from forecastlab.runtime.slots import ProcessSlot, Progress, Slot, cluster_slots

_CHECK_EVERY = 1.0
_MOST_WORKERS = 64
"""The limit on any machine that has fewer cores than this."""


def _core_count() -> int:
    import loky

    return int(loky.cpu_count())


class Ticket(Future[Any]):
    """A task's future. Unlike a plain one, it can be cancelled while it runs."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]):
        super().__init__()
        self.call: Any = (function, arguments)
        self.slot: Slot | None = None

    def progress(self) -> Progress | None:
        """None unless the task is running."""
        slot = self.slot
        return slot.progress() if slot else None


class Workers:
    """Takes tasks from each owner in turn, so that a long batch holds nobody up."""

    def __init__(self, slots: list[Slot], on_close: Callable[[], Any] | None = None):
        self.slots, self._on_close = slots, on_close
        self._queues: OrderedDict[str, deque[Ticket]] = OrderedDict()
        self._changed = threading.Condition()
        self._running: set[Ticket] = set()
        self._idle: set[Slot] = set()
        self._warm_ups: dict[Callable[..., Any], list[Slot]] = {}
        self._warming: set[Slot] = set()
        self._closed = self._closes_at_exit = False
        for slot in slots:
            threading.Thread(target=self._serve, args=(slot,), daemon=True).start()

    @classmethod
    def start(cls, count: int | None = None, cluster: str | None = None) -> Self:
        """One process per core by default; a count of 0 works inside this process."""
        if cluster:
            return cls(*cluster_slots(cluster))
        if count is None:
            count = _core_count()
        if count < 0:
            raise ForecastLabError("The number of workers cannot be negative.", "workers")
        if count > _MOST_WORKERS and count > (cores := _core_count()):
            raise ForecastLabError(
                f"{count:,} workers are too many: this machine takes at most "
                f"{max(cores, _MOST_WORKERS):,}, and is quickest with {cores:,}.",
                "workers",
            )
        return cls([ProcessSlot() for _ in range(count)] or [Slot()])

    def submit(self, function: Callable[..., Any], *arguments: Any, owner: str = "") -> Ticket:
        """Queue `function(*arguments)`; it must accept a `report` callback by keyword."""
        ticket = Ticket(function, arguments)
        with self._changed:
            if self._closed:
                ticket.cancel()
                return ticket
            if owner not in self._queues:
                self._queues[owner] = deque()
                self._queues.move_to_end(owner, last=False)
            self._queues[owner].append(ticket)
            self._changed.notify_all()
        return ticket

    def keep_warm(self, warm_up: Callable[..., Any], most: int | None = None) -> None:
        """Have local processes, or the first `most`, run `warm_up` when idle, and if restarted."""
        with self._changed:
            if warm_up not in self._warm_ups:
                local: list[Slot] = [s for s in self.slots if isinstance(s, ProcessSlot)]
                self._warm_ups[warm_up] = local[:most]
                self._changed.notify_all()

    @property
    def usable(self) -> bool:
        return not any(slot.lost() for slot in self.slots)

    def waiting(self, owner: str) -> int:
        with self._changed:
            return sum(not ticket.done() for ticket in self._queues.get(owner, ()))

    def close(self) -> None:
        """Cancel every task and end the workers, without waiting for a running task."""
        with self._changed:
            if self._closed:
                return
            self._closed = True
            tickets = [*self._running, *(t for queue in self._queues.values() for t in queue)]
            self._changed.notify_all()
        try:
            for ticket in tickets:
                ticket.cancel()
        finally:  # Cancelling saves the runs, which a second Ctrl-C may cut short.
            for slot in self.slots:
                slot.close()
            if self._on_close:
                self._on_close()

    def _close_at_exit(self) -> None:
        """Keep Python's exit from waiting for the running tasks.

        Loky waits for them in a hook that it registers at its first task, and that runs before
        any of `atexit`'s. Only a hook of the same kind, registered later, runs sooner.
        """
        if not self._closes_at_exit:
            self._closes_at_exit = True
            with contextlib.suppress(RuntimeError):  # Python is already exiting.
                threading._register_atexit(self.close)  # type: ignore[attr-defined]  # noqa: SLF001

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _next(self, slot: Slot) -> Ticket | None:
        with self._changed:
            self._idle.add(slot)
            self._changed.notify_all()  # Its warm-up may have held another back.
            while not self._closed:
                if ticket := self._queued_for(slot) if self._queues else self._warm_up_for(slot):
                    self._idle.remove(slot)
                    self._running.add(ticket)
                    self._changed.notify_all()
                    return ticket
                self._changed.wait()
            return None

    def _queued_for(self, slot: Slot) -> Ticket | None:
        """Work goes to the warmest idle slot."""
        idle = (each for each in self.slots if each in self._idle)
        if slot is not max(idle, key=lambda each: len(each.warmed)):
            return None
        owner, queue = self._queues.popitem(last=False)
        ticket = queue.popleft()
        if queue:
            self._queues[owner] = queue
        return ticket

    def _warm_up_for(self, slot: Slot) -> Ticket | None:
        """Slots that can already work take turns, so that one of them stays free."""
        due = [w for w, slots in self._warm_ups.items() if slot in slots and w not in slot.warmed]
        if not due or (slot.warmed and self._warming):
            return None
        slot.warmed.add(due[0])
        self._warming.add(slot)
        return Ticket(due[0], ())

    def _serve(self, slot: Slot) -> None:
        while ticket := self._next(slot):
            if not ticket.done():
                ticket.slot = slot
                with contextlib.suppress(InvalidStateError):  # Cancelled as it finished.
                    self._run(slot, ticket)
            ticket.slot = ticket.call = None
            with self._changed:
                self._running.discard(ticket)
                self._warming.discard(slot)

    def _run(self, slot: Slot, ticket: Ticket) -> None:
        over = threading.Event()
        ticket.add_done_callback(lambda _: over.set())
        try:
            if lost := slot.lost():
                raise lost
            future = slot.run(*ticket.call)
            self._close_at_exit()
            future.add_done_callback(lambda _: over.set())
            while not over.wait(_CHECK_EVERY):
                if lost := slot.lost():
                    raise lost
            if not future.done():
                slot.interrupt()
                return
            result = future.result()
        except (Exception, CancelledError) as error:
            ticket.set_exception(slot.lost() or error)
        else:
            ticket.set_result(result)
