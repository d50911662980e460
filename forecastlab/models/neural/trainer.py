"""Train every member of every group together, each with its own early stopping."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.neural.ensemble import Ensemble
from forecastlab.models.neural.losses import prepare_targets
from forecastlab.models.neural.spec import Architecture, Examples, Schedule
from forecastlab.models.neural.stack import Stack

__all__ = ["Ensemble", "Progress", "retrain", "train"]

Progress = Callable[[int, list[float], list[float]], None]

_SECONDS_BETWEEN_REPORTS = 0.25
_SNAPSHOTS = 10
_SNAPSHOT_BYTES = 32 * 2**20


def train(
    architecture: Architecture,
    schedule: Schedule,
    examples: Examples,
    validation: Examples | None = None,
    stop_at: np.ndarray | None = None,
    progress: Progress | None = None,
) -> Ensemble:
    """Train `groups x members` networks.

    With `validation` and some patience, each keeps the weights of its own best epoch. With
    `stop_at` `[groups, members]`, each trains for exactly that many epochs instead. `progress`
    gets the epochs finished and the mean loss curves, a few times a second and at the end.
    """
    _check(architecture, examples, len(examples.x))
    if validation is not None:
        _check(architecture, validation, len(examples.x))
    with Stack(architecture, schedule, examples) as stack:
        run = _Run(stack, len(examples.x), validation, stop_at)
        _run_to_the_end(run, progress)
    return run.result()


def retrain(
    architecture: Architecture,
    schedule: Schedule,
    examples: Examples,
    settled: Ensemble,
    progress: Progress | None = None,
) -> Ensemble:
    """Train each member for the epochs that it kept in `settled`, under each of its seeds."""
    stops = dict(enumerate((e.best_epochs for e in (settled, *settled.repeats)), schedule.seed))
    # The rate decays over the schedule's length, so only seeds with the same one share a stack.
    lengths = {seed: max(schedule.epochs, int(stop.max())) for seed, stop in stops.items()}
    trained: dict[int, Ensemble] = {}
    for length in dict.fromkeys(lengths.values()):
        seeds = [seed for seed in stops if lengths[seed] == length]
        own = replace(schedule, epochs=length, seed=seeds[0], further_seeds=tuple(seeds[1:]))
        stop_at = np.hstack([stops[seed] for seed in seeds])
        found = train(architecture, own, examples, None, stop_at, progress)
        trained |= zip(seeds, (found, *found.repeats), strict=True)
    first, *further = (trained[seed] for seed in stops)
    return replace(first, repeats=tuple(further))


def _run_to_the_end(run: "_Run", progress: Progress | None) -> None:
    reported = time.monotonic()
    while run.active.size:
        run.stack.shuffle()
        for block in run.stack.blocks(run.active):
            run.advance(block)
            if progress and run.epoch and time.monotonic() - reported >= _SECONDS_BETWEEN_REPORTS:
                progress(run.epoch, *run.mean_curves())
                reported = time.monotonic()
        run.close_epoch()
    if progress:
        progress(run.epoch, *run.mean_curves())


def _check(architecture: Architecture, examples: Examples, groups: int) -> None:
    rows = examples.x.shape[1]
    expected = (groups, rows, architecture.features), (groups, rows, architecture.outputs)
    if (examples.x.shape, examples.y.shape) != expected:
        raise ValueError(f"Expected shapes {expected}: {examples.x.shape}, {examples.y.shape}")
    if not rows:
        raise ForecastLabError("There are too few values for a network: use fewer lags.", "lags")
    arrays = examples.x, examples.y, examples.offset, examples.scale
    if not all(array is None or np.isfinite(array).all() for array in arrays):
        raise ForecastLabError(
            "The network's inputs hold missing or infinite values: fill or remove them."
        )


class _Run:
    """Who is still training, what each has scored, and the weights that each would keep."""

    def __init__(
        self, stack: Stack, groups: int, validation: Examples | None, stop_at: np.ndarray | None
    ):
        self.stack, schedule = stack, stack.schedule
        self._grid = groups, len(schedule.seeded_members)
        limits = schedule.epochs if stop_at is None else np.maximum(stop_at, 1)
        self._limits = np.broadcast_to(limits, self._grid).ravel()
        self._patience = schedule.patience if validation is not None and stop_at is None else 0
        self._held_out = validation and (
            validation.x.astype(np.float32),
            prepare_targets(schedule.loss, validation),
        )
        networks = len(self._limits)
        self.epoch, self.active = 0, np.arange(networks)
        self._losses = np.zeros((2, networks))
        self._history: list[np.ndarray] = []
        self._kept = stack.weights.copy()
        self._kept_epoch, self._last_epoch = np.zeros((2, networks), int)
        self._kept_loss = np.full(networks, np.inf)
        affordable = min(_SNAPSHOTS - 1, _SNAPSHOT_BYTES // self._kept.nbytes)
        marks = np.geomspace(1, self._limits.max(), affordable, endpoint=False)
        self._marks = set(marks.round().astype(int).tolist())
        self._snapshots: dict[int, Ensemble] = {}

    def advance(self, block: np.ndarray) -> None:
        self._losses[0, block] = self.stack.train(block, self.epoch + 1)
        if self._held_out:
            self._losses[1, block] = self.stack.score(block, *self._held_out)
        if not (np.isfinite(self._losses).all() and np.isfinite(self.stack.weights[block]).all()):
            raise ForecastLabError(
                f"Training diverged in epoch {self.epoch + 1}: the network's numbers grew without "
                f"bound. Lower the learning rate (now {self.stack.schedule.rate:g}), or try Adam "
                "with the tanh activation.",
                "rate",
            )

    def close_epoch(self) -> None:
        self.epoch += 1
        self._history.append(self._losses.copy())
        keep = self.active
        if self._patience:
            keep = keep[self._losses[1, keep] < self._kept_loss[keep]]
        self._kept[keep] = self.stack.weights[keep]
        self._kept_epoch[keep] = self.epoch
        self._kept_loss[keep] = self._losses[1, keep]
        going = self.epoch < self._limits
        if self._patience:
            going &= self.epoch - self._kept_epoch < self._patience
        self._last_epoch[self.active] = self.epoch
        self.active = np.flatnonzero(going)
        if self.epoch in self._marks or not self.active.size:
            self._snapshots[self.epoch] = self._ensemble()

    def mean_curves(self) -> tuple[list[float], list[float]]:
        training, validation = np.mean(self._history, axis=2).T.tolist()
        return training, validation if self._held_out else []

    def result(self) -> Ensemble:
        """The first seed's members. Those of each further seed are among its `repeats`."""
        size, final = self.stack.schedule.members, self._snapshots[self.epoch]
        first, *further = (slice(at, at + size) for at in range(0, self._grid[1], size))
        last = int(self._last_epoch.reshape(self._grid)[:, first].max())
        earlier = {epoch: each for epoch, each in self._snapshots.items() if epoch < last}
        snapshots = {k: each.part(first, k) for k, each in (earlier | {last: final}).items()}
        repeats = tuple(final.part(members, 1) for members in further)
        return replace(snapshots[last], snapshots=snapshots, repeats=repeats)

    def _ensemble(self) -> Ensemble:
        training, validation = np.stack(self._history, axis=1).reshape(2, -1, *self._grid)
        return Ensemble(
            self.stack.architecture,
            self._kept.reshape(*self._grid, -1).copy(),
            self._kept_epoch.reshape(self._grid).copy(),
            training,
            validation if self._held_out else None,
            self.stack.in_bag(),
        )
