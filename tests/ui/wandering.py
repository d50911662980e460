"""A visitor who presses anything, in any order."""

import random
from datetime import date, timedelta

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.runtime.state.common import TESTING_KEY
from streamlit.testing.v1 import AppTest

from forecastlab.reading import Source
from forecastlab.ui import visitors
from tests.examples import noise
from tests.support import ROOT
from tests.ui.pages import AIRLINE, AWKWARD_FILES, monthly

PAGES = ["data", "explore", "prepare", "train", "compare", "overview", "forecast"] * 2
PAGES += ["tune", "simulate", "history"]
TYPED = ["", "0", "3", "-1", "1+2+12", "15%", "2001-03-01", "US", "![a](b)", "1e99", " "]
HOSTILE = ["=1+1", "<b>x</b>", "![a](b)", 'say "hi"\nthere', ":red[x] $y$"]


def awkward_sources():
    hours = pd.date_range("2024-03-28", periods=200, freq="h", tz="Europe/Berlin")
    shops = [
        monthly(5 + noise(n, n)).assign(shop=s)
        for s, n in zip(HOSTILE, (40, 30, 3, 25, 9), strict=True)
    ]
    tables = {
        **AWKWARD_FILES,
        "one point": monthly([4.0]),
        "spikes": monthly([0.0] * 30 + [9, 14]),
        "negative and huge": monthly(1e12 * noise(50), HOSTILE[2]),
        "tiny, undated": pd.DataFrame({"x": 1e-9 * np.cumsum(noise(80))}),
        "drivers": monthly(9 + noise(48), HOSTILE[1], flat=1.0, price=noise(48, 1)),
        "clock change": pd.DataFrame({"when": hours, "load": np.sin(np.arange(200) / 3.82)}),
        "many": pd.concat(shops),
        "ancient": pd.DataFrame({"year": range(1200, 1240), "level": noise(40)}),
    }
    sources = [Source(f"{k}.csv", t.to_csv(index=False).encode()) for k, t in tables.items()]
    return [*sources, Source("airline.csv", AIRLINE.read_bytes()), Source("empty.csv", b"")]


class Wanderer:
    def __init__(self, seed, monkeypatch):
        self.rng, self.sources, self.trail = random.Random(seed), awkward_sources(), []
        self.faults = {}
        # AppTest cannot click tabs and expanders, so their keys are noted as they are drawn.
        self.folds, self.opened = {}, {}
        for name in ("tabs", "expander"):
            monkeypatch.setattr(st, name, self._noting(getattr(st, name)))
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        self.app.switch_page("pages/data.py").run()
        self.workspace = visitors._workspaces[self.app.session_state["visitor"]]

    def _noting(self, draw):
        def noted(labels, *arguments, **options):
            if options.get("on_change", "ignore") != "ignore":
                self.folds[options["key"]] = [True] if isinstance(labels, str) else labels
            return draw(labels, *arguments, **options)

        return noted

    def step(self):
        self.trail.append(self._act())
        self.folds.clear()
        for key, state in self.opened.items():
            self.app.session_state[key] = state
        self.app.run()
        for fault in self.app.exception:
            where = "\n".join(fault.stack_trace[-3:])
            self.faults.setdefault(fault.value, f"{where}\nafter {self.trail[-6:]}")
        for error in self.app.error:
            if "An unexpected error" in error.value:
                self.faults.setdefault(error.value, f"after {self.trail[-6:]}")
        for work in [*self.workspace.unfinished().values(), *self.workspace.bench.jobs]:
            if not work.wait(2) and self.rng.random() < 0.2:
                work.cancel()

    def _act(self):
        rng, chance, widgets = self.rng, self.rng.random(), self._widgets()
        if chance < 0.03 or (self.workspace.source is None and chance < 0.5):
            self.workspace.open(rng.choice(self.sources))
            self.workspace.update(models=["theta", rng.choice(["linear", "ets", "auto"])])
            return self.workspace.source.name
        if chance < 0.2 or not widgets:
            page = rng.choice(PAGES)
            self.app.switch_page(f"pages/{page}.py")
            self.opened.clear()
            return page
        if chance < 0.42 and self.folds:
            key = rng.choice(list(self.folds))
            self.opened[key] = rng.choice(self.folds[key])
            self.workspace.view.set(key, self.opened[key])
            return key, self.opened[key]
        main = [w for w in widgets if w.type == "button" and w.proto.type == "primary"]
        widget = rng.choice(main if main and chance > 0.82 else widgets)
        value = self._value_for(widget)
        widget.set_value(value)
        return widget.label, value

    def _widgets(self):
        kinds = "button button_group checkbox toggle selectbox radio multiselect select_slider "
        kinds += "slider number_input text_input text_area date_input"
        return [w for kind in kinds.split() for w in self.app.get(kind) if not w.disabled]

    def _value_for(self, widget):
        rng, kind, proto = self.rng, widget.type, widget.proto
        if kind in ("button", "checkbox", "toggle"):
            return not widget.value
        if kind in ("text_input", "text_area"):
            return rng.choice(TYPED)
        if kind == "date_input":
            days = [widget.min, widget.max, date(2001, 6, 1), widget.min + timedelta(40)]
            day = min(max(rng.choice(days), widget.min), widget.max)
            return (day, day) if widget.is_range else day
        if kind in ("slider", "number_input"):
            number = np.clip(rng.choice([-5, 0, 1, 2, 7, 30, 400]), widget.min, widget.max)
            return (int if proto.data_type == proto.INT else float)(number)
        if not widget.options:
            return widget.value
        # Options are known by their labels alone, which must not be formatted a second time.
        self.app.session_state[TESTING_KEY][widget.id] = str
        first, second = sorted(rng.choices(range(len(widget.options)), k=2))
        if isinstance(widget.value, tuple):
            return widget.options[first], widget.options[second]
        if isinstance(widget.value, list):
            return list(dict.fromkeys([widget.options[first], widget.options[second]]))
        return widget.options[first]
