"""The weights that training starts from, and the file that it ends with."""

from pathlib import Path

import numpy as np

from forecastlab.models.pfn.backend import NUMPY, Array, Cadence
from forecastlab.models.pfn.evidence import gather_evidence
from forecastlab.models.pfn.network import HEAD_LAYERS, QUANTILE_LEVELS, TRUNK_LAYERS, Weights
from forecastlab.models.pfn.summaries import summarise

TRUNK_WIDTH, HEAD_WIDTH, TAPS = 96, 256, 5


def initial_weights(rng: np.random.Generator) -> Weights:
    """Return random weights, with which every block begins by changing little."""
    inputs, anchors, context = _feature_counts(rng.normal(size=50))
    weights: dict[str, Array] = {}

    def add_dense(layer: str, rows: int, columns: int, gain: float = 1) -> None:
        weights[f"{layer}/w"] = rng.normal(size=(rows, columns)) * gain / rows**0.5
        weights[f"{layer}/b"] = np.zeros(columns)

    def add_gated(layer: str, width: int) -> None:
        add_dense(f"{layer}/up", width, 4 * width)
        add_dense(f"{layer}/down", 2 * width, width, gain=0.3)

    add_dense("embed", inputs, TRUNK_WIDTH)
    for depth in range(TRUNK_LAYERS):
        add_gated(f"trunk/{depth}", TRUNK_WIDTH)
        taps = rng.normal(size=(TAPS, TRUNK_WIDTH)) * 0.4
        taps[0] += 0.5  # The first tap is on the present.
        weights[f"trunk/{depth}/taps"] = taps
    add_dense("gather", anchors + context, HEAD_WIDTH)
    for depth in range(HEAD_LAYERS):
        add_gated(f"head/{depth}", HEAD_WIDTH)
    # The outputs are two votes for each anchor, a shift, a width, and the gaps between quantiles.
    add_dense("out", HEAD_WIDTH, 2 * anchors + 2 + len(QUANTILE_LEVELS) - 1, gain=0.01)
    return {name: each.astype("float32") for name, each in weights.items()}


def _feature_counts(series: Array) -> tuple[int, int, int]:
    """Count the trunk's inputs, the anchors and the head's context, by making them for a series."""
    cadence, one = Cadence(7, 364, 24), np.array([1])
    summaries = summarise(NUMPY, series, cadence)
    states = np.zeros((TRUNK_WIDTH, len(series)))
    evidence = gather_evidence(NUMPY, summaries, states, cadence, origins=one, steps=one)
    return len(summaries.inputs), len(evidence.anchors), len(evidence.context)


def save_weights(path: Path, weights: Weights) -> None:
    """Write the file that `load_weights` reads, in float16."""
    halved: dict[str, Array] = {name: np.asarray(weights[name], "float16") for name in weights}
    with path.open("wb") as file:
        np.savez_compressed(file, **halved)
