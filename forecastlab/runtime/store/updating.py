"""A saved plan, rolled forward to a newer file."""

import contextlib
import sqlite3
from collections.abc import Iterator
from dataclasses import replace

from forecastlab.models.parsing import PER_SERIES
from forecastlab.reading import DataOptions, Source
from forecastlab.runtime.last_plan import LAST_PLAN, last_plan_rows
from forecastlab.runtime.store.checking import matched
from forecastlab.runtime.store.continuing import Candidate, last_day
from forecastlab.runtime.store.newer import renewed
from forecastlab.runtime.store.record import Record
from forecastlab.runtime.store.store import Store

_LOCK_WAIT_SECONDS = 0.5


def roll_plan_forward(
    plan: Candidate,
    same_period: Candidate | None,
    drivers: Source | None,
    choices: DataOptions,
) -> Record:
    """Return the plan's choices on the newer file, with the last plan beside them, untrained.

    `same_period` is work that was already done on the newer period, whose choices are kept too.
    `choices` are those that the user has made for the newer file, such as corrections.
    """
    if refusal := plan.refusal():
        raise refusal
    record, notes = plan.record, [f"It continues {plan.describe()}, which is run {plan.run}."]
    latest = _with_latest_choices(record, same_period.record if same_period else None)
    if latest is not record:
        notes.append("The choices and overrides already made for this period are kept too.")
    fresh = renewed(latest, plan.reading.source, drivers, _for_this_file_only(choices, plan))
    if record.narrowed:
        kept = {each.name for each in fresh.series}
        fresh = fresh.only(each.name for each in record.series if each.name in kept)
    newer = matched(record, fresh.series)
    return replace(
        fresh,
        notes=(*fresh.notes, *notes),
        tables={LAST_PLAN: last_plan_rows(record.results, record.plan_label, newer)},
        kinds=("backtest", "future"),
        only_model=_model_to_use(latest, fresh),
    )


def _for_this_file_only(choices: DataOptions, plan: Candidate) -> DataOptions:
    """Tie an unfinished period that is kept to its last day, so that later ones are not kept."""
    if choices.partial == "keep" and not choices.until and (day := last_day(plan.reading)):
        return choices.replace(until=f"{day:%Y-%m-%d}")
    return choices


def _with_latest_choices(record: Record, same_period: Record | None) -> Record:
    if same_period is None or _subject(same_period) != _subject(record):
        return record
    if same_period.is_update:
        return same_period
    if not (overrides := same_period.experiment.planning.override):
        return record
    planning = record.experiment.planning.with_overrides(overrides, anew=True)
    return replace(record, experiment=record.experiment.replace(planning=planning))


def _subject(record: Record) -> tuple[str, int]:
    """Return what is forecast: the column of values, and the length of a period."""
    return record.series[-1].value_name, record.series[-1].calendar.length


def _model_to_use(last: Record, fresh: Record) -> str:
    """The series that had a model of their own may all be gone."""
    if fresh.experiment.planning.model_for:
        return PER_SERIES
    known = list(fresh.experiment.every_model())
    return next(
        (each for each in (last.handed_over, last.plan_label) if each and each in known), known[0]
    )


@contextlib.contextmanager
def one_update_at_a_time(store: Store) -> Iterator[None]:
    """Wait for any other update of this history. The lock ends with its process.

    Where the lock cannot be written no plan can be saved either, and saving says why.
    """
    with contextlib.ExitStack() as held:
        with contextlib.suppress(sqlite3.Error):
            lock = sqlite3.connect(store.folder / "update.lock", timeout=_LOCK_WAIT_SECONDS)
            held.callback(lock.close)
            while not _try_to_lock(lock):  # Short waits leave room for Ctrl-C.
                pass
        yield


def _try_to_lock(lock: sqlite3.Connection) -> bool:
    try:
        lock.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True
