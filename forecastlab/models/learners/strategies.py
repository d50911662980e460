"""Ways to forecast many steps with a learner, written once for all learners."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from forecastlab.models.learners.windows import Raw, Rows, View
from forecastlab.series import Floats, Positions

Strategy = Literal["recursive", "multi_output", "per_step", "dirrec"]


class Predictor(Protocol):
    def predict(self, x: Floats, group: int = 0) -> Floats:
        """Outputs `[members, rows, targets]`, for rows shared by all members or one set each."""


@dataclass(frozen=True)
class TrainingRows:
    """Training rows `[groups, rows, columns]`. Each group gets learners of its own."""

    x: Floats
    y: Floats
    offset: Floats
    scale: Floats

    @classmethod
    def joined(cls, designs: list["TrainingRows"]) -> "TrainingRows":
        fields = ("x", "y", "offset", "scale")
        return cls(*(np.concatenate([getattr(d, f) for d in designs], axis=1) for f in fields))


def steps_at_once(strategy: Strategy, horizon: int) -> int:
    """How many steps ahead a training row must be known."""
    return 1 if strategy == "recursive" else horizon


def _with_earlier_steps(rows: Rows, earlier: Floats, horizon: int) -> Floats:
    """DirRec's inputs, padded with zeros so that every step's rows are equally wide."""
    x = np.broadcast_to(rows.x, (*earlier.shape[:-1], rows.x.shape[-1]))
    padding = np.zeros((*earlier.shape[:-1], horizon - 1 - earlier.shape[-1]))
    return np.concatenate([x, earlier, padding], axis=-1)


def first_raw(strategy: Strategy, view: View, origins: Positions, horizon: int) -> Raw:
    return view.raw_for_all(origins, horizon) if strategy == "multi_output" else view.raw(origins)


def design(strategy: Strategy, view: View, origins: Positions, horizon: int) -> TrainingRows:
    steps = steps_at_once(strategy, horizon)
    rows = view.windows.rows(first_raw(strategy, view, origins, horizon))
    y = (view.values[origins[:, None] + np.arange(1, steps + 1)] - rows.offset) / rows.scale
    if strategy in ("recursive", "multi_output"):
        x, y = rows.x[None], y[None]
    else:
        each = (view.windows.rows(view.raw(origins, step + 1)) for step in range(steps))
        x = np.stack(
            [
                _with_earlier_steps(row, y[:, :step], horizon) if strategy == "dirrec" else row.x
                for step, row in enumerate(each)
            ]
        )
        y = y.T[..., None]
    return TrainingRows(
        x, y, np.broadcast_to(rows.offset, y.shape), np.broadcast_to(rows.scale, y.shape)
    )


def first_step(strategy: Strategy, predictor: Predictor, rows: Rows, trained_for: int) -> Floats:
    x = rows.x
    if strategy == "dirrec":
        x = _with_earlier_steps(rows, np.empty((len(x), 0)), trained_for)
    return rows.offset + rows.scale * predictor.predict(x)[..., :1]


def member_forecasts(
    strategy: Strategy,
    predictor: Predictor,
    view: View,
    origins: Positions,
    horizon: int,
    trained_for: int,
    limits: tuple[float, float],
) -> Floats:
    """`[members, origins, horizon]`; each member feeds on its own earlier steps.

    `limits` bound the scaled outputs that follow from such recursion.
    """
    rows = view.windows.rows(first_raw(strategy, view, origins, trained_for))
    if strategy == "multi_output":
        return rows.offset + rows.scale * predictor.predict(rows.x)[..., :horizon]
    first = first_step(strategy, predictor, rows, trained_for)
    made = np.repeat(first, horizon, axis=-1)
    for step in range(1, horizon):
        if strategy == "recursive":
            rows = view.windows.rows(view.raw_after(origins, made[..., :step]))
            output = np.clip(predictor.predict(rows.x), *limits)
        else:
            rows = view.windows.rows(view.raw(origins, step + 1))
            x = rows.x
            if strategy == "dirrec":
                earlier = (made[..., :step] - rows.offset) / rows.scale
                x = _with_earlier_steps(rows, earlier, trained_for)
            output = predictor.predict(x, step)
        made[..., step : step + 1] = rows.offset + rows.scale * output
    return made
