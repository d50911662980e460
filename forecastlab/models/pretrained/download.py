"""Fetching weights from the Hugging Face hub: all that ForecastLab ever does online."""

import io
import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from forecastlab.errors import ForecastLabError
from forecastlab.faults import explain
from forecastlab.models.pretrained.weights import (
    CONFIG,
    DEFAULT_SOURCE,
    TENSORS,
    NotDownloaded,
    check_config,
    locate,
)

HUB = "huggingface.co"
KNOWN_SIZES = {DEFAULT_SOURCE: 477_930_472}
"""In bytes, so that a page can give the size without going online."""


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def size_of(source: str) -> int:
    if source in KNOWN_SIZES:
        return KNOWN_SIZES[source]
    with _explained(source):
        return _newest(source).size or 0


def _newest(source: str) -> Any:
    """Asks the hub itself. Offline, `hf_hub_download` would answer from the cache unnoticed."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    found = get_hf_file_metadata(hf_hub_url(source, TENSORS))
    if not found.commit_hash:  # Such as a hotel's login page.
        raise ConnectionError
    return found


def download(source: str, received: Callable[[int], Any]) -> None:
    """`received` is told how many bytes of the weights have come so far."""
    with _explained(source):
        revision = _newest(source).commit_hash
        config = _fetch(source, CONFIG, revision, lambda count: None)
        check_config(config, source)
        _fetch(source, TENSORS, revision, received)
        _make_current(config.parent)


def _fetch(source: str, name: str, revision: str, received: Callable[[int], Any]) -> Path:
    from huggingface_hub import constants, hf_hub_download
    from tqdm import tqdm

    class Counter(tqdm):
        def __init__(self, **options: Any):
            super().__init__(initial=options.get("initial", 0), file=io.StringIO())
            self.most = 0

        def update(self, n: float | None = 1) -> None:
            self.n += n or 0  # Negative when a broken connection starts over.
            self.most = max(self.most, int(self.n))
            received(self.most)

    # Xet, the hub's usual transport, reports from threads of its own, which cannot stop it.
    before, constants.HF_HUB_DISABLE_XET = constants.HF_HUB_DISABLE_XET, True
    try:
        return Path(hf_hub_download(source, name, revision=revision, tqdm_class=Counter))
    finally:
        constants.HF_HUB_DISABLE_XET = before


def _make_current(snapshot: Path) -> None:
    """Only once it is whole. The hub's client would switch to it before the first file came."""
    current = snapshot.parent.parent / "refs" / "main"
    if current.exists() and current.read_text() == snapshot.name:
        return
    current.parent.mkdir(exist_ok=True)
    draft = current.with_name(f"main.{uuid.uuid4().hex}.tmp")
    draft.write_text(snapshot.name)
    draft.replace(current)


@contextmanager
def _explained(source: str) -> Iterator[None]:
    try:
        yield
    except ForecastLabError:
        raise
    except Exception as error:  # Each of the hub's transports has errors of its own.
        answer = getattr(error, "response", None) or getattr(error.__cause__, "response", None)
        if getattr(answer, "status_code", None) in (401, 403, 404):
            raise ForecastLabError(
                f"{HUB} does not offer '{source}' with a {TENSORS}, or not to you. Check the name."
                + _what_remains(source)
            ) from None
        cause = f"{HUB} cannot be reached"
        if isinstance(error, OSError) and error.errno and error.strerror:
            cause = error.strerror[0].lower() + error.strerror[1:]
        if remains := _what_remains(source):
            raise ForecastLabError(
                f"{source} could not be brought up to date: {cause}.{remains}"
            ) from None
        raise ForecastLabError(
            f"{source} could not be downloaded: {cause}. Try again, or save {CONFIG} and "
            f"{TENSORS} from {HUB}/{source} in a folder, and give that folder as the source "
            "(pretrained:source=FOLDER, or for auto too, FORECASTLAB_PRETRAINED=FOLDER)."
        ) from None


def _what_remains(source: str) -> str:
    try:
        return f" The weights on this machine, at revision {locate(source).revision}, still work."
    except ForecastLabError:
        return ""


def fetch_missing(sources: Iterable[str]) -> None:
    """For a command or a script that names the model. Other faults are left to the trials."""
    for source in sources:
        try:
            locate(source)
        except NotDownloaded:
            download_aloud(source)
        except ForecastLabError:
            continue


def download_aloud(source: str) -> None:
    from rich.console import Console
    from rich.progress import Progress

    size = size_of(source)
    print(f"Downloading {source} ({megabytes(size)}) from {HUB}.", file=sys.stderr)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Downloading", total=size)
        download(source, lambda count: bar.update(task, completed=count))


class _Cancelled(BaseException):
    """Not an Exception, which would be taken for a fault of the connection."""


class Download:
    """Starts at once and runs in the background; a page only ever looks at it."""

    def __init__(self, source: str, size: int):
        self.size, self.received, self.problem = size, 0, ""
        self._cancelled = False
        self._thread = threading.Thread(target=self._work, args=(source,), daemon=True)
        self._thread.start()

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        self._cancelled = True

    def _count(self, received: int) -> None:
        self.received = received
        if self._cancelled:
            raise _Cancelled

    def _work(self, source: str) -> None:
        try:
            with suppress(_Cancelled):
                download(source, self._count)
        except Exception as error:
            self.problem = "" if self._cancelled else explain(error)
