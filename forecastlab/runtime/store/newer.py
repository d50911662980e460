"""A newer file, read as a saved run's file was. Running again and checking both come here."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from forecastlab.analysis.wording import time_name
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.evaluation.scoring.followup import periods_gained
from forecastlab.experiment import Experiment
from forecastlab.models.inputs.future_values import carried_over
from forecastlab.reading import DataOptions, Dataset, Source, UnmatchedEdits, read_dataset
from forecastlab.reading.core.dataset import Found
from forecastlab.runtime.store.record import Record
from forecastlab.series import Series
from forecastlab.wording import listed, some_of

_LAYOUT = (
    "time", "value", "series", "sheet", "encoding", "separator", "header", "decimal", "date_order",
    "shape",
)  # fmt: skip
"""What a file that was saved in another way may need otherwise."""
_EDITS, _RULES = (
    ("correct", "abnormal", "missing"),
    ("since", "until", "partial", "fill", "quantity"),
)
"""What the user may know about the newer file's values, beyond what the run did."""


def renewed(
    record: Record,
    source: Source | None = None,
    drivers: Source | None = None,
    choices: DataOptions | None = None,
) -> Record:
    """The run's settings on newer data or drivers, or on its own, with nothing trained yet.

    `choices` are the options that the user has set for the newer file. Their edits apply, and
    their layout is tried if the run's own does not fit.
    """
    experiment, notes = record.experiment, []
    if drivers and not record.drivers:
        raise ForecastLabError("This run had no second file of drivers. Leave that file out.")
    if source and record.drivers and not drivers:
        notes.append(
            f"The drivers still come from the run's own '{record.drivers.name}'. If there is a "
            "newer one, give it too."
        )
    drivers = drivers or record.drivers
    if source is None:
        dataset = _read(record.source, experiment, experiment.data, drivers)
    else:
        options, dataset = _read_newer(record, source, drivers, choices or DataOptions())
        notes += _differences(record, options, dataset, choices or DataOptions())
        experiment = experiment.replace(data=options)
    source, series = source or record.source, dataset.series
    assert source is not None
    data = experiment.data.replace(driver_file=drivers and drivers.name)
    inputs = experiment.inputs.applying_to(series[0])
    inputs = inputs.replace(future=carried_over(inputs.future, record.series, series))
    inputs = inputs.pinned_to(series)
    planning, told = _carried_over(record, series)
    return Record(
        experiment.replace(file=source.name, data=data, inputs=inputs, planning=planning),
        source,
        drivers,
        series,
        notes=(*(note.text for note in dataset.notes), *notes, *told),
        kinds=record.kinds,
    )


def _carried_over(record: Record, series: Sequence[Series]) -> tuple[Planning, list[str]]:
    """The choices for series that are still there, and the overrides that still lie ahead."""
    before, by_name = record.experiment.planning, {each.name: each for each in series}
    if len(record.series) == len(series) == 1 and not record.narrowed:  # Its name may have changed.
        renamed = [each.replace(series=series[0].name) for each in before.override]
        before = before.replace(override=renamed)
    kept = before.within(series)
    ahead = [each for each in kept.override if not each.is_past(by_name[each.series])]
    told = []
    if lost := [each for each in before.override if each.series not in by_name]:
        told.append(
            "These overrides are left out, since the newer file lacks their series: "
            f"{some_of(lost)}."
        )
    if past := len(kept.override) - len(ahead):
        told.append(
            f"Overrides kept: {len(ahead):,}. Left out, as their time has passed: {past:,}."
        )
    return kept.replace(override=ahead), told


def _read(
    source: Source | None,
    experiment: Experiment,
    options: DataOptions,
    drivers: Source | None,
    before: Found | None = None,
) -> Dataset:
    assert source is not None
    expected = before.row_calendar if before else None
    return read_dataset(source, options, drivers, experiment.inputs.holidays, expected)


def _read_newer(
    record: Record, source: Source, drivers: Source | None, choices: DataOptions
) -> tuple[DataOptions, Dataset]:
    """The first reading that settles things as the run's did, or else the first that works."""
    experiment, before = record.experiment, Found()
    with contextlib.suppress(ForecastLabError):
        before = _read(record.source, experiment, _as_read(record), record.drivers).found
    settled, readings, refusals = _settled(before), [], []

    def attempt(options: DataOptions) -> tuple[DataOptions, Dataset]:
        try:
            return options, _read(source, experiment, options, drivers, before)
        except UnmatchedEdits as unmatched:  # They lie outside the times that this file covers.
            edits = {"correct": options.correct, "abnormal": options.abnormal}
            left = {k: [e for e in each if e not in unmatched.texts] for k, each in edits.items()}
            return attempt(options.replace(**left))
        except OpenChoice as question:
            if question.option not in settled or getattr(options, question.option):
                raise
            return attempt(options.replace(**{question.option: settled[question.option]}))

    for options in dict.fromkeys(_ways_to_read(experiment.data, before, choices)):
        try:
            readings.append(attempt(options))
        except ForecastLabError as error:
            refusals.append(error)
            continue
        if _agrees(readings[-1][1], before, record):
            return readings[-1]
    if not readings:
        raise ForecastLabError(
            f"The newer file cannot be read with this run's settings. {refusals[0]}"
        )
    return readings[0]


def _as_read(record: Record) -> DataOptions:
    """With the value named, which may have been plain only beside drivers that are now left out."""
    data, values = record.experiment.data, {each.value_name for each in record.series}
    plain = data.value or len(values) > 1 or data.shape == "columns"
    return data if plain else data.replace(value=values.pop())


def _settled(before: Found) -> dict[str, Any]:
    """What reading the run's own file decided, as options."""
    settled = {
        "value": before.values[0] if len(before.values) == 1 and not before.across else None,
        "series": before.series,
        "date_order": before.time_style.order,
        "decimal": before.decimal,
        "aggregate": before.aggregate,
    }
    return {option: answer for option, answer in settled.items() if answer}


def new_data_choices(data: DataOptions, choices: DataOptions) -> dict[str, Any]:
    """Return the changes to a run's options that the choices for a newer file call for.

    New edits come last, so that they win over the run's own for the same point.
    """
    changes: dict[str, Any] = {}
    for option in _EDITS:
        earlier = getattr(data, option)
        if added := [edit for edit in getattr(choices, option) if edit not in earlier]:
            changes[option] = [*earlier, *added]
    for option in _RULES:
        if getattr(choices, option) not in (None, getattr(data, option)):
            changes[option] = getattr(choices, option)
    return changes


def _ways_to_read(data: DataOptions, before: Found, choices: DataOptions) -> Iterator[DataOptions]:
    """The old end no longer holds, and a period that has only begun is no value yet."""
    # An unfinished period that was kept at the old end says nothing of the new one.
    partial = choices.partial or (None if data.until else data.partial)
    own = data.replace(until=None, partial=partial or ("drop" if before.aggregate else None))
    own = own.replace(**new_data_choices(data, choices))
    settled = _settled(before)
    settled.pop("decimal", None)  # A workbook's numbers have points, whatever a text file had.
    yield own
    yield own.replace(**settled)
    for layout in (choices, DataOptions()):
        anew = own.replace(**{option: getattr(layout, option) for option in _LAYOUT})
        yield anew
        yield anew.replace(
            **{key: settled[key] for key in ("series", "aggregate") if key in settled}
        )


def _agrees(dataset: Dataset, before: Found, record: Record) -> bool:
    now, calendars = dataset.found, {each.calendar.length for each in dataset.series}
    orders = {found.time_style.order for found in (now, before)} - {None}
    rules = {found.aggregate for found in (now, before)} - {None}
    return (
        record.series[0].calendar.length in calendars
        and (now.series, now.values[:1]) == (before.series, before.values[:1])
        and max(len(orders), len(rules)) <= 1
    )


def _differences(
    record: Record, options: DataOptions, dataset: Dataset, choices: DataOptions
) -> Iterator[str]:
    old = record.experiment.data
    if old.until and not options.until:
        yield f"The run kept its data until {old.until}. The newer file is used to its end."
    kept = (*options.correct, *options.abnormal)
    asked = dict.fromkeys((*old.correct, *old.abnormal, *choices.correct, *choices.abnormal))
    if dropped := [edit for edit in asked if edit not in kept]:
        yield f"These edits match no point in the newer file, and are left out: {listed(dropped)}."
    first, newer = record.series[0], dataset.series[0]
    if first.calendar == newer.calendar and periods_gained(first, newer) < 0:
        yield (
            f"This file is older than the run's: it ends with {time_name(newer, -1)}, and that "
            f"with {time_name(first, -1)}."
        )
    then, now = record.series[0].value_name, {each.value_name for each in dataset.series}
    if then not in now:
        yield f"The run's column of values was '{then}', and the newer file's is '{min(now)}'."


def actuals(record: Record, source: Source, choices: DataOptions | None = None) -> Record:
    """A newer file for a check, which has no use for drivers."""
    experiment = record.experiment
    data = experiment.data.replace(driver=(), known_driver=(), driver_file=None)
    bare = experiment.replace(data=data, inputs=experiment.inputs.for_training())
    return renewed(replace(record, experiment=bare, drivers=None), source, choices=choices)
