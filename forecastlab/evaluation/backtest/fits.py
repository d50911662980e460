"""A trial's fits, each described for a report."""

from dataclasses import dataclass
from typing import Any, Literal

from forecastlab.evaluation.backtest.trained import Trained
from forecastlab.evaluation.backtest.training import Trainer
from forecastlab.models.base import Fitted
from forecastlab.models.description import Description

Use = Literal["validation", "test", "forecast"]


@dataclass(frozen=True, eq=False)
class Fit:
    """It learnt from the positions `start` up to `stop`."""

    use: Use
    start: int
    stop: int
    summary: str
    description: Description
    settings: dict[str, Any]
    """Every one that bore on it, as it was resolved."""


def described_fits(trainer: Trainer, trained: Trained, use: Use) -> list[Fit]:
    """A backtest's validated fit comes first, if there was one."""
    split, fits = trainer.split, []
    if use == "test" and trained.settled:
        fits.append(_described(trainer, trained.settled, "validation", split.validation))
    return [*fits, _described(trainer, trained.fitted, use, split.test)]


def _described(trainer: Trainer, fitted: Fitted, use: Use, stop: int) -> Fit:
    start, details = trainer.split.start, fitted.details
    history = trainer.series.span(start, stop) if start else trainer.series.head(stop)
    told = fitted.describe(history)
    resolved = details.chosen | told.searched | told.resolved
    settings = {
        key: resolved.get(key, value) if value in (None, "auto") or key in told.resolved else value
        for key, value in trainer.model
        if key not in ("label", "steps", *details.unused)
    }
    # What was given is no finding of a search.
    given = trainer.model.changed()
    told.searched = {
        k: value for k, value in told.searched.items() if k in settings and k not in given
    }
    return Fit(use, start, stop, details.summary, told, settings)
