"""Set ForecastLab up in a virtual environment beside this file, and start it.

python run.py            open the dashboard
python run.py test       run the tests; further arguments go to pytest
python run.py COMMAND    any `forecastlab` command, such as `forecast sales.csv`

With --pretrained before any of these, it first adds the pretrained model's packages, for good.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
WINDOWS = os.name == "nt"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if WINDOWS else "bin/python")
LOG = ENVIRONMENT / "setup.log"
OLDEST, NEWEST = (3, 11), (3, 14)
VERSION = ".".join(map(str, sys.version_info[:2]))
PRODUCT, TESTS, PRETRAINED = (
    "requirements.txt",
    "requirements-dev.txt",
    "requirements-pretrained.txt",
)
CONTENTS = {PRODUCT: "the libraries", TESTS: "the test tools", PRETRAINED: "the pretrained extra"}
SECONDS_BETWEEN_DOTS = 5
LINES_OF_REASON = 12


def say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def succeeds(*arguments: str) -> bool:
    """Runs a module of the environment, with its output in the log and a dot now and then."""
    with LOG.open("a") as log:
        process = subprocess.Popen([str(PYTHON), "-m", *arguments], stdout=log, stderr=log)
        while True:
            try:
                return not process.wait(SECONDS_BETWEEN_DOTS)
            except subprocess.TimeoutExpired:
                say(".", end="")


def pinned(name: str, listing: str) -> str:
    lines = (ROOT / listing).read_text().splitlines()
    return next(line for line in lines if line.startswith(f"{name}=="))


def with_pip(*arguments: str) -> None:
    if not succeeds("pip", "install", *arguments):
        reason = LOG.read_text(errors="replace").splitlines()[-LINES_OF_REASON:]
        say("\n".join(["", *reason]))
        sys.exit(
            f"The installation failed; the reason is above, and in full in {LOG}. Check the "
            f"connection, and that TensorFlow supports Python {VERSION} on this system. Then run "
            "this again."
        )


def with_uv(*arguments: str) -> bool:
    """It is several times quicker than pip, but reads none of pip's settings."""
    asked = [str(PYTHON), "-m", "pip", "config", "list"]
    listed = subprocess.run(asked, capture_output=True, text=True).stdout.splitlines()
    settings = {
        key.rpartition(".")[2]: value.strip("'")
        for key, _, value in (line.partition("=") for line in listed)
    }
    if "no-index" in settings or not succeeds("pip", "install", pinned("uv", TESTS)):
        return False
    index = ["--default-index", settings["index-url"]] if "index-url" in settings else []
    # Python compiles a module when it first imports it, unless it is told to keep nothing.
    compiling = ["--compile-bytecode"] if sys.dont_write_bytecode else []
    options = ["--no-config", "--python", str(PYTHON), *index, *compiling]
    return succeeds("uv", "pip", "install", *options, *arguments)


def install(listing: str) -> None:
    if listing == PRETRAINED:  # Only pip finds a CPU build that its settings point to.
        with_pip("-c", str(ROOT / listing), "-c", str(ROOT / PRODUCT), pinned("torch", listing))
    # The lists are complete, so nothing needs resolving.
    wanted = ["--no-deps", "-r", str(ROOT / listing)]
    if listing == PRODUCT:
        wanted += ["--editable", str(ROOT)]
    if not with_uv(*wanted):
        with_pip(*wanted)


def fingerprint(listing: str) -> str:
    files = b"".join((ROOT / name).read_bytes() for name in (listing, PRODUCT, "pyproject.toml"))
    return hashlib.sha256(files + bytes(ROOT)).hexdigest()


def version_inside() -> str:
    """Of the environment's Python, if that runs. Its pyvenv.cfg can name another."""
    asked = [str(PYTHON), "-I", "-S", "-c", "import sys; print(*sys.version_info[:2], sep='.')"]
    try:
        return subprocess.run(asked, capture_output=True, text=True).stdout.strip()
    except OSError:
        return ""


def remove_environment() -> None:
    """Moves it aside first, which Windows refuses while it is in use, before anything is lost."""
    aside = ENVIRONMENT.with_name(".venv-old")
    shutil.rmtree(aside, ignore_errors=True)
    try:
        ENVIRONMENT.rename(aside)
    except OSError as error:
        sys.exit(
            f"{ENVIRONMENT} cannot be replaced: {error.strerror}. Close ForecastLab and whatever "
            "else uses that folder, and run this again."
        )
    shutil.rmtree(aside, ignore_errors=True)


def stamp(listing: str) -> Path:
    return ENVIRONMENT / f"{listing}.installed"


def make_environment(found: str) -> None:
    pretrained = stamp(PRETRAINED).exists()
    if (ENVIRONMENT / "pyvenv.cfg").exists():
        fault = f"was made with Python {found}" if found else "has lost its Python"
        say(f"{ENVIRONMENT.name} {fault}, so it is made anew with Python {VERSION}.")
        remove_environment()
    try:
        ENVIRONMENT.mkdir(exist_ok=True)
        if pretrained:  # Still wanted, even if this set-up is interrupted.
            stamp(PRETRAINED).write_text("")
        venv.create(ENVIRONMENT, symlinks=not WINDOWS)
    except OSError as error:
        sys.exit(f"No virtual environment could be made: {error}.")


def set_up(listings: "list[str]") -> None:
    """Install only the lists that have changed since they were last installed whole."""
    found = version_inside()
    if found != VERSION:
        make_environment(found)
    if stamp(PRETRAINED).exists() and PRETRAINED not in listings:
        listings = [*listings, PRETRAINED]
    due = [
        name
        for name in listings
        if not stamp(name).exists() or stamp(name).read_text() != fingerprint(name)
    ]
    if not due:
        return
    say("Setting up. The first time, this takes a minute or two.")
    LOG.write_text("")
    if not (succeeds("pip", "--version") or succeeds("ensurepip", "--default-pip")):
        sys.exit(
            f"The virtual environment could not get pip; see {LOG}. Is python3-venv installed?"
        )
    for name in due:
        began = time.monotonic()
        say(f"Installing {CONTENTS[name]}.", end="")
        install(name)
        stamp(name).write_text(fingerprint(name))
        say(f" Done in {time.monotonic() - began:.0f} s.")


def hand_over(*arguments: str) -> int:
    """Runs a module of the environment, which answers Ctrl-C itself and in its own time."""
    command = [str(PYTHON), "-m", *arguments]
    if not WINDOWS:  # There, exec would give the prompt back at once.
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Unlike SIG_IGN, this is not inherited.
    return subprocess.call(command)


def main(arguments: "list[str]") -> int:
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        sys.exit(f"ForecastLab needs Python 3.11 to 3.14, and this is {VERSION}.")
    extras = [PRETRAINED] if "--pretrained" in arguments else []
    arguments = [each for each in arguments if each != "--pretrained"]
    if arguments[:1] == ["test"]:
        set_up([PRODUCT, TESTS, *extras])
        os.chdir(ROOT)
        return hand_over("pytest", *arguments[1:])
    set_up([PRODUCT, *extras])
    return hand_over("forecastlab", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
