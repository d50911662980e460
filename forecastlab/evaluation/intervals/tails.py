"""How far each tail of an assumed distribution is stretched to fit the past errors."""

import numpy as np

from forecastlab.evaluation.core.bands import USUAL_GRID, ShareGrid
from forecastlab.series import Floats

_USUAL_STRETCH = 1.05
"""What the bands need before any error is known."""
_LEAST_STRETCH, _MOST_STRETCH = 0.05, 10.0
_EVIDENCE_NEEDED = 3.0
"""A stretch is half believed when its squared log, times the errors that show it, comes to this."""
_BACK_OUT = 10
"""Evidence to undo a shrinking counts this many times, since a narrow middle may hide spikes."""


def tail_stretches(measured: Floats, count: Floats | int, grid: ShareGrid) -> Floats:
    """Temper the stretches that `count` independent errors gave: `[2 sides, levels, ...]`.

    Few errors lie beyond a wide band. So each edge is stretched as the next narrower one on its
    side is, unless they show a need that is large or well attested.
    """
    logs, inner = np.log(measured.clip(_LEAST_STRETCH, _MOST_STRETCH)), np.log(_USUAL_STRETCH)
    for place, (level, tail) in enumerate(zip(grid.levels, grid.tails, strict=True)):
        gap = logs[:, place] - inner
        evidence = count * min(tail, 0.5 - tail) * gap**2
        evidence = evidence * np.where((inner < 0) & (gap > 0), _BACK_OUT, 1)
        logs[:, place] = inner + gap * evidence / (evidence + _EVIDENCE_NEEDED)
        if level in USUAL_GRID.levels:  # Asking for one more band must change no other.
            inner = logs[:, place]
    return np.exp(logs)
