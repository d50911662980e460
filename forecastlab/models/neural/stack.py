"""The networks while they train: their weights, their rows, and one epoch at a time."""

import math
from enum import IntEnum
from typing import Any, Self

import numpy as np

from forecastlab.models.neural.backend import aligned
from forecastlab.models.neural.blocks import in_blocks
from forecastlab.models.neural.ensemble import run_networks
from forecastlab.models.neural.graphs import Recipe, epoch_graph, loss_graph
from forecastlab.models.neural.losses import prepare_targets
from forecastlab.models.neural.network import Family
from forecastlab.models.neural.spec import Architecture, Examples, Schedule
from forecastlab.models.neural.weights import dimensions, initial_weights, penalised

# Rprop's full batch is summed in pieces of this many rows, to bound memory.
_FULL_BATCH_PIECE = 256


class _Stream(IntEnum):
    WEIGHTS, SAMPLE, ORDER, DROPOUT = range(4)


def _random(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed % 2**64, spawn_key=key))


class Stack:
    """Network k is member `k % members` of group `k // members`. Trains inside `with`."""

    def __init__(self, architecture: Architecture, schedule: Schedule, examples: Examples):
        self.architecture, self.schedule = architecture, schedule
        groups, self._rows, features = examples.x.shape
        members = schedule.seeded_members
        self._group, self._member = np.divmod(np.arange(groups * len(members)), len(members))
        weights = np.array(
            [
                initial_weights(architecture, _random(seed, _Stream.WEIGHTS, member, group))
                for group in range(groups)
                for seed, member in members
            ]
        )
        self._state = np.stack([weights, np.zeros_like(weights), np.zeros_like(weights)])
        self._orders = np.array([self._sample(*each) for each in members], np.int32)
        self._shufflers = [_random(seed, _Stream.ORDER, member) for seed, member in members]
        self._dropout_seed = _random(schedule.seed, _Stream.DROPOUT).integers(2**30)

        self._x = aligned(examples.x).reshape(-1, features)
        targets = prepare_targets(schedule.loss, examples)
        self._y = aligned(targets).reshape(-1, targets.shape[-1])
        self._dimensions = dimensions(architecture)
        penalties = np.outer([schedule.l1, schedule.l2], penalised(architecture))
        self._penalties = aligned(penalties)
        batch = _FULL_BATCH_PIECE if schedule.optimizer == "rprop" else schedule.batch
        self._batch = min(batch, self._rows)
        recipe = Recipe(
            schedule.optimizer, schedule.loss, architecture.dropout > 0, bool(penalties.any())
        )
        self._session = epoch_graph(Family.of(architecture), recipe).open()

    def __enter__(self) -> Self:
        self._run_epoch = self._session.__enter__()
        return self

    def __exit__(self, *error: Any) -> None:
        self._session.__exit__(*error)
        del self._run_epoch

    @property
    def weights(self) -> np.ndarray:
        return self._state[0]

    def in_bag(self) -> np.ndarray | None:
        if not self.schedule.bootstrap:
            return None
        return np.array([np.bincount(rows, minlength=self._rows) > 0 for rows in self._orders])

    def blocks(self, networks: np.ndarray) -> list[np.ndarray]:
        """The networks, in sets that are best trained in one call."""
        steps = 1 if self.architecture.kind == "mlp" else self.architecture.steps
        values = 4 * self.weights.shape[1] + self._batch * steps * self._dimensions[3::2].sum()
        return in_blocks(
            networks, self.architecture.kind, self.weights.shape[1] * self._batch, values
        )

    def shuffle(self) -> None:
        for random, order in zip(self._shufflers, self._orders, strict=True):
            random.shuffle(order)

    def train(self, networks: np.ndarray, epoch: int) -> np.ndarray:
        """Take these networks through an epoch (counted from 1), and give their mean losses."""
        schedule, batches = self.schedule, math.ceil(self._rows / self._batch)
        rate = schedule.rate
        if schedule.decay:
            rate *= (1 + math.cos(math.pi * min(1, (epoch - 1) / schedule.epochs))) / 2
        order = self._orders[self._member[networks]] + self._rows * self._group[networks, None]
        state, losses = self._run_epoch(
            self._dimensions,
            self._state[:, networks],
            self._x,
            self._y,
            order.astype(np.int32),
            np.array([self._batch, batches, (epoch - 1) * batches, self._dropout_seed], np.int32),
            np.array([rate, schedule.momentum, self.architecture.dropout], np.float32),
            self._penalties,
        )
        self._state[:, networks] = state
        return losses

    def score(self, networks: np.ndarray, x: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """These networks' mean losses on other rows, whose targets are already prepared."""
        groups = self._group[networks]
        outputs = run_networks(self.architecture, self.weights[networks], x, groups)
        losses = loss_graph(self.schedule.loss)(outputs, targets[groups].transpose(0, 2, 1))
        return losses.mean(axis=(1, 2), dtype=float)

    def _sample(self, seed: int, member: int) -> np.ndarray:
        if not self.schedule.bootstrap:
            return np.arange(self._rows)
        random = _random(seed, _Stream.SAMPLE, member)
        return np.asarray(random.integers(self._rows, size=self._rows))
