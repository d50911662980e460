"""A backtest again under further seeds, for a model that draws random numbers."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.forecasting import calibrated_forecasts
from forecastlab.evaluation.backtest.rolling import Window
from forecastlab.evaluation.backtest.trained import Trained
from forecastlab.evaluation.backtest.training import Trainer
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.scoring.scores import mase_scale, point_scores
from forecastlab.series import Floats


def repeated_scores(
    trainer: Trainer, trained: Trained, tested: RollingForecasts, count: int, few_origins: bool
) -> pd.DataFrame:
    """A row for each seed, from the trainer's own on. One whose training failed has no scores."""
    split, series, first = trainer.split, trainer.series, trainer.task.seed
    stacked = dict(enumerate(trained.fitted.repeats(), start=first + 1))
    columns, scale = tested.columns(), mase_scale(trainer.history)
    rows = [{"seed": first, **point_scores(series, columns, scale)}]
    for seed in range(first + 1, first + count):
        try:
            if seed in stacked and not np.any(tested.skew):
                window = Window(stacked[seed], series, split.start)
                points = trainer.predict(window, split.origins, "test").point
            else:
                points = _trained_again(trainer, seed, few_origins)
        except ForecastLabError:
            points = np.full(tested.predicted.point.shape, np.nan)
        scores = point_scores(series, columns | {"forecast": points.ravel()}, scale)
        rows.append({"seed": seed, **scores})
    return pd.DataFrame(rows)


def _trained_again(trainer: Trainer, seed: int, few_origins: bool) -> Floats:
    other = copy.copy(trainer)
    other.task, other.notes = replace(trainer.task, seed=seed, repeats=1), []
    return calibrated_forecasts(other, other.train(few_origins), other.series)[0].forecast
