"""Writing a user's output files: each one whole or not at all, and never over an input."""

import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from forecastlab.errors import ForecastLabError
from forecastlab.reading import Source

Input: TypeAlias = Source | Path | str | None
"""A file that was read, or a folder of such files."""
_LONGEST_WRITE = 24 * 3600
"""In seconds."""


def protect_inputs(targets: Iterable[Path], inputs: Iterable[Input]) -> None:
    """Refuse if any target is one of the inputs, however its path is spelt or linked."""
    given = [each for each in inputs if each]
    for target in targets:
        with _writing(target):
            clash = any(_is_input(Path(os.path.realpath(target)), each) for each in given)
        if clash:
            raise ForecastLabError(
                f"'{target}' is one of the inputs, and writing there would overwrite it. Nothing "
                "was written. Choose another name or folder.",
                "out",
            )


def write_files(files: Mapping[Path, bytes], inputs: Iterable[Input]) -> None:
    protect_inputs(files, inputs)
    for path, content in files.items():
        with _writing(path):
            _write_whole(path, content)


def make_folder(path: Path) -> None:
    with _writing(path):
        path.mkdir(parents=True, exist_ok=True)


def _is_input(target: Path, given: Source | Path | str) -> bool:
    if not target.is_file():
        return False
    if not isinstance(given, Source):
        return os.path.exists(given) and any(  # noqa: PTH110 (it never raises)
            place.samefile(given) for place in (target, *target.parents)
        )
    if given.path:
        return _is_input(target, given.path)
    # The history keeps no paths, so there a file is known by its name and its bytes.
    alike = target.name == given.name and target.stat().st_size == len(given.content)
    return alike and target.read_bytes() == given.content


def _write_whole(path: Path, content: bytes) -> None:
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        path.write_bytes(content)
        return
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(path.parent)
    partial = path.with_name(f"{_partial_prefix()}{os.getpid()}-{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as file:
            if path.exists():
                path.open("ab").close()  # A read-only file stays as it is.
                shutil.copymode(path, partial)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _partial_prefix() -> str:
    """A folder can be shared with machines whose processes cannot be seen from here."""
    return f".forecastlab-{zlib.crc32(platform.node().encode(errors='replace')):08x}-"


def _remove_abandoned(folder: Path) -> None:
    """A process that was killed could not remove its partial file."""
    import psutil

    own = re.compile(rf"{re.escape(_partial_prefix())}(\d{{1,9}})-\w+\.partial")
    for path in folder.glob(".forecastlab-*.partial"):
        with suppress(OSError):
            writer = own.fullmatch(path.name)
            ended = writer and not psutil.pid_exists(int(writer[1]))
            if ended or time.time() - path.stat().st_mtime > _LONGEST_WRITE:
                path.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ForecastLabError(f"'{path}' cannot be written: {error.strerror}.", "out") from None
