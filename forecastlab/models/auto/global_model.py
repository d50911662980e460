"""The network that the automatic model trains across many series."""

from collections.abc import Sequence

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Model
from forecastlab.models.composite import Combination
from forecastlab.models.learners.networks import Mlp
from forecastlab.models.learners.windowed import typical_series
from forecastlab.series import Series

FEWEST_SERIES, _FEWEST_WINDOWS = 30, 2000
"""With fewer, a network has more weights than examples, and learns little."""
_MOST_WINDOWS, _MOST_LAGS = 150_000, 400
"""These bound its training time, and still let it see a year of days."""
_NEARLY_ALL = 0.9
"""Of the series. A few with returns or corrections need not deny the others their ratios."""


def shared_network(histories: Sequence[Series], horizon: int, thorough: bool) -> Model:
    if sum(max(len(history) - horizon - 8, 0) for history in histories) < _FEWEST_WINDOWS:
        raise ForecastLabError("Even together, the series are too short to train a network.")
    typical = typical_series(histories)
    seasons = [season for season in typical.seasons or () if season < _MOST_LAGS] or [4]
    lags = seasons[-1] + 2 * seasons[0]  # The longest season, and what led up to it.
    positive = np.mean([history.values.min() >= 0 for history in histories]) > _NEARLY_ALL
    # So many windows need few epochs, in large batches. These sizes are set by time, not fitted.
    plain = Mlp(
        across_series=True,
        lags=max(min(lags, _MOST_LAGS, len(typical) // 2), 2),
        centre="ratio" if positive else "level",
        loss="mae",
        members=10 if thorough else 5,
        epochs=30 if thorough else 15,
        patience=0,
        batch=256,
        rate=0.003,
        rows=_MOST_WINDOWS,
    )
    if seasons[0] > 12 or not positive:  # Hours and weeks have too many windows for three kinds.
        return plain
    # On noisy series, networks that differ in kind cancel more error than more seeds would.
    few = plain.replace(members=6 if thorough else 3)
    kinds = [few, few.replace(centre="level")]
    kinds += [few.replace(strategy="recursive")] * (horizon > 1)
    # The recursive ones can run away on a series, so the median must outvote them.
    return Combination(of=tuple(kinds), average="median")
