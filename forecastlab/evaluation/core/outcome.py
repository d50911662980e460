"""What one model did on one series, and how that is stored."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from forecastlab.evaluation.core.arrays import (
    SPLIT,
    SPLITS,
    Arrays,
    Columns,
    Table,
    Tables,
    stacked,
)
from forecastlab.evaluation.core.bands import reaching
from forecastlab.models.notes import FitNote, Kind
from forecastlab.models.parsing import title_of

TrialKind = Literal["backtest", "future", "validation", "importance"]
Status = Literal[
    "ok",
    "stand_in",  # The model failed, and the last value stands in so that the totals are whole.
    "failed",
    "out_of_memory",
    "cancelled",
    "ended",  # The series ended before there was anything to forecast.
]
FORECAST_MADE = ("ok", "stand_in")
MODEL_FORECAST = "model_forecast"
"""The column that keeps the model's own figure, where overrides have changed a forecast."""
_NEVER_STORED = ("tables", "trained", "season", "without_overrides")


@dataclass(frozen=True)
class Advice:
    """Something to check before trusting a forecast, and the setting that answers it."""

    text: str
    setting: str
    value: str
    """Empty where only the user can know the right one."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """`tables["forecasts"]` is the long table that feeds every score and chart.

    Its origins are positions in the series. A backtest's splits are training, validation and test;
    a forecast's are validation and future, whose rows hold the distribution (see `bands.py`).
    Other tables appear where a model has them:
    coefficients, curves, members, replay, blend, chosen, coverage, error_paths, advice, importance,
    bagging, repeats, sum_ranks, assumed, scenarios and cautions; and, if explained, parts,
    components and effects.
    """

    series: str
    label: str
    kind: TrialKind
    status: Status = "ok"
    failure: str = ""
    """In words, why there is no forecast."""
    seconds: float = 0.0
    summary: str = ""
    notes: list[FitNote] = field(default_factory=list)
    recipe: list[dict[str, Any]] = field(default_factory=list)
    mase_scale: float | None = None
    whole: bool = False
    """Whether its quantiles and paths are whole numbers."""
    is_mean: bool = True
    """Whether its forecast is the mean, on which its paths are then centred."""
    rising: bool = False
    """Whether no path can fall."""
    tables: Tables = field(default_factory=Tables)
    trained: bytes | None = field(default=None, repr=False)
    """A forecast's or a backtest's `Trained`, where it was kept. It is never stored."""
    season: int | None = None
    """The main season of the points before its forecasts. It is never stored."""
    chosen: str = ""
    """Where each series has its own model: the label of this one's."""
    without_overrides: "Outcome | None" = field(default=None, repr=False)
    """As the model made it, if overrides have changed it since. Only that is ever stored."""

    @property
    def model_label(self) -> str:
        """Of the model that was fitted."""
        return self.chosen or self.label

    @property
    def reported_label(self) -> str:
        """A forecast names the model that made it. A test is of the choice as a whole."""
        return self.model_label if self.kind == "future" else self.label

    @property
    def title(self) -> str:
        return title_of(self.reported_label)

    @property
    def ok(self) -> bool:
        return self.status in FORECAST_MADE

    @property
    def reason(self) -> str:
        """Why its model gave no result, even if another stands in; empty if it did or need not."""
        if self.status == "stand_in":
            return str(self.notes_of("stand_in")[0])
        return "" if self.status == "ended" else self.failure

    @property
    def lacked_memory(self) -> bool:
        """Whether it, or a part of it, failed in a way that another try may not."""
        return self.status == "out_of_memory" or any(note.lacked_memory for note in self.notes)

    def notes_of(self, *kinds: Kind) -> list[FitNote]:
        return [note for note in self.notes if note.kind in kinds]

    @property
    def advice(self) -> list[Advice]:
        """What to check before trusting a forecast. Each text is among the notes too."""
        table = self.tables.get("advice")
        return [] if table is None else [Advice(*row) for row in table.itertuples(index=False)]

    def rows(self, split: str) -> pd.DataFrame:
        return pd.DataFrame({"split": split, **self.shown(split)})

    def shown(self, split: str) -> Columns:
        """Return `rows` as arrays, which is far quicker over many series."""
        return reaching(self.columns(split), "forecast", self.whole)

    def columns(self, split: str) -> Columns:
        """Return the rows as they are stored, where each band's edges are exact quantiles."""
        return self.tables.columns("forecasts", split)

    def facts(self) -> dict[str, Any]:
        """All but its tables, as JSON can hold it."""
        facts = {k: value for k, value in vars(self).items() if k not in _NEVER_STORED}
        return facts | {"note_kinds": [note.kind for note in self.notes]}

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any], tables: Tables) -> "Outcome":
        given = dict(facts)
        notes = zip(given.pop("notes"), given.pop("note_kinds"), strict=True)
        return cls(**given, notes=[FitNote(*note) for note in notes], tables=tables)

    def to_bytes(self) -> bytes:
        """A ZIP of JSON and Parquet: nothing in it can run as code."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("outcome.json", json.dumps(self.facts()))
            for name, table in self.tables.held.items():
                archive.writestr(f"{name}.parquet", _as_parquet(table))
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Outcome":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            tables = {
                name.removesuffix(".parquet"): pd.read_parquet(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
                if name.endswith(".parquet")
            }
            return cls.from_facts(json.loads(archive.read("outcome.json")), Tables(tables))


def _as_parquet(table: Table) -> bytes:
    """Arrays skip pandas, whose way to a file takes half as long as a quick model's fit."""
    import pyarrow.parquet

    if not isinstance(table, Arrays):
        return table.to_parquet(index=False)
    columns: dict[str, Any] = stacked(table.blocks)
    if table.splits:
        columns = {
            SPLIT: pyarrow.DictionaryArray.from_arrays(table.split_codes(), SPLITS),
            **columns,
        }
    buffer = io.BytesIO()
    plain = {"compression": "none", "use_dictionary": [SPLIT], "write_statistics": False}
    pyarrow.parquet.write_table(pyarrow.table(columns), buffer, **plain)
    return buffer.getvalue()
