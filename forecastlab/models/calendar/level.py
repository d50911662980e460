"""What the regression leaves: a level that moves, a swing that fades, and a season's own drift."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from forecastlab.models.fitted import last_cycle
from forecastlab.series import Floats, Mask, Positions

USUAL = 2.5
"""A surprise within so many standard deviations counts in full, as 99 in 100 normal ones do."""
LEAST_SIZE = 0.3
"""As a share of the errors' standard deviation, for a series in which most errors are nil."""
LARGE = 3.0
"""In usual surprises. Normal ones pass this once in 370 times, so two in a row are no luck."""
_SCALE_MEMORY = 0.03
"""The usual size of a surprise is that of the latest thirty or so."""
_LATEST = 3000
"""Values. They settle five rates well enough, and more would only take time."""
_HOPELESS = 1e12
"""Finite, so that the optimiser can back away from it."""
_NUDGE = 1.5e-8
"""For a numerical slope: the root of a float's precision."""
_SLOW = (0.0, 0.01, 0.03, 0.1, 0.2)
"""The rates that are tried for sparse counts; the usual advice for them stops at 0.2."""
_BOUNDS = {
    "level": (0.0, 1.0),
    "swing": (0.0, 1.0),
    "fading": (0.0, 0.97),
    "drift": (0.0, 0.6),
    "drift_fading": (0.3, 0.995),
}
"""A swing or a drift that never faded would be a second level."""
_STARTS = {"level": 0.1, "swing": 0.3, "fading": 0.6, "drift": 0.05, "drift_fading": 0.9}
"""Modest rates, at which the filter is stable."""


@dataclass(frozen=True)
class States:
    """After each step."""

    level: Floats
    swing: Floats
    drift: Floats
    scale: Floats
    """The size of surprise that was expected at each step."""
    expected: Floats
    """The value that was expected at each step."""


@dataclass(frozen=True)
class MovingLevel:
    """Each of the three states takes its share of every surprise."""

    season: int = 1
    level: float = 1.0
    swing: float = 0.0
    fading: float = 0.0
    drift: float = 0.0
    drift_fading: float = 0.0

    @property
    def is_walk(self) -> bool:
        return self.level == 1 and not (self.swing or self.drift)

    def _polynomials(self) -> tuple[Floats, Floats]:
        """The same process as ARIMA: its AR side, differences included, and its MA side."""
        ar = np.array([1, -1 - self.fading, self.fading])
        faded = self.swing * self.fading
        ma = ar + np.array([0, self.level + faded, -self.level * self.fading - faded])
        if not self.drift:
            return ar, ma
        lag = np.eye(1, self.season + 1, self.season)[0]
        seasonal = np.eye(1, self.season + 1)[0] - self.drift_fading * lag
        return (
            np.convolve(ar, seasonal),
            np.convolve(ma, seasonal) + self.drift * np.convolve(ar, lag),
        )

    def whitened(self, rows: Floats) -> Floats:
        """Along the last axis, the surprises that would have made these values."""
        from scipy.signal import lfilter

        return lfilter(*self._polynomials(), rows)

    def impulse(self, horizon: int) -> Floats:
        from scipy.signal import lfilter

        return lfilter(*self._polynomials()[::-1], np.eye(1, horizon)[0])

    def refitted(self, draws: Floats, weights: Floats, slow: bool = False) -> "MovingLevel":
        """The simplest form that explains these draws of the regression's errors, by BIC.

        A `slow` level may only creep, as the rate behind sparse counts does.
        """
        if weights[-_LATEST:].any():
            draws, weights = draws[:, -_LATEST:], weights[-_LATEST:]
        count = max(float((weights > 0).sum()), 2.0)
        with_ones, roots = np.vstack([draws, np.ones(len(weights))]), np.sqrt(weights)

        @cache
        def deviance(form: MovingLevel) -> float:
            # The starting level is estimated afresh for each form, as in REML.
            rows = form.whitened(with_ones) * roots
            start = max(float(rows[-1] @ rows[-1]), 1e-300)
            squares = float(np.sum(rows[:-1] ** 2) - np.sum((rows[:-1] @ rows[-1]) ** 2) / start)
            if not start < 10 * count:  # The filter is unstable.
                return _HOPELESS
            return float((count - 1) * np.log(max(squares, 1e-300)) + np.log(start))

        def best(base: MovingLevel, keys: list[str]) -> tuple[float, MovingLevel]:
            from scipy.optimize import minimize

            def with_values(values: Floats) -> MovingLevel:
                changes: dict[str, Any] = dict(zip(keys, values.tolist(), strict=True))
                return replace(base, **changes)

            def misfit(values: Floats) -> float:
                return deviance(with_values(values)) / count

            def slopes(values: Floats) -> Floats:
                """SciPy's own differences take longer to set up than to work out."""
                nudged = [misfit(each) for each in values + _NUDGE * np.eye(len(values))]
                return (np.array(nudged) - misfit(values)) / _NUDGE

            found = minimize(
                misfit,
                [getattr(self, key) if self.swing or self.drift else _STARTS[key] for key in keys],
                jac=slopes,
                bounds=[_BOUNDS[key] for key in keys],
                method="SLSQP",
                options={"ftol": 0.05 / count, "maxiter": 25},
            )
            form = with_values(found.x)
            return deviance(form) + np.log(count) * max(len(keys) - 1, 1), form

        walk = MovingLevel(self.season)
        noise = replace(walk, level=0.0)
        if slow:
            return min((replace(noise, level=share) for share in _SLOW), key=deviance)
        forms = [(deviance(walk), walk), (deviance(noise), noise), best(walk, ["level"])]
        forms.append(best(replace(noise, swing=1.0), ["fading"]))
        forms.append(best(walk, ["level", "swing", "fading"]))
        if self.season > 1 and count > 3 * self.season:
            forms.append(best(walk, list(_BOUNDS)))
        return min(forms, key=lambda form: form[0])[1]

    def follow(
        self, errors: Floats, in_fit: Mask, trusted: Mask, sigma: float, patience: int
    ) -> States:
        """Run through the errors in order, skipping unseen ones and doubting a lone large one."""
        count, season = len(errors), self.season
        drifts, rows = [0.0] * (count + season), []
        level, swing, since_jump = 0.0, 0.0, np.inf
        scale, floor, run, run_total = sigma, LEAST_SIZE * sigma, 0, 0.0
        # In a random walk every surprise stays, so none is doubted.
        clip = USUAL / max(1 - self.level, 1e-9)
        steps = zip(errors.tolist(), in_fit.tolist(), trusted.tolist(), strict=True)
        for t, (error, real, trusted) in enumerate(steps):
            swing *= self.fading
            expected = level + swing + drifts[t]
            surprise = error - expected if real else 0.0
            before, taken = scale, surprise
            if real and not trusted:
                if abs(surprise) <= LARGE * scale:
                    run, run_total = 0, 0.0
                elif surprise * run_total > 0:
                    run, run_total = run + 1, run_total + surprise
                else:
                    run, run_total = 1, surprise
                if run < 2:
                    taken = max(-clip * scale, min(clip * scale, surprise))
                if run >= patience:
                    level, taken, run, run_total = level + surprise, 0.0, 0, 0.0
                    since_jump = 0
                since_jump += 1
                size = min(abs(surprise), LARGE * scale)
                # A normal surprise's standard deviation is 1.25 times its mean size.
                scale = max(scale + _SCALE_MEMORY * (1.25 * size - scale), floor)
            # A new level rests on one value at first, and then on the mean of those since.
            level += max(self.level, 1 / since_jump) * taken
            swing += self.swing * taken
            drifts[t + season] = self.drift_fading * drifts[t] + self.drift * taken
            rows.append((level, swing, before, expected))
        levels, swings, scales, expecteds = np.array(rows).T
        return States(levels, swings, np.array(drifts), scales, expecteds)

    def ahead(self, states: States, origins: Positions, horizon: int) -> Floats:
        steps = np.arange(horizon)
        drift = states.drift[last_cycle(origins, horizon, self.season) + self.season]
        return (
            states.level[origins, None]
            + states.swing[origins, None] * self.fading ** (steps + 1)
            + drift * self.drift_fading ** (steps // self.season)
        )
