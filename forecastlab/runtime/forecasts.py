"""A run's forecasts of the future, with any overrides, and what can be asked of them."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bands import column_of, quantile_name, reaching
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome, TrialKind
from forecastlab.evaluation.hierarchy.overriding import Overridden, overridden
from forecastlab.evaluation.planning import sums
from forecastlab.evaluation.planning.choices import SeriesNames
from forecastlab.evaluation.planning.ending import ended_series, without_ended_series
from forecastlab.evaluation.planning.questions import Answers, Question, Scope
from forecastlab.experiment import Experiment
from forecastlab.models.inputs.scenarios import BASE
from forecastlab.runtime.paths import USUAL_COUNT, path_table
from forecastlab.runtime.versions import library_versions
from forecastlab.series import Series


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts:
    """The DataFrames have the columns of the command line's files."""

    experiment: Experiment
    series: tuple[Series, ...]
    outcomes: tuple[Outcome, ...]
    notes: tuple[str, ...] = ()
    """What was guessed and repaired in reading the data."""
    versions: Mapping[str, str] = field(default_factory=library_versions, kw_only=True)
    """Of the libraries that it was run with."""

    @cached_property
    def ended(self) -> list[Series]:
        """The series that the planner has ended, with any total that holds no others."""
        return ended_series(self.series, self.experiment.planning.ended)

    @cached_property
    def overridden(self) -> Overridden:
        """The forecasts that ended series and overrides have changed.

        `outcomes` stay as the models made them, and `of_kind` gives these in their place.
        """
        overrides, plan = self.experiment.planning.override, self.experiment.evaluation
        after_ending = without_ended_series(self.series, self.outcomes, self.ended)
        outcomes = [after_ending.get(outcome, outcome) for outcome in self.outcomes]
        changes = overridden(self.series, outcomes, overrides, plan)
        final = {made: changes.outcomes.get(less, less) for made, less in after_ending.items()}
        return Overridden({**changes.outcomes, **final}, changes.applied)

    @cached_property
    def made(self) -> list[Outcome]:
        """Every forecast of the future that could be made, with its overrides."""
        return [o for each in self.series for o in self.of_kind("future", each.name) if o.ok]

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """One row per series, model and future time, with the bands' edges.

        With scenarios there is a row for each too, and the unchanged forecast is `base`. With
        overrides, `model_forecast` is the model's own figure.
        """
        if not self.experiment.inputs.scenario:
            return self.base_forecast
        return self._with_scenarios[["series", "model", "scenario", "time", *self._figures]]

    @cached_property
    def base_forecast(self) -> pd.DataFrame:
        """`forecast`, without any scenario."""
        table = self._long("future", "future")
        return table[["series", "model", "time", *self._figures]]

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """Each scenario's forecast, beside the `base` forecast and its `difference` from it."""
        table = self._with_scenarios
        table = table[table["scenario"] != BASE].reset_index(drop=True)
        table = table[["series", "model", "scenario", "time", "base", "forecast"]]
        return table.assign(difference=table["forecast"] - table["base"])

    @cached_property
    def _with_scenarios(self) -> pd.DataFrame:
        columns = ["series", "model", "scenario", "time", "base", *self._figures]
        tables = []
        for each in self.series:
            for outcome in filter(lambda o: o.ok, self.of_kind("future", each.name)):
                base = pd.DataFrame(outcome.columns("future")).assign(scenario=BASE)
                rows = pd.concat([base, outcome.tables.get("scenarios")], ignore_index=True)
                rows["base"] = base["forecast"].to_numpy()[rows["step"] - 1]
                rows = rows.assign(**self._reported(dict(rows.items()), outcome.whole))
                rows[MODEL_FORECAST] = rows[MODEL_FORECAST].fillna(rows["forecast"])
                rows = dated(each, rows.assign(origin=len(each) - 1))
                tables.append(rows.assign(series=each.name, model=outcome.reported_label)[columns])
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

    def totals(self, per: sums.Period = "horizon") -> pd.DataFrame:
        """The forecast added up over the horizon, or per day, week, month, quarter or year."""
        plan, seed = self.experiment.evaluation, self.experiment.seed
        tables = (
            (each, sums.sums_over_time(self.named(each.series), each, plan, per, seed))
            for each in self.made
        )
        return labelled(tables, ["start", "end", "steps", "total", *self._bands])

    def chance(
        self, above: float | None = None, below: float | None = None, of: Scope | None = None
    ) -> pd.DataFrame:
        """The chance of passing a value, as `series,model,chance`, from 0 to 1.

        Args:
            above, below: The value; give one of them. Left out, the run's own.
            of: "any" step of the forecast (the default), "each" step, which adds `time`, or
                their "total".
        """
        question = self.experiment.question
        if above is not None or below is not None:
            question = Question.parse({"above": above, "below": below})
        question = question.replace(of=of or question.of)
        columns = ["time", "chance"] if question.of == "each" else ["chance"]
        return self._answered(lambda answers: answers.chances(question), columns)

    def peak(self, per: sums.Period = "horizon") -> pd.DataFrame:
        """The highest value over the horizon, or per day, week, month, quarter or year.

        `time` is when it is likeliest, and `value` its median, which the bands follow.
        """
        return self._answered(lambda answers: answers.peaks(per), ["time", "value", *self._bands])

    def answers(self, series: Series, outcome: Outcome) -> list[Answers]:
        """For the base forecast, and then for each scenario."""
        plan, seed = self.experiment.evaluation, self.experiment.seed
        return Answers.by_scenario(series, outcome, plan, seed)

    def _answered(
        self, ask: Callable[[Answers], dict[str, Any]], columns: Sequence[str]
    ) -> pd.DataFrame:
        scenario = ["scenario"] if self.experiment.inputs.scenario else []
        tables = []
        for each in self.made:
            for answers in self.answers(self.named(each.series), each):
                table = ask(answers)
                tables.append(
                    (each, table | {"scenario": [answers.scenario] * len(table[columns[0]])})
                )
        return labelled(tables, [*columns, *scenario])

    def paths(self, count: int = USUAL_COUNT) -> pd.DataFrame:
        """Possible futures of each forecast, as `series,model,path,time,value`.

        The steps of a path go together as the past errors did. Under totals, each path adds up.
        The run's seed settles them.
        """
        return path_table(self.series, self.made, count, self.experiment.seed)

    def named(self, name: str | None) -> Series:
        """The series of that name or title; with none, the first."""
        if name is None:
            return self.series[0]
        if name not in self._by_name:
            name = SeriesNames(self.series).require(str(name))
        return self._by_name[name]

    def with_titles(self, table: pd.DataFrame) -> pd.DataFrame:
        """For people: "Store 1 / Dept 3" in a table's `series`, where programs get "1 / 3"."""
        if "series" not in table:
            return table
        titles = {
            name: self._by_name[name].title for name in self._by_name.keys() & {*table["series"]}
        }
        return table.assign(series=[titles.get(name, name) for name in table["series"]])

    def of_kind(self, kind: TrialKind, series: str) -> list[Outcome]:
        return self._index.get((kind, series), [])

    @cached_property
    def _by_name(self) -> dict[str, Series]:
        return {each.name: each for each in self.series}

    @cached_property
    def _index(self) -> dict[tuple[TrialKind, str], list[Outcome]]:
        index: dict[tuple[TrialKind, str], list[Outcome]] = {}
        for outcome in self.outcomes:
            planned = self.overridden.outcomes.get(outcome, outcome)
            index.setdefault((outcome.kind, outcome.series), []).append(planned)
        return index

    @property
    def _bands(self) -> list[str]:
        return list(self.experiment.evaluation.reported_shares)

    @property
    def _figures(self) -> list[str]:
        own = [MODEL_FORECAST] if self.experiment.planning.override else []
        return ["forecast", *self._bands, *own]

    def _reported(self, rows: Columns, whole: bool) -> Columns:
        """Return stored rows as they are shown, with the quantiles and the model's own figure."""
        shares = self.experiment.evaluation.quantiles
        quantiles = {quantile_name(share): rows[column_of(share)] for share in shares}
        return {MODEL_FORECAST: rows["forecast"]} | reaching(rows, "forecast", whole) | quantiles

    def _long(self, kind: TrialKind, split: str) -> pd.DataFrame:
        figures = self._figures if kind == "future" else ["forecast", *self._bands]
        columns = ["series", "model", "origin", "step", "time", "actual", *figures]
        made = [(s, o) for s in self.series for o in self.of_kind(kind, s.name) if o.ok]
        if not made:
            return pd.DataFrame(columns=columns)
        blocks = [self._reported(each.columns(split), each.whole) for _, each in made]
        sizes = [len(block["step"]) for block in blocks]
        numbers = ["origin", "step", "actual", *figures]
        rows: dict[str, Any] = {key: np.concatenate([b[key] for b in blocks]) for key in numbers}
        times, starts = _joined_times([s for s, _ in made], int(rows["step"].max(initial=0)))
        origins = rows["origin"] + np.repeat(starts, sizes)
        rows |= {"origin": times[origins], "time": times[origins + rows["step"]]}
        for key, own in {"series": "series", "model": "reported_label"}.items():
            rows[key] = np.array([getattr(o, own) for _, o in made], object).repeat(sizes)
        return pd.DataFrame({name: rows[name] for name in columns}, copy=False)


def labelled(
    tables: Iterable[tuple[Outcome, pd.DataFrame | dict[str, Any]]], columns: Sequence[str]
) -> pd.DataFrame:
    """Join tables into one, with each row's series and model first."""
    every = [(outcome, table) for outcome, table in tables if len(table[columns[0]])]
    if not every:
        return pd.DataFrame(columns=["series", "model", *columns])
    sizes = [len(table[columns[0]]) for _, table in every]
    names = np.array([(each.series, each.reported_label) for each, _ in every], object)
    series, models = names.repeat(sizes, axis=0).T
    joined = {name: np.concatenate([table[name] for _, table in every]) for name in columns}
    return pd.DataFrame({"series": series, "model": models, **joined})


def _joined_times(series: Sequence[Series], horizon: int) -> tuple[pd.Index, list[int]]:
    """Each distinct axis with its future, end to end, and where each series' own begins."""
    axes: list[pd.Index] = []
    known: dict[Hashable, int] = {}
    starts, length = [], 0
    for each in series:
        if (key := each.axis_key) not in known:
            axes.append(each.times_through(len(each) + horizon))
            known[key], length = length, length + len(axes[-1])
        starts.append(known[key])
    return axes[0].append(axes[1:]), starts


def dated(series: Series, rows: pd.DataFrame) -> pd.DataFrame:
    """An outcome's rows, with times in place of positions."""
    origins = rows["origin"].to_numpy()
    targets = origins + rows["step"].to_numpy()
    times = series.times_through(int(targets.max(initial=0)) + 1)
    return rows.assign(origin=times[origins], time=times[targets])
