"""A run's entry in the history, from its start to its end."""

import contextlib
import logging
import os
from collections.abc import Callable
from dataclasses import replace

from forecastlab.errors import ForecastLabError
from forecastlab.faults import explain
from forecastlab.home import history_folder
from forecastlab.runtime.job import Job
from forecastlab.runtime.results import Results
from forecastlab.runtime.store.checkpoints import RunCheckpoints, remove_ownerless_checkpoints
from forecastlab.runtime.store.record import Record, Status
from forecastlab.runtime.store.store import MissingRun, RunInUse, Store


def local_store() -> Store:
    remove_ownerless_checkpoints()
    return Store(history_folder())


def _warn(message: str, record: Record) -> None:
    logging.getLogger("forecastlab").warning(message)


class Recording:
    """Saves a run as it goes. A history that cannot be written never costs anyone their result."""

    def __init__(
        self,
        store: Store | None,
        record: Record,
        on_failure: Callable[[str, Record], None] = _warn,
        tidy: bool = False,
        run: str | None = None,
    ):
        """With no store, nothing is saved. `run` is the saved run that this work carries on.

        That run is refused if it has been deleted, or if someone else is working on it.

        `tidy` suits the pages, where work starts at a click: it joins the runs that belong
        together, and forgets one that was cancelled with nothing done.
        """
        switched_off = os.environ.get("FORECASTLAB_HISTORY", "").lower() == "off"
        self._store = None if switched_off else store
        self._record, self._on_failure, self._tidy = record, on_failure, tidy
        self.run = run if self._store else None
        self.failed = False
        if self._store and run:
            try:
                self._store.claim(run)
            except (MissingRun, RunInUse):
                raise
            except ForecastLabError:
                pass  # The history cannot be written. The end tries again, and tells.
        self.keep(record)

    def checkpoints(self) -> RunCheckpoints | None:
        """Return the place for the run's finished fits, if it is saved and has several series."""
        if self._store and self.run and len(self._record.series) > 1:
            with contextlib.suppress(ForecastLabError):
                return self._store.checkpoints(self.run)
        return None

    def revision(self) -> str | None:
        """Return the saved run's present revision, or None if there is none to read."""
        if self._store and self.run:
            with contextlib.suppress(ForecastLabError):
                return self._store.revision(self.run)
        return None

    def keep(self, so_far: Record) -> None:
        """Save what has finished, so that a kill cannot lose it."""
        if self._store:
            with contextlib.suppress(ForecastLabError):  # The end tries again, and tells.
                self.run = self._store.save(replace(so_far, status="running"), self.run)

    def job_ended(self, results: Results, job: Job) -> None:
        """Fits `Run`'s `on_finish`."""
        record = self._record.with_outcomes(results.outcomes)
        status: Status = "failed" if record.forecast_failed else "finished"
        if any(outcome.status == "cancelled" for outcome in results.outcomes):
            status = "cancelled" if job.cancelled else "interrupted"
        self.end(record, status)

    def end(self, record: Record, status: Status) -> None:
        if self._store is None:
            return
        record = replace(record, status=status, created=self._record.created)
        if self._tidy and status == "cancelled" and record.empty:
            with contextlib.suppress(ForecastLabError):
                self._store.delete_unlabelled(*filter(None, [self.run]))
            if self.revision() is None:  # It stays if someone has named it.
                self.run = None
                return
        try:
            self.run = self._store.save(record, self.run, join=self._tidy)
        except MissingRun:
            self.run, self.failed = None, True
            self._on_failure("The run was not saved, since it was deleted while it ran.", record)
        except Exception as error:
            self.failed = True
            if self.run:
                with contextlib.suppress(ForecastLabError):
                    self._store.mark(self.run, "unsaved")
            self._on_failure(f"The run was not saved. {explain(error)}", record)
