"""Which networks share one call of a graph."""

import math

import numpy as np

from forecastlab.models.neural.spec import NetworkKind

# From this many weights times rows, a network runs fastest by itself.
_MLP_RUNS_ALONE = 2**21
_RECURRENT_RUNS_ALONE = 2**23
# More working values than this in one call would leave the processor's cache.
_VALUES_PER_CALL = 2**22


def in_blocks(networks: np.ndarray, kind: NetworkKind, work: int, values: int) -> list[np.ndarray]:
    """Cut up the networks, each with `work` weights times rows and `values` numbers in memory.

    A stack of one takes a kernel that rounds differently. So that a result never depends on how
    many others are left, a network either always runs alone, or never: then a lone one is doubled.
    """
    if work >= (_MLP_RUNS_ALONE if kind == "mlp" else _RECURRENT_RUNS_ALONE):
        return list(networks[:, None])
    if len(networks) == 1:
        return [networks.repeat(2)]
    count = math.ceil(len(networks) / max(3, _VALUES_PER_CALL // values))
    return np.array_split(networks, count) if count > 1 else [networks]
