"""One regression for all the steps ahead, on what the same time was like in recent cycles."""

from typing import Any, ClassVar

import numpy as np

from forecastlab.models.base import Details, Family, Fitted, Model, Task
from forecastlab.models.inputs.cycles import repeated_seasons
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.models.learners.direct_inputs import DirectInputs
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.threads import one_thread
from forecastlab.wording import counted, listed

_PAIRS = 8000
"""Of origin and step, drawn at random. Half as many again gained nothing on hourly series."""
_PENALTY = 3.0
"""Over the history's length. Values from 1 to 10 do equally well."""
_MOST_DRIVERS = 10
"""Each adds some twenty inputs."""
_REWEIGHTINGS = 6
_ROWS_AT_ONCE = 20_000


class Direct(Model):
    name = "direct"
    title = "Direct regression"
    advice = (
        "Weighs the same time in recent days and weeks against the latest values. For hourly data."
    )
    family: ClassVar[Family] = "Regression"
    fewest_points = 20
    takes_idle_drivers: ClassVar[bool] = False

    trees: int = setting(
        0, "How many small decision trees correct the regression (boosting). Raise it on a long "
        "series, or where a driver's effect is not a straight line. With too many, they learn "
        "noise.", low=0, high=300,
    )  # fmt: skip
    drivers: bool = setting(
        True,
        "Use the drivers whose future is known, and the holidays and events.",
        title="Use drivers",
        rare=True,
    )

    def _fit(self, history: Series, task: Task) -> Fitted:
        return _FittedDirect(self, history, task)

    def depends_on_seed(self) -> bool:
        return True


def median_regression(x: Floats, y: Floats, penalty: float) -> Floats:
    """Least absolute errors, by reweighted ridge regression. Small errors count as squares."""
    ridge = (penalty * np.abs(y).mean() ** 2 + 1e-12) * np.eye(x.shape[1])
    weights = np.ones(len(y))
    for _ in range(_REWEIGHTINGS):
        weighted = x.T * (weights / weights.sum())
        coefficients = np.linalg.solve(weighted @ x + ridge, weighted @ y)
        sizes = np.abs(y - x @ coefficients)
        weights = 1 / np.maximum(sizes, 0.2 * sizes.mean() + 1e-12)
    return coefficients


class _FittedDirect(Fitted):
    flatters_training = True

    def __init__(self, model: Direct, history: Series, task: Task):
        count, self.seasons = len(history), repeated_seasons(history)
        self.first_origin = self.seasons[-1] - 1
        self.on_roots = history.values.min() >= 0
        self.size = float(self._rooted(history.values).std())
        known = history.known if model.drivers else {}
        varied = [name for name, column in known.items() if np.ptp(column[:count])]
        self.drivers = {
            name: (known[name][:count].mean(), known[name][:count].std())
            for name in varied[:_MOST_DRIVERS]
        }
        first = min(2 * self.seasons[-1], count // 3)
        self.reach = min(task.horizon, (count - first) // 2)
        origins, steps = self._pairs(history, first, task.seed)
        inputs = self._inputs(history, count)
        usual, x = inputs.at(origins, steps)
        y = self._rooted(history.values)[origins + steps] / self.size - usual
        by_step = self._by_step(x, steps)
        self.coefficients = median_regression(by_step, y, _PENALTY / count)
        self.trees = None
        if model.trees:
            linear = by_step @ self.coefficients
            rows = np.column_stack([x, linear, inputs.circumstances(origins, steps)])
            self.trees = _boosted(rows, y - linear, model.trees, task.seed)
        with_trees = f" with {counted(model.trees, 'tree')}" * bool(model.trees)
        self.details = Details(model.title + with_trees, median=True)
        if unseen := varied[_MOST_DRIVERS:]:
            self.details.notes.append(f"It sees {_MOST_DRIVERS} drivers, and not {listed(unseen)}.")

    def _pairs(self, history: Series, first: int, seed: int) -> tuple[Positions, Positions]:
        """Origins from `first` on, and steps that lead to a real value if there is one."""
        rng, count = np.random.default_rng(seed), len(history)
        steps = rng.integers(1, self.reach + 1, min(_PAIRS, count * self.reach))
        targets = rng.integers(first + steps, count)
        real = history.real[targets] | ~history.real[targets].any()
        return (targets - steps)[real], steps[real]

    def _rooted(self, values: Floats) -> Floats:
        """Square roots steady swings that grow with the level, and allow for zeros."""
        return np.sqrt(np.maximum(values, 0)) if self.on_roots else values

    def _inputs(self, series: Series, count: int) -> DirectInputs:
        known = [
            (known_through(series, name, count) - mean) / spread
            for name, (mean, spread) in self.drivers.items()
        ]
        return DirectInputs(self._rooted(series.values) / self.size, known, self.seasons)

    def _by_step(self, x: Floats, steps: Positions) -> Floats:
        """Each input three times, so that its weight can glide from the first step to the last."""
        place = 2 * np.minimum(np.log(steps) / np.log(max(self.reach, 2)), 1)
        shares = np.maximum(1 - np.abs(place[:, None] - np.arange(3)), 0)
        return (x[:, :, None] * shares[:, None, :]).reshape(len(x), -1)

    def _at(self, inputs: DirectInputs, origins: Positions, steps: Positions) -> Floats:
        usual, x = inputs.at(origins, steps)
        linear = self._by_step(x, steps) @ self.coefficients
        if self.trees is None:
            return usual + linear
        rows = np.column_stack([x, linear, inputs.circumstances(origins, steps)])
        with one_thread():
            return usual + linear + self.trees.predict(rows)

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        inputs = self._inputs(series, len(series) + horizon)
        pairs = np.repeat(origins, horizon), np.tile(np.arange(1, horizon + 1), len(origins))
        edges = range(_ROWS_AT_ONCE, len(pairs[0]), _ROWS_AT_ONCE)
        batches = zip(*(np.split(each, edges) for each in pairs), strict=True)
        found = np.concatenate([self._at(inputs, *batch) for batch in batches]) * self.size
        return (np.maximum(found, 0) ** 2 if self.on_roots else found).reshape(-1, horizon)


def _boosted(x: Floats, errors: Floats, trees: int, seed: int) -> Any:
    """Clipped errors do the work of an absolute loss, in half its time."""
    from sklearn.ensemble import HistGradientBoostingRegressor

    limit = 1.5 * np.abs(errors).mean()
    model = HistGradientBoostingRegressor(
        max_iter=trees,
        learning_rate=0.12,
        max_leaf_nodes=24,
        max_bins=63,
        min_samples_leaf=40,
        max_features=0.5,
        early_stopping=False,
        random_state=seed,
    )
    with one_thread():
        return model.fit(x, np.clip(errors, -limit, limit))
