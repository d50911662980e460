"""A fair queue in front of the slots, whose running tasks can be cancelled."""

import contextlib
import threading
from collections import OrderedDict, deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, InvalidStateError
from typing import Any, Self

from forecastlab.errors import ForecastLabError
from forecastlab.runtime.slots import ProcessSlot, Progress, Slot, cluster_slots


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
            if owner not in self._queues:
                self._queues[owner] = deque()
                self._queues.move_to_end(owner, last=False)
            self._queues[owner].append(ticket)
            self._changed.notify()
        return ticket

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

    def _next(self) -> Ticket | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queues or self._closed)
            if self._closed:
                return None
            owner, queue = self._queues.popitem(last=False)
            ticket = queue.popleft()
            if queue:
                self._queues[owner] = queue
            self._running.add(ticket)
            return ticket

    def _serve(self, slot: Slot) -> None:
        while ticket := self._next():
            if not ticket.done():
                ticket.slot = slot
                with contextlib.suppress(InvalidStateError):  # Cancelled as it finished.
                    self._run(slot, ticket)
            ticket.slot = ticket.call = None
            with self._changed:
                self._running.discard(ticket)

    def _run(self, slot: Slot, ticket: Ticket) -> None:
        over = threading.Event()
        ticket.add_done_callback(lambda _: over.set())
        try:
            future = slot.run(*ticket.call)
            future.add_done_callback(lambda _: over.set())
            over.wait()
            if not future.done():
                slot.interrupt()
                return
            result = future.result()
        except (Exception, CancelledError) as error:
            ticket.set_exception(error)
        else:
            ticket.set_result(result)
