"""What bagging gains: the ensemble against its single networks, out of bag and on the test span."""

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.plan import Split
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.models.base import Fitted
from forecastlab.series import Floats, Series

OUT_OF_BAG, TEST = "out of bag, one period ahead", "test"


def bagging_tables(
    fitted: Fitted, series: Series, split: Split, tested: RollingForecasts
) -> dict[str, pd.DataFrame]:
    """For the first fit, from the origins that it served."""
    if not fitted.bagged:
        return {}
    window, origins = series.span(split.start, len(series)), split.folds()[0][1]
    members = fitted.members(window, origins - split.start, split.horizon)
    if members is None:
        return {}
    actual, bagged = tested.actual[: len(origins)], tested.forecast[: len(origins)]
    rows = _rows(TEST, actual - bagged, actual - members)
    if found := fitted.out_of_bag(window.head(split.test - split.start)):
        errors = np.where(
            found.unseen, window.raw[found.origins + 1] - found.members[..., 0], np.nan
        )
        rows = _rows(OUT_OF_BAG, np.nanmean(errors, axis=0), errors) + rows
    return {"bagging": pd.DataFrame(rows, columns=["span", "forecast", "rmse", "mae"])}


def _rows(span: str, bagged: Floats, single: Floats) -> list[tuple[str, str, float, float]]:
    """The single networks' scores are averaged."""
    rows = []
    for name, errors in (("bagged", bagged[None]), ("single", single)):
        flat = errors.reshape(len(errors), -1)
        rmse, mae = np.sqrt(np.nanmean(flat**2, axis=1)), np.nanmean(np.abs(flat), axis=1)
        rows.append((span, name, float(np.nanmean(rmse)), float(np.nanmean(mae))))
    return rows
