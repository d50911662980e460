"""What every panel of the Compare page looks at."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import streamlit as st

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.metrics import describe
from forecastlab.evaluation.scoring.scores import metric_columns, with_test_score
from forecastlab.evaluation.scoring.significance import Verdict
from forecastlab.models.parsing import title_of
from forecastlab.runtime.results import Results
from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Comparison:
    """One series' backtest. Its tables are worked out once, however often the page redraws."""

    results: Results
    baseline: str
    colours: dict[str, str]

    @property
    def series(self) -> Series:
        return self.results.series[0]

    @property
    def levels(self) -> tuple[float, ...]:
        return self.results.experiment.evaluation.levels

    @cached_property
    def scored(self) -> list[Outcome]:
        return with_test_score(self.results.of_kind("backtest", self.series.name))

    @property
    def failed(self) -> list[Outcome]:
        tried = self.results.of_kind("backtest", self.series.name)
        return [each for each in tried if not each.ok and each.status != "cancelled"]

    @cached_property
    def verdict(self) -> Verdict:
        return self.results.verdict(baseline=self.baseline)

    @cached_property
    def by_split(self) -> pd.DataFrame:
        return self.results.scores(("training", "validation", "test"), baseline=self.baseline)

    @cached_property
    def test_by_step(self) -> pd.DataFrame:
        return self.results.scores(by_step=True, baseline=self.baseline)

    def scores(self, split: str = "test", ranked_by: str = "rmse") -> pd.DataFrame:
        scores = self.by_split[self.by_split["split"] == split]
        return scores.sort_values(ranked_by, ascending=describe(ranked_by).best == "low")

    def pick_model(self, key: str, width: int | str = 260) -> Outcome:
        outcomes = {outcome.label: outcome for outcome in self.scored}
        best = self.verdict.best
        shared = {"options": list(outcomes), "format_func": title_of, "width": width}
        return outcomes[remembered(st.selectbox, "Model", best, key=key, **shared)]

    def pick_metric(self, key: str) -> str:
        options = metric_columns(self.levels)
        return remembered(
            st.selectbox,
            "Score",
            "rmse",
            key=key,
            options=options,
            format_func=lambda c: describe(c).title,
            width=260,
        )


BASELINE = Key[str]("compare.baseline")
_KEPT = Key[tuple[tuple[Results, str, str], Comparison]]("compare.tables")


def comparison(workspace: Workspace, results: Results, name: str) -> Comparison:
    own = results.with_yardstick(name)
    labels = [outcome.label for outcome in own.of_kind("backtest", name) if outcome.ok]
    baseline = workspace.view.get(BASELINE, "")
    if baseline not in labels:
        baseline = results.yardstick(name)
    key, kept = (results, name, baseline), workspace.view.get(_KEPT)
    if kept is None or kept[0] != key:
        kept = key, Comparison(own, baseline, workspace.colours(labels))
        workspace.view.set(_KEPT, kept)
    return kept[1]
