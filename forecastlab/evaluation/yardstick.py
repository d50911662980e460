"""The baseline that a series' models are measured against: naive, or seasonal naive if stronger."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.seasons import main_season
from forecastlab.evaluation.outcome import Outcome
from forecastlab.evaluation.plan import Split
from forecastlab.evaluation.scores import rmse_of
from forecastlab.series import Series


@dataclass(frozen=True)
class Yardstick:
    seasonal: bool
    test_rmse: float


def choose_yardstick(series: Series, split: Split, naive: Outcome) -> Yardstick:
    """By the error on the validation span, or on the training span where there is none."""
    season = main_season(series.span(split.start, split.test))
    for span in ("validation", "training") if season > 1 else ():
        rows = naive.rows(span)
        rows = rows[rows["origin"] >= split.start + season - 1]
        if len(rows):
            if rmse_of(_last_season(series, rows, season)) < rmse_of(rows):
                return Yardstick(True, rmse_of(_last_season(series, naive.rows("test"), season)))
            break
    return Yardstick(False, rmse_of(naive.rows("test")))


def _last_season(series: Series, rows: pd.DataFrame, season: int) -> pd.DataFrame:
    """Seasonal naive on the same points. A whole trial per series would slow large files."""
    origins, steps = np.asarray(rows["origin"]), np.asarray(rows["step"])
    return rows.assign(forecast=series.values[origins + 1 - season + (steps - 1) % season])
