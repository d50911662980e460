"""Models that follow their settings: each change is fitted at once, and scored on validation."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from forecastlab.analysis.seasons import main_season
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Evaluation, Split, backtest_split
from forecastlab.evaluation.scoring.yardstick import choose_yardstick
from forecastlab.experiment import Experiment
from forecastlab.models.baselines import Naive, SeasonalNaive
from forecastlab.models.pipeline import Preparation
from forecastlab.models.pretrained.model import obstacle_to
from forecastlab.runtime.cache import Cache, trial_keys
from forecastlab.runtime.job import Job
from forecastlab.series import Series

SLOW_SECONDS = 10
"""A model whose last fit took longer waits to be asked."""
_TRIES_KEPT = 6
_POLL_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Try:
    trial: Trial
    key: str
    outcome: Outcome

    @property
    def horizon(self) -> int:
        return self.trial.plan.horizon_for(self.trial.series)

    def labelled(self, label: str) -> "Try":
        return Try(replace(self.trial, label=label), self.key, replace(self.outcome, label=label))


@dataclass(eq=False)
class Entry:
    """One model: the trial that its settings ask for, the fit under way, and earlier tries."""

    trial: Trial
    model_id: str
    """Unlike its label, this outlasts a renaming."""
    key: str = ""
    job: Job | None = None
    tries: list[Try] = field(default_factory=list)
    """In the order that they were first made."""
    recently_shown: list[Try] = field(default_factory=list)
    """The same, with the one shown last at the end."""
    failure: str = ""
    seconds: float = 0.0

    @property
    def fitted(self) -> bool:
        return bool(self.recently_shown) and self.recently_shown[-1].key == self.key

    @property
    def held(self) -> bool:
        """Whether it lacks pretrained weights. Its key changes when they arrive."""
        return bool(obstacle_to(self.trial.model))

    @property
    def waiting(self) -> bool:
        """For the user's word, since it is slow or was stopped."""
        return not (self.fitted or self.job or self.failure or self.held)

    @property
    def shown(self) -> tuple[Try | None, Try | None]:
        """The present try and the one before it. While a fit runs, the last two stay."""
        horizon = self.trial.plan.horizon_for(self.trial.series)
        alike: list[Try | None] = [each for each in self.recently_shown if each.horizon == horizon]
        if not (self.fitted or self.job):
            alike.append(None)
        before, now = [None, None, *alike][-2:]
        return now, before

    def in_use(self) -> dict[str, float]:
        """What the settings that were left out come to."""
        chosen = (
            self.recently_shown[-1].outcome.tables.get("chosen") if self.recently_shown else None
        )
        return {**({} if chosen is None else chosen.iloc[0].to_dict()), **_defaults(self.trial)}

    def collect(self) -> None:
        if self.job is None or not self.job.finished:
            return
        (outcome,), self.job = self.job.done(), None
        if outcome.ok:
            self.seconds = outcome.seconds
            self.show(Try(self.trial, self.key, outcome).labelled(self.trial.label))
        elif outcome.status != "cancelled":
            self.failure = outcome.failure

    def relabel(self, label: str) -> None:
        renamed = {each: each.labelled(label) for each in self.recently_shown}
        self.tries, self.recently_shown = (
            [renamed[each] for each in self.tries],
            [*renamed.values()],
        )
        self.trial = replace(self.trial, label=label)

    def show(self, made: Try) -> None:
        self.recently_shown = [*(each for each in self.recently_shown if each is not made), made][
            -_TRIES_KEPT:
        ]
        self.tries = [
            each for each in dict.fromkeys([*self.tries, made]) if each in self.recently_shown
        ]

    def stop(self) -> None:
        if job := self.job:
            job.cancel()


@lru_cache(maxsize=8)
def _defaults(trial: Trial) -> dict[str, float]:
    try:
        series, split = trial.prepared()
        history = series.span(split.start, split.validation)
        prepared = Preparation.of(trial.model.steps, history).apply(history)
        return trial.model.defaults_for(prepared, split.horizon)
    except ForecastLabError:
        return {}  # Its fit gives the reason.


class Workbench:
    """Nothing here touches the test span, or is saved in the history."""

    def __init__(self, start: Callable[[Trial], Job], cache: Cache):
        self._start, self._cache = start, cache
        self.entries: dict[str, Entry] = {}
        self.baseline: Outcome | None = None
        """The stronger of naive and seasonal naive; None where there is no validation span."""
        self._setting: tuple[object, ...] = ()
        self._horizon = 0

    def follow(
        self, experiment: Experiment, series: Series, ids: Mapping[str, str] | None = None
    ) -> Split:
        """Take in finished fits, and start one for each model whose settings have changed.

        `ids` gives each label's model id; without it, a model is known by its label.
        """
        usual = Evaluation()
        plan = experiment.evaluation.replace(
            levels=usual.levels, quantiles=(), intervals=usual.intervals
        )
        split, horizon = backtest_split(series, plan), plan.horizon_for(series)
        experiment = experiment.replace(evaluation=plan.replace(horizon=horizon))
        trials = experiment.trials([series], "validation") if experiment.models else []
        inputs = experiment.inputs.replace(future={}, assume=()), experiment.assumptions(series)
        setting = (series.digest, plan.replace(horizon=None), inputs, experiment.seed)
        if (setting, horizon) != (self._setting, self._horizon):
            self.baseline = _baseline(experiment, series, split)
        if setting != self._setting:
            for entry in self.entries.values():
                entry.stop()
                entry.key, entry.job, entry.tries, entry.recently_shown = "", None, [], []
        self._setting, self._horizon = setting, horizon
        entries = {t.label: self._followed(t, ids[t.label] if ids else t.label) for t in trials}
        for entry in set(self.entries.values()) - set(entries.values()):
            entry.stop()
        self.entries = entries
        return split

    def _followed(self, trial: Trial, model_id: str) -> Entry:
        entry = next((each for each in self.entries.values() if each.model_id == model_id), None)
        if entry is None or entry.trial.model.name != trial.model.name:
            entry = Entry(trial, model_id)
        if entry.trial.label != trial.label:
            entry.relabel(trial.label)
        entry.collect()
        if (key := trial_keys([trial])[0]) != entry.key:
            entry.stop()
            entry.trial, entry.key, entry.job, entry.failure = trial, key, None, ""
            if made := next((each for each in entry.tries if each.key == key), None):
                entry.show(made)
            elif not entry.held and (entry.seconds <= SLOW_SECONDS or self._cache.get(key)):
                self.train(entry)
        return entry

    def train(self, entry: Entry) -> None:
        if entry.job is None:
            try:
                entry.job, entry.failure = self._start(entry.trial), ""
            except ForecastLabError as error:
                entry.failure = str(error)
            entry.collect()

    @property
    def jobs(self) -> list[Job]:
        """Those whose results have not been taken in yet."""
        return [job for entry in self.entries.values() if (job := entry.job)]

    def wait_for_any(self, seconds: float) -> bool:
        """Whether there is news, or nothing left to wait for."""
        deadline = time.monotonic() + seconds
        while (jobs := self.jobs) and not any(job.finished for job in jobs):
            if time.monotonic() > deadline:
                return False
            time.sleep(_POLL_SECONDS)
        return True

    def cancel(self) -> None:
        for entry in self.entries.values():
            entry.stop()


def _baseline(experiment: Experiment, series: Series, split: Split) -> Outcome | None:
    naive = experiment.replace(models=[Naive()]).trials([series], "validation")[0].run()
    if not naive.ok or not choose_yardstick(series, split, naive).seasonal:
        return naive if naive.ok else None
    # The season that Compare's baseline will use, which the shorter history may not show yet.
    given = replace(series, seasons=(main_season(series.span(split.start, split.test)),))
    seasonal = experiment.replace(models=[SeasonalNaive()]).trials([given], "validation")[0].run()
    return seasonal if seasonal.ok else naive
