"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import forecastlab
from docs import reference
from forecastlab.cli import main
from forecastlab.models.registry import MODELS
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page):
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python" or (language == "toml" and "format = " in text):
            yield language, text
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if re.match(r"forecastlab (?!serve|-)(?!.*--cluster)", line):
                    yield language, line


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for folder in ("sample_data", "papers"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path / "home"))
    models = dict(MODELS)
    yield
    MODELS.clear()
    MODELS.update(models)


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.stem)
def test_the_examples_run(page, scratch):
    names = {"__name__": "example"}
    for language, text in examples(page):
        if language == "python":
            exec(text, names)
        elif language == "toml":
            Path("example.toml").write_text(text, encoding="utf-8")
            assert forecastlab.run("example.toml").failures.empty
        else:
            with pytest.raises(SystemExit) as ended:
                main(shlex.split(text, comments=True)[1:])
            assert ended.value.code == 0, text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_is_current():
    assert reference.PATH.read_text(encoding="utf-8") == reference.reference(), (
        "run `python -m docs.reference`"
    )
