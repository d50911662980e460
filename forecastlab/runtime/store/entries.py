"""A copy of each run's rows of the catalogue, from which a lost catalogue is listed again."""

import contextlib
import sqlite3
from pathlib import Path

from pydantic import AwareDatetime, BaseModel, TypeAdapter, field_validator

from forecastlab.runtime.store.catalogue import run_ids
from forecastlab.runtime.store.parts import FORMAT


class _Row(BaseModel):
    """In the order of the catalogue's columns."""

    id: str
    created: str
    name: str
    note: str
    kind: str
    status: str
    data: str
    models: str
    finding: str
    digest: str
    process: str

    @field_validator("created")
    @classmethod
    def _a_time(cls, created: str) -> str:
        TypeAdapter(AwareDatetime).validate_python(created)
        return created


class _Entry(BaseModel):
    format: int
    run: _Row
    parts: list[tuple[str, str, int]]
    """Each part's name, its file and its size."""


class Entries:
    """Only the holder of the catalogue's write lock may change them."""

    def __init__(self, folder: Path):
        self._folder = folder
        self._partial = folder / "entry.partial"

    def match(self, database: sqlite3.Connection) -> bool:
        return self._ids() == run_ids(database)

    def reconcile(self, database: sqlite3.Connection) -> None:
        """Each side gains the runs that only the other has."""
        ours, listed = self._ids(), run_ids(database)
        for run in ours - listed:
            with contextlib.suppress(OSError, ValueError):  # An unreadable one is left alone.
                self._list_again(database, run)
        for run in listed - ours:
            self.write(database, run)

    def write(self, database: sqlite3.Connection, run: str) -> None:
        """A copy that cannot be written now is made by a later `reconcile`."""
        self.remove(run)
        row = database.execute("SELECT * FROM runs WHERE id = ?", (run,)).fetchone()
        parts = database.execute("SELECT part, file, size FROM parts WHERE run = ?", (run,))
        if row is None:
            return
        entry = _Entry(format=FORMAT, run=_Row(**row), parts=[*map(tuple, parts)])
        with contextlib.suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            self._partial.write_text(entry.model_dump_json(), encoding="utf-8")
            self._partial.replace(self._path(run))

    def remove(self, run: str) -> None:
        """Delete a run's copy, and any copy that a kill left half written."""
        self._path(run).unlink(missing_ok=True)
        self._partial.unlink(missing_ok=True)

    def _path(self, run: str) -> Path:
        return self._folder / f"{run}.json"

    def _ids(self) -> set[str]:
        return {path.stem for path in self._folder.glob("*.json")}

    def _list_again(self, database: sqlite3.Connection, run: str) -> None:
        entry = _Entry.model_validate_json(self._path(run).read_bytes())
        if entry.format <= FORMAT and entry.run.id == run:
            row = list(entry.run.model_dump().values())
            database.execute("INSERT INTO runs VALUES (?,?,?,?,?,?,?,?,?,?,?)", row)
            parts = [(run, *part) for part in entry.parts]
            database.executemany("INSERT OR REPLACE INTO parts VALUES (?,?,?,?)", parts)
