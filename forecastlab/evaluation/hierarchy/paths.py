"""Possible futures of series with totals, in which every path adds up."""

from collections.abc import Mapping

import numpy as np

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.hierarchy.structure import Hierarchy
from forecastlab.evaluation.planning.paths import forecast_of, ranks_of
from forecastlab.models.distribution import even_shares, normal_scores
from forecastlab.series import Floats

_FEWEST_PATHS = 200
"""Spreads are measured on the paths, so at least this many are drawn."""
_ROUNDS = 10
_SHARES_FOR_SPREAD = 100


def coherent_paths(
    tree: Hierarchy, outcomes: Mapping[str, Outcome], count: int, seed: int
) -> Floats:
    """`[series, count, horizon]`. A series without a forecast, since it has ended, counts as zero.

    Each series at the bottom keeps its own distribution, and a total is their sum. They are made
    to move together as far as gives each total the spread of its own bands.
    """
    made = {row: outcomes[s.name] for row, s in enumerate(tree.series) if s.name in outcomes}
    forecasts = {row: forecast_of(outcome) for row, outcome in made.items()}
    drawn, horizon = max(count, _FEWEST_PATHS), next(iter(forecasts.values())).point.size
    scores = np.zeros((len(tree.series), drawn, horizon))
    spreads = np.zeros((len(tree.series), 1, horizon))
    for row, outcome in made.items():
        scores[row] = normal_scores(even_shares(drawn))[ranks_of(outcome, drawn, seed)]
        spreads[row] = forecasts[row].slices(_SHARES_FOR_SPREAD).std(axis=0)
    bottom = _moving_together(tree, scores, spreads)
    for row, own in enumerate(bottom, start=tree.sums):
        ranks = own.argsort(axis=0).argsort(axis=0)
        own[:] = forecasts[row].sample(ranks[:, None])[:, 0] if row in made else 0
    return tree.added_up(bottom[:, :count])


def _moving_together(tree: Hierarchy, scores: Floats, spreads: Floats) -> Floats:
    """The scores of the series at the bottom, by iterative proportional fitting.

    In turn, each total's shortfall is shared among its series, and each series is brought back to
    its own spread. The grand total also passes down its own dependence between steps.
    """
    bottom, spread = scores[tree.sums :], spreads[tree.sums :]
    totals = sorted(range(tree.sums), key=lambda row: tree.series[row].place.members)
    for _ in range(_ROUNDS):
        for row in totals:
            members = tree.members_of(row)
            own = spread[members]
            summed = np.einsum("mph,mh->ph", bottom[members], own[:, 0])
            wanted = scores[row] if tree.series[row].place.is_grand_total else _unit(summed)
            shortfall = spreads[row] * wanted - summed
            bottom[members] += own / ((own**2).sum(axis=0) + 1e-300) * shortfall
        bottom = _unit(bottom)
    return bottom


def _unit(scores: Floats) -> Floats:
    return scores / np.sqrt(np.mean(scores**2, axis=-2, keepdims=True) + 1e-300)
