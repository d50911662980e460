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
from forecastlab.transforms import STEPS
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
MANUAL = {page.stem: page.read_text(encoding="utf-8") for page in PAGES}
RELEASED = {
    f"{release.stem}-{Path(section.split()[0]).stem}": section
    for release in sorted((ROOT / "tests" / "released").glob("*.md"))
    for section in re.split(r"(?m)^## ", release.read_text(encoding="utf-8"))[1:]
}


def examples(page):
    for language, text in BLOCK.findall(page):
        if language == "python" or (language == "toml" and "format = " in text):
            yield language, text
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if re.match(r"forecastlab (?!serve)(?!.*--cluster)", line):
                    # A hundred simulated series take minutes, and run no code that ten do not.
                    line = re.sub(r"--realisations \d{3,}", "--realisations 10", line)
                    yield language, line.partition(" > ")[0]


@pytest.fixture
def scratch(name, tmp_path, monkeypatch):
    for folder in ("sample_data", "papers"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    # The releases of one page share a home, so that a fit they have in common is made once.
    home = tmp_path.parent / f"home of {name.rpartition('-')[2]}"
    monkeypatch.setenv("FORECASTLAB_HOME", str(home))
    registries = [(each, dict(each)) for each in (MODELS, STEPS)]
    yield
    for registry, before in registries:
        registry.clear()
        registry.update(before)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*(k for k in MANUAL if any(examples(MANUAL[k]))), *RELEASED])
def test_the_examples_of_this_and_every_released_manual_run(name, scratch):
    page = (MANUAL | RELEASED)[name]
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


@pytest.mark.parametrize("name", MANUAL)
def test_an_example_on_shipped_files_is_tagged_so_that_it_runs(name):
    untagged = [text for language, text in BLOCK.findall(MANUAL[name]) if not language]
    assert not [text for text in untagged if re.search(r"sample_data/|papers/|simulate ", text)]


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
