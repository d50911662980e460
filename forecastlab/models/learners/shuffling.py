"""A windowed model's inputs, shuffled one at a time and by group."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from forecastlab.models.learners.windows import Raw, View


def shuffled_inputs(
    view: View, raw: Raw, rng: np.random.Generator
) -> Iterator[tuple[str, bool, Raw]]:
    """Each input's name, whether it is a group, and the inputs with its rows shuffled."""
    layout = view.windows.layout

    def mixed(block: str, columns: Any) -> Raw:
        values = getattr(raw, block).copy()
        values[..., columns] = values[rng.permutation(len(values))][..., columns]
        return replace(raw, **{block: values})

    def named(names: list[str]) -> Any:
        return np.flatnonzero(np.isin(view.ahead_names * layout.unroll, names))

    lags = np.tile(layout.lags, layout.unroll)
    for lag in layout.lags:
        yield f"lag {lag}", False, mixed("lagged", lags == lag)
    yield "past values", True, mixed("lagged", slice(None))
    # The unbroken run of lags from the first, and those a season or more away.
    recent = lags <= sum(lag == place for place, lag in enumerate(layout.lags[::-1], 1))
    if recent.any() and not recent.all():
        yield "recent lags", True, mixed("lagged", recent)
        yield "distant lags", True, mixed("lagged", ~recent)
    timing = [*layout.timing, *["trend"] * layout.trend]
    for name in timing:
        yield name, False, mixed("ahead", named([name]))
    if timing:
        yield "calendar", True, mixed("ahead", named(timing))
    for grouped in (False, True):
        for column, name in enumerate(layout.drivers):
            yield name, grouped, mixed("drivers", column)
        for name in layout.known:
            yield name, grouped, mixed("ahead", named([name]))
