"""Writing a user's output files: all of them whole or none at all, and never over an input."""

import codecs
import hashlib
import json
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from pydantic import TypeAdapter

from forecastlab.errors import ForecastLabError
from forecastlab.reading import Source
from forecastlab.reading.core.file_names import on_disk

Input: TypeAlias = Source | Path | str | None
"""A file that was read, or a folder of such files."""
_SET_LIST = ".forecastlab-outputs.json"
_OPENING_BYTES = 200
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
    """Write all of the files, or leave every one as it was."""
    protect_inputs(files, inputs)
    _change_together(files)


def write_folder(folder: Path, files: Mapping[str, bytes], inputs: Sequence[Input]) -> None:
    """Write a set of files, in place of each earlier set that shares a name with it.

    A hidden list in the folder holds each set's names and digests. A file of an earlier set is
    removed only while it is as it was written, so one that the user has edited or added stays.
    """
    protect_inputs([folder / name for name in files], inputs)
    sets = _listed_sets(folder)
    for name in files.keys() - {name for earlier in sets for name in earlier}:
        _protect_other_table(folder / name, files[name])
    outdated = [
        name
        for earlier in sets
        if earlier.keys() & files.keys()
        for name, digest in earlier.items()
        if name not in files and _is_removable(folder, name, digest, inputs)
    ]
    sets = [earlier for earlier in sets if not earlier.keys() & files.keys()]
    sets.append({name: hashlib.sha256(content).hexdigest() for name, content in files.items()})
    changes = {_SET_LIST: json.dumps(sets, indent=1).encode(), **files, **dict.fromkeys(outdated)}
    _change_together({folder / name: content for name, content in changes.items()})


def _listed_sets(folder: Path) -> list[dict[str, str]]:
    """Return the sets of files that were written here; none if their list is lost or damaged."""
    with suppress(OSError, ValueError):
        return TypeAdapter(list[dict[str, str]]).validate_json((folder / _SET_LIST).read_bytes())
    return []


def _protect_other_table(path: Path, content: bytes) -> None:
    """Refuse to write over a CSV file whose first heading shows that it is no earlier output."""
    with _writing(path):
        if path.suffix != ".csv" or not path.is_file():
            return
        with path.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
    if opening and _first_heading(opening) != _first_heading(content[:_OPENING_BYTES]):
        raise ForecastLabError(
            f"'{path}' holds a table that ForecastLab did not write, and an output of that name "
            "would overwrite it. Nothing was written. Move it, or choose another folder.",
            "out",
        )


def _first_heading(csv: bytes) -> bytes:
    return re.split(rb"[,;\r\n]", csv.removeprefix(codecs.BOM_UTF8))[0]


def _is_removable(folder: Path, name: str, digest: str, inputs: Sequence[Input]) -> bool:
    path = folder / name
    with suppress(OSError):
        if path.name != name or path.is_symlink() or not path.is_file():
            return False
        is_unchanged = hashlib.sha256(path.read_bytes()).hexdigest() == digest
        return is_unchanged and not any(_is_input(path, each) for each in inputs if each)
    return False


def make_folder(path: Path) -> None:
    with _writing(path):
        path.mkdir(parents=True, exist_ok=True)


def _is_input(target: Path, given: Source | Path | str) -> bool:
    if not target.is_file():
        return False
    if not isinstance(given, Source):
        given = on_disk(Path(given))
        return os.path.exists(given) and any(  # noqa: PTH110 (it never raises)
            place.samefile(given) for place in (target, *target.parents)
        )
    if given.path:
        return _is_input(target, given.path)
    # The history keeps no paths, so there a file is known by its name and its bytes.
    alike = target.name == given.name and target.stat().st_size == len(given.content)
    return alike and target.read_bytes() == given.content


def _change_together(changes: Mapping[Path, bytes | None]) -> None:
    """Give each path its content, or remove it for None. A failure undoes every change.

    All is first written under hidden names. Then the earlier files leave before any new one
    arrives, so that not even a killed process leaves old and new side by side.
    """
    for folder in {Path(os.path.realpath(path)).parent for path in changes}:
        with suppress(OSError):
            _remove_abandoned(folder)
    moves: list[tuple[Path, Path, Path]] = []
    with ExitStack() as clean_up, ExitStack() as undo:
        for path, content in changes.items():
            with _writing(path):
                if content is not None and path.exists() and not path.is_file():
                    path.write_bytes(content)  # A pipe or a device cannot be replaced.
                    continue
                target = Path(os.path.realpath(path))
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.exists():
                    target.open("ab").close()  # A read-only file stays as it is.
                    if len(changes) > 1:  # One rename replaces a lone file whole.
                        moves.insert(0, (path, target, _hidden_beside(target, clean_up)))
                if content is not None:
                    partial = _hidden_beside(target, clean_up)
                    _write_new(partial, content, like=target)
                    moves.append((path, partial, target))
        for path, origin, destination in moves:
            undo.callback(_move_back, origin, destination)
            with _writing(path):
                origin.replace(destination)
        undo.pop_all()


def _move_back(origin: Path, destination: Path) -> None:
    with _writing(origin):
        if not origin.exists():
            destination.replace(origin)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _hidden_beside(path: Path, clean_up: ExitStack) -> Path:
    """Return an unused name in the path's folder, and have any file of that name removed later."""
    hidden = path.with_name(f"{_partial_prefix()}{os.getpid()}-{secrets.token_hex(4)}.partial")
    clean_up.callback(_remove, hidden)
    return hidden


def _write_new(path: Path, content: bytes, like: Path) -> None:
    """Write a new file, with the permissions of the file `like` if there is one."""
    with path.open("xb") as file:
        if like.exists():
            shutil.copymode(like, path)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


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
