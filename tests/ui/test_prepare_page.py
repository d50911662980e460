import re

import numpy as np
import pytest

from forecastlab.transforms import STEPS
from tests.analysis.data import noise
from tests.ui.pages import AIRLINE, AWKWARD_FILES, drawn, figures, monthly, opened, words


def click(app, *keys):
    for key in keys:
        app.button(key=f"prepare.{key}").click()
        drawn(app)


def steps(workspace):
    return " ".join(map(str, workspace.experiment.steps))


def test_steps_are_added_set_reordered_and_removed():
    app, workspace = opened("prepare", AIRLINE)
    click(app, "add.Log", "add.Smooth", "add.Seasonal difference")
    app.selectbox(key="prepare.1.smooth.method").set_value("loess")
    click(drawn(app), "2.up")
    assert steps(workspace) == "log difference:lag=12 smooth:method=loess,window=2"
    assert app.selectbox(key="prepare.2.smooth.method").value == "loess"
    click(app, "0.down", "2.remove")
    assert steps(workspace) == "difference:lag=12 log"
    click(app, "clear")
    assert steps(workspace) == ""
    click(app, "undo")
    assert steps(workspace) == "difference:lag=12 log"


def test_the_verdict_before_and_after():
    app, _ = opened("prepare", monthly(noise(300).cumsum()), steps="difference")
    verdicts = [each.value.split("]")[0] for each in app.markdown if "tationary]" in each.value]
    assert verdicts == [":orange-badge[Not stationary", ":green-badge[Stationary"]


def test_a_step_that_does_harm_or_blurs_the_season_is_named():
    app, _ = opened("prepare", AIRLINE, steps="log+difference+hampel+smooth+scale")
    badges = re.findall(r"-badge\[(.*?)\] :small", words(app.markdown))
    assert badges == ["Helps", "Worse", "Little effect", "Does harm", "Little effect"]
    warned = words(app.warning)
    assert "Step 4, Smooth, raises the error by" in warned and "Step 2" not in warned
    assert "step blurs the 12-month season" in warned and "the peaks by 2 months" in warned
    assert not opened("prepare", AIRLINE, steps="log+hampel+scale")[0].warning


def test_suggestions_come_with_reasons_and_ignore_the_test_span():
    late_trend = np.r_[noise(80), 50 * np.arange(20)]
    app, workspace = opened("prepare", monthly(late_trend), evaluation={"test": 20})
    click(app, "suggest")
    assert "No step is needed, judging from the 80 training values" in words(app.markdown)

    app, workspace = opened("prepare", AIRLINE)
    click(app, "suggest")
    assert "The swings grow with the level" in words(app.markdown)
    click(app, "accept")
    assert steps(workspace).startswith("log difference:lag=12")


@pytest.mark.parametrize(
    ("given", "offer", "mended"),
    [
        ("difference+log", "Move it first", "log difference"),
        ("difference+log", "Set offset to 70", "difference log:offset=70.0"),
        ("scale+returns", "Use a difference", "scale difference"),
        ("difference:lag=500", "Remove it", ""),
    ],
)
def test_a_step_that_cannot_apply_offers_a_fix(given, offer, mended):
    app, workspace = opened("prepare", AIRLINE, steps=given)
    assert len(app.error) == 1 and len(figures(app)) == 3
    click(app, f"fix.{offer}")
    assert steps(workspace) == mended
    assert not app.error


def test_the_points_that_a_filter_changed_are_marked():
    spiked = monthly(np.arange(60.0) + 99 * (np.arange(60) == 30))
    app, _ = opened("prepare", spiked, steps="hampel")
    assert "changed 1 of 60 values" in words(app.markdown)
    assert [time[:10] for time in figures(app)[1]["data"][-1]["x"]] == ["2002-07-01"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", AWKWARD_FILES)
def test_every_step_leaves_the_page_standing_on_an_awkward_series(kind):
    app, workspace = opened("prepare", AWKWARD_FILES[kind])
    assert "were missing" in words(app.caption) if kind == "gappy" else len(app.info) == 5
    click(app, "suggest")
    for name in STEPS:
        workspace.update(steps=name)
        assert figures(drawn(app))
        assert "Next" in app.get("page_link")[-1].proto.label
