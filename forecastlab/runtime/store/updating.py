"""Which saved run a newer file continues, and that run brought up to date."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecastlab.axis import ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import MODEL_FORECAST
from forecastlab.evaluation.scoring.followup import Followup, aligned, steps_passed
from forecastlab.models.parsing import PER_SERIES
from forecastlab.reading import DataOptions, Dataset, Source, read_dataset
from forecastlab.runtime.last_plan import LAST_PLAN, STORED
from forecastlab.runtime.store.checking import check, matched, require_forecast
from forecastlab.runtime.store.newer import actuals, renewed
from forecastlab.runtime.store.record import Record
from forecastlab.runtime.store.store import Store
from forecastlab.series import Series

_MOST_LOOKED_AT, _MOST_OPENED, _MOST_READINGS = 30, 12, 4
_Ends = Mapping[tuple[str, int], int]


class Continued(NamedTuple):
    run: str
    record: Record
    revised: Record | None = None
    """Work that was already done on the newer period, from an earlier copy of its file."""


def continued_run(
    store: Store, source: Source, options: DataOptions | None = None, dataset: Dataset | None = None
) -> Continued | None:
    """The latest run whose forecast the file reaches into, and whose past it shares.

    `dataset` is the file as it was read under `options`, where that is at hand.
    """
    options, revised = options or DataOptions(), None
    with contextlib.suppress(ForecastLabError):  # An offer is not worth an error.
        for run, earlier in islice(_on_these_series(store, source, options, dataset), _MOST_OPENED):
            with contextlib.suppress(ForecastLabError):
                record = store.open(run)
                if earlier and _continues(record, source, options):
                    return Continued(run, record, revised)
                planned = LAST_PLAN in record.tables or record.experiment.planning.override
                if (
                    not (earlier or revised)
                    and planned
                    and _shares_its_past(record, source, options)
                ):
                    revised = record
    return None


def _shares_its_past(record: Record, source: Source, options: DataOptions) -> bool:
    newer = matched(record, actuals(record, source, [options]).series)
    made = [each for each in record.results.made if each.series in newer]
    if not made:
        return False
    series = record.results.named(made[0].series)
    return not Followup(
        series, made[0], aligned(series, newer[series.name], 0), (), None
    ).looks_unrelated


def update_on(store: Store, source: Source, drivers: Source | None) -> tuple[str, Record] | None:
    """The latest forecast on just these files, if it brought an earlier plan up to date."""
    for run in _latest_forecasts(store):
        if store.data_of(run) == source.digest:
            record = store.open(run)
            same = drivers is None or (record.drivers and record.drivers.digest == drivers.digest)
            return (
                (run, record) if same and LAST_PLAN in record.tables and record.plan_label else None
            )
    return None


def _latest_forecasts(store: Store) -> list[str]:
    runs = store.runs()
    finished = runs["kind"].str.contains("forecast") & (runs["status"] == "finished")
    return list(runs.loc[finished, "id"][:_MOST_LOOKED_AT])


def _continues(record: Record, source: Source, options: DataOptions) -> bool:
    followups = check(record, actuals(record, source, [options]).series).followups
    return not followups[0].looks_unrelated


def _on_these_series(
    store: Store, source: Source, options: DataOptions, dataset: Dataset | None
) -> Iterator[tuple[str, bool]]:
    """Each run that ends no later than the file, and whether it ends earlier.

    It is a quick look, with the file read as it is at hand, and as each run's own was.
    """
    at_hand = _ends(dataset.series if dataset else ())
    readings: dict[DataOptions, _Ends] = {_bare(options): at_hand} if dataset else {}
    for run in _latest_forecasts(store):
        with contextlib.suppress(ForecastLabError):
            own, ends = store.series_ends(run)
            own = _bare(own)
            if own not in readings and len(readings) < _MOST_READINGS and _may_fit(own, dataset):
                readings[own] = {}  # Should it be refused.
                readings[own] = _ends(read_dataset(source, own).series)
            newer = {**at_hand, **readings.get(own, {})}
            if any(end < newer.get(key, end) for key, end in ends.items()):
                yield run, True
            elif any(end == newer.get(key) for key, end in ends.items()):
                yield run, False


def _bare(options: DataOptions) -> DataOptions:
    """What finds the series, without what may not fit a newer file."""
    unfitting = ("until", "correct", "abnormal", "driver", "known_driver", "driver_file", "total")
    return options.replace(**{key: getattr(DataOptions(), key) for key in unfitting})


def _may_fit(options: DataOptions, dataset: Dataset | None) -> bool:
    if dataset is None or dataset.found.across or options.sheet or options.header is not None:
        return True
    columns = {name.casefold() for name in (*dataset.file_preview.columns, "none")}
    return all(name.casefold() in columns for name in (*options.value_names, *options.series))


def _ends(series: Sequence[Series]) -> _Ends:
    return {(s.name, s.calendar.length): int(ticks_of(s.times[-1:])[0]) for s in series}


def updated(
    continued: Continued,
    source: Source,
    drivers: Source | None = None,
    layouts: Sequence[DataOptions] = (),
) -> Record:
    """With every choice kept and the last plan beside it, and nothing trained yet."""
    _, record, revised = continued
    require_forecast(record)
    chosen = _with_latest_choices(record, revised)
    fresh = renewed(chosen, source, drivers, layouts)
    if revised:
        told = "The choices and overrides that were already made for this period are kept too."
        fresh = replace(fresh, notes=(*fresh.notes, told))
    if record.narrowed:
        kept = {each.name for each in fresh.series}
        fresh = fresh.only(each.name for each in record.series if each.name in kept)
    if not holds_the_past(record, fresh.series):
        raise ForecastLabError(
            "The newer file holds none of the values that the last plan was made from. Give a "
            "file with the whole history. To see only how that plan did, check it instead."
        )
    tables = {LAST_PLAN: _last_plan(record, fresh.series)}
    return replace(
        fresh, tables=tables, kinds=("backtest", "future"), only_model=_model_to_use(chosen, fresh)
    )


def _with_latest_choices(record: Record, revised: Record | None) -> Record:
    if revised is None or LAST_PLAN in revised.tables:
        return revised or record
    planning = record.experiment.planning.with_overrides(
        revised.experiment.planning.override, anew=True
    )
    return replace(record, experiment=record.experiment.replace(planning=planning))


def _model_to_use(last: Record, fresh: Record) -> str:
    """The series that had a model of their own may all be gone."""
    if fresh.experiment.planning.model_for:
        return PER_SERIES
    known = list(fresh.experiment.every_model())
    return next(
        (each for each in (last.handed_over, last.plan_label) if each and each in known), known[0]
    )


def holds_the_past(record: Record, newer: Sequence[Series]) -> bool:
    """Refuses a file that does not reach into the forecast at all."""
    followups = check(record, newer).followups
    return any(np.isfinite(each.values[: len(each.series)]).any() for each in followups)


def _last_plan(record: Record, newer: Sequence[Series]) -> pd.DataFrame:
    by_name, label = matched(record, newer), record.plan_label
    parts: list[tuple[Any, ...]] = []
    planned = [each for each in record.results.made if each.label == label]
    for outcome in planned:
        old, rows = record.results.named(outcome.series), outcome.columns("future")
        new, horizon = by_name.get(old.name), len(rows["step"])
        actual, passed = np.full(horizon, np.nan), 0
        if new and new.calendar.length == old.calendar.length:
            actual = aligned(old, new, horizon)[len(old) :]
            passed = steps_passed(old, new, horizon)
        state = "kept" if new and passed and not new.place.after else "ended"
        figures = (rows["forecast"], rows.get(MODEL_FORECAST, rows["forecast"]), actual)
        parts.append((*_about(new or old), state, rows["step"] - passed, *figures))
    known = {by_name[each.name].name for each in record.series if each.name in by_name}
    nothing = np.array([np.nan])
    parts += [
        (*_about(each), "new", np.array([0]), nothing, nothing, nothing)
        for each in newer
        if each.name not in known
    ]
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    return pd.DataFrame(dict(zip(STORED, map(np.concatenate, columns), strict=True)))


def _about(series: Series) -> tuple[str, str, bool]:
    return series.name, series.title, bool(series.place.members)
