"""Set ForecastLab up in a virtual environment beside this file, and start it.

python run.py            open the dashboard
python run.py test       run the tests; further arguments go to pytest
python run.py COMMAND    any `forecastlab` command, such as `forecast sales.csv`

With --pretrained before any of these, it first adds the pretrained model's packages, for good.
"""

import hashlib
import os
import subprocess
import sys
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOG = ENVIRONMENT / "setup.log"
OLDEST = (3, 11)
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
            f"connection, and that TensorFlow supports Python {sys.version_info[0]}."
            f"{sys.version_info[1]} on this system. Then run this again."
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


def set_up(listings: "list[str]") -> None:
    """Install only the lists that have changed since they were last installed whole."""
    stamps = {name: ENVIRONMENT / f"{name}.installed" for name in CONTENTS}
    if stamps[PRETRAINED].exists() and PRETRAINED not in listings:
        listings = [*listings, PRETRAINED]
    due = [
        name
        for name in listings
        if not (PYTHON.exists() and stamps[name].exists())
        or stamps[name].read_text() != fingerprint(name)
    ]
    if not due:
        return
    say("Setting up. The first time, this takes a minute or two.")
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"No virtual environment could be made: {error}. Is python3-venv installed?")
    LOG.write_text("")
    for name in due:
        began = time.monotonic()
        say(f"Installing {CONTENTS[name]}.", end="")
        install(name)
        stamps[name].write_text(fingerprint(name))
        say(f" Done in {time.monotonic() - began:.0f} s.")


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST:
        sys.exit("ForecastLab needs Python 3.11 to 3.14.")
    extras = [PRETRAINED] if "--pretrained" in arguments else []
    arguments = [each for each in arguments if each != "--pretrained"]
    if arguments[:1] == ["test"]:
        set_up([PRODUCT, TESTS, *extras])
        return subprocess.call([str(PYTHON), "-m", "pytest", *arguments[1:]], cwd=ROOT)
    set_up([PRODUCT, *extras])
    return subprocess.call([str(PYTHON), "-m", "forecastlab", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
