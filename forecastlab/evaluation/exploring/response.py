"""How a series responds to a driver, once its trend and seasons are taken out."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.evaluation.exploring.quick_model import Curve, QuickFit, QuickModel
from forecastlab.reading import Candidate
from forecastlab.series import Floats

Shape = Literal["rising", "falling", "valley", "hill", "categories"]
_MOST_DOTS = 1500
_LEVEL_WINDOWS = 12
"""The level that is taken out is the median of this share of the history around each point."""
_CLEAR_ARM = 0.1
"""A curve turns if its shorter arm is at least this share of the longer."""


@dataclass(frozen=True, eq=False)
class Response:
    """Effects are in the series' units, against its level at the driver's median."""

    at: Floats
    effect: Floats
    dots_at: Floats
    dots: Floats
    """Partial residuals: each value's departure from its trend and seasons."""
    points: int
    """How many the dots were drawn from."""
    categories: tuple[str, ...] = ()
    """For a column of text, whose places are numbered from 0."""

    @property
    def shape(self) -> Shape:
        if self.categories:
            return "categories"
        ends = self.effect[[0, -1]]
        turns: dict[Shape, Floats] = {
            "valley": ends - self.effect.min(),
            "hill": self.effect.max() - ends,
        }
        shape = max(turns, key=lambda each: turns[each].min())
        if turns[shape].min() > _CLEAR_ARM * np.ptp(self.effect):
            return shape
        return "rising" if ends[1] >= ends[0] else "falling"

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"driver": self.categories or self.at, "effect": self.effect})


def response_of(model: QuickModel, curve: Curve, fit: QuickFit, candidate: Candidate) -> Response:
    """From training and validation together, which may hold the first hot day between them."""
    whole = Curve(curve.values, len(model.history), curve.lag)
    curve = whole.bent() if curve.bends else whole
    weights, rest = model.in_hindsight(curve, fit.level)
    driver, categories = curve.delayed, tuple[str, ...]()
    if candidate.is_category:
        labels = [label.removeprefix(f"{candidate.name}=") for label in candidate.columns]
        categories, at = (candidate.first_category, *labels), np.arange(len(labels) + 1.0)
        grid, places = np.eye(len(at))[1:], at[1:] @ driver
        usual = grid[:, :1]
    else:
        places = driver[0]
        at = np.unique(np.r_[np.linspace(places.min(), places.max(), 41), curve.bends])
        at = np.unique(places) if len(np.unique(places)) < 3 else at
        grid, usual = at[None], np.quantile(driver, 0.5, axis=1, keepdims=True, method="lower")
    typical = np.median(model.scaled[model.in_fit], keepdims=True)
    resting = weights @ curve.columns_at(usual)

    def in_units(effect: Floats) -> Floats:
        return model.in_units(typical + effect - resting) - model.in_units(typical)

    shown = np.flatnonzero(model.in_fit)
    left = pd.Series(rest[shown])
    window = max(len(left) // _LEVEL_WINDOWS, _LEVEL_WINDOWS)
    left -= left.rolling(window, min_periods=1, center=True).median()
    dots = in_units(left.to_numpy() + (weights @ curve.columns)[shown])
    # Every nth point would fall on the same part of each season, so draw at random.
    kept = np.random.default_rng(0).permutation(len(shown))[:_MOST_DOTS]
    effect = in_units(weights @ curve.columns_at(grid))
    return Response(at, effect, places[shown][kept], dots[kept], len(shown), categories)
