"""Steps around a model: the one place where forecasts return to the file's units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.analysis.checks import is_constant
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.models.capabilities import OutOfBag, Shuffled
from forecastlab.models.components import Components, restated
from forecastlab.models.derived import components_of, derived_components
from forecastlab.models.description import Description, estimates
from forecastlab.models.distribution import Forecast, Restore
from forecastlab.models.fitted import Composed, Fitted, Task, one_step_errors, too_short
from forecastlab.models.inputs.regional_days import kept_regional_days, with_regional_days
from forecastlab.series import Floats, Positions, RegionalDay, Series
from forecastlab.transforms import Chain, Step, fit_steps
from forecastlab.transforms.period_lengths import EvenPeriods, even_periods

# Optimisers with absolute tolerances misbehave on numbers far outside this range.
_COMFORTABLE = (1e-3, 1e8)
_SMEARED_PATHS, _COSTLY_PATHS = 200, 24
_MOST_RESIDUALS = 10_000


@dataclass(frozen=True)
class Preparation:
    """Everything between the file's values and the values that a model sees."""

    chain: Chain | None
    unit: float
    seasons: tuple[int, ...]
    regional_days: tuple[RegionalDay, ...] | None

    @classmethod
    def of(
        cls, steps: Sequence[Step] | None, history: Series, evened: bool = True
    ) -> "Preparation":
        """Unless `evened` is off, retail periods are first brought to one length."""
        even = even_periods(history) if evened else None
        given = Chain((even,)).apply(history) if even else history
        seasons = seasons_of(given) or tuple({main_season(given)} - {1})
        fitted = (*filter(None, [even]), *fit_steps(steps or (), given).fitted)
        chain = Chain(fitted) if fitted else None
        size = float(np.abs((chain.apply(history) if chain else history).values).mean())
        awkward = size > 0 and not _COMFORTABLE[0] < size < _COMFORTABLE[1]
        unit = 10 ** np.floor(np.log10(size) - 1) if awkward else 1.0
        return cls(chain, unit, seasons, kept_regional_days(history))

    @property
    def warmup(self) -> int:
        return self.chain.warmup if self.chain else 0

    @property
    def notes(self) -> list[str]:
        """On what was done unasked."""
        fitted = self.chain.fitted if self.chain else ()
        return [each.describe() for each in fitted if isinstance(each, EvenPeriods)]

    @property
    def pointwise(self) -> bool:
        return not self.chain or all(step.pointwise for step in self.chain.fitted)

    def apply(self, series: Series) -> Series:
        series = with_regional_days(series, self.regional_days)
        if self.chain:
            series = self.chain.apply(series)
        # Filling comes first: a gap is filled the same way whatever seasons were detected.
        detected = series.seasons is None or series.seasons_detected
        changes = {"seasons": self.seasons, "seasons_detected": detected, "periods_evened": True}
        return series.with_values(series.values / self.unit, **changes)

    def invert(self, forecasts: Floats, series: Series, origins: Positions) -> Floats:
        forecasts = forecasts * self.unit
        return self.chain.invert(forecasts, series, origins) if self.chain else forecasts

    def task(self, task: Task) -> Task:
        return replace(
            task,
            validation=None if task.validation is None else self.apply(task.validation),
            earlier=task.earlier.inner if isinstance(task.earlier, Pipeline) else None,
        )


class Pipeline(Composed):
    def __init__(self, preparation: Preparation, inner: Fitted):
        self.preparation, self.inner = preparation, inner
        self.details = inner.details
        self.first_origin = inner.first_origin + preparation.warmup
        self.flatters_training, self.bagged = inner.flatters_training, inner.bagged
        self.costly, self.frugal = inner.costly, inner.frugal and preparation.pointwise
        self._error_paths: Floats | None = None
        self._latest: tuple[Series, Series] | None = None

    def _prepared(self, series: Series, origins: Positions) -> tuple[Series, Positions]:
        latest = self._latest
        if latest is None or latest[0] is not series:
            latest = self._latest = series, self.preparation.apply(series)
        return latest[1], origins - self.preparation.warmup

    def learn_bias(self, prepared: Series, horizon: int) -> None:
        """Keep training errors, to average over when inverting (Duan's smearing)."""
        origins = np.arange(self.inner.first_origin, len(prepared) - horizon)[-_SMEARED_PATHS:]
        if self.costly:
            origins = origins[:: len(origins) // _COSTLY_PATHS + 1]
        if len(origins) < 2:
            raise too_short("bias adjustment", 2 * horizon, prepared, "Turn it off")
        actual = prepared.values[origins[:, None] + np.arange(1, horizon + 1)]
        errors = actual - self.inner.forecast(prepared, origins, horizon)
        self._error_paths = errors - errors.mean(axis=0)

    def _through(self, series: Series, origins: Positions, outer: Restore) -> Restore:
        def invert(values: Floats) -> Floats:
            rows = values.reshape(-1, values.shape[-1])
            each_origin = np.resize(origins, len(rows)) if values.ndim > 2 else origins
            return self.preparation.invert(rows, series, each_origin).reshape(values.shape)

        def invert_to_mean(point: Floats) -> Floats:
            assert self._error_paths is not None
            return invert(point + self._error_paths[:, None, : point.shape[1]]).mean(axis=0)

        point = None if self._error_paths is None else invert_to_mean
        return outer.after(invert, point, self.preparation.pointwise)

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        through = self._through(series, origins, restore)
        return self.inner.predict_restored(*self._prepared(series, origins), horizon, through)

    def impulse(self, horizon: int) -> Floats | None:
        return None if self.preparation.chain else self.inner.impulse(horizon)

    def describe(self, history: Series) -> Description:
        prepared, unit = self.preparation.apply(history), self.preparation.unit
        found = self.inner.describe(prepared)
        found.constant = len(prepared) > 1 and is_constant(prepared.values)
        if found.coefficients.empty and "coefficients" in self.details.tables:
            found.coefficients = estimates(self.details.tables["coefficients"].to_numpy())
        if found.residuals is None and not self.costly:
            found.residuals = one_step_errors(self.inner, prepared, _MOST_RESIDUALS)
        if unit != 1 and len(found.coefficients):
            found.notes.append(f"All figures are for values in units of {unit:g}.")
        return found

    def repeats(self) -> Sequence[Self]:
        return [type(self)(self.preparation, each) for each in self.inner.repeats()]

    def components(self, series: Series, horizon: int) -> Components:
        preparation = self.preparation
        if not preparation.pointwise:
            return derived_components(self, series, horizon, preparation.seasons)
        found = components_of(self.inner, preparation.apply(series), horizon)
        found = found.shifted(preparation.warmup)

        def invert(rows: Floats) -> Floats:
            return preparation.invert(rows, series, np.full(len(rows), found.start - 1))

        return replace(found, parts=restated(found.parts, invert))

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        members = self.inner.members(*self._prepared(series, origins), horizon)
        restore = self._through(series, origins, Restore()).point
        return None if members is None else np.stack([restore(each) for each in members])

    def out_of_bag(self, history: Series) -> OutOfBag | None:
        found = self.inner.out_of_bag(self.preparation.apply(history))
        if found is None:
            return None
        origins = found.origins + self.preparation.warmup
        restore = self._through(history, origins, Restore()).point
        return OutOfBag(origins, np.stack([restore(each) for each in found.members]), found.unseen)

    def replay_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> dict[int, Floats]:
        through = self._through(series, origins, restore)
        return self.inner.replay_restored(*self._prepared(series, origins), horizon, through)

    def shuffled(
        self, series: Series, origins: Positions, rng: np.random.Generator
    ) -> Iterator[Shuffled]:
        for each in self.inner.shuffled(*self._prepared(series, origins), rng):
            yield replace(each, forecast=self.preparation.invert(each.forecast, series, origins))
