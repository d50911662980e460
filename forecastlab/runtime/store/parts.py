"""A record as named parts: JSON, Parquet and the user's own files. None can run as code."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow
from pydantic import AwareDatetime, BaseModel, ValidationError, model_validator

from forecastlab.axis import Calendar, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.arrays import Arrays, Table, Tables
from forecastlab.evaluation.core.outcome import FORECAST_MADE, Outcome, Status, TrialKind
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.experiment import Experiment
from forecastlab.models.inputs.future_values import pinned
from forecastlab.models.notes import Kind
from forecastlab.quantities import Quantity, quantity_named
from forecastlab.reading import DataOptions, Source
from forecastlab.runtime.store.earlier_states import with_states
from forecastlab.runtime.store.frames import Packer, Slice, Unpacker
from forecastlab.runtime.store.record import Purpose, Record
from forecastlab.series import Fill, Floats, Place, Series

FORMAT = 1
MOST_BYTES = 4 * 2**30
CONTENTS = "run.json"
_BYTES_PER_CELL = 8
_SERIES_TO_RECOGNISE = 10
_MOST_STEPS = Evaluation.declared()["horizon"].high or 0
_FORECAST_COLUMNS = ["origin", "step", "actual", "forecast"]


class _StoredSeries(BaseModel):
    name: str
    calendar: dict[str, Any]
    fill: Fill
    seasons: tuple[int, ...] | None
    time_name: str
    value_name: str
    unit: Literal["s", "ms", "us", "ns"] | None
    points: Slice
    drivers: dict[str, Slice]
    known: dict[str, Slice]
    place: Place = Place()
    quantity: Quantity | None = None
    """Releases up to 587dde0 did not store it."""


class _StoredOutcome(BaseModel):
    series: str
    label: str
    kind: TrialKind
    failure: str
    seconds: float
    summary: str
    notes: list[str]
    recipe: list[dict[str, Any]]
    mase_scale: float | None
    tables: dict[str, Slice]
    status: Status
    note_kinds: list[Kind]
    whole: bool = False
    is_mean: bool = True
    rising: bool = False
    chosen: str = ""

    @model_validator(mode="before")
    @classmethod
    def _with_states(cls, stored: Any) -> Any:
        return (
            with_states(stored) if isinstance(stored, dict) and "status" not in stored else stored
        )


class _Contents(BaseModel):
    purpose: Purpose
    kinds: tuple[TrialKind, ...]
    narrowed: bool
    created: AwareDatetime
    versions: dict[str, str]
    finding: str
    notes: tuple[str, ...]
    study: dict[str, Any]
    experiment: dict[str, Any]
    source: str | None
    drivers: str | None
    series: list[_StoredSeries]
    outcomes: list[_StoredOutcome]
    tables: dict[str, Slice]
    handed_over: str = ""


_PLAIN = (
    "purpose", "kinds", "narrowed", "created", "versions", "finding", "notes", "study",
    "handed_over",
)  # fmt: skip


def damaged(reason: object) -> ForecastLabError:
    return ForecastLabError(
        f"The run is damaged: {str(reason).rstrip('.')}. Use another copy of it, or run it again."
    )


def require_known_format(version: int, what: str) -> None:
    if version > FORMAT:
        raise ForecastLabError(
            f"{what} has format {version}, which is newer than the format {FORMAT} that this "
            "ForecastLab reads. Upgrade ForecastLab to open it."
        )


def to_parts(record: Record) -> dict[str, bytes]:
    # Packed apart, so that runs on the same data share the series' files.
    data, results = Packer("series"), Packer("results")
    sources = {"source": record.source, "drivers": record.drivers}
    contents = _Contents(
        **{key: getattr(record, key) for key in _PLAIN},
        **{key: source and source.name for key, source in sources.items()},
        # Defaults are spelt out too, since a later release may have others.
        experiment=_without_paths(record.experiment, **sources).model_dump(mode="json"),
        series=[],
        outcomes=[],
        tables={},
    ).model_dump(mode="json")

    def entry(item: Series | Outcome | pd.DataFrame) -> Any:
        """Each is made as it is written, so that thousands are never in memory together."""
        if isinstance(item, Series):
            return _stored_series(item, data).model_dump(mode="json")
        if isinstance(item, Outcome):
            return _stored_outcome(item, results).model_dump(mode="json")
        return results.add(item)

    contents |= {"series": record.series, "outcomes": record.outcomes, "tables": record.tables}
    return {
        CONTENTS: json.dumps(contents, default=entry).encode(),
        **{key: source.content for key, source in sources.items() if source},
        **data.files(),
        **results.files(),
    }


def from_parts(parts: Mapping[str, bytes], most_bytes: int = MOST_BYTES, **labels: Any) -> Record:
    """`labels` are the name, note and status, which are kept outside the parts."""
    with _reading():
        return _record(parts, Unpacker(parts, most_bytes // _BYTES_PER_CELL), labels)


def outline(contents: bytes) -> tuple[Record, dict[str, int]]:
    """From a run's list of contents alone: its settings, and the length of each series."""
    with _reading():
        stored = _Contents.model_validate(json.loads(contents))
        plain = {key: getattr(stored, key) for key in _PLAIN}
        lengths = {each.name: each.points[2] for each in stored.series}
        return Record(Experiment.parse(stored.experiment), **plain), lengths


def about_series(part: str) -> bool:
    return part == CONTENTS or part.startswith("series-")


def amended(contents: bytes, planning: Planning, handed_over: str | None) -> bytes:
    """A run's list of contents, with choices that change none of its fits."""
    with _reading():
        stored = json.loads(contents)
        fitted = stored["experiment"].get("planning", {}).get("model_for", {})
        stored["experiment"]["planning"] = planning.model_dump(mode="json") | {"model_for": fitted}
        stored["handed_over"] = handed_over or stored.get("handed_over", "")
        return json.dumps(stored).encode()


def series_ends(parts: Mapping[str, bytes]) -> tuple[DataOptions, dict[tuple[str, int], int]]:
    """How the run's file was read; and by name and step, the last time of each series in ticks.

    It needs only the parts that are `about_series`.
    """
    tables, ends = Unpacker(parts, MOST_BYTES // _BYTES_PER_CELL), {}
    with _reading():
        stored = json.loads(parts[CONTENTS])
        every, options = stored["series"], DataOptions.parse(stored["experiment"]["data"])
        # Totals come first, and a file that was just loaded may not have them yet.
        for entry in every[:_SERIES_TO_RECOGNISE] + every[1:][-_SERIES_TO_RECOGNISE:]:
            series = _series(_StoredSeries.model_validate(entry), tables)
            ends[series.name, series.calendar.length] = int(ticks_of(series.times[-1:])[0])
    return options, ends


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(f"its entry '{'.'.join(map(str, first['loc']))}' is not valid") from None
    except KeyError as error:
        raise damaged(f"its entry '{error.args[0]}' is missing") from None
    except (ValueError, TypeError, OSError, RecursionError, pyarrow.ArrowException) as error:
        raise damaged(error) from None


def _record(parts: Mapping[str, bytes], tables: Unpacker, labels: dict[str, Any]) -> Record:
    contents = _Contents.model_validate(json.loads(parts[CONTENTS]))
    source = None if contents.source is None else Source(contents.source, parts["source"])
    drivers = None if contents.drivers is None else Source(contents.drivers, parts["drivers"])
    experiment = Experiment.parse(contents.experiment)
    overridden = bool(experiment.planning.override)
    series = tuple(_series(stored, tables, overridden) for stored in contents.series)
    lengths = {each.name: len(each) for each in series}
    if contents.purpose != "simulation" and not (source and series):
        raise ValueError("it holds no data")
    if series and experiment.inputs.future:
        # Releases up to 587dde0 stored lists, counted from the ends of the stored series.
        inputs = experiment.inputs.replace(future=pinned(experiment.inputs.future, series))
        experiment = experiment.replace(inputs=inputs)
    return Record(
        _without_paths(experiment, source, drivers),
        source,
        drivers,
        series,
        outcomes=tuple(_outcome(each, tables, lengths[each.series]) for each in contents.outcomes),
        tables={name: tables.get(place) for name, place in contents.tables.items()},
        **{key: getattr(contents, key) for key in _PLAIN},
        **labels,
    )


def _without_paths(
    experiment: Experiment, source: Source | None, drivers: Source | None
) -> Experiment:
    """A run names only the files that it carries, so opening it reads no others."""
    data = experiment.data.replace(driver_file=drivers and drivers.name)
    planning = experiment.planning.replace(override_file=None)
    return experiment.replace(file=source and source.name, data=data, planning=planning)


def _stored_series(series: Series, tables: Packer) -> _StoredSeries:
    def places(columns: dict[str, Floats]) -> dict[str, Slice]:
        return {name: tables.add(Arrays.of(value=each)) for name, each in columns.items()}

    points: Table = Arrays.of(time=np.asarray(series.times.values), value=series.raw)
    if getattr(series.times, "tz", None):
        points = pd.DataFrame({"time": series.times, "value": series.raw})
    return _StoredSeries(
        **{k: getattr(series, k) for k in ("name", "fill", "seasons", "time_name", "value_name")},
        calendar=series.calendar.model_dump(mode="json"),
        unit=getattr(series.times, "unit", None),
        points=tables.add(points),
        drivers=places(series.drivers),
        known=places(series.known),
        place=series.place,
        quantity=series.quantity,
    )


def _series(stored: _StoredSeries, tables: Unpacker, overridden: bool = False) -> Series:
    def columns(places: dict[str, Slice]) -> dict[str, Floats]:
        return {name: np.array(read(place)["value"], float) for name, place in places.items()}

    def read(place: Slice) -> Any:
        table = tables.held(place)
        return table.blocks[0] if isinstance(table, Arrays) else table

    points = read(stored.points)
    if not len(points["value"]):
        raise ValueError("a series has no values")
    times = pd.Index(points["time"]).rename(None)
    series = Series(
        stored.name,
        pd.DatetimeIndex(times).as_unit(stored.unit) if stored.unit else pd.Index(times, "int64"),
        np.array(points["value"], float),
        Calendar.parse(stored.calendar),
        stored.fill,
        stored.seasons,
        columns(stored.drivers),
        columns(stored.known),
        stored.time_name,
        stored.value_name,
        place=stored.place,
        quantity=stored.quantity or quantity_named(stored.value_name, stored.name) or "amount",
    )
    # Overrides were made for a level only where it was named as one, and must keep their meaning.
    return series if stored.quantity or overridden else series.with_guessed_quantity()


def _stored_outcome(outcome: Outcome, tables: Packer) -> _StoredOutcome:
    places = {name: tables.add(table) for name, table in outcome.tables.held.items()}
    return _StoredOutcome(**outcome.facts(), tables=places)


def _outcome(stored: _StoredOutcome, tables: Unpacker, length: int) -> Outcome:
    own = Tables({name: tables.held(place) for name, place in stored.tables.items()})
    for split in (
        own.splits() if stored.status in FORECAST_MADE and stored.kind != "importance" else ()
    ):
        origin, step, *_ = map(own.columns("forecasts", split).__getitem__, _FORECAST_COLUMNS)
        if not ((origin >= 0) & (origin < length) & (step >= 1) & (step <= _MOST_STEPS)).all():
            raise ValueError("its forecasts do not belong to its data")
    return Outcome.from_facts(stored.model_dump(exclude={"tables"}), own)
