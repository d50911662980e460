"""Installed away from the checkout, the command serves the same dashboard."""

import shutil
import subprocess
import sys
import tomllib

import pytest
from playwright.sync_api import expect

from tests.browser import chromium, press, server, visit
from tests.support import ROOT

PACKAGED = ["forecastlab", "pages", "sample_data", "papers", ".streamlit"]


def call(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def repository(folder):
    """The working tree, as a repository of its own."""
    for name in PACKAGED:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("app.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    who = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q"], ["add", "."], [*who, "commit", "-qm", "All"]):
        call("git", *arguments, cwd=folder)
    return folder


@pytest.mark.browser
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_installed_command_serves_pages_theme_and_samples(route, tmp_path, monkeypatch):
    source, target = repository(tmp_path / "source"), tmp_path / "installed"
    wanted = f"git+{source.as_uri()}"
    if route == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
        wanted = str(next(source.glob("dist/*.whl")))
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", str(target)]
    call(sys.executable, "-m", "pip", "install", *options, wanted)
    monkeypatch.setenv("PYTHONPATH", str(target))
    # A mark that only the installed copy has.
    page_script = target / "forecastlab" / "_dashboard" / "pages" / "data.py"
    page_script.write_text(page_script.read_text().replace("Bring your", "Installed: bring your"))
    script = str(next(target.glob("bin/forecastlab*")))
    with server(tmp_path / "home", command=[script], cwd=tmp_path) as site, chromium() as browser:
        page = visit(browser, site.url)
        expect(page.get_by_text("Installed: bring your")).to_be_visible()
        press(page, "Airline passengers")
        expect(page.get_by_role("button", name="Forecast it for me")).to_have_css(
            "background-color", theme_colour()
        )


def theme_colour():
    theme = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())["theme"]
    colour = theme.get("light", {}).get("primaryColor") or theme["primaryColor"]
    return f"rgb{tuple(bytes.fromhex(colour[1:]))}"
