"""A stored run, set against what happened."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from forecastlab.evaluation.core.outcome import MODEL_FORECAST
from forecastlab.export.result import Result
from forecastlab.runtime.forecasts import dated, labelled
from forecastlab.runtime.store import Record
from forecastlab.runtime.store.checking import Checked


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Check(Result):
    """What `history().check` returns. Its chart, report and workbook show what happened too."""

    checked: Checked

    @classmethod
    def after(cls, record: Record, checked: Checked) -> Self:
        assert record.source is not None
        return cls(
            *(record.experiment, record.series, record.outcomes, (*record.notes, *checked.notes)),
            source=record.source,
            drivers=record.drivers,
            narrowed=record.narrowed,
            leading=checked.followups[0].series.name,
            checked=checked,
            handed_over=record.handed_over,
        )

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """The stored forecast, with `actual`, and `error`: the actual value less the forecast."""
        rows = ((each.outcome, dated(each.series, each.rows)) for each in self.checked.followups)
        happened = labelled(rows, ["time", "actual", "error"])
        table = self.base_forecast.merge(happened, "left", ["series", "model", "time"])
        return table[sorted(table, key=lambda name: name == MODEL_FORECAST)]

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """For each series and model: its errors, how often the bands held, and the verdict."""
        return self.checked.accuracy()

    @cached_property
    def revisions(self) -> pd.DataFrame:
        """The past values that the newer file gives otherwise."""
        return self.checked.revisions()
