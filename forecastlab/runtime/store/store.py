"""One person's history. A run is saved whole or not at all, whenever the process is killed."""

import contextlib
import secrets
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.reading import DataOptions
from forecastlab.runtime.store import catalogue, parts, runfile
from forecastlab.runtime.store.checkpoints import CheckpointFolders, RunCheckpoints
from forecastlab.runtime.store.entries import Entries
from forecastlab.runtime.store.folder import Folder, file_name
from forecastlab.runtime.store.record import Record, Status
from forecastlab.runtime.store.salvage import salvaged

COLUMNS = ["id", "created", "name", "kind", "status", "data", "models", "finding", "note"]
_LONGEST = {"name": 200, "note": 10_000}
_OPENED_PER_STORED = 5


class DamagedCatalogue(ForecastLabError):
    """`Store.rebuild` mends it."""


class MissingRun(ForecastLabError):
    """The history has no run with this id: it was deleted, or the id is mistyped."""


class RunInUse(ForecastLabError):
    """Another window or command is working on the run."""


class Store:
    def __init__(self, folder: Path, quota: int | None = None):
        """`quota` bounds the bytes that the runs may take."""
        self.folder, self.quota = folder, quota
        self._catalogue = folder / "history.sqlite"
        self._files, self._entries = Folder(folder / "files"), Entries(folder / "runs")
        self._checkpoints = CheckpointFolders(folder / "checkpoints")

    def runs(self, containing: str = "") -> pd.DataFrame:
        """Newest first. Each word of `containing` must appear somewhere in a run's row."""
        with self._transaction() as database:
            rows = database.execute("SELECT * FROM runs ORDER BY created DESC").fetchall()
        words = containing.casefold().split()
        listed = [
            [_status(row) if key == "status" else row[key] for key in COLUMNS] for row in rows
        ]
        kept = [row for row in listed if all(word in " ".join(row).casefold() for word in words)]
        table = pd.DataFrame(kept, columns=COLUMNS)
        return table.assign(created=pd.to_datetime(table["created"], format="ISO8601", utc=True))

    def open(self, run: str) -> Record:
        with self._transaction() as database:
            return self._open(database, run)

    def series_ends(self, run: str) -> tuple[DataOptions, dict[tuple[str, int], int]]:
        """Enough to tell whether a file may continue the run, without reading its results."""
        with self._transaction() as database:
            listed = database.execute("SELECT part, file FROM parts WHERE run = ?", (run,))
            own = {p: self._files.read(p, file) for p, file in listed if parts.about_series(p)}
        return parts.series_ends(own)

    def data_of(self, run: str) -> str | None:
        """The SHA-256 of the run's data file."""
        with self._transaction() as database:
            return _file_of(database, run, "source")

    def revision(self, run: str) -> str:
        """Return a text that changes whenever the run's status or contents change."""
        with self._transaction() as database:
            return " ".join([_status(self._row(database, run)), *_files_of(database, run)])

    def claim(self, run: str) -> None:
        """Mark a saved run as running in this process, unless someone is working on it."""
        with self._transaction(write=True) as database:
            if _status(self._row(database, run)) == "running":
                raise RunInUse("This run is still going. Wait for it, or cancel it first.")
            database.execute(
                "UPDATE runs SET status = 'running', process = ? WHERE id = ?",
                (catalogue.this_process(), run),
            )
            self._entries.write(database, run)

    def checkpoints(self, run: str) -> RunCheckpoints:
        """Make a place for a run's finished fits, which counts towards the quota."""
        with self._transaction(write=True) as database:
            self._row(database, run)
            return RunCheckpoints(self._checkpoints.create(run), self._has_room_for)

    def save(self, record: Record, run: str | None = None, join: bool = False) -> str:
        """Add a run, or bring one up to date, and give its id. A deleted run stays deleted.

        With `join`, a finished run becomes part of an earlier finished one with the same digest.
        """
        with self._changing() as database:
            current = self._row(database, run) if run else None
            if current:
                record = replace(record, created=datetime.fromisoformat(current["created"]))
            labels = {key: current[key] if current else getattr(record, key) for key in _LONGEST}
            run = run or secrets.token_hex(4)
            self._remove(database, run)
            if join and record.status == "finished" and not any(labels.values()):
                run, record = self._joined(database, record) or (run, record)
                labels = {key: getattr(record, key) for key in _LONGEST}
            self._insert(database, run, record, labels)
        return run

    def amend(self, run: str, planning: Planning, handed_over: str | None = None) -> None:
        """Save a planner's choices in a run, unless it has been deleted.

        This is quick for a run of any size, since its tables stay as they are.
        """
        with self._changing() as database:
            if self._find(database, run) is None:
                return
            replaced = _file_of(database, run, parts.CONTENTS) or ""
            stored = self._files.read(parts.CONTENTS, replaced)
            content = parts.amended(stored, planning, handed_over)
            name = file_name(parts.CONTENTS, content)
            self._require_room(_sizes(database) | {"growth": len(content) - len(stored)})
            self._files.mark_for_review([replaced])
            self._files.write(name, content)
            self._files.sync()
            database.execute(
                "UPDATE parts SET file = ?, size = ? WHERE run = ? AND part = ?",
                (name, len(content), run, parts.CONTENTS),
            )
            self._entries.write(database, run)

    def delete_unlabelled(self, *runs: str) -> None:
        """Those of them that are still there, and that nobody has named or annotated."""
        with self._changing() as database:
            for row in filter(None, [self._find(database, run) for run in runs]):
                if not (row["name"] or row["note"]):
                    self._remove(database, row["id"])

    def mark(self, run: str, status: Status) -> None:
        with self._transaction(write=True) as database:
            database.execute("UPDATE runs SET status = ? WHERE id = ?", (status, run))
            self._entries.write(database, run)

    def label(self, run: str, name: str | None = None, note: str | None = None) -> None:
        for key, text in (("name", name), ("note", note)):
            if text and len(text) > _LONGEST[key]:
                raise ForecastLabError(
                    f"A {key} holds at most {_LONGEST[key]:,} characters. Shorten it."
                )
        with self._transaction(write=True) as database:
            self._row(database, run)
            database.execute(
                "UPDATE runs SET name = COALESCE(?, name), note = COALESCE(?, note) WHERE id = ?",
                (name, note, run),
            )
            self._entries.write(database, run)

    def delete(self, *runs: str) -> None:
        """Delete runs, and every trace of the data that no other run uses."""
        with self._changing() as database:
            for run in runs:
                self._row(database, run)
            for run in runs:
                self._remove(database, run)
            if not catalogue.run_ids(database) and self._entries.match(database):
                self._files.mark_for_review(self._files.names())  # No run is left to own any.
        with contextlib.suppress(OSError, sqlite3.Error):
            catalogue.erase_deleted_rows(self._catalogue)

    def rebuild(self) -> int:
        """List every run that is on the disk, and give their count. A damaged list is set aside."""
        try:
            with self._transaction(write=True) as database:
                if database.execute("PRAGMA integrity_check").fetchone()[0] != "ok":
                    raise DamagedCatalogue("It fails SQLite's own check.")
                self._salvage(database)
        except DamagedCatalogue:
            with self._explaining(write=True):
                catalogue.set_aside(self._catalogue)
        return len(self.runs())

    def export(self, run: str) -> bytes:
        return runfile.to_file(self.open(run))

    def read_file(self, content: bytes) -> Record:
        """A run file's record, if it is of a size that this history would take."""
        most = self.quota * _OPENED_PER_STORED if self.quota else parts.MOST_BYTES
        return runfile.from_file(content, most)

    def size(self) -> int:
        with self._transaction() as database:
            return sum(_sizes(database).values()) + self._checkpoints.size()

    def _has_room_for(self, size: int) -> bool:
        try:
            return not self.quota or self.size() + size <= self.quota
        except ForecastLabError:
            return False

    @contextlib.contextmanager
    def _transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        """The catalogue is first made to list whatever else is on the disk."""
        with self._explaining(write):
            lost = not catalogue.exists(self._catalogue) and bool(self._files.names())
            if lost or not (write or self._lists_everything()):
                # A history that cannot be written can still be read as it is.
                with (
                    contextlib.suppress(OSError, sqlite3.OperationalError),
                    catalogue.transaction(self._catalogue, write=True) as database,
                ):
                    self._entries.reconcile(database)
                    if lost:
                        self._salvage(database)
            with catalogue.transaction(self._catalogue, write) as database:
                if write:
                    self._entries.reconcile(database)
                yield database

    def _lists_everything(self) -> bool:
        with catalogue.transaction(self._catalogue, write=False) as database:
            return self._entries.match(database)

    def _salvage(self, database: sqlite3.Connection) -> None:
        known = {datetime.fromisoformat(t) for (t,) in database.execute("SELECT created FROM runs")}
        for record in salvaged(self._files, _sizes(database)):
            if record.created not in known:
                known.add(record.created)
                labels = {key: getattr(record, key) for key in _LONGEST}
                with contextlib.suppress(ForecastLabError):  # The history is full.
                    self._insert(database, secrets.token_hex(4), record, labels)

    @contextlib.contextmanager
    def _explaining(self, write: bool) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            reason = str(getattr(error, "strerror", None) or error).lower()
            if self.quota:  # A visitor has no use for the server's paths.
                where, remedy = "", "Tell whoever runs this server"
            else:
                where = f" in '{self.folder}'"
                remedy = "Make room or mend that folder, or set FORECASTLAB_HOME to another"
            cause = f"The history{where} cannot be {'written' if write else 'read'}: {reason}."
            if catalogue.means_damage(error):
                command = "" if self.quota else ", or run: forecastlab history rebuild"
                raise DamagedCatalogue(
                    f"{cause} Its list of runs is damaged, and the runs are still on the disk. "
                    f"Rebuild the list on the History page{command or '.'}"
                ) from None
            raise ForecastLabError(f"{cause} {remedy}.") from None

    @contextlib.contextmanager
    def _changing(self) -> Iterator[sqlite3.Connection]:
        """Open a write transaction, and afterwards delete whatever it has left unused.

        Only files that were marked for review are ever deleted, and only after the commit: any
        other file that the catalogue does not list may belong to a run that it has lost.
        """
        try:
            with self._transaction(write=True) as database:
                yield database
        finally:
            with contextlib.suppress(ForecastLabError), self._transaction(write=True) as database:
                self._files.remove_unused(_sizes(database))
                self._checkpoints.keep_only(catalogue.run_ids(database))

    def _find(self, database: sqlite3.Connection, run: str) -> sqlite3.Row | None:
        return database.execute("SELECT * FROM runs WHERE id = ?", (run,)).fetchone()

    def _row(self, database: sqlite3.Connection, run: str) -> sqlite3.Row:
        row = self._find(database, run)
        if row is None:
            raise MissingRun(
                f"There is no run '{run}' in the history. Take an id from the list of runs."
            )
        return row

    def _open(self, database: sqlite3.Connection, run: str) -> Record:
        row = self._row(database, run)
        listed = database.execute("SELECT part, file FROM parts WHERE run = ?", (run,)).fetchall()
        own = {part: self._files.read(part, file) for part, file in listed}
        return parts.from_parts(own, name=row["name"], note=row["note"], status=_status(row))

    def _joined(self, database: sqlite3.Connection, record: Record) -> tuple[str, Record] | None:
        query = "SELECT id FROM runs WHERE digest = ? AND status = 'finished' ORDER BY created DESC"
        for (run,) in database.execute(query, (record.digest(),)).fetchall():
            with contextlib.suppress(ForecastLabError):  # A damaged one is left alone.
                if joined := self._open(database, run).followed_by(record):
                    self._remove(database, run)
                    return run, joined
        return None

    def _remove(self, database: sqlite3.Connection, run: str) -> None:
        self._files.mark_for_review(_files_of(database, run))
        database.execute("DELETE FROM runs WHERE id = ?", (run,))
        database.execute("DELETE FROM parts WHERE run = ?", (run,))
        self._entries.remove(run)

    def _require_room(self, sizes: dict[str, int]) -> None:
        if self.quota and sum(sizes.values()) + self._checkpoints.size() > self.quota:
            raise ForecastLabError(
                f"Your history is full: it may take {self.quota / 2**20:,.0f} MB on this server. "
                "Delete some runs."
            )

    def _insert(
        self, database: sqlite3.Connection, run: str, record: Record, labels: dict[str, str]
    ) -> None:
        files = {part: (file_name(part, c), c) for part, c in parts.to_parts(record).items()}
        self._require_room(_sizes(database) | {name: len(c) for name, c in files.values()})
        for part, (name, content) in files.items():
            self._files.write(name, content)
            database.execute("INSERT INTO parts VALUES (?,?,?,?)", (run, part, name, len(content)))
        self._files.sync()
        name, note = (labels[key][:most] for key, most in _LONGEST.items())
        done = dict.fromkeys(outcome.label for outcome in record.outcomes)
        models = ", ".join(done or record.experiment.labels())
        database.execute(
            "INSERT INTO runs VALUES (?,?,?,?,?,?,?,?,?,?,?)",
            (
                *(
                    run,
                    record.created.astimezone(UTC).isoformat(),
                    name,
                    note,
                    record.kind,
                    record.status,
                ),
                *(record.subject, models, record.finding),
                *(record.digest(), catalogue.this_process()),
            ),
        )
        self._entries.write(database, run)


def _sizes(database: sqlite3.Connection) -> dict[str, int]:
    return dict(map(tuple, database.execute("SELECT DISTINCT file, size FROM parts")))


def _files_of(database: sqlite3.Connection, run: str) -> list[str]:
    query = "SELECT file FROM parts WHERE run = ? ORDER BY part"
    return [file for (file,) in database.execute(query, (run,))]


def _file_of(database: sqlite3.Connection, run: str, part: str) -> str | None:
    query = "SELECT file FROM parts WHERE run = ? AND part = ?"
    return next((file for (file,) in database.execute(query, (run, part))), None)


def _status(row: sqlite3.Row) -> str:
    abandoned = row["status"] == "running" and not catalogue.is_alive(row["process"])
    return "interrupted" if abandoned else row["status"]
