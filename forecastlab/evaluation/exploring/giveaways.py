"""Columns that give the answer away, being worked out from the series or a part of it."""

from collections.abc import Sequence

import numpy as np

from forecastlab.quantities import names_an_amount
from forecastlab.reading import Candidate
from forecastlab.series import Floats, Series

_MOST_POINTS, _FEWEST_POINTS = 300, 12
_EXACT = 0.9995
"""A correlation that leaves room for rounding, and for nothing else."""
_IN_PROPORTION = 0.5
"""Its ratio to the series changes by less than this share of what the series does."""
_SAME_ORDER = 0.97
_NEAR = 0.3
"""Of the series' standard deviation."""
_CLOSE = 0.7
"""For two columns that are both named as amounts: half of their changes' variance is shared."""


def giveaways(history: Series, candidates: Sequence[Candidate], ends: int) -> dict[str, str]:
    """By name, the reason. A column that goes on past `ends` gets the benefit of the doubt."""
    steps = np.flatnonzero(history.real[1:] & history.real[:-1])[-_MOST_POINTS:] + 1
    numbers = [each for each in candidates if not each.is_category]
    if len(steps) < _FEWEST_POINTS or not numbers:
        return {}
    pairs = np.stack([steps - 1, steps])
    series, own = history.values[pairs], history.value_name
    columns = np.array([each.values[0, pairs] for each in numbers])
    closeness, found = _correlation(columns, series), {}
    for at, (candidate, column) in enumerate(zip(numbers, columns, strict=True)):
        with np.errstate(all="ignore"):
            products = _correlation(series * columns, column) > _EXACT
            factors = _correlation(column * columns, series) > _EXACT
            sums = np.maximum(
                *(np.abs(_correlation(column + sign * columns, series)) for sign in (1, -1))
            )
        products[at] = False  # A column with one vast spike follows any multiple of itself.
        # Of a price and a quantity, it is the quantity that a revenue follows.
        parts = (sums > _EXACT) | (factors & (closeness[at] > closeness))
        parts &= np.abs(closeness) <= _EXACT
        both_amounts = names_an_amount(own) and names_an_amount(candidate.name)
        if abs(closeness[at]) > _EXACT:
            found[candidate.name] = f"it is {own} in other units"
        elif products.any():
            found[candidate.name] = f"it is {own} times {numbers[int(products.argmax())].name}"
        elif candidate.values.shape[1] > ends:
            continue
        elif parts.any():
            found[candidate.name] = (
                f"{own} can be worked out from it and {numbers[int(parts.argmax())].name}"
            )
        elif _is_its_change(column[1], series):
            found[candidate.name] = f"it is the change in {own}"
        elif _stays_beside(column[1], series):
            found[candidate.name] = f"it is another measure of {own}, at the same time"
        elif _in_proportion(column, series) or (both_amounts and closeness[at] > _CLOSE):
            found[candidate.name] = f"it rises and falls with {own} in every period"
    return found


def _correlation(columns: Floats, series: Floats) -> Floats:
    """Of the changes. Each ends in the axes `[before and after, steps]`."""
    x, y = (each[..., 1, :] - each[..., 0, :] for each in (columns, series))
    x, y = (each - each.mean(axis=-1, keepdims=True) for each in (x, y))
    return x @ y / np.maximum(np.linalg.norm(x, axis=-1) * np.linalg.norm(y), 1e-300)


def _is_its_change(column: Floats, series: Floats) -> bool:
    """In units or in percent, so it is judged by the order of the values."""
    from scipy.stats import spearmanr

    change = series[1] - series[0]
    varied = np.ptp(column) and np.ptp(change)
    return bool(varied and spearmanr(column, change).statistic > _SAME_ORDER)


def _stays_beside(column: Floats, series: Floats) -> bool:
    """As a day's high does beside its close: nearer than a step or two of the series."""
    gap, step = (np.sqrt(np.mean((each - series[1]) ** 2)) for each in (column, series[0]))
    return bool(gap < min(2 * step, _NEAR * series.std()))


def _in_proportion(column: Floats, series: Floats) -> bool:
    positive = (np.minimum(column, series) > 0).all(axis=0)
    if positive.sum() < _FEWEST_POINTS:
        return False
    theirs, ours = (np.diff(np.log(each[:, positive]), axis=0) for each in (column, series))
    return bool((theirs - ours).std() < _IN_PROPORTION * ours.std())
