"""Everything that is kept of one run."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from forecastlab.evaluation.core.outcome import Outcome, TrialKind
from forecastlab.evaluation.scoring.scores import rmse_of
from forecastlab.experiment import Experiment
from forecastlab.models.parsing import title_of
from forecastlab.reading import Source
from forecastlab.runtime.last_plan import LAST_PLAN
from forecastlab.runtime.results import Results
from forecastlab.runtime.versions import library_versions
from forecastlab.series import Series
from forecastlab.settings import as_text
from forecastlab.wording import counted

Purpose = Literal["experiment", "sweep", "simulation"]
Status = Literal["running", "finished", "cancelled", "interrupted", "unsaved", "failed"]


@dataclass(frozen=True, eq=False)
class Record:
    experiment: Experiment
    source: Source | None = None
    drivers: Source | None = None
    series: tuple[Series, ...] = ()
    """As they were read, so that the run does not depend on how a later release reads."""
    narrowed: bool = False
    """Whether the file holds other series too."""
    outcomes: tuple[Outcome, ...] = ()
    notes: tuple[str, ...] = ()
    purpose: Purpose = "experiment"
    kinds: tuple[TrialKind, ...] = ()
    """What an experiment was asked for, which an interrupted one has no outcomes to show."""
    study: dict[str, Any] = field(default_factory=dict)
    """The settings of a sweep or a simulation."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The results of a sweep or a simulation, or the plan that an experiment brings up to date."""
    only_model: str | None = None
    """The label of the one model that is to forecast, while nothing is trained yet."""
    handed_over: str = ""
    """The label of the model whose forecast was last downloaded from this run."""
    finding: str = ""
    status: Status = "running"
    name: str = ""
    note: str = ""
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    versions: dict[str, str] = field(default_factory=library_versions)

    @cached_property
    def results(self) -> Results:
        return Results(
            self.experiment, self.series, self.outcomes, self.notes, versions=self.versions
        )

    @property
    def kind(self) -> str:
        """What was done, as lists show it."""
        if self.purpose != "experiment":
            return self.purpose
        words = {"backtest": "backtest", "future": "forecast"}
        return (
            " and ".join(word for kind, word in words.items() if kind in self.kinds)
            or "input ranking"
        )

    @property
    def subject(self) -> str:
        if self.source is None:
            return as_text(self.study.get("process", "simulated"))
        return self.source.name + "".join(
            f": {s.name}" for s in self.series if len(self.series) == 1
        )

    @property
    def empty(self) -> bool:
        """Whether nothing at all was finished."""
        studied = self.purpose != "experiment" and any(map(len, self.tables.values()))
        return not (studied or any(outcome.ok for outcome in self.outcomes))

    @property
    def forecast_failed(self) -> bool:
        """Whether a forecast was asked for, and no series got one."""
        return "future" in self.kinds and self.plan_label is None

    @property
    def is_update(self) -> bool:
        """Whether it brought an earlier plan up to date."""
        return LAST_PLAN in self.tables

    @property
    def plan_label(self) -> str | None:
        """Of its forecasts, the one that counts: that which was handed over, or else made last.

        Where all its models forecast, it is the one that tested best.
        """
        made = [each.label for each in self.outcomes if each.kind == "future" and each.ok]
        if self.handed_over in made:
            return self.handed_over
        listed = self.experiment.labels()
        if len(listed) > 1 and set(made) == set(listed):
            return next((each for each in self.results.ranking() if each in made), listed[0])
        return made[-1] if made else None

    def was_made_from(self, source: Source | None) -> bool:
        """Tell whether the run's data file has the same content as this one."""
        return bool(self.source and source and self.source.digest == source.digest)

    def digest(self, draft: bool = False) -> str:
        """Equal for runs of the same settings on the same data, with the same libraries.

        A backtest knows nothing of overrides, and of the drivers' future only what is assumed.
        For a `draft`, that future counts, and the horizon and each series' model do not.
        """
        data = [each.digest for each in (self.source, self.drivers, *self.series) if each]
        left_out: Any = {
            "file": True,
            "question": True,
            "data": {"driver_file"},
            "planning": True,
        }
        if draft:
            left_out["evaluation"] = {"horizon"}
        else:
            left_out["inputs"] = {"future", "assume", "scenario"}
        settings = self.experiment.model_dump(mode="json", exclude=left_out)
        facts: list[Any] = [settings, self.study, self.versions, data]
        if self.experiment.planning.model_for and not draft:
            facts.append(self.experiment.planning.model_for)
        if not draft and any(assumed := [*map(self.experiment.assumptions, self.series)]):
            facts.append(repr(assumed))
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    def only(self, names: Iterable[str]) -> "Record":
        """The same, for the series of these names; with none, for all."""
        series = tuple(map(self.results.named, dict.fromkeys(names))) or self.series
        narrowed = self.narrowed or len(series) < len(self.series)
        return replace(self, series=series, narrowed=narrowed)

    def with_outcomes(self, outcomes: tuple[Outcome, ...]) -> "Record":
        """These outcomes go last, in place of any for the same series, model and kind."""
        fresh = {(o.series, o.label, o.kind) for o in outcomes}
        every = (*(o for o in self.outcomes if (o.series, o.label, o.kind) not in fresh), *outcomes)
        record = replace(self, outcomes=every)
        return replace(record, finding=_finding(record.results))

    def followed_by(self, later: "Record") -> "Record | None":
        """One record for two runs that belong together, such as a backtest and its forecast.

        None if that would lose a forecast, a scenario or a planner's decision.
        """
        if self.purpose == "experiment":
            kinds = tuple(dict.fromkeys((*self.kinds, *later.kinds)))
            joined = replace(self, kinds=kinds, tables=self.tables | later.tables)
            ours, theirs = (each.experiment.inputs for each in (self, later))
            if "future" in later.kinds:
                earlier = theirs.replace(scenario=theirs.scenario[: len(ours.scenario)])
                before, after = (each.experiment.planning.decisions() for each in (self, later))
                if "future" in self.kinds and (earlier != ours or before - after):
                    return None
                joined = replace(joined, experiment=later.experiment)
            return joined.with_outcomes(later.outcomes)
        return replace(later, name=self.name, note=self.note, created=self.created)


def rough(error: float) -> str:
    """About four significant digits, without an exponent for everyday sizes."""
    return f"{error:,.0f}" if 1000 <= abs(error) < 1e15 else f"{error:.4g}"


def _finding(results: Results) -> str:
    outcomes, series_count = results.outcomes, len(results.series)
    failed = sum(bool(outcome.reason) for outcome in outcomes)
    parts = [f"{series_count:,} series"] * (series_count > 1)
    if series_count == 1 and (ranking := results.ranking()):
        best = next(o for o in outcomes if o.kind == "backtest" and o.label == ranking[0])
        parts.append(f"Lowest test RMSE: {rough(rmse_of(best.rows('test')))} ({best.title})")
    elif ahead := [o for o in outcomes if o.ok and o.kind == "future"]:
        unit = results.named(ahead[-1].series).calendar.unit
        ahead_by = counted(len(ahead[-1].columns("future")["step"]), unit)
        parts.append(f"{ahead_by} ahead ({title_of(ahead[-1].label)})")
    parts += [f"{failed:,} of {len(outcomes):,} fits did not finish"] * bool(failed)
    return "; ".join(parts)
