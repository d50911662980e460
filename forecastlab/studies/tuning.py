"""What a sweep over one model's settings found."""

import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.evaluation.core.plan import Evaluation, backtest_split
from forecastlab.experiment import Experiment
from forecastlab.models.base import Model
from forecastlab.runtime.store import Record
from forecastlab.runtime.store.record import rough
from forecastlab.series import Series
from forecastlab.settings import Settings
from forecastlab.studies.ranges import HORIZON, Range, parse_range, setting_value
from forecastlab.studies.search import Sweep
from forecastlab.studies.stored import stored_table

RESULTS = ["validation_error", "training_seconds", "reason"]
CURVE = ["share", "points", "test_error", "training_seconds", "reason"]

Stage = Literal["search", "reveal", "curve"]


class _Progress(Settings):
    pending: tuple[Stage, ...] = ()
    seconds_spent: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """A sweep's result: see `.trials`, `.best` and `.curve`."""

    subject: Record
    """The data, one series of it, and an experiment with one model."""
    sweep: Sweep
    rows: tuple[dict[str, Any], ...] = ()
    curve_rows: tuple[dict[str, Any], ...] = ()
    identity: str = field(default_factory=lambda: secrets.token_hex(8))
    """Tells it from another sweep with the same settings."""
    pending: tuple[Stage, ...] = ()
    """What was asked for and has not finished, in order."""
    seconds_spent: float = 0.0
    """On the search, which may have a time budget."""

    @property
    def complete(self) -> bool:
        return not self.pending

    @cached_property
    def trials(self) -> pd.DataFrame:
        """Best first, by validation error alone. Test columns appear once they were asked for."""
        tested = self.revealed
        table = pd.DataFrame(self.rows, columns=["trial", *self.keys, *RESULTS, "test_error"])
        table = table.astype({"validation_error": float, "test_error": float})
        table = table.sort_values(["validation_error", "trial"], ignore_index=True)
        table["rank"] = table["validation_error"].rank(method="first").astype("Int64")
        table["test_rank"] = table["test_error"].rank(method="first").astype("Int64")
        ranks, errors = ["rank", "test_rank"][: 1 + tested], ["test_error"] * tested
        return table[[*ranks, *self.keys, RESULTS[0], *errors, *RESULTS[1:], "trial"]]

    @property
    def best(self) -> Experiment:
        """The experiment with the settings that had the lowest validation error."""
        if self.winner is None:
            reasons = [row["reason"] for row in self.rows]
            raise ForecastLabError(f"No trial has worked. {''.join(reasons[:1])}".strip())
        return self.experiment_for(self.winner)

    @cached_property
    def curve(self) -> pd.DataFrame:
        """Test error against the share of the training data that was used."""
        return pd.DataFrame(self.curve_rows, columns=CURVE).sort_values("share", ignore_index=True)

    def __str__(self) -> str:
        if self.winner is None:
            return "No trial has worked." if self.rows else ""
        settings = ", ".join(
            f"{_named(each)} = {_written(self.winner[each.key])}" for each in self.ranges
        )
        so_far = " so far" if "search" in self.pending else ""
        return (
            f"Best of {len(self.rows):,}{so_far}: {settings}, with a validation "
            f"{self.sweep.metric.upper()} of {rough(self.winner['validation_error'])}."
        )

    @property
    def revealed(self) -> bool:
        return any("test_error" in row for row in self.rows)

    @property
    def cautions(self) -> list[str]:
        """What would mislead someone who read only the winner."""
        worked, said = self.trials.dropna(subset="validation_error"), []
        at_the_end = []
        if failed := [row["reason"] for row in self.rows if row["reason"]]:
            said.append(f"{len(failed):,} of {len(self.rows):,} trials failed. {failed[0]}")
        for each in self.varied if self.winner else ():
            others = [key for key in self.keys if key != each.key]
            alike = worked.groupby(others or (lambda _: 0))["validation_error"]
            if alike.size().max() > 1 and alike.nunique().max() == 1:
                said.append(
                    f"Changing {_named(each)} made no difference, given the other settings."
                )
            elif each.key == HORIZON:
                said.append(
                    "A shorter horizon is an easier task, not a better model: read these errors "
                    "as the price of looking further ahead."
                )
            elif self.winner and each.could_grow_past(self.winner[each.key]):
                at_the_end.append(_named(each))
        if at_the_end:
            names = " and ".join(at_the_end)
            said.append(
                f"The winner is at the edge of the range tried for {names}. A wider range may do "
                "better."
            )
        return said

    @property
    def series(self) -> Series:
        return self.subject.series[0]

    @property
    def model(self) -> Model:
        return self.subject.experiment.models[0]

    @property
    def keys(self) -> list[str]:
        return list(self.sweep.ranges)

    @cached_property
    def ranges(self) -> list[Range]:
        return [parse_range(self.model, key, text) for key, text in self.sweep.ranges.items()]

    @property
    def varied(self) -> list[Range]:
        """A range of one value only fixes its setting."""
        return [each for each in self.ranges if len(each.values) > 1]

    @cached_property
    def winner(self) -> dict[str, Any] | None:
        worked = [row for row in self.rows if np.isfinite(row["validation_error"])]
        return min(worked, key=lambda row: (row["validation_error"], row["trial"]), default=None)

    def experiment_for(self, row: Mapping[str, Any]) -> Experiment:
        values = {each.key: setting_value(each.declared, row[each.key]) for each in self.ranges}
        plan = self._evaluation
        if HORIZON in values:
            plan = plan.replace(horizon=values.pop(HORIZON))
        models = (self.model.replace(**values),)
        return self.subject.experiment.replace(models=models, evaluation=plan)

    @cached_property
    def costly_models(self) -> list[Model]:
        """The costly ones among the kinds of model that it tries. All must share their origins."""
        kinds = [self.model]
        for each in self.ranges:
            for value in each.values if each.declared.kind not in ("int", "float") else ():
                with suppress(ForecastLabError):  # Its trial gives the reason.
                    kinds.append(
                        self.model.replace(**{each.key: setting_value(each.declared, value)})
                    )
        return [model for model in kinds if model.is_costly()]

    @cached_property
    def _evaluation(self) -> Evaluation:
        """The usual spans follow the horizon, so a sweep over it fixes them for all its trials."""
        plan = self.subject.experiment.replace(models=self.costly_models[:1]).backtest_plan(
            self.series
        )
        for each in self.ranges:
            if each.key == HORIZON:
                horizons = [setting_value(each.declared, value) for value in each.values]
                longest = max(plan.replace(horizon=h).horizon_for(self.series) for h in horizons)
                split = backtest_split(self.series, plan.replace(horizon=longest))
                if split.horizon < longest:
                    raise ForecastLabError(
                        f"A horizon of {longest:,} is longer than the test span, of "
                        f"{split.horizon:,} points. Narrow its range, or test on more points."
                    )
                spans = len(self.series) - split.test, split.test - split.validation
                return plan.replace(test=spans[0], validation=spans[1])
        return plan

    def record(self) -> Record:
        study = {**self.sweep.model_dump(mode="json"), "identity": self.identity}
        if self.pending:
            progress = _Progress(pending=self.pending, seconds_spent=self.seconds_spent)
            study["progress"] = progress.model_dump(mode="json")
        tables = {"trials": pd.DataFrame(self.rows), "curve": pd.DataFrame(self.curve_rows)}
        return replace(
            self.subject,
            purpose="sweep",
            study=study,
            tables={name: table for name, table in tables.items() if len(table)},
            finding=str(self) or "Learning curve" * bool(self.curve_rows),
        )

    @classmethod
    def from_record(cls, record: Record) -> Self:
        settings = dict(record.study)
        identity = str(settings.pop("identity", ""))
        progress = settings.pop("progress", None)
        sweep = Sweep.parse(settings)
        if progress is None and record.status != "finished":  # Saved before progress was kept.
            progress = {"pending": ["search" if sweep.ranges else "curve"]}
        rows = stored_table(record, "trials", ["trial", *sweep.ranges, *RESULTS])
        subject = Record(record.experiment, record.source, record.drivers, record.series)
        subject = replace(subject, notes=record.notes, narrowed=record.narrowed)
        curve = stored_table(record, "curve", CURVE)
        return cls(subject, sweep, rows, curve, identity, **dict(_Progress.parse(progress or {})))


def _written(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _named(setting: Range) -> str:
    title = setting.declared.title
    return title[0].lower() + title[1:] if title[1:2].islower() else title


def subject_of(read: Record, only: str | None) -> Record:
    """The record cut down to the series that a sweep is about."""
    names = [each.name for each in read.series]
    if only is None and len(names) > 1:
        raise OpenChoice(
            f"A sweep works on one series, and there are {len(names):,}.", "only", names
        )
    return read.only([] if only is None else [only])
