"""The search for the saved plan that a file continues."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name
from forecastlab.axis import DAY, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.scoring.followup import Followup, aligned, periods_gained
from forecastlab.models.inputs.timeline import period_edges
from forecastlab.models.parsing import title_of
from forecastlab.reading import DataOptions, Dataset, Source, read_dataset
from forecastlab.runtime.store.checking import check, matched, require_forecast
from forecastlab.runtime.store.newer import actuals, new_data_choices
from forecastlab.runtime.store.record import Record
from forecastlab.runtime.store.store import Store
from forecastlab.series import Series
from forecastlab.wording import counted

_MOST_RUNS, _MOST_COMPARISONS, _MOST_QUICK_READINGS = 100, 12, 4
_Ends = Mapping[tuple[str, int], int]
FileAge = Literal["older", "same", "unfinished", "newer"]
"""Where a file ends, against a run's data. An unfinished one stops short of one more period."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A saved forecast, beside a file that may continue it."""

    run: str
    record: Record
    reading: Record
    """The file, read as the run's own was."""
    file_age: FileAge
    holds_the_past: bool
    """Whether the file has any of the values that the forecast was made from."""
    is_related: bool
    """Whether the file seems to hold the same series, and not merely the same names."""

    def describe(self) -> str:
        """Tell this forecast from the others, as in "the plan that you downloaded (...)"."""
        record, series = self.record, self.record.series[0]
        subject = "the forecast"
        if record.name:
            subject = f"the plan '{record.name}'"
        elif record.is_update:
            subject = "the plan"
        elif record.handed_over:
            subject = "the downloaded plan"
        horizon = record.experiment.evaluation.horizon_for(series)
        details = [
            f"data to {time_name(series, -1)}",
            f"{counted(horizon, series.calendar.unit)} ahead",
            title_of(record.plan_label or ""),
        ]
        if overrides := record.experiment.planning.override:
            details.append(counted(len(overrides), "override"))
        made = record.created.astimezone()
        return f"{subject} of {made.day} {made:%b, %H:%M} ({', '.join(details)})"

    def next_period(self) -> str:
        """Name the first period that was forecast."""
        return time_name(self.record.series[0], len(self.record.series[0]))

    def refusal(self) -> ForecastLabError | None:
        """Explain why the file cannot bring this forecast up to date, if it cannot."""
        end = time_name(_latest(self.reading.series), -1)
        if self.file_age == "older":
            return ForecastLabError(
                f"This file ends with {end}, so it is older than {self.describe()}. Use the "
                "latest file."
            )
        if self.file_age == "same":
            unit = self.record.series[0].calendar.unit
            return ForecastLabError(
                f"This file has no whole {unit} after {end}, so it adds none to "
                f"{self.describe()}. Use a newer file."
            )
        if self.file_age == "unfinished":
            day = last_day(self.reading)
            assert day is not None
            return ForecastLabError(
                f"This file stops on {day.day} {day:%b %Y}, so {self.next_period()} is unfinished "
                f"and cannot update {self.describe()}. Use a file that reaches its end, or count "
                "it as finished if nothing more is to come.",
                "partial",
                ["keep"],
            )
        if not self.holds_the_past:
            return ForecastLabError(
                "The newer file holds none of the values that the last plan was made from. Give a "
                "file with the whole history. To see only how that plan did, check it instead."
            )
        return None


@dataclass(frozen=True, eq=False)
class Candidates:
    """What the history holds for one file."""

    plan: Candidate | None = None
    """The forecast to continue. Its `refusal` says whether the file can do so."""
    passed_over: Candidate | None = None
    """A later forecast that the file continues too, but that is less of a plan."""
    same_period: Candidate | None = None
    """Work on data that ends where the file does, such as an earlier copy of it."""

    def finished_update(
        self, source: Source, drivers: Source | None, choices: DataOptions
    ) -> Candidate | None:
        """Return the update that was already made from these files, with these choices."""
        if self.same_period is None or (self.plan and self.plan.file_age == "older"):
            return None
        record = self.same_period.record
        if drivers and (record.drivers is None or record.drivers.digest != drivers.digest):
            return None
        if not (record.is_update and record.was_made_from(source)):
            return None
        return None if new_data_choices(record.experiment.data, choices) else self.same_period


def find_candidates(
    store: Store, source: Source, choices: DataOptions, dataset: Dataset | None = None
) -> Candidates:
    """Search the latest forecasts for those that the file continues.

    A plan that was downloaded or brought up to date comes first, then one that a planner has
    worked on, then any other. Among equals it is the one with the latest data, and then the
    newest. `dataset` is the file as it was read under `choices`, where that is at hand.
    """
    plan: Candidate | None = None
    newest: Candidate | None = None
    same_period: Candidate | None = None
    plan_end = 0
    readings: dict[tuple[DataOptions, str], Record] = {}
    for run, end in _runs_on_these_series(store, source, choices, dataset):
        if plan and (plan.record.handed_over or (plan.record.is_update and end < plan_end)):
            break
        with contextlib.suppress(ForecastLabError):  # A damaged run hides no other.
            record = store.open(run)
            if plan and _priority(record, end) <= _priority(plan.record, plan_end):
                continue
            key = (record.experiment.data, record.source.digest if record.source else "")
            if key not in readings and len(readings) < _MOST_COMPARISONS:
                readings[key] = actuals(record, source, choices)
            if key not in readings:
                continue
            candidate = _compared(run, record, readings[key])
            if not candidate.is_related:
                continue
            if candidate.file_age != "same":
                plan, plan_end, newest = candidate, end, newest or candidate
            else:
                same_period = max(same_period or candidate, candidate, key=_same_period_priority)
    can_be_chosen = newest and newest is not plan and newest.refusal() is None
    return Candidates(plan, newest if can_be_chosen else None, same_period)


def named_candidate(store: Store, run: str, source: Source, choices: DataOptions) -> Candidate:
    """Set the file beside the run that the user has named."""
    record = store.open(run)
    require_forecast(record)
    return _compared(run, record, actuals(record, source, choices))


def _priority(record: Record, data_end: int = 0) -> tuple[bool, bool, int, bool, bool]:
    is_plan = bool(record.handed_over) or record.is_update
    was_worked_on = is_plan or bool(record.name or record.experiment.planning.decisions())
    return is_plan, was_worked_on, data_end, record.is_update, bool(record.handed_over)


def _same_period_priority(candidate: Candidate) -> tuple[object, ...]:
    """An update that was made from this very file comes first."""
    record = candidate.record
    return record.is_update and record.was_made_from(candidate.reading.source), *_priority(record)


def _compared(run: str, record: Record, reading: Record) -> Candidate:
    newer = matched(record, reading.series)
    shared = [outcome for outcome in record.results.made if outcome.series in newer]
    # A total comes last, since its whole past changes when one of its series leaves the file.
    shared.sort(key=lambda outcome: bool(newer[outcome.series].place.members))
    pairs = [(record.results.named(each.series), newer[each.series]) for each in shared]
    holds_the_past = any(np.isfinite(aligned(*pair, 0)).any() for pair in pairs)
    if not holds_the_past:
        check(record, reading.series)  # It refuses a file that misses the forecast too.
    followup = Followup(pairs[0][0], shared[0], aligned(*pairs[0], 0), (), None)
    new_periods = periods_gained(*(_latest(side) for side in zip(*pairs, strict=True)))
    file_age = _file_age(record, reading, new_periods)
    return Candidate(run, record, reading, file_age, holds_the_past, not followup.looks_unrelated)


def _latest(every: Sequence[Series]) -> Series:
    return max(every, key=lambda series: series.times[-1])


def _file_age(record: Record, reading: Record, new_periods: int) -> FileAge:
    if record.is_update and record.was_made_from(reading.source) and new_periods < 0:
        return "same"  # That update counted the file's unfinished period as finished.
    if new_periods > 0:
        return "newer"
    if new_periods == 0 and _nearly_finishes_a_period(record, reading):
        return "unfinished"
    return "same" if new_periods == 0 else "older"


def _nearly_finishes_a_period(record: Record, reading: Record) -> bool:
    """Tell whether the file has new days, which reach past the middle of the next period.

    A corrected copy of the run's own file may well have gained a few days, too.
    """
    series = record.series[0]
    if not series.calendar.dated or series.calendar.length <= DAY:
        return False
    if record.was_made_from(reading.source) or (day := last_day(reading)) is None:
        return False
    start, stop = period_edges(series, len(series) + 1).tz_localize(None)[-2:]
    return day >= start + (stop - start) / 2 and day > (last_day(record) or start)


def last_day(record: Record) -> pd.Timestamp | None:
    """Return the last day of the record's file that has a value, where its rows are that fine."""
    assert record.source is not None
    options = _without_edits(record.experiment.data).replace(
        partial="keep", duplicates="sum", until=record.experiment.data.until
    )
    for frequency in ("day", "week"):
        with contextlib.suppress(ForecastLabError):
            every = read_dataset(record.source, options.replace(frequency=frequency)).series
            return pd.Timestamp(max(_ends(every).values()), unit="us")
    return None


def _runs_on_these_series(
    store: Store, source: Source, choices: DataOptions, dataset: Dataset | None
) -> list[tuple[str, int]]:
    """Return each forecast that shares a series' name with the file, and its last time in ticks.

    The latest data comes first, and then the newest run. This is a quick look, with the file read
    as it is at hand, and as each run's own was.
    """
    at_hand = _ends(dataset.series if dataset else ())
    readings: dict[DataOptions, _Ends] = {_without_edits(choices): at_hand} if dataset else {}
    runs = []
    for run in _latest_forecasts(store):
        with contextlib.suppress(ForecastLabError):
            options, ends = store.series_ends(run)
            options = _without_edits(options)
            may_read = len(readings) < _MOST_QUICK_READINGS and _may_fit(options, dataset)
            if options not in readings and may_read:
                readings[options] = {}  # Should it be refused.
                readings[options] = _ends(read_dataset(source, options).series)
            if ends.keys() & {*at_hand, *readings.get(options, ())}:
                runs.append((run, max(ends.values())))
    return sorted(runs, key=lambda pair: -pair[1])


def _latest_forecasts(store: Store) -> Iterator[str]:
    runs = store.runs()
    finished = runs["kind"].str.contains("forecast") & (runs["status"] == "finished")
    return iter(runs.loc[finished, "id"][:_MOST_RUNS])


def _without_edits(options: DataOptions) -> DataOptions:
    """Keep the options that find the series, and drop those that may not fit another file."""
    unfitting = ("until", "correct", "abnormal", "driver", "known_driver", "driver_file", "total")
    return options.replace(**{key: getattr(DataOptions(), key) for key in unfitting})


def _may_fit(options: DataOptions, dataset: Dataset | None) -> bool:
    if dataset is None or dataset.found.across or options.sheet or options.header is not None:
        return True
    columns = {name.casefold() for name in (*dataset.file_preview.columns, "none")}
    return all(name.casefold() in columns for name in (*options.value_names, *options.series))


def _ends(series: Sequence[Series]) -> _Ends:
    return {(s.name, s.calendar.length): int(ticks_of(s.times[-1:])[0]) for s in series}
