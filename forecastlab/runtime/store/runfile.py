"""One run as one file: a ZIP of its parts, which is read in memory and never unpacked."""

import hashlib
import io
import json
import zipfile
import zlib
from typing import Any

from pydantic import BaseModel

from forecastlab.errors import ForecastLabError
from forecastlab.runtime.store import parts
from forecastlab.runtime.store.record import Record, Status

EXTENSION = "flrun"
_MANIFEST = "manifest.json"
_ZIP_FAULTS = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError,
)  # fmt: skip


class _Manifest(BaseModel):
    format: int
    name: str
    note: str
    status: Status
    sha256: dict[str, str]


def to_file(record: Record) -> bytes:
    own = parts.to_parts(record)
    manifest = _Manifest(
        format=parts.FORMAT,
        name=record.name,
        note=record.note,
        status="interrupted" if record.status == "running" else record.status,
        sha256={name: hashlib.sha256(content).hexdigest() for name, content in own.items()},
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {_MANIFEST: manifest.model_dump_json().encode(), **own}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def from_file(content: bytes, most_bytes: int = parts.MOST_BYTES) -> Record:
    if not content.startswith(b"PK"):
        raise _not_a_run()
    members = _members(content, most_bytes)
    if _MANIFEST not in members:
        raise _not_a_run()
    manifest = _manifest(members[_MANIFEST])
    for name, expected in manifest.sha256.items():
        if name not in members:
            raise parts.damaged(f"its part '{name}' is missing")
        if hashlib.sha256(members[name]).hexdigest() != expected:
            raise parts.damaged(f"its part '{name}' has changed since it was saved")
    own = {name: members[name] for name in manifest.sha256}
    status = "interrupted" if manifest.status == "running" else manifest.status
    return parts.from_parts(own, most_bytes, name=manifest.name, note=manifest.note, status=status)


def _not_a_run() -> ForecastLabError:
    return ForecastLabError(
        f"This is not a ForecastLab run. Choose a .{EXTENSION} file that came from a history."
    )


def _members(content: bytes, most_bytes: int) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            listed = archive.infolist()
            if sum(member.file_size for member in listed) <= most_bytes:
                return {member.filename: _read(archive, member) for member in listed}
    except (*_ZIP_FAULTS, ValueError):
        raise parts.damaged("the file is cut short or its bytes have changed") from None
    raise ForecastLabError(
        f"The run unpacks to more than {most_bytes / 2**20:,.0f} MB, too much to open here."
    )


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the declared size is unpacked, whatever the member really holds."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _manifest(content: bytes) -> _Manifest:
    try:
        values: Any = json.loads(content)
        # The version comes first: a newer format may have changed everything else.
        parts.require_known_format(values["format"], "The run")
        return _Manifest.model_validate(values)
    except ForecastLabError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise parts.damaged("its list of contents cannot be read") from None
