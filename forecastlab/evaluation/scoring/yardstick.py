"""The baseline that a series' models are measured against: naive, or seasonal naive if stronger."""

from dataclasses import dataclass, field

from forecastlab.analysis.seasons import main_season
from forecastlab.evaluation.core.arrays import Columns, row_count
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Split
from forecastlab.evaluation.scoring.scores import rmse_of
from forecastlab.series import Floats, Series


@dataclass(frozen=True)
class Yardstick:
    seasonal: bool
    test_rmse: float
    test_errors: Floats | None = field(default=None, compare=False, repr=False)
    """The error in each row of the test, whose rows are the same for every model."""

    @classmethod
    def of(cls, seasonal: bool, test: Columns) -> "Yardstick":
        return cls(seasonal, rmse_of(test), test["forecast"] - test["actual"])


def choose_yardstick(series: Series, split: Split, naive: Outcome) -> Yardstick:
    """By the error on the validation span, or on the training span where there is none."""
    known = None if split.start else naive.season
    season = known or main_season(series.span(split.start, split.test))
    for span in ("validation", "training") if season > 1 else ():
        rows = naive.columns(span)
        rows = {k: column[rows["origin"] >= split.start + season - 1] for k, column in rows.items()}
        if row_count(rows):
            if rmse_of(_last_season(series, rows, season)) < rmse_of(rows):
                return Yardstick.of(True, _last_season(series, naive.columns("test"), season))
            break
    return Yardstick.of(False, naive.columns("test"))


def _last_season(series: Series, rows: Columns, season: int) -> Columns:
    """Seasonal naive on the same points. A whole trial per series would slow large files."""
    earlier = rows["origin"] + 1 - season + (rows["step"] - 1) % season
    return rows | {"forecast": series.values[earlier]}
