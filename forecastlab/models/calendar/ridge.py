"""Ridge regression in which each group of columns earns its own penalty from the data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forecastlab.series import Floats, Positions

_STANDOUT = 12.0
"""As a squared t-value. With the allowance for rivals, luck passes it in under 1 term in 1,000."""
_FAINT = 1e-4
"""A prior variance this small, beside what the data could tell, is as good as none."""


@dataclass(frozen=True)
class Posterior:
    mean: Floats
    covariance: Floats
    variances: Floats
    """Of the prior."""

    @property
    def determined(self) -> Floats:
        """Per column, from 0 to 1: how far the data, and not the prior, settle its weight."""
        return np.clip(1 - np.diag(self.covariance) / self.variances, 1e-9, 1)

    def alone(self) -> tuple[Floats, Floats]:
        """Each weight as the data alone would have it, and its squared t-value."""
        weights = self.mean / self.determined
        return weights, weights**2 * self.determined / np.diag(self.covariance)

    def draws(self, count: int) -> Floats:
        """Departures from the mean, a row each, with the posterior's covariance."""
        rng, size = np.random.default_rng(0), (count, len(self.mean))
        root = np.linalg.cholesky(self.covariance * (1 + 1e-9 * np.eye(len(self.mean))))
        return rng.choice([-1.0, 1.0], size) @ root.T

    def evidence(self, columns: ArrayLike, count: float = 1e12) -> float:
        """The log Bayes factor for keeping these columns (Savage and Dickey's ratio).

        Without them the noise, judged from `count` values, would be taken for larger.
        """
        columns = np.asarray(columns)
        spread = np.sqrt(self.variances[columns])
        block = self.covariance[np.ix_(columns, columns)] / np.outer(spread, spread)
        mean = self.mean[columns] / spread
        explained = count * np.log1p(mean @ np.linalg.solve(block, mean) / count)
        return float(explained + np.linalg.slogdet(block)[1]) / 2


def standout_limit(rivals: ArrayLike) -> Floats:
    """The squared t-value at which one of so many columns stands out."""
    return _STANDOUT + 2 * np.log(rivals)


def promise(scores: Floats, information: Floats) -> float:
    """Roughly the log Bayes factor that columns would have if they were added, at their best.

    `scores` are their products with the errors, and `information` their squared lengths beside
    the columns that are already in. They are taken to be uncorrelated, which makes this quick.
    """
    variances = np.logspace(-2, 4, 13)[:, None] / information.mean()
    gains = scores**2 / (information + 1 / variances) - np.log1p(variances * information)
    return float(gains.sum(axis=1).max() / 2)


def solve(gram: Floats, moments: Floats, variances: Floats) -> Posterior:
    """`gram` and `moments` are X'X and X'y over the noise's variance."""
    from scipy.linalg.lapack import dpotrf, dpotri

    spread = 1 / np.sqrt(np.diag(gram) + 1 / variances)
    scaled = gram * spread[:, None] * spread
    np.fill_diagonal(scaled, 1 + 1e-11)
    inverse = dpotri(dpotrf(scaled.T, overwrite_a=True)[0], overwrite_c=True)[0]
    inverse += np.triu(inverse, 1).T
    covariance = inverse * spread[:, None] * spread
    return Posterior(covariance @ moments, covariance, variances)


def reweighed(
    found: Posterior, gram: Floats, groups: Positions, limits: Floats
) -> tuple[Floats, Floats]:
    """MacKay's update of each column's prior variance: its group's, and any of its own.

    A column whose squared t-value passes its limit gets a variance of its own, so that one payday
    neither is shrunk with the other days nor lets their noise in.
    """
    weights, squared_t = found.alone()
    stands_out = squared_t > limits
    ordinary = ~stands_out
    squares = np.bincount(groups, ordinary * found.mean**2)
    determined = np.bincount(groups, ordinary * found.determined)
    information = np.bincount(groups, np.diag(gram)) / np.maximum(np.bincount(groups), 1)
    least = _FAINT / np.maximum(information, 1e-12)
    shared = np.maximum(squares / np.maximum(determined, 1e-12), least)
    return shared[groups], np.where(stands_out, weights**2, 0.0)
