"""How far each tail of an assumed distribution is stretched to fit the past errors."""

import numpy as np

from forecastlab.series import Floats

_USUAL_STRETCH = 1.05
"""What the bands need before any error is known."""
_LEAST_STRETCH, _MOST_STRETCH = 0.05, 10.0
_EVIDENCE_NEEDED = 3.0
"""A stretch is half believed when its squared log, times the errors that show it, comes to this."""


def tail_stretches(measured: Floats, count: Floats | int, tails: Floats) -> Floats:
    """Temper the stretches that `count` independent errors gave: `[2 sides, levels, ...]`.

    Few errors lie beyond a wide band. So each edge is stretched as the next narrower one on its
    side is, unless they show a need that is large or well attested.
    """
    logs, inner = np.log(measured.clip(_LEAST_STRETCH, _MOST_STRETCH)), np.log(_USUAL_STRETCH)
    for level, share in enumerate(np.minimum(tails, 0.5 - tails)):
        gap = logs[:, level] - inner
        evidence = count * share * gap**2
        inner = logs[:, level] = inner + gap * evidence / (evidence + _EVIDENCE_NEEDED)
    return np.exp(logs)
