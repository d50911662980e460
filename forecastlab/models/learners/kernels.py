"""Learners that weigh a window by how like earlier ones it is: SVR, kernel ridge and RBF."""

from typing import Any, Literal

import numpy as np

from forecastlab.models.base import Details, Task
from forecastlab.models.description import Description, Layer
from forecastlab.models.learners.regression import RegressionLearner, estimators_of, penalty_setting
from forecastlab.models.learners.strategies import Predictor, TrainingRows
from forecastlab.models.learners.windowed import FittedWindows
from forecastlab.models.learners.windows import Layout
from forecastlab.series import Floats, Series
from forecastlab.settings import setting


def _gamma() -> Any:
    return setting(
        None, "How alike two stretches of the series must be for the model to treat them alike. "
        "Raise it to follow finer detail. Too high, and the model only recalls the training data, "
        "so that forecasts go flat.",
        title="Detail (gamma)",
        low=0.0001, high=100, log=True,
    )  # fmt: skip


def _default_gamma(x: Floats) -> float:
    return 0.5 / (float(x.var(axis=0).sum()) or 1.0)


class _KernelSum:
    """Predicts by one matrix product, many times faster than libsvm's loop over rows."""

    def __init__(self, centres: Floats, weights: Floats, bias: Floats, **kernel: Any):
        self.centres, self.weights, self.bias, self.kernel = centres, weights, bias, kernel

    def predict(self, x: Floats) -> Floats:
        from sklearn.metrics.pairwise import pairwise_kernels

        if not len(self.centres):
            return np.repeat(self.bias, len(x))
        similar = pairwise_kernels(x, self.centres, filter_params=True, **self.kernel)
        return similar @ self.weights + self.bias


class _KernelLearner(RegressionLearner):
    def _learn(
        self,
        layout: Layout,
        rows: TrainingRows,
        validation: TrainingRows | None,
        task: Task,
        details: Details,
    ) -> Predictor:
        details.chosen["gamma"] = _default_gamma(rows.x[0])
        return super()._learn(layout, rows, validation, task, details)

    def complete(self, told: Description, fitted: FittedWindows, history: Series) -> None:
        every = estimators_of(fitted)
        first = every[0]
        count, width = first.centres.shape
        outputs = np.size(first.bias)
        told.equation = ["ŷ = b + Σ w_{i} K(x, x_{i})"]
        told.layers = [
            Layer("inputs", width),
            Layer(f"{first.kernel['metric']} kernels", count),
            Layer("output, linear", outputs, (count + 1) * outputs),
        ]
        told.parameters = sum(each.weights.size + np.size(each.bias) for each in every)


class Svr(_KernelLearner):
    name = "svr"
    title = "SVR"
    advice = "Support vector regression: follows curved patterns, and is little moved by outliers."
    most_rows = 3000
    many_targets = False

    kernel: Literal["rbf", "linear", "poly", "sigmoid"] = setting(
        "rbf",
        "The shape of the fit. RBF bends freely. Try Linear if the series is moving beyond its "
        "past highs or lows.",
        title="Shape (kernel)",
    )
    C: float = setting(
        1.0,
        "How hard it tries to fit every training value. Raise it if the forecast is too smooth. "
        "Too high, and it copies noise and trains slowly.",
        title="Cost of an error (C)",
        low=0.01,
        high=10_000,
        log=True,
    )
    epsilon: float = setting(
        0.1,
        "Errors smaller than this share of the values' usual spread (their standard deviation) "
        "are ignored. Raise it on a noisy series. Too high, and the forecast goes flat.",
        title="Tolerance (epsilon)",
        low=0,
        high=1,
    )
    gamma: float | None = _gamma()
    degree: int = setting(
        2,
        "For the Polynomial shape: 1 is a straight line, and 2 a simple curve. Raise it to allow "
        "more bends. Too high, and forecasts swing wildly.",
        low=1,
        high=5,
        rare=True,
    )
    recency: float = setting(
        0.0, "How much more the recent values count. At 0 all count alike; the newest counts 2.7 "
        "times as much as the oldest at 1, and 20 times at 3. Raise it if the series' behaviour "
        "has changed.",
        low=0, high=10, rare=True,
    )  # fmt: skip

    def aims_at_median(self) -> bool:
        return True

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        unused = super()._unused(history, task)
        if self.kernel != "poly":
            unused["degree"] = "only the polynomial kernel has a degree"
        if self.kernel == "linear":
            unused["gamma"] = "the linear kernel does not use it"
        return unused

    def _fitted(self, x: Floats, y: Floats, seed: int) -> Any:
        from sklearn.svm import SVR

        shape = {
            "gamma": self.gamma or _default_gamma(x),
            "degree": self.degree,
            "coef0": float(self.kernel == "poly"),
        }
        weights = np.exp(np.linspace(0, self.recency, len(x)))
        svr = SVR(kernel=self.kernel, C=self.C, epsilon=self.epsilon, max_iter=500_000, **shape)
        svr.fit(x, y, sample_weight=weights / weights.mean())
        return _KernelSum(
            svr.support_vectors_, svr.dual_coef_[0], svr.intercept_, metric=self.kernel, **shape
        )


class KernelRidge(_KernelLearner):
    name = "kernel_ridge"
    title = "Kernel ridge"
    advice = "A smooth, curved fit (least-squares SVR). Good on short, clean series."
    most_rows = 2500

    penalty: float = penalty_setting(0.3)
    gamma: float | None = _gamma()

    def _fitted(self, x: Floats, y: Floats, seed: int) -> Any:
        from sklearn import kernel_ridge

        gamma, bias = self.gamma or _default_gamma(x), y.mean(axis=0)
        ridge = kernel_ridge.KernelRidge(alpha=self.penalty, kernel="rbf", gamma=gamma)
        return _KernelSum(x, ridge.fit(x, y - bias).dual_coef_, bias, metric="rbf", gamma=gamma)


class Rbf(_KernelLearner):
    name = "rbf"
    title = "RBF network"
    advice = "Recognises typical stretches of the series, and blends what followed them."
    most_rows = 10_000
    draws_at_random = True

    hidden: int = setting(
        50,
        "How many typical stretches of the series to keep. Raise it for a varied series. With too "
        "many, it follows noise.",
        title="Hidden units",
        low=2,
        high=500,
        log=True,
    )
    penalty: float = penalty_setting(0.01)
    gamma: float | None = _gamma()

    def _learn(
        self,
        layout: Layout,
        rows: TrainingRows,
        validation: TrainingRows | None,
        task: Task,
        details: Details,
    ) -> Predictor:
        if (units := self._units(rows.x.shape[1])) < self.hidden:
            details.notes.append(
                f"The hidden units were lowered to {units}, since each needs two training examples."
            )
        return super()._learn(layout, rows, validation, task, details)

    def _units(self, windows: int) -> int:
        return min(self.hidden, max(windows // 2, 1))

    def _fitted(self, x: Floats, y: Floats, seed: int) -> Any:
        from sklearn.cluster import KMeans
        from sklearn.linear_model import Ridge
        from sklearn.metrics.pairwise import rbf_kernel

        centres = KMeans(self._units(len(x)), n_init=1, random_state=seed).fit(x).cluster_centers_
        gamma = self.gamma or _default_gamma(x)
        ridge = Ridge(self.penalty).fit(rbf_kernel(x, centres, gamma=gamma), y)
        return _KernelSum(centres, ridge.coef_.T, ridge.intercept_, metric="rbf", gamma=gamma)
