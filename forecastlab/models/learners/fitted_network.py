"""A trained network over windows: its loss curves, repeats, replay and own intervals."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from forecastlab.models.capabilities import OutOfBag
from forecastlab.models.distribution import Forecast, Restore, Simulated
from forecastlab.models.learners.heskes import Heskes, left_out
from forecastlab.models.learners.windowed import FittedWindows
from forecastlab.series import Floats, Positions, Series


def curves_of(ensemble: Any, limit: int) -> pd.DataFrame:
    losses = {"training": ensemble.training_loss, "validation": ensemble.validation_loss}
    curves = pd.DataFrame(
        {name: np.nanmean(loss, axis=(1, 2)) for name, loss in losses.items() if loss is not None}
    )
    curves.insert(0, "epoch", np.arange(1, len(curves) + 1))
    return curves.assign(stop=curves["epoch"] == int(np.median(ensemble.best_epochs)), limit=limit)


class FittedNetwork(FittedWindows):
    heskes: Heskes | None = None

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        found = super().predict_restored(series, origins, horizon, restore)
        if self.heskes is None:
            return found
        paths = Simulated(partial(self.heskes.paths, series, origins), horizon)
        return replace(found, distribution=paths.map(restore))

    def repeats(self) -> Sequence[Self]:
        ensemble: Any = self.learnt.predictor
        copies = [copy.copy(self) for _ in ensemble.repeats]
        for each, networks in zip(copies, ensemble.repeats, strict=True):
            each.learnt, each.heskes = replace(self.learnt, predictor=networks), None
        return copies

    def out_of_bag(self, history: Series) -> OutOfBag | None:
        return left_out(self, history, 1)

    def replay_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> dict[int, Floats]:
        ensemble: Any = self.learnt.predictor
        return {
            epoch: self._combined(self.members_of(snapshot, series, origins, horizon), restore)
            for epoch, snapshot in ensemble.snapshots.items()
        }
