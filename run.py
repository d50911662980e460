"""Set ForecastLab up in a virtual environment beside this file, and start it.

python run.py            open the dashboard
python run.py test       run the tests; further arguments go to pytest
python run.py COMMAND    any `forecastlab` command, such as `forecast sales.csv`
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)


def pip_install(*arguments: str) -> None:
    if subprocess.call([str(PYTHON), "-m", "pip", "install", *arguments], stdout=sys.stderr):
        sys.exit(
            "The installation failed; the reason is above. Check the connection, and that "
            f"TensorFlow supports Python {sys.version_info[0]}.{sys.version_info[1]} on this "
            "system. Then run this again."
        )


def set_up(requirements: "list[str]") -> None:
    """Install only when the lists have changed since the last complete installation."""
    lists = [ROOT / name for name in (*requirements, "pyproject.toml")]
    wanted = hashlib.sha256(b"".join(path.read_bytes() for path in lists) + bytes(ROOT))
    stamp = ENVIRONMENT / f"{requirements[-1]}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    print("Setting up. The first time, this takes a few minutes.", file=sys.stderr)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"No virtual environment could be made: {error}. Is python3-venv installed?")
    pip_install(*(word for name in requirements for word in ("-r", str(ROOT / name))))
    pip_install("--no-deps", "--editable", str(ROOT))
    stamp.write_text(wanted.hexdigest())


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST:
        sys.exit("ForecastLab needs Python 3.11 to 3.14.")
    if arguments[:1] == ["test"]:
        set_up(["requirements.txt", "requirements-dev.txt"])
        return subprocess.call([str(PYTHON), "-m", "pytest", *arguments[1:]], cwd=ROOT)
    set_up(["requirements.txt"])
    return subprocess.call([str(PYTHON), "-m", "forecastlab", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
