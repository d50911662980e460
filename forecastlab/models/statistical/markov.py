"""A Markov chain over binned values."""

import numpy as np

from forecastlab.analysis.gaps import latest_real
from forecastlab.models.base import Details, Fitted, Task
from forecastlab.models.description import Description, estimates
from forecastlab.models.statistical.base import Statistical, require_values
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting


class _FittedChain(Fitted):
    def __init__(self, history: Series, bins: int):
        values = history.values[history.real]
        # Each edge is a value that occurs, so no state is empty.
        edges = np.quantile(values, np.arange(1, bins) / bins, method="lower")
        self.edges = np.unique(edges[edges < values.max()])
        states = np.searchsorted(self.edges, values)
        visits = np.bincount(states)
        self.centres = np.bincount(states, values) / visits
        moves = np.zeros((len(visits), len(visits)))
        adjacent = np.diff(np.flatnonzero(history.real)) == 1
        np.add.at(moves, (states[:-1][adjacent], states[1:][adjacent]), 1)
        moves[moves.sum(axis=1) == 0] = visits
        self.transition = moves / moves.sum(axis=1, keepdims=True)
        self.details = Details(f"A Markov chain with {len(visits)} states")
        self.details.chosen["states"] = len(visits)

    def describe(self, history: Series) -> Description:
        equation = [
            "ŷ_{t+h} = Σ (P^{h})_{ij} c_{j}",
            "where y_{t} is in state i, P holds the chances of each move, and c each state's mean",
        ]
        means = estimates((f"c{state}", mean) for state, mean in enumerate(self.centres, 1))
        return Description(equation, means, parameters=self.transition.size)

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        latest = latest_real(series, origins)
        steps = (origins - latest)[:, None] + np.arange(1, horizon + 1)
        expected = [self.centres]
        for _ in range(steps.max()):
            expected.append(self.transition @ expected[-1])
        states = np.searchsorted(self.edges, series.values[latest])
        return np.array(expected)[steps, states[:, None]]


class Markov(Statistical):
    name = "markov"
    title = "Markov chain"
    advice = "Learns how the series moves between levels. For series without a trend."
    fewest_points = 6

    states: int | None = setting(
        None,
        "How many levels to sort values into. Raise it for a finer forecast. With too many, each "
        "move has been seen too seldom.",
        title="Levels (states)",
        low=2,
        high=100,
        share=0.5,
    )

    def _fit(self, history: Series, task: Task) -> Fitted:
        require_values(history, 2, self.title)
        bins = self.states or int(np.clip(np.sqrt(history.real.sum() / 5), 2, 30))
        fitted = _FittedChain(history, bins)
        if self.states and len(fitted.centres) < self.states:
            fitted.details.notes.append(
                f"The number of levels was lowered to {len(fitted.centres)}: equal values cannot "
                "be sorted into different levels."
            )
        return fitted
