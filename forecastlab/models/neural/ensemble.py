"""Trained networks as plain arrays, and their predictions."""

from dataclasses import dataclass, field

import numpy as np

from forecastlab.models.neural.blocks import in_blocks
from forecastlab.models.neural.graphs import prediction_graph
from forecastlab.models.neural.network import Family
from forecastlab.models.neural.spec import Architecture
from forecastlab.models.neural.weights import dimensions

_ROWS_PER_CALL = 256


def run_networks(
    architecture: Architecture, weights: np.ndarray, x: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    """Outputs `[networks, outputs, rows]`, where network k reads the rows `x[sources[k]]`."""
    graph, sizes = prediction_graph(Family.of(architecture)), dimensions(architecture)
    rows = x.shape[1]
    piece = max(1, min(rows, _ROWS_PER_CALL))
    values = 8 * piece * max(architecture.features, *sizes[3:])
    outputs = np.empty((len(weights), architecture.outputs, rows), np.float32)
    networks, size = weights.shape
    for block in in_blocks(np.arange(networks), architecture.kind, size * piece, values):
        for start in range(0, rows, _ROWS_PER_CALL):
            span = slice(start, start + _ROWS_PER_CALL)
            inputs = x[sources[block], span].astype(np.float32, copy=False)
            outputs[block, :, span] = graph(sizes, weights[block], inputs)
    return outputs


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`groups x members` networks.

    The loss curves are `[epochs run, groups, members]` and leave out the L1 and L2 penalties; a
    member that has stopped repeats its last value. `snapshots` holds the ensemble as it would have
    been had training ended at that epoch.
    """

    architecture: Architecture
    weights: np.ndarray
    best_epochs: np.ndarray
    training_loss: np.ndarray
    validation_loss: np.ndarray | None
    in_bag: np.ndarray | None
    snapshots: dict[int, "Ensemble"] = field(default_factory=dict)
    repeats: tuple["Ensemble", ...] = ()

    def part(self, members: slice, epochs: int) -> "Ensemble":
        """Some of the members, with the first epochs of their curves."""
        checked = self.validation_loss
        return Ensemble(
            self.architecture,
            self.weights[:, members],
            self.best_epochs[:, members],
            self.training_loss[:epochs, :, members],
            None if checked is None else checked[:epochs, :, members],
            None if self.in_bag is None else self.in_bag[members],
        )

    def predict(self, x: np.ndarray, group: int = 0) -> np.ndarray:
        """`[members, rows, outputs]`, from `[rows, features]` or each member's own such rows."""
        x, weights = np.asarray(x), self.weights[group]
        members, features = len(weights), self.architecture.features
        if x.ndim == 2:
            x = np.broadcast_to(x, (members, *x.shape))
        if x.ndim != 3 or (len(x), x.shape[2]) != (members, features):
            raise ValueError(f"Expected inputs of shape ({members}, rows, {features}): {x.shape}")
        outputs = run_networks(self.architecture, weights, x, np.arange(members))
        return outputs.transpose(0, 2, 1).astype(float, order="C")
