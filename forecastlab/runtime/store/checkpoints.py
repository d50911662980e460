"""The finished fits of unfinished runs, kept in the history so that no work is done twice.

Each run has a folder of its own, which is deleted with the run.
"""

import contextlib
import re
import shutil
import zipfile
from collections.abc import Callable, Collection
from pathlib import Path

import pyarrow

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.home import home

_TRIAL_KEY = re.compile(r"[0-9a-f]{64}")
_UNREADABLE = (OSError, ValueError, KeyError, zipfile.BadZipFile, pyarrow.ArrowException)


class RunCheckpoints:
    """The checkpoints of one run. A fault of the disk loses them, and harms nothing else."""

    def __init__(self, folder: Path, has_room_for: Callable[[int], bool]):
        self._folder, self._has_room_for = folder, has_room_for

    def resume(self, keys: Collection[str]) -> dict[str, Outcome]:
        """Take over the checkpoints that other runs hold for these trials, and read them."""
        outcomes = {}
        for path in list(self._folder.parent.glob("*/*")):
            if path.name in keys:
                with contextlib.suppress(*_UNREADABLE):
                    content = path.replace(self._folder / path.name).read_bytes()
                    outcomes[path.name] = Outcome.from_bytes(content)
        return outcomes

    def put(self, key: str, outcome: Outcome) -> None:
        """Save one fit. The folder is never made here, so a deleted run gains no new files."""
        content = outcome.to_bytes()
        if self._has_room_for(len(content)):
            with contextlib.suppress(OSError):
                (self._folder / key).write_bytes(content)

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


class CheckpointFolders:
    """The checkpoints of every run in one history."""

    def __init__(self, folder: Path):
        self._folder = folder

    def create(self, run: str) -> Path:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        (self._folder / run).mkdir(mode=0o700, exist_ok=True)
        return self._folder / run

    def size(self) -> int:
        """Return the number of bytes that they take."""
        total = 0
        for path in self._folder.glob("*/*"):
            with contextlib.suppress(OSError):  # Its run has just finished.
                total += path.stat().st_size
        return total

    def keep_only(self, runs: Collection[str]) -> None:
        """Delete the checkpoints of every run but these."""
        for folder in self._folder.glob("*"):
            if folder.name not in runs:
                shutil.rmtree(folder, ignore_errors=True)


def remove_ownerless_checkpoints() -> None:
    """Delete the checkpoints that earlier releases kept beside each history, outside any run."""
    with contextlib.suppress(OSError):
        for folder in [home() / "checkpoints", *home().glob("visitors/*/checkpoints")]:
            with contextlib.suppress(OSError):
                for path in folder.iterdir():
                    if _TRIAL_KEY.fullmatch(path.name):  # The folder may hold other people's files.
                        path.unlink(missing_ok=True)
                folder.rmdir()
