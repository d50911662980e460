"""Running the network in NumPy: one pass over a series, and then quantiles from any origin."""

import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from cachetools import LRUCache

from forecastlab.models.pfn.backend import NUMPY, Cadence
from forecastlab.models.pfn.evidence import gather_evidence
from forecastlab.models.pfn.network import QUANTILE_LEVELS, Weights, head, load_weights, trunk
from forecastlab.models.pfn.summaries import Summaries, summarise
from forecastlab.series import Floats, Positions

_PAIRS_AT_ONCE = 512
_POINTS_KEPT = 60_000
"""A point takes about 700 bytes."""


@cache
def shipped_weights() -> Weights:
    return load_weights(Path(__file__).with_name("weights.npz"))


@dataclass(frozen=True, eq=False)
class Pass:
    """What the trunk made of one series."""

    summaries: Summaries
    states: Floats
    cadence: Cadence

    def quantiles(self, origins: Positions, steps: Positions) -> Floats:
        """Return `[QUANTILE_LEVELS, ...]` for origins and steps ahead that broadcast together."""
        origins, steps = np.broadcast_arrays(origins, steps)
        pairs = np.stack([origins.ravel(), steps.ravel()])
        blocks = [
            self._squashed(*pairs[:, start : start + _PAIRS_AT_ONCE])
            for start in range(0, origins.size, _PAIRS_AT_ONCE)
        ]
        squashed = np.hstack(blocks, dtype=float).reshape(len(QUANTILE_LEVELS), *origins.shape)
        centre, scale = self.summaries.centre[0, origins], self.summaries.scale[0, origins]
        return centre + scale * 2 * np.sinh(squashed / 2)

    def _squashed(self, origins: Positions, steps: Positions) -> Floats:
        evidence = gather_evidence(NUMPY, self.summaries, self.states, self.cadence, origins, steps)
        return head(NUMPY, shipped_weights(), evidence)


_recent: LRUCache[tuple[Cadence, bytes], Pass] = LRUCache(
    _POINTS_KEPT, lambda done: min(done.states.shape[1], _POINTS_KEPT)
)
_lock = threading.Lock()


def pass_over(values: Floats, cadence: Cadence) -> Pass:
    """Run the trunk over values in which a gap is NaN, unless it has done so lately."""
    with _lock:
        done = _recent.get((cadence, values.tobytes()))
    return done or _run_batch([values], cadence)[0]


def pass_over_many(every: Iterable[tuple[Floats, Cadence]]) -> None:
    """Run the trunk over like series in batches, so that `pass_over` finds them done."""
    alike = defaultdict(list)
    for values, cadence in every:
        alike[cadence, len(values)].append(values)
    for (cadence, _), rows in alike.items():
        _run_batch(rows, cadence)


def _run_batch(rows: list[Floats], cadence: Cadence) -> list[Pass]:
    summaries = summarise(NUMPY, np.stack(rows), cadence)
    states = trunk(NUMPY, shipped_weights(), summaries.inputs, cadence)
    passes = [
        Pass(Summaries(*(each[:, row] for each in summaries)), states[:, row], cadence)
        for row in range(len(rows))
    ]
    with _lock:
        for values, done in zip(rows, passes, strict=True):
            _recent[cadence, values.tobytes()] = done
    return passes
