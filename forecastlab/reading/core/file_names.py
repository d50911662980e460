"""Names of files that are not UTF-8, as older systems and archives leave them.

Python keeps each stray byte of such a name as a lone surrogate, which no UTF-8 text can hold.
"""

import os
from contextlib import suppress
from pathlib import Path

_LETTERS = dict.fromkeys(range(0xD800, 0xE000), "\N{REPLACEMENT CHARACTER}") | {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)
}


def as_unicode(name: str) -> str:
    """Return a name that can be stored and shown, with its stray bytes read as Western letters."""
    return name.translate(_LETTERS)


def on_disk(path: Path) -> Path:
    """Return the path itself, or that of the file whose name `as_unicode` turned into it.

    An experiment file or a script can hold only that form of the name.
    """
    if str(path).isascii() or os.path.lexists(path):
        return path
    folder = on_disk(path.parent) if path.parent != path else path
    with suppress(OSError):
        for entry in folder.iterdir():
            if as_unicode(entry.name) == path.name:
                return entry
    return folder / path.name
