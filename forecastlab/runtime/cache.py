"""Finished trials, kept by a digest of their data and settings so that none is done twice."""

import hashlib
import json
import threading
from collections import OrderedDict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Protocol

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.models.pretrained.model import revisions_of
from forecastlab.runtime.versions import library_versions

_MOST_ROWS = 6_000_000
_BYTES_IN_A_ROW = 64


def trial_keys(trials: Sequence[Trial]) -> list[str]:
    """A model that learns across series depends on all of them."""
    digests = sorted({trial.series.digest for trial in trials})
    everything = hashlib.sha256("".join(digests).encode()).hexdigest()
    settings: dict[tuple[int | str, ...], tuple[str, bool]] = {}
    keys = []
    for trial in trials:
        # Thousands of trials share their settings, which are slow to write out.
        shared = (id(trial.model), id(trial.plan), id(trial.inputs), trial.kind, trial.seed)
        if shared not in settings:
            settings[shared] = _settings(trial), trial.learns_across(len(digests))
        text, pools = settings[shared]
        extras = (everything if pools else "", trial.explained, bool(trial.reconcile))
        facts = f"{text} {trial.series.digest} {extras}"
        if trial.related or trial.few_origins:
            facts += f" {trial.few_origins} {[each.digest for each in trial.related]}"
        if trial.peers:
            facts += f" peers {[each.digest for each in trial.peers]}"
        if trial.series.place.longest:
            facts += f" {trial.plan.horizon_for(trial.series)} ahead"
        facts += f" {trial.assumptions}" * bool(trial.assumptions)
        facts += f" {trial.repeats} seeds" * (trial.repeats > 1)
        keys.append(hashlib.sha256(facts.encode()).hexdigest())
    return keys


def _settings(trial: Trial) -> str:
    plan = trial.plan.changed()
    if trial.kind == "future":
        plan |= {"levels": trial.plan.grid.levels, "quantiles": ()}
    settings: list[object] = [trial.model.changed(), plan, trial.inputs.changed(), trial.seed]
    settings += revisions_of(trial.model)
    return json.dumps([library_versions(), trial.kind, *settings], sort_keys=True)


def training_keys(trials: Sequence[Trial]) -> list[str]:
    """Equal for forecasts that differ only in the values that their drivers will take."""
    bare = [
        replace(t, inputs=t.inputs.for_training(), explained=False, reconcile=None) for t in trials
    ]
    return [f"trained {key}" for key in trial_keys(bare)]


def _rows(outcome: Outcome) -> int:
    trained = len(outcome.trained or b"") // _BYTES_IN_A_ROW
    return 100 + trained + sum(map(len, outcome.tables.held.values()))


class Cache:
    """The latest outcomes, up to a bounded size."""

    def __init__(self) -> None:
        self._outcomes: OrderedDict[str, Outcome] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def get(self, key: str) -> Outcome | None:
        with self._lock:
            if key in self._outcomes:
                self._outcomes.move_to_end(key)
            return self._outcomes.get(key)

    def put(self, key: str, outcome: Outcome) -> None:
        with self._lock:
            if key in self._outcomes:
                self._size -= _rows(self._outcomes.pop(key))
            self._outcomes[key] = outcome
            self._size += _rows(outcome)
            while self._size > _MOST_ROWS:
                self._size -= _rows(self._outcomes.popitem(last=False)[1])


class Checkpoints(Protocol):
    """A place on disk for a job's finished trials, until the whole job has finished."""

    def resume(self, keys: Collection[str]) -> dict[str, Outcome]:
        """Return, by key, the outcomes that unfinished jobs have saved for these trials."""

    def put(self, key: str, outcome: Outcome) -> None: ...

    def clear(self) -> None: ...
