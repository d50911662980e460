"""What a run gives back, as DataFrames."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bands import column_of, quantile_name
from forecastlab.evaluation.core.outcome import Outcome, TrialKind
from forecastlab.evaluation.core.plan import backtest_split
from forecastlab.evaluation.planning import sums
from forecastlab.evaluation.planning.questions import Answers, Question, Scope
from forecastlab.evaluation.scoring import findings, scores, significance
from forecastlab.evaluation.scoring.metrics import QUANTILE_LOSS
from forecastlab.evaluation.scoring.yardstick import Yardstick, choose_yardstick
from forecastlab.experiment import Experiment
from forecastlab.models.baselines import SeasonalNaive
from forecastlab.models.inputs.scenarios import BASE
from forecastlab.models.parsing import settled_on
from forecastlab.models.pretrained.model import MAY_HAVE_SEEN
from forecastlab.runtime.paths import USUAL_COUNT, path_table
from forecastlab.runtime.versions import library_versions
from forecastlab.series import Series
from forecastlab.settings import suggest


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The DataFrames have the columns of the command line's files."""

    experiment: Experiment
    series: tuple[Series, ...]
    outcomes: tuple[Outcome, ...]
    notes: tuple[str, ...] = ()
    """What was guessed and repaired in reading the data."""
    versions: Mapping[str, str] = field(default_factory=library_versions, kw_only=True)
    """Of the libraries that it was run with."""

    def __repr__(self) -> str:
        return f"<Results of {len(self.outcomes):,} fits on {len(self.series):,} series>"

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """One row per series, model and future time, with the bands' edges.

        With scenarios there is a row for each too, and the unchanged forecast is `base`.
        """
        if not self.experiment.inputs.scenario:
            return self.base_forecast
        return self._with_scenarios[
            ["series", "model", "scenario", "time", "forecast", *self._bands]
        ]

    @cached_property
    def base_forecast(self) -> pd.DataFrame:
        """`forecast`, without any scenario."""
        table = self._long("future", "future")
        return table[["series", "model", "time", "forecast", *self._bands]]

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """Each scenario's forecast, beside the `base` forecast and its `difference` from it."""
        table = self._with_scenarios
        table = table[table["scenario"] != BASE].reset_index(drop=True)
        table = table[["series", "model", "scenario", "time", "base", "forecast"]]
        return table.assign(difference=table["forecast"] - table["base"])

    @cached_property
    def _with_scenarios(self) -> pd.DataFrame:
        columns = ["series", "model", "scenario", "time", "base", "forecast", *self._bands]
        tables = []
        for each in self.series:
            for outcome in filter(lambda o: o.ok, self.of_kind("future", each.name)):
                base = outcome.rows("future").assign(scenario=BASE)
                rows = pd.concat([base, outcome.tables.get("scenarios")], ignore_index=True)
                rows["base"] = base["forecast"].to_numpy()[rows["step"] - 1]
                rows = rows.assign(**self._with_quantiles(dict(rows.items())))
                rows = dated(each, rows.assign(origin=len(each) - 1))
                tables.append(rows.assign(series=each.name, model=outcome.label)[columns])
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

    @cached_property
    def backtest(self) -> pd.DataFrame:
        """Test-span forecasts. `actual` is empty where the file had no value."""
        return self._long("backtest", "test")

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """Test scores, one row per series and model."""
        return self.scores()

    @cached_property
    def metrics_by_step(self) -> pd.DataFrame:
        """Test scores for each number of steps ahead."""
        return self.scores(by_step=True)

    @cached_property
    def metrics_by_split(self) -> pd.DataFrame:
        """Scores on the training, validation and test spans."""
        return self.scores(splits=scores.SPLITS)

    @cached_property
    def against_yardsticks(self) -> pd.DataFrame:
        """`metrics`, with `relative_rmse` measured against each series' yardstick, not naive."""
        errors = {each.name: self.yardstick_of(each).test_rmse for each in self.series}
        theirs = self.metrics["series"].map(errors).astype(float)
        return self.metrics.assign(relative_rmse=self.metrics["rmse"] / theirs.where(theirs > 0))

    @cached_property
    def overall(self) -> pd.DataFrame:
        """One row per model, best first, over the series that every working model finished."""
        return self.standings.drop(columns="rmse_vs_yardstick")

    @cached_property
    def standings(self) -> pd.DataFrame:
        """`overall`, with what ranks it: the median of each model's RMSE over the yardstick's."""
        scores = self.metrics.assign(failed=self.metrics["status"] != "ok")
        scores["rmse_vs_yardstick"] = self.against_yardsticks["relative_rmse"]
        working = ~scores.groupby("model")["failed"].transform("all")
        shared = scores[~(scores["failed"] & working).groupby(scores["series"]).transform("any")]
        best = shared["rmse"] == shared.groupby("series")["rmse"].transform("min")
        table = (
            shared.assign(wins=best)
            .groupby("model")
            .agg({"mase": "mean", "relative_rmse": "median", "wins": "sum"})
        )
        failed = scores.groupby("model")["failed"].sum()
        ratios = shared.groupby("model")["rmse_vs_yardstick"].median()
        table = table.join(failed, how="right").join(ratios)
        return table.sort_values(["rmse_vs_yardstick", "mase"]).reset_index()

    @cached_property
    def importance(self) -> pd.DataFrame:
        """How far shuffling each input lowers the scores, where that was asked for."""
        columns = ["series", "model", "split", "input", "grouped", "r2", "direction"]
        tables = self._tables_named("importance")
        return (
            pd.concat(tables, ignore_index=True)[columns]
            if tables
            else pd.DataFrame(columns=columns)
        )

    @cached_property
    def repeats(self) -> pd.DataFrame:
        """The test scores under each seed, of the models that were repeated."""
        tables = self._tables_named("repeats")
        columns = ["series", "model", "seed", *scores.metric_columns(None)]
        if not tables:
            return pd.DataFrame(columns=columns)
        table, metrics = pd.concat(tables, ignore_index=True), self.metrics
        naive = metrics[metrics["model"] == self.experiment.baseline()].set_index("series")["rmse"]
        theirs = table["series"].map(naive.where(naive > 0))
        return table.assign(relative_rmse=table["rmse"] / theirs)[columns]

    def _tables_named(self, name: str) -> list[pd.DataFrame]:
        return [
            outcome.tables[name].assign(series=outcome.series, model=outcome.label)
            for outcome in self.outcomes
            if name in outcome.tables
        ]

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The series, model and reason of each fit that failed."""
        rows = [(o.series, o.label, o.reason) for o in self.outcomes if o.reason]
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=["series", "model", "reason"])

    def scores(
        self, splits: Sequence[str] = ("test",), by_step: bool = False, baseline: str | None = None
    ) -> pd.DataFrame:
        """Every metric. One that is undefined is NaN, with the reason under `undefined`."""
        levels, baseline = self.experiment.evaluation.levels, baseline or self.experiment.baseline()
        rows = [
            row
            for each in self.series
            for split in splits
            for row in scores.score_rows(
                each, self.of_kind("backtest", each.name), levels, baseline, split, by_step
            )
        ]
        keys = ["series", "model", *["split"] * (len(splits) > 1), *["step"] * by_step, "status"]
        rest = ["points", "seconds", "summary", "reason", "undefined"]
        first = [name for name in scores.metric_columns(levels) if name != QUANTILE_LOSS]
        return pd.DataFrame(rows, columns=[*keys, *first, *rest, QUANTILE_LOSS])

    def verdict(
        self, series: str | None = None, baseline: str | None = None
    ) -> significance.Verdict:
        """Which wins are more than luck; `str()` gives it in words.

        Left out, the baseline is the stronger of naive and seasonal naive on the validation span.
        """
        name, seasonal = self.named(series).name, self._seasonal_label
        baseline = baseline or self.yardstick(name)
        own = self.with_yardstick(name) if baseline == self.yardstick(name) else self
        unchosen = None if seasonal in self.experiment.labels() else seasonal
        outcomes = own.of_kind("backtest", name)
        naive, seeded = self.experiment.baseline(), self.seeded(name)
        return significance.verdict(outcomes, baseline, naive, unchosen, seeded)

    def driver_findings(self, series: Series) -> list[str]:
        """The verdict on each model that was tested both with and without its drivers."""
        tested = {o.label: o for o in self.of_kind("backtest", series.name) if o.ok}
        used = self.experiment.drivers_of(series)
        found = (
            findings.drivers_finding(used, tested[label], tested[twin])
            for label, twin in self.experiment.driver_pairs().items()
            if used and label in tested and twin in tested
        )
        return list(filter(None, found))

    def seeded(self, series: str) -> list[str]:
        """The labels of the tested models that drew random numbers."""
        lineup = self.experiment.lineup()
        tested = [o for o in self.of_kind("backtest", series) if o.ok and o.label in lineup]
        return [o.label for o in tested if settled_on(lineup[o.label], o.recipe).depends_on_seed()]

    def yardstick(self, series: str | None = None) -> str:
        """The label of the baseline that the verdict, the pages and the report measure against."""
        seasonal = self.yardstick_of(self.named(series)).seasonal
        return self._seasonal_label if seasonal else self.experiment.baseline()

    def with_yardstick(self, series: str) -> "Results":
        """The results of one series, with its yardstick's backtest even if nobody asked for it."""
        if series not in self._completed:
            own, label = self.only(series), self.yardstick(series)
            tested = [outcome.label for outcome in own.of_kind("backtest", series)]
            if label == self._seasonal_label and label not in tested:
                plan = self.experiment.backtest_plan(own.series[0])
                alone = self.experiment.replace(
                    models=[SeasonalNaive(label=label)], evaluation=plan
                )
                outcome = alone.trials(own.series, "backtest", [label])[0].run()
                own = replace(own, outcomes=(*own.outcomes, outcome))
            self._completed[series] = own
        return self._completed[series]

    def ranking(self, series: str | None = None) -> list[str]:
        """The models that were tested, best first: on one series, or with none named, on all."""
        if series is None and len(self.series) > 1:
            return list(self.overall.dropna(subset="wins")["model"]) if self._tested else []
        name = self.named(series).name
        return list(scores.ranked(self.of_kind("backtest", name), self.yardstick(name)))

    def trust(self, series: str, label: str) -> str:
        """How a model fared in the backtest, in words that agree with the verdict."""
        own, found = self.with_yardstick(series), self.verdict(series)
        told = findings.trust(
            own.series[0],
            own.of_kind("backtest", series),
            label,
            found,
            self.experiment.evaluation.levels,
            seasonal=found.baseline == self._seasonal_label,
        )
        return f"{told} {MAY_HAVE_SEEN}" if label in self._pretrained(series) else told

    def _pretrained(self, series: str) -> set[str]:
        """The labels of the tested models that use pretrained weights."""
        tested = {outcome.label for outcome in self.of_kind("backtest", series) if outcome.ok}
        return tested & {
            k for k, model in self.experiment.lineup().items() if model.weight_sources()
        }

    def backtest_cautions(self, series: Series) -> list[str]:
        """What a reader of the backtest's scores should know."""
        experiment = self.experiment
        told = [MAY_HAVE_SEEN] if self._pretrained(series.name) else []
        if experiment.backtest_plan(series) is not experiment.evaluation:
            told.append(findings.few_origins_finding(series, experiment.backtest_split(series)))
        return told

    def totals(self, per: sums.Period = "horizon") -> pd.DataFrame:
        """The forecast added up over the horizon, or per day, week, month, quarter or year."""
        plan = self.experiment.evaluation
        columns = ["series", "model", "start", "end", "steps", "total", *self._bands]
        tables = [
            sums.sums_over_time(each, outcome, plan, per, self.experiment.seed).assign(
                series=each.name, model=outcome.label
            )
            for each in self.series
            for outcome in self.of_kind("future", each.name)
            if outcome.ok
        ]
        if not tables:
            return pd.DataFrame(columns=columns)
        return pd.concat(tables, ignore_index=True)[columns]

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
        self, ask: Callable[[Answers], pd.DataFrame], columns: Sequence[str]
    ) -> pd.DataFrame:
        scenario = ["scenario"] if self.experiment.inputs.scenario else []
        columns = ["series", "model", *columns, *scenario]
        tables = [
            ask(answers).assign(series=each.name, model=outcome.label, scenario=answers.scenario)
            for each in self.series
            for outcome in self.of_kind("future", each.name)
            if outcome.ok
            for answers in self.answers(each, outcome)
        ]
        if not tables:
            return pd.DataFrame(columns=columns)
        return pd.concat(tables, ignore_index=True)[columns]

    def paths(self, count: int = USUAL_COUNT) -> pd.DataFrame:
        """Possible futures of each forecast, as `series,model,path,time,value`.

        The steps of a path go together as the past errors did. Under totals, each path adds up.
        The run's seed settles them.
        """
        return path_table(self.series, self.outcomes, count, self.experiment.seed)

    def named(self, name: str | None) -> Series:
        """The series of that name; with none, the first."""
        if name is None or name in self._by_name:
            return self.series[0] if name is None else self._by_name[name]
        known = suggest(str(name), (each.name for each in self.series))
        raise ForecastLabError(f"There is no series called '{name}'. {known}")

    def of_kind(self, kind: TrialKind, series: str) -> list[Outcome]:
        return self._index.get((kind, series), [])

    def only(self, series: str) -> "Results":
        """The results of one series."""
        outcomes = tuple(outcome for outcome in self.outcomes if outcome.series == series)
        return Results(
            self.experiment, (self.named(series),), outcomes, self.notes, versions=self.versions
        )

    def yardstick_of(self, series: Series) -> Yardstick:
        if series.name not in self._yardsticks:
            tested = {o.label: o for o in self.of_kind("backtest", series.name) if o.ok}
            found = Yardstick(False, np.nan)
            if naive := tested.get(self.experiment.baseline()):
                split = backtest_split(series, self.experiment.evaluation)
                found = choose_yardstick(series, split, naive)
            self._yardsticks[series.name] = found
        return self._yardsticks[series.name]

    @cached_property
    def _tested(self) -> bool:
        return any(outcome.kind == "backtest" for outcome in self.outcomes)

    @cached_property
    def _by_name(self) -> dict[str, Series]:
        return {each.name: each for each in self.series}

    @cached_property
    def _yardsticks(self) -> dict[str, Yardstick]:
        return {}

    @cached_property
    def _completed(self) -> dict[str, "Results"]:
        return {}

    @cached_property
    def _seasonal_label(self) -> str:
        lineup = self.experiment.lineup(with_naive=True)
        label = SeasonalNaive.name
        while label in lineup:
            label += "_baseline"
        return next((k for k, model in lineup.items() if isinstance(model, SeasonalNaive)), label)

    @cached_property
    def _index(self) -> dict[tuple[TrialKind, str], list[Outcome]]:
        index: dict[tuple[TrialKind, str], list[Outcome]] = {}
        for outcome in self.outcomes:
            index.setdefault((outcome.kind, outcome.series), []).append(outcome)
        return index

    @property
    def _bands(self) -> list[str]:
        return list(self.experiment.evaluation.reported_shares)

    def _with_quantiles(self, rows: Columns) -> Columns:
        """Each quantile is the edge of a band, or the median."""
        shares = self.experiment.evaluation.quantiles
        return rows | {quantile_name(share): rows[column_of(share)] for share in shares}

    def _long(self, kind: TrialKind, split: str) -> pd.DataFrame:
        columns = ["series", "model", "origin", "step", "time", "actual", "forecast", *self._bands]
        made = [(s, o) for s in self.series for o in self.of_kind(kind, s.name) if o.ok]
        if not made:
            return pd.DataFrame(columns=columns)
        blocks = [self._with_quantiles(outcome.columns(split)) for _, outcome in made]
        sizes = [len(block["step"]) for block in blocks]
        numbers = ["origin", "step", "actual", "forecast", *self._bands]
        rows: dict[str, Any] = {key: np.concatenate([b[key] for b in blocks]) for key in numbers}
        times, starts = _joined_times([s for s, _ in made], int(rows["step"].max(initial=0)))
        origins = rows["origin"] + np.repeat(starts, sizes)
        rows |= {"origin": times[origins], "time": times[origins + rows["step"]]}
        for key, own in {"series": "series", "model": "label"}.items():
            rows[key] = np.array([getattr(o, own) for _, o in made], object).repeat(sizes)
        return pd.DataFrame({name: rows[name] for name in columns}, copy=False)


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
