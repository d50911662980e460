"""What a list of steps does to a series, for showing before any model is trained."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastlab.analysis.components import season_strength, seasonal_indices
from forecastlab.analysis.seasons import seasons_of
from forecastlab.analysis.wording import period_name
from forecastlab.series import Floats, Positions, Series
from forecastlab.transforms.base import Step, StepError
from forecastlab.transforms.chain import fit_steps
from forecastlab.wording import counted, listed, number

_MANY = 0.08
_CLEAR_SEASON = 0.3
_FLATTENED = 0.2
_LATE_SHARE, _LATE_STEPS = 1 / 16, 0.75


@dataclass(frozen=True)
class Filtered:
    """What the filter at `position` in the list received and gave, and where the two differ."""

    position: int
    times: pd.Index
    before: Floats
    after: Floats
    changed: Positions
    finding: str
    blurring: str | None
    """What it does to the season, if that is enough to matter."""


@dataclass(frozen=True)
class Preview:
    """When a step fails, `error` says why and the rest describes the steps before it."""

    prepared: Series
    notes: list[str]
    filters: list[Filtered]
    error: StepError | None
    finding: str


def preview(series: Series, steps: Sequence[Step], training: int) -> Preview:
    """Fit on the first `training` values, as a backtest does, and apply to all of them."""
    history, error = series.head(training), None
    try:
        chain = fit_steps(steps, history)
    except StepError as failure:
        error, steps = failure, steps[: failure.position]
        chain = fit_steps(steps, history)
    stages = chain.stages(series)
    filters = [
        _filtered(position, step, series, history, *stages[position : position + 2])
        for position, step in enumerate(steps)
        if not step.invertible
    ]
    prepared = series
    if steps:
        prepared = replace(chain.apply(series), value_name=f"{series.value_name}, prepared")
    return Preview(prepared, chain.describe(), filters, error, _finding(steps, stages))


def _filtered(
    position: int, step: Step, series: Series, history: Series, before: Floats, after: Floats
) -> Filtered:
    moves = np.abs(after - before)
    changed = np.flatnonzero(moves > 1e-12 * np.abs(before))
    finding = f"{step.title} changed no value."
    if len(changed):
        many = "threshold" in step.declared() and len(changed) > _MANY * len(before)
        caution = "; that is more than spikes alone, so try a higher threshold" if many else ""
        finding = (
            f"{step.title} changed {len(changed):,} of {len(before):,} values "
            f"({len(changed) / len(before):.1%}), by at most {number(moves.max())}{caution}."
        )
    times = series.times[len(series) - len(before) :]
    training = len(before) - (len(series) - len(history))
    blurring = _blurring(history, before[:training], after[:training])
    return Filtered(position, times, before, after, changed, finding, blurring)


def _blurring(history: Series, before: Floats, after: Floats) -> str | None:
    """Compares the average season that a filter received with the one that it gave."""
    for period in seasons_of(history):
        if not 4 <= 2 * period <= len(before) or season_strength(before, [period]) < _CLEAR_SEASON:
            continue
        received, given = seasonal_indices(before, period), seasonal_indices(after, period)
        loss = 1 - given.std() / received.std()
        delay = _delay(received, given)
        harms = [f"flattens the pattern by {loss:.0%}"] if loss >= _FLATTENED else []
        if delay >= max(_LATE_SHARE * period, _LATE_STEPS):
            harms.append(f"delays the peaks by {counted(round(delay), history.calendar.unit)}")
        if harms:
            return f"This step blurs the {period_name(history, period)} season: it {listed(harms)}."
    return None


def _delay(received: Floats, given: Floats) -> float:
    """In steps, from the phase of the slowest wave that carries much of the season."""
    before, after = np.fft.rfft(received), np.fft.rfft(given)
    wave = 1 + int(np.argmax(np.abs(before[1:]) >= np.abs(before[1:]).max() / 4))
    return float(np.angle(before[wave] * after[wave].conj()) * len(received) / (2 * np.pi * wave))


def _finding(steps: Sequence[Step], stages: list[Floats]) -> str:
    if not steps:
        return "No step is applied, so models see the series as it is."
    before, after = stages[0], stages[-1]
    effects = [
        f"the mean goes from {number(before.mean())} to {number(after.mean())}",
        f"the spread from {number(before.std())} to {number(after.std())}",
    ]
    if lost := len(before) - len(after):
        effects.append(f"the series starts {counted(lost, 'value')} later")
    return f"After {counted(len(steps), 'step')}, {listed(effects)}."
