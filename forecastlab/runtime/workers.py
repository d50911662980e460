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
        self._closed = False
        for slot in slots:
            threading.Thread(target=self._serve, args=(slot,), daemon=True).start()

    @classmethod
    def start(cls, count: int | None = None, cluster: str | None = None) -> Self:
        """One process per core by default; a count of 0 works inside this process."""
        if cluster:
            return cls(*cluster_slots(cluster))
        if count is None:
            import loky

            count = int(loky.cpu_count())
        if count < 0:
            raise ForecastLabError("The number of workers cannot be negative.", "workers")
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
        with self._changed:
            self._closed = True
            tickets = [*self._running, *(t for queue in self._queues.values() for t in queue)]
            self._changed.notify_all()
        for ticket in tickets:
            ticket.cancel()
        for slot in self.slots:
            slot.close()
        if self._on_close:
            self._on_close()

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
