"""What one model did on one series, and how that is stored."""

import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastlab.evaluation.arrays import Columns, Tables
from forecastlab.faults import OUT_OF_MEMORY
from forecastlab.models.parsing import title_of
from forecastlab.series import Floats, Positions, Series

TrialKind = Literal["backtest", "future", "validation", "importance"]
ENDED = "The series ended early"
MEMBERS_CHANGED = (
    "Some of its series ended or started lately, so it is forecast as the sum of those that run "
    "now, and its past is not like for like. The Data page names them."
)
STANDING_IN = "The last value stands in, so that the totals are whole, since the model failed. "


@dataclass(frozen=True)
class Paths:
    """Forecasts `[origins, horizon]`, with the actual values; NaN where none may be scored."""

    origins: Positions
    forecast: Floats
    actual: Floats
    widths: Floats | None = None
    """How far the model's own quantiles reach below and above, `[2, levels, origins, horizon]`."""

    @classmethod
    def scored(cls, series: Series, origins: Positions, forecast: Floats, stop: int) -> "Paths":
        """Against the observed values before position `stop`."""
        targets = origins[:, None] + np.arange(1, forecast.shape[1] + 1)
        known = np.append(series.raw[:stop], np.nan)
        return cls(origins, forecast, known[np.minimum(targets, stop)])

    @cached_property
    def errors(self) -> Floats:
        return self.actual - self.forecast

    def columns(self, **bands: Floats) -> Columns:
        count, horizon = self.forecast.shape
        return {
            "origin": self.origins.repeat(horizon),
            "step": np.arange(count * horizon) % horizon + 1,
            "actual": self.actual.ravel(),
            "forecast": self.forecast.ravel(),
            **{name: column.ravel() for name, column in bands.items()},
        }

    def scored_columns(self) -> Columns:
        """Of the points that have an actual value."""
        rows, steps = kept = np.nonzero(~np.isnan(self.actual))
        values = {"actual": self.actual[kept], "forecast": self.forecast[kept]}
        return {"origin": self.origins[rows], "step": steps + 1, **values}


@dataclass(frozen=True)
class Advice:
    """Something to check before trusting a forecast, and the setting that answers it."""

    text: str
    setting: str
    value: str
    """Empty where only the user can know the right one."""


def band_columns(level: float) -> tuple[str, str]:
    return f"lo_{level:g}", f"hi_{level:g}"


def band_titles(levels: Sequence[float]) -> dict[str, str]:
    return {
        column: f"{side} {level:g}%"
        for level in levels
        for side, column in zip(("Low", "High"), band_columns(level), strict=True)
    }


@dataclass(frozen=True, eq=False)
class Outcome:
    """`tables["forecasts"]` is the long table that feeds every score and chart.

    Its origins are positions in the series. A backtest's splits are training, validation and test;
    a forecast's are validation and future. Other tables appear where a model has them:
    coefficients, curves, members, replay, blend, chosen, coverage, error_paths, advice, importance,
    bagging, assumed, scenarios and cautions; and parts, components and effects if explained.
    """

    series: str
    label: str
    kind: TrialKind
    failure: str = ""
    seconds: float = 0.0
    summary: str = ""
    notes: list[str] = field(default_factory=list)
    recipe: list[dict[str, Any]] = field(default_factory=list)
    mase_scale: float | None = None
    tables: Tables = field(default_factory=Tables)
    trained: bytes | None = field(default=None, repr=False)
    """A forecast's `Trained`, where it was kept. It is never stored."""

    @property
    def title(self) -> str:
        return title_of(self.label)

    @property
    def ok(self) -> bool:
        return not self.failure

    @property
    def reason(self) -> str:
        """Why its model gave no result, even if another stands in; empty if it did or need not."""
        if self.failure.startswith(ENDED):
            return ""
        return self.failure or next((n for n in self.notes[:1] if n.startswith(STANDING_IN)), "")

    @property
    def lacked_memory(self) -> bool:
        """Whether it, or a part of it, failed in a way that another try may not."""
        return any(OUT_OF_MEMORY in text for text in (self.failure, *self.notes))

    @property
    def advice(self) -> list[Advice]:
        """What to check before trusting a forecast. Each text is among the notes too."""
        table = self.tables.get("advice")
        return [] if table is None else [Advice(*row) for row in table.itertuples(index=False)]

    def rows(self, split: str) -> pd.DataFrame:
        return pd.DataFrame({"split": split, **self.columns(split)})

    def columns(self, split: str) -> Columns:
        """`rows` as arrays, which is far quicker over many series."""
        return self.tables.columns("forecasts", split)

    def to_bytes(self) -> bytes:
        """A ZIP of JSON and Parquet: nothing in it can run as code."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            facts = {
                key: value for key, value in vars(self).items() if key not in ("tables", "trained")
            }
            archive.writestr("outcome.json", json.dumps(facts))
            for name, table in self.tables.items():
                archive.writestr(f"{name}.parquet", table.to_parquet(index=False))
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Outcome":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            tables = {
                name.removesuffix(".parquet"): pd.read_parquet(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
                if name.endswith(".parquet")
            }
            return cls(**json.loads(archive.read("outcome.json")), tables=Tables(tables))
