"""statsforecast's standard models on a competition series."""

import contextlib
import warnings

import numpy as np


def standard_forecasts(values: np.ndarray, season: int, horizon: int) -> dict[str, dict]:
    """The median is Petropoulos and Svetunkov's SCUM, whose Theta is the dynamic optimised one."""
    from statsforecast import models

    warnings.simplefilter("ignore")
    found = {
        "seasonal naive": models.SeasonalNaive(season).forecast(values, horizon),
        "AutoETS": models.AutoETS(season).forecast(values, horizon, level=[80, 95]),
        "AutoARIMA": models.AutoARIMA(season_length=season).forecast(values, horizon),
        "Theta": models.Theta(season).forecast(values, horizon),
    }
    parts = [found["AutoETS"]["mean"], found["AutoARIMA"]["mean"]]
    for model in (models.AutoCES(season), models.DynamicOptimizedTheta(season)):
        # On a very short series CES raises a bare Exception; the median is then of the rest.
        with contextlib.suppress(Exception):
            parts.append(model.forecast(values, horizon)["mean"])
    return found | {"median": {"mean": np.nanmedian(parts, axis=0)}}
