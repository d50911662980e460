"""The Tune, Simulate and History pages, run without a browser or worker processes."""

import contextlib

from forecastlab.runtime.workers import Workers
from forecastlab.ui import server
from tests.ui.pages import drawn


@contextlib.contextmanager
def laboratory(monkeypatch, home):
    monkeypatch.setenv("FORECASTLAB_HOME", str(home))
    monkeypatch.setattr(server, "is_shared", lambda: False)
    with Workers.start(0) as workers:
        monkeypatch.setattr(server, "workers", lambda: workers)
        yield


def labelled(widgets, start):
    return next(widget for widget in widgets if widget.label.startswith(start))


def settled(app, workspace):
    for work in workspace.unfinished().values():
        assert work.wait(120)
    for job in workspace.bench.jobs:
        assert job.wait(120)
    return drawn(app)


def press(app, workspace, label):
    labelled(app.button, label).click()
    return settled(drawn(app), workspace)


def show(app, workspace, key, tab):
    workspace.view.set(key, tab)
    app.session_state[key] = tab
    return drawn(app)
