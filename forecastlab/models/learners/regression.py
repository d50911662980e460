"""scikit-learn learners over windows."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Details, Family, Task
from forecastlab.models.description import Description
from forecastlab.models.learners.linear_account import add_estimates
from forecastlab.models.learners.strategies import Predictor, TrainingRows
from forecastlab.models.learners.windowed import FittedWindows, Windowed
from forecastlab.models.learners.windows import Layout
from forecastlab.series import Floats, Series
from forecastlab.settings import setting
from forecastlab.threads import one_thread

_MOST_POLYNOMIAL_TERMS = 3000


class _Estimators:
    """Fitted estimators by group, member and block of targets."""

    def __init__(self, fitted: list[list[list[Any]]]):
        self.fitted = fitted

    def predict(self, x: Floats, group: int = 0) -> Floats:
        members = self.fitted[group]
        if not np.isfinite(x).all():
            raise ForecastLabError(
                "The forecasts grew without bound. Use a simpler model, or set its Strategy to "
                "Multi-output."
            )
        each = np.broadcast_to(x, (len(members), *x.shape[-2:]))
        return np.stack(
            [
                np.column_stack([estimator.predict(rows) for estimator in member])
                for member, rows in zip(members, each, strict=True)
            ]
        )


class RegressionLearner(Windowed):
    """With more than one member, each learns from its own bootstrap sample."""

    family: ClassVar[Family] = "Regression"
    libraries = ("sklearn.ensemble", "sklearn.cluster", "sklearn.svm")
    many_targets: ClassVar[bool] = True
    draws_at_random: ClassVar[bool] = False

    @abstractmethod
    def _fitted(self, x: Floats, y: Floats, seed: int) -> Any:
        """Something with `predict`, trained on rows that run from oldest to newest."""

    def _learn(
        self,
        layout: Layout,
        rows: TrainingRows,
        validation: TrainingRows | None,
        task: Task,
        details: Details,
    ) -> Predictor:
        count, fitted = rows.x.shape[1], []
        samples = [
            np.sort(np.random.default_rng([task.seed, member]).integers(count, size=count))
            if self.members > 1
            else np.arange(count)
            for member in range(self.members)
        ]
        for group, (x, y) in enumerate(zip(rows.x, rows.y, strict=True)):
            task.report(group / len(rows.x), None)
            blocks = [y] if self.many_targets else list(y.T)
            fitted.append([[self._fitted(x[s], b[s], task.seed) for b in blocks] for s in samples])
        details.summary = self.title + f", {self.members} copies averaged (bagging)" * (
            self.members > 1
        )
        details.median = self.aims_at_median()
        return _Estimators(fitted)

    def aims_at_median(self) -> bool:
        """Tell whether it is trained on absolute errors."""
        return getattr(self, "loss", None) == "mae"

    def depends_on_seed(self) -> bool:
        return self.members > 1 or self.draws_at_random


def estimators_of(fitted: FittedWindows) -> list[Any]:
    predictor: Any = fitted.learnt.predictor
    return [each for group in predictor.fitted for member in group for each in member]


def penalty_setting(default: float) -> Any:
    return setting(
        default,
        "Holds back the weight that each input gets (ridge). Raise it if the forecast follows "
        "noise. Too much flattens the forecast, and it misses the peaks.",
        low=0,
        high=1000,
        log=True,
    )


class Linear(RegressionLearner):
    name = "linear"
    title = "Linear regression"
    advice = "A weighted sum of past values and drivers. Fast and sturdy."

    penalty: float = penalty_setting(0.1)
    degree: int = setting(
        1,
        "At 1, every effect is a straight line. Above 1, the model adds products and powers of "
        "the inputs. Raise it if an effect is curved. Too high, and forecasts swing wildly or run "
        "away.",
        low=1,
        high=3,
    )

    def complete(self, told: Description, fitted: FittedWindows, history: Series) -> None:
        every = estimators_of(fitted)
        solvers = [each[-1] for each in every] if self.degree > 1 else every
        told.parameters = sum(each.coef_.size + np.size(each.intercept_) for each in solvers)
        alone = not self.across_series or "across_series" in fitted.details.unused
        if self.degree == self.members == 1 and alone:
            add_estimates(told, fitted, history, every[0], self.penalty)
        else:
            told.notes.append(
                "Estimates are listed only for a single copy of degree 1, trained on one series."
            )

    def _fitted(self, x: Floats, y: Floats, seed: int) -> Any:
        from sklearn.linear_model import LinearRegression, Ridge
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import PolynomialFeatures

        solver = Ridge(self.penalty) if self.penalty else LinearRegression()
        if self.degree == 1:
            return solver.fit(x, y)
        terms = PolynomialFeatures(self.degree, include_bias=False).fit(x[:1])
        if terms.n_output_features_ > _MOST_POLYNOMIAL_TERMS:
            raise ForecastLabError(
                f"Degree {self.degree} makes {terms.n_output_features_:,} terms from these "
                "inputs. Lower the degree, or use fewer lags."
            )
        return make_pipeline(terms, solver).fit(x, y)


class Boosting(RegressionLearner):
    name = "boosting"
    title = "Gradient boosting"
    advice = "Many small decision trees. Often the best on long series with calendar and drivers."
    many_targets = False
    draws_at_random = True

    trees: int = setting(
        300,
        "How many trees to add up. Raise it to follow more detail. With too many, it learns "
        "the noise and the validation error rises.",
        low=10,
        high=3000,
        log=True,
    )
    rate: float = setting(
        0.05,
        "How much each tree counts. Raise it to learn with fewer trees. Too high, and the "
        "forecast turns jagged.",
        title="Learning rate",
        low=0.005,
        high=1,
        log=True,
    )
    leaves: int = setting(
        31,
        "How many different answers each tree can give. Raise it to follow more detail on a long "
        "series. With too many, the trees learn noise.",
        low=2,
        high=256,
        log=True,
        rare=True,
    )
    loss: Literal["mse", "mae"] = setting(
        "mse",
        "The measure of error that training reduces. MSE minds large errors most, and MAE minds "
        "outliers less.",
        rare=True,
    )

    def _fitted(self, x: Floats, y: Floats, seed: int) -> Any:
        from sklearn.ensemble import HistGradientBoostingRegressor

        trees = HistGradientBoostingRegressor(
            loss="squared_error" if self.loss == "mse" else "absolute_error",
            max_iter=self.trees,
            learning_rate=self.rate,
            max_leaf_nodes=self.leaves,
            min_samples_leaf=int(np.clip(len(x) // 20, 2, 20)),
            max_features=0.5,
            early_stopping=False,  # Its validation rows would be drawn at random, not by time.
            random_state=seed,
        )
        with one_thread():
            return _OnOneThread(trees.fit(x, y))


class _OnOneThread:
    """Inside `auto`, scikit-learn is loaded only after the trial has capped the threads."""

    def __init__(self, estimator: Any):
        self.estimator = estimator

    def predict(self, x: Floats) -> Any:
        with one_thread():
            return self.estimator.predict(x)
