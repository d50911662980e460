"""Saved forecasts against newer data: how they did."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.scoring.followup import Followup
from forecastlab.reading import DataOptions, Source
from forecastlab.runtime.store.newer import actuals
from forecastlab.runtime.store.record import Record
from forecastlab.series import Series
from forecastlab.settings import suggest
from forecastlab.wording import counted, listed, some_of


@dataclass(frozen=True, eq=False)
class Checked:
    followups: tuple[Followup, ...]
    notes: tuple[str, ...]

    def accuracy(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"series": each.series.name, "model": each.outcome.reported_label, **each.scores()}
            for each in self.followups
        )

    def revisions(self) -> pd.DataFrame:
        by_series = {each.series.name: each for each in self.followups}
        tables = [each.revisions().assign(series=name) for name, each in by_series.items()]
        table = pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
        return table[["series", "time", "before", "now", "change"]]

    def findings(self) -> list[str]:
        """For one series, each model's. For many, how the verdicts fell."""
        first, series = self.followups[0], {each.series.name for each in self.followups}
        if len(series) == 1:
            several = len(self.followups) > 1
            told = [
                (f"{each.outcome.title}. " if several else "") + " ".join(each.findings())
                for each in self.followups
            ]
            return [*told, first.revision_finding()]
        verdicts = self.accuracy()["verdict"].value_counts()
        tally = listed([f"{count:,} {verdict}" for verdict, count in verdicts.items()])
        return [
            f"{counted(len(self.followups), 'forecast')} compared with the test on past data: "
            f"{tally}.",
            f"Past values revised: {len(self.revisions()):,}.",
        ]


def check_file(record: Record, source: Source, choices: DataOptions | None = None) -> Checked:
    """Check a run against the whole of a file, with any corrections that `choices` hold."""
    require_forecast(record)
    return check(record, actuals(record, source, choices and choices.replace(until=None)).series)


def require_forecast(record: Record) -> None:
    if not any(each.ok and each.kind == "future" for each in record.outcomes):
        raise ForecastLabError(
            "This run holds no forecast of the future, so there is nothing to check. Choose a "
            "run whose kind is a forecast."
        )


def matched(record: Record, newer: Sequence[Series]) -> dict[str, Series]:
    """The newer series by the run's names for them. One alone on both sides may have another."""
    if len(record.series) == len(newer) == 1 and not record.narrowed:
        return {record.series[0].name: newer[0]}
    return {each.name: each for each in newer}


def check(record: Record, newer: Sequence[Series]) -> Checked:
    require_forecast(record)
    results, by_name = record.results, _with_whole_totals(record.series, matched(record, newer))
    followups: list[Followup] = []
    reasons: dict[str, str] = {}
    for series in record.series:
        tested = {o.label: o for o in results.of_kind("backtest", series.name) if o.ok}
        made = [each for each in results.of_kind("future", series.name) if each.ok]
        try:
            if made and series.name not in by_name:
                known = suggest(series.name, by_name)
                raise ForecastLabError(f"The newer file has no series '{series.name}'. {known}")
            levels = record.experiment.evaluation.levels
            followups += [
                Followup.of(series, each, by_name[series.name], levels, tested.get(each.label))
                for each in made
            ]
        except ForecastLabError as error:
            reasons[series.title] = str(error)
    if not followups:
        raise ForecastLabError(next(iter(reasons.values())))
    return Checked(tuple(followups), tuple(_left_out(list(reasons))))


def _with_whole_totals(series: Sequence[Series], newer: dict[str, Series]) -> dict[str, Series]:
    """A total is known only as far as the newer file has all the series that it added up."""
    parts = [s for s in series if s.place.summed and not (s.place.members or s.place.after)]
    late = [s for s in parts if s.name not in newer or newer[s.name].place.after]
    whole = dict(newer)
    for total in (each for each in newer.values() if each.place.members):
        for part in (each for each in late if total.place.holds(each.place)):
            known = total.times <= newer[part.name].times[-1] if part.name in newer else False
            whole[total.name] = replace(total, raw=np.where(known, whole[total.name].raw, np.nan))
    return whole


def _left_out(names: list[str]) -> list[str]:
    if not names:
        return []
    return [f"The newer file has no values to check these against: {some_of(names)}."]
