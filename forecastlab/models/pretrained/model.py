"""The pretrained model's settings, and its forecasts from any origin."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import ClassVar

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Details, Family, Fitted, Model, Task, drivers_setting
from forecastlab.models.pretrained.context import MOST_DRIVERS, contexts, most_alike
from forecastlab.models.pretrained.network import network_of
from forecastlab.models.pretrained.weights import Weights, locate, operators_sources
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.wording import counted, listed

MAY_HAVE_SEEN = (
    "If this series is public, the pretrained model may have seen it in training, which would "
    "flatter its scores. No test here can rule that out."
)
_MOSTLY_ZERO = 0.4


class Pretrained(Model):
    name = "pretrained"
    title = "Pretrained"
    advice = "Chronos-2, a network that has learnt from many other series. It needs no training."
    family: ClassVar[Family] = "Pretrained"
    fewest_points = 3

    context: int = setting(
        2048, "How many of the latest values it sees. Raise it to take in a long season. Twice as "
        "many take twice as long.",
        title="Values seen (context)",
        low=8, high=8192, log=True, share=1,
    )  # fmt: skip
    drivers: bool = drivers_setting()
    related: int = setting(
        0, "How many of the file's other series it sees too: those that move most like this one. "
        "Raise it if they move together. Each one adds to the time.",
        title="Related series", low=0, high=8,
    )  # fmt: skip
    source: str | None = setting(
        None, "A Chronos model's name on huggingface.co, or a folder that holds one. Left out: "
        "amazon/chronos-2.", rare=True,
    )  # fmt: skip

    def is_costly(self) -> bool:
        return True

    def takes_related_series(self) -> bool:
        return self.related > 0

    def weight_sources(self) -> list[str]:
        return [self.source or operators_sources()[0]]

    def load_libraries(self) -> None:
        network_of(locate(self.weight_sources()[0]))

    def _fit(self, history: Series, task: Task) -> Fitted:
        weights = locate(self.weight_sources()[0])
        drivers = [*history.known, *history.drivers] if self.drivers else []
        related = most_alike(history, task.related, self.related)
        notes = [f"Its weights are {weights.title} at revision {weights.revision}."]
        if (drivers or related) and not network_of(weights).takes_drivers:
            drivers, related = [], []
            notes.append(f"{weights.title} sees the series alone, without drivers or related ones.")
        if len(drivers) > MOST_DRIVERS:
            notes.append(
                f"It sees {MOST_DRIVERS} drivers, and not {listed(drivers[MOST_DRIVERS:])}."
            )
        if related:
            notes.append(f"It also sees {listed([each.title for each in related])}.")
        if task.horizon > (reach := network_of(weights).reach):
            notes.append(
                f"{weights.title} was made to forecast up to {reach:,} periods. Beyond those it "
                "builds on its own forecasts, so trust the later periods and their bands less."
            )
        if np.mean(history.values[-self.context :] == 0) >= _MOSTLY_ZERO:
            notes.append(
                "It forecasts the middle value, which for a series of many zeros is often zero, "
                "so its totals will be too low."
            )
        fitted = FittedPretrained(weights, self.context, drivers[:MOST_DRIVERS], related, task.seed)
        points = counted(min(self.context, len(history)), "point")
        fitted.details = Details(
            f"Pretrained {weights.title} on the latest {points}", notes, median=True
        )
        return fitted

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        unused = {}
        if self.context >= len(task.validation or history):
            unused["context"] = "it already sees the whole series"
        if not task.related:
            unused["related"] = "no other series is forecast with this one"
        return unused


class FittedPretrained(Fitted):
    """Nothing is learnt: it holds what the network is to be shown."""

    def __init__(
        self,
        weights: Weights,
        length: int,
        drivers: Sequence[str],
        related: Sequence[Series],
        seed: int,
    ):
        self.weights, self.length, self.seed = weights, length, seed
        self.drivers, self.related = drivers, related
        self._latest: dict[tuple[bytes, int], Floats] = {}

    def _grid(self, series: Series, origins: Positions, horizon: int) -> Floats:
        """At the network's own shares, `[shares, origins, horizon]`.

        The latest are kept, since the forecast, its quantiles and members are asked for in turn.
        """
        asked = contexts(series, origins, horizon, self.length, self.drivers, self.related)
        keys = [(context.digest, horizon) for context in asked]
        if not self._latest.keys() >= set(keys):
            found = network_of(self.weights).quantiles(asked, horizon, self.seed)
            self._latest = dict(zip(keys, found, strict=True))
        return np.stack([self._latest[key] for key in keys], axis=1)

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.quantiles(series, origins, horizon, np.array([0.5]))[0]

    def quantiles(self, series: Series, origins: Positions, horizon: int, shares: Floats) -> Floats:
        """Between its own shares a straight line, and beyond them a normal curve's tail."""
        from scipy.special import ndtri

        own, grid = network_of(self.weights).shares, self._grid(series, origins, horizon)

        def at(wanted: Floats) -> Floats:
            mix = np.stack([np.interp(wanted, own, row) for row in np.eye(len(own))], axis=1)
            return np.tensordot(mix, grid, 1)

        inside, median = np.clip(shares, own[0], own[-1]), at(np.array([0.5]))
        beyond = np.divide(
            ndtri(shares), ndtri(inside), out=np.ones(len(shares)), where=inside != shares
        )
        return median + beyond[:, None, None] * (at(inside) - median)


def sources_of(models: Iterable[Model]) -> list[str]:
    return list(dict.fromkeys(source for model in models for source in model.weight_sources()))


def revisions_of(model: Model) -> list[str]:
    """Of those of its weights that can be used."""
    found = []
    for source in model.weight_sources():
        with suppress(ForecastLabError):
            found.append(locate(source).revision)
    return found


def obstacle_to(model: Model) -> str:
    """Why its weights cannot be used, if they cannot."""
    try:
        for source in model.weight_sources():
            locate(source)
    except ForecastLabError as error:
        return str(error)
    return ""
