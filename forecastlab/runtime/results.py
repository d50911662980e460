"""What a run gives back: its forecasts, and the scores and verdicts of its backtests."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import backtest_split
from forecastlab.evaluation.scoring import findings, scores, significance
from forecastlab.evaluation.scoring.metrics import DISTRIBUTION_METRICS
from forecastlab.evaluation.scoring.track_record import TrackRecord
from forecastlab.evaluation.scoring.trust import UNTESTED, Trust
from forecastlab.evaluation.scoring.yardstick import Yardstick, choose_yardstick
from forecastlab.models.baselines import SeasonalNaive
from forecastlab.models.parsing import settled_on
from forecastlab.models.pretrained.model import MAY_HAVE_SEEN
from forecastlab.runtime.forecasts import Forecasts
from forecastlab.series import Series


@dataclass(frozen=True, eq=False, repr=False)
class Results(Forecasts):
    def __repr__(self) -> str:
        return f"<Results of {len(self.outcomes):,} fits on {len(self.series):,} series>"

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
        first = [name for name in scores.metric_columns(levels) if name not in DISTRIBUTION_METRICS]
        return pd.DataFrame(rows, columns=[*keys, *first, *rest, *DISTRIBUTION_METRICS])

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
        models = self.experiment.every_model()
        return [
            o.label
            for o in self.of_kind("backtest", series)
            if o.ok and o.model_label in models
            if settled_on(models[o.model_label], o.recipe).depends_on_seed()
        ]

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
                own = self._with_the_same_forecasts(own.series, (*own.outcomes, outcome))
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
        found = self.trust_in(series, label)
        return found.evidence() if found else UNTESTED.reason

    def trust_in(self, series: str, label: str) -> Trust | None:
        """Return what a model's backtest says of its forecast, or None if it has no test score."""
        own, plan = self.with_yardstick(series), self.experiment.evaluation
        tested, yardstick = own.of_kind("backtest", series), self.yardstick_of(own.series[0])
        test = next((each for each in tested if each.label == label), None)
        if test is None or not (record := TrackRecord.of(test, plan.levels, yardstick)):
            return None
        verdict, leader = self.verdict(series), own.ranking(series)[0]
        return Trust(
            record,
            unit=own.series[0].calendar.unit,
            horizon=plan.horizon_for(own.series[0]),
            is_baseline=label == verdict.baseline,
            beats_baseline=label in verdict.beat_baseline,
            leader="" if label == leader else leader,
            trails_leader=leader in verdict.beat_baseline and label not in verdict.tied_with_best,
            caveat=MAY_HAVE_SEEN if label in self._pretrained(series) else "",
        )

    def _pretrained(self, series: str) -> set[str]:
        """The labels of the tested models that use pretrained weights."""
        pretrained = [k for k, m in self.experiment.every_model().items() if m.weight_sources()]
        tested = self.of_kind("backtest", series)
        return {each.label for each in tested if each.ok and each.model_label in pretrained}

    def backtest_cautions(self, series: Series) -> list[str]:
        """What a reader of the backtest's scores should know."""
        experiment = self.experiment
        told = [MAY_HAVE_SEEN] if self._pretrained(series.name) else []
        if experiment.backtest_plan(series) is not experiment.evaluation:
            told.append(findings.few_origins_finding(series, experiment.backtest_split(series)))
        return told

    def only(self, series: str) -> "Results":
        """The results of one series."""
        outcomes = tuple(outcome for outcome in self.outcomes if outcome.series == series)
        return self._with_the_same_forecasts((self.named(series),), outcomes)

    def with_tests(self, backtests: Sequence[Outcome]) -> "Results":
        return self._with_the_same_forecasts(self.series, (*backtests, *self.outcomes))

    def _with_the_same_forecasts(
        self, series: tuple[Series, ...], outcomes: tuple[Outcome, ...]
    ) -> "Results":
        """One series alone could not work out its share of a total's override."""
        other = Results(self.experiment, series, outcomes, self.notes, versions=self.versions)
        vars(other)["overridden"] = self.overridden
        return other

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
