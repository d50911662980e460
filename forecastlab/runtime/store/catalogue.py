"""The SQLite list of runs, and who is working on each."""

import os
import socket
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import psutil

from forecastlab.runtime.store.parts import FORMAT, require_known_format

_SCHEMA = (
    """CREATE TABLE runs (
        id TEXT PRIMARY KEY, created TEXT NOT NULL, name TEXT NOT NULL, note TEXT NOT NULL,
        kind TEXT NOT NULL, status TEXT NOT NULL, data TEXT NOT NULL, models TEXT NOT NULL,
        finding TEXT NOT NULL, digest TEXT NOT NULL, process TEXT NOT NULL)""",
    """CREATE TABLE parts (
        run TEXT NOT NULL, part TEXT NOT NULL, file TEXT NOT NULL, size INTEGER NOT NULL,
        PRIMARY KEY (run, part))""",
    f"PRAGMA user_version = {FORMAT}",
)
_LOCK_WAIT_SECONDS = 60
_CLOCK_SLACK_SECONDS = 2


def exists(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def means_damage(error: BaseException) -> bool:
    """As against a lock, a full disk or a folder that cannot be written."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    # The statements here are fixed, so a plain error means that a table or a column is gone.
    return code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR)


def set_aside(path: Path) -> None:
    """With any journal, which would otherwise be played into the next catalogue."""
    aside = path.with_stem(f"{path.stem}.damaged-{datetime.now(UTC):%Y%m%d-%H%M%S}")
    for ending in ("-journal", ""):
        if (each := path.with_name(path.name + ending)).exists():
            each.replace(aside.with_name(aside.name + ending))


def erase_deleted_rows(path: Path) -> None:
    """Rewrite the catalogue from its live rows, and delete its damaged copies."""
    for aside in path.parent.glob(f"{path.stem}.damaged-*"):
        aside.unlink(missing_ok=True)
    with closing(sqlite3.connect(path, timeout=_LOCK_WAIT_SECONDS)) as database:
        database.execute("VACUUM")


@contextmanager
def transaction(path: Path, write: bool) -> Iterator[sqlite3.Connection]:
    """All or nothing. Reading a history that does not exist yet creates nothing."""
    if write:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    target = path if write or exists(path) else ":memory:"
    connection = sqlite3.connect(target, timeout=_LOCK_WAIT_SECONDS, isolation_level=None)
    with closing(connection) as database:
        database.row_factory = sqlite3.Row
        database.execute("PRAGMA secure_delete = ON")
        database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        version = database.execute("PRAGMA user_version").fetchone()[0]
        require_known_format(version, "The history")
        for statement in () if version else _SCHEMA:
            database.execute(statement)
        yield database
        database.execute("COMMIT")


def run_ids(database: sqlite3.Connection) -> set[str]:
    return {run for (run,) in database.execute("SELECT id FROM runs")}


def this_process() -> str:
    """The start time tells this process from a later one with the same number."""
    return f"{os.getpid()} {psutil.Process().create_time()} {socket.gethostname()}"


def is_alive(process: str) -> bool:
    """A process on another machine cannot be seen, and counts as gone."""
    try:
        number, started, machine = process.split(" ", 2)
        found = psutil.Process(int(number))
        return (
            machine == socket.gethostname()
            and abs(found.create_time() - float(started)) < _CLOCK_SLACK_SECONDS
            and found.status() != psutil.STATUS_ZOMBIE
        )
    except (psutil.Error, ValueError):
        return False
