"""Bands from a model's own quantiles, stretched until they hold as often as they promise."""

from collections.abc import Sequence

import numpy as np

from forecastlab.evaluation.outcome import Paths
from forecastlab.models.base import Fitted
from forecastlab.series import Floats, Mask, Positions, Series

_USUAL_STRETCH = 1.05
"""What the bands need before any error is known."""
_ERRORS_NEEDED = 20.0
"""With this many independent errors beyond a band, its stretch is half taken from them."""
_LATEST_ORIGINS = 60
_LEAST_STRETCH, _MOST_STRETCH = 0.9, 10.0


def band_shares(levels: Floats) -> Floats:
    """The quantiles at the bands' edges, `[2, levels]`."""
    return np.stack([0.5 - levels / 200, 0.5 + levels / 200])


def own_widths(
    fitted: Fitted, series: Series, origins: Positions, horizon: int, levels: Floats
) -> Floats | None:
    """How far its quantiles lie below and above its median, `[2, levels, origins, horizon]`."""
    found = fitted.quantiles(series, origins, horizon, np.append(band_shares(levels), 0.5))
    if found is None:
        return None
    below, above = np.split(found[:-1] - found[-1], 2)
    return np.maximum([-below, above], 0)


def joined_widths(parts: Sequence[Floats | None]) -> Floats | None:
    """Of successive origins, if all of them have any."""
    found = [part for part in parts if part is not None]
    return np.concatenate(found, axis=2) if len(found) == len(parts) else None


def calibrated_widths(validation: Paths, paths: Paths, levels: Floats) -> Floats:
    """`paths.widths`, each origin's stretched by the errors that were known by then."""
    assert paths.widths is not None
    spans = [each for each in (validation, paths) if each.widths is not None]
    origins = np.concatenate([each.origins for each in spans])
    scores = np.concatenate([_scores(each) for each in spans], axis=1)
    targets = origins[:, None] + np.arange(1, scores.shape[-1] + 1)
    stretches = []
    for origin in paths.origins:
        stop = int(np.searchsorted(origins, origin))
        rows = slice(max(stop - _LATEST_ORIGINS, 0), stop)
        known = (targets[rows] <= origin) & np.isfinite(scores[0, rows])
        stretches.append(_stretch(scores[:, rows][:, known], targets[rows][known], known, levels))
    return paths.widths * np.stack(stretches, axis=1)[..., None]


def _scores(paths: Paths) -> Floats:
    """Each error over its band's reach on that side, `[levels, origins, horizon]`.

    A forecast that is exact, as of a closed day, says nothing about the others.
    """
    assert paths.widths is not None
    reach = np.where(paths.errors < 0, *paths.widths)
    return np.where(paths.errors == 0, np.nan, np.abs(paths.errors) / np.maximum(reach, 1e-300))


def _stretch(scores: Floats, targets: Positions, known: Mask, levels: Floats) -> Floats:
    """Few errors lie beyond a wide band, so its stretch leans on that of the next narrower one."""
    if not len(targets):
        return np.full(len(levels), _USUAL_STRETCH)
    # The errors along one forecast go together, so they count for more than one and less than all.
    independent = np.sqrt(len(np.unique(targets)) * known.any(axis=1).sum())
    stretches = [_USUAL_STRETCH]
    for row, share in zip(scores, levels / 100, strict=True):
        found = np.clip(np.quantile(row, share), _LEAST_STRETCH, _MOST_STRETCH)
        fewer = independent * min(share, 1 - share)
        trust = fewer / (fewer + _ERRORS_NEEDED)
        stretches.append(found**trust * stretches[-1] ** (1 - trust))
    return np.array(stretches[1:])
