"""Any exception as a plain message. One that nobody expected keeps its traceback in a log."""

import traceback
from datetime import UTC, datetime
from pathlib import Path

from forecastlab._version import __version__
from forecastlab.errors import ForecastLabError
from forecastlab.home import home

_OUT_OF_MEMORY = "It ran out of memory. Use less data, a shorter horizon, or a smaller model."
_MOST_LOG_BYTES = 2_000_000
_LONGEST_CAUSE = 300


class OutOfMemory(ForecastLabError):
    """A lack of memory that has been put in words already."""


def is_out_of_memory(error: BaseException) -> bool:
    # TensorFlow's own kind is known by name, since importing it takes seconds.
    exhausted = type(error).__name__ == "ResourceExhaustedError"
    return exhausted or isinstance(error, MemoryError | OutOfMemory)


def explain(error: BaseException, remedy: str = "") -> str:
    """`remedy` is what to try after an unexpected error."""
    if isinstance(error, ForecastLabError):
        return str(error)
    if is_out_of_memory(error):
        return _OUT_OF_MEMORY
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE]
    return " ".join(filter(None, [f"An unexpected error arose ({cause}).", remedy, _log(error)]))


def _log(error: BaseException) -> str:
    """Returns the sentence that says where the traceback went."""
    log = home() / "errors.log"
    heading = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, ForecastLab {__version__}\n"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        if log.exists() and log.stat().st_size > _MOST_LOG_BYTES:
            log.replace(log.with_name("errors.old.log"))
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write("".join([heading, *_without_messages(error), "\n"]))
    except OSError as problem:
        return f"Its details could not be written to {_shown(log)}: {problem.strerror}."
    return f"Its details are in {_shown(log)}."


def _without_messages(error: BaseException) -> list[str]:
    """Return the lines of a traceback with its causes, naming only the kind of each error.

    A message can quote the user's data, which must not outlive its run in a log.
    """
    chain: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in chain:
        chain.append(cause)
        cause = cause.__cause__ or cause.__context__
    lines = []
    for each in reversed(chain):
        frames = traceback.format_tb(each.__traceback__)
        lines += ["Traceback (most recent call last):\n", *frames, f"{type(each).__name__}\n"]
    return lines


def _shown(path: Path) -> str:
    """Messages travel in reports, which need not carry the user's account name."""
    own = Path.home()
    return str("~" / path.relative_to(own) if path.is_relative_to(own) else path)
