"""Files named by the digest of their content, so that runs share what they have in common."""

import contextlib
import hashlib
import os
import re
from collections.abc import Collection
from pathlib import Path

from forecastlab.runtime.store.parts import damaged

_OWN_NAME = re.compile(r"[0-9a-f]{64}(\.parquet|\.json)?(?P<partial>\.partial)?")


def file_name(part: str, content: bytes) -> str:
    return hashlib.sha256(content).hexdigest() + Path(part).suffix


class Folder:
    """Only the holder of the catalogue's write lock may write or remove."""

    def __init__(self, path: Path):
        self.path = path
        self._review_list = path / "to-review.txt"

    def read(self, part: str, name: str) -> bytes:
        if not (_OWN_NAME.fullmatch(name) and (self.path / name).exists()):
            raise damaged(f"its part '{part}' is missing")
        content = (self.path / name).read_bytes()
        if file_name(name, content) != name:
            raise damaged(f"its part '{part}' has changed since it was saved")
        return content

    def write(self, name: str, content: bytes) -> None:
        """A file appears under its name only once it is whole and on the disk."""
        path = self.path / name
        if path.exists() and path.read_bytes() == content:
            return
        if not path.exists():
            self.mark_for_review([name])
        partial = self.path / f"{name}.partial"
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)

    def sync(self) -> None:
        with contextlib.suppress(OSError):  # Windows cannot open a folder, and has no need to.
            handle = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)

    def names(self) -> list[str]:
        found = (_OWN_NAME.fullmatch(path.name) for path in self.path.glob("*"))
        return sorted(match[0] for match in found if match and not match["partial"])

    def mark_for_review(self, names: Collection[str]) -> None:
        """Note on disk the files that a change may leave unused, before the change is made.

        If the process is killed meanwhile, the next `remove_unused` still finds them.
        """
        self.path.mkdir(exist_ok=True)
        with self._review_list.open("a", encoding="ascii", errors="replace") as file:
            file.writelines(f"\n{name}" for name in names)

    def remove_unused(self, used: Collection[str]) -> None:
        """Delete the marked files that are not in use, and any that was only half written."""
        names = [path.name for path in self.path.glob("*.partial")]
        if self._review_list.exists():
            names += self._review_list.read_text(encoding="ascii", errors="replace").split()
        for name in names:
            if name not in used and _OWN_NAME.fullmatch(name):
                (self.path / name).unlink(missing_ok=True)
        self._review_list.unlink(missing_ok=True)
