"""Steps proposed from the training span, each with its reason."""

from dataclasses import dataclass

import numpy as np

from forecastlab.analysis.checks import is_constant
from forecastlab.analysis.components import swings_grow
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.outliers import find_outliers
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.analysis.stationarity import differences_needed
from forecastlab.analysis.wording import period_name
from forecastlab.series import Series
from forecastlab.transforms.base import Step
from forecastlab.transforms.chain import fit_steps
from forecastlab.transforms.changes import Difference
from forecastlab.transforms.filters import Hampel
from forecastlab.transforms.patterns import Deseasonalise
from forecastlab.transforms.power import Log
from forecastlab.wording import counted

_FEWEST = 16
_GLARING = 10.0
_RARE = 0.02


@dataclass(frozen=True)
class Suggestion:
    step: Step
    reason: str


def suggest_steps(history: Series) -> list[Suggestion]:
    """Each proposal is judged on what the earlier ones leave. The list may be empty."""
    if history.real.sum() < _FEWEST or is_constant(history.values[history.real]):
        return []
    suggestions: list[Suggestion] = []
    for propose in (_log, _spikes, _differences):
        chain = fit_steps([suggestion.step for suggestion in suggestions], history)
        prepared = chain.apply(history)
        values = prepared.values[prepared.real]
        if len(values) >= _FEWEST and not is_constant(values[-_FEWEST * 100 :]):
            suggestions += propose(prepared)
    return suggestions


def _log(history: Series) -> list[Suggestion]:
    if not swings_grow(history.values, main_season(history)):
        return []
    return [Suggestion(Log(), "The swings grow with the level, and a log evens them out.")]


def _spikes(history: Series) -> list[Suggestion]:
    """Only for glitches: a filter would also erase real peaks, jumps and sparse demand."""
    if np.mean(history.values[history.real] == 0) > 0.2:
        return []
    positions = find_outliers(history, _GLARING).positions
    alone = len(positions) and np.all(np.diff(positions) > 1)
    if not alone or len(positions) > max(1, _RARE * len(history)):
        return []
    step = Hampel(threshold=6.0)
    changed = fit_steps([step], history).apply(history).values != history.values
    if changed[positions].mean() <= 0.5 or changed.sum() > 3 * len(positions) + _RARE * len(
        history
    ):
        return []
    reason = f"{counted(len(positions), 'isolated spike')} would distort what models learn."
    return [Suggestion(step, reason)]


def _differences(history: Series) -> list[Suggestion]:
    seasons = seasons_of(history)
    period = seasons[0] if seasons else 1
    needed = differences_needed(real_values(history), period)
    name = period_name(history, period)
    found = []
    if needed.seasonal:
        reason = f"The {name} season is strong, and a seasonal difference removes it."
        found.append(Suggestion(Difference(lag=period), reason))
    elif 4 <= 2 * period <= len(history):
        reason = (
            f"The {name} season is too weak, or has too few cycles, for a seasonal difference, so "
            f"subtract its average pattern."
        )
        found.append(Suggestion(Deseasonalise(period=period), reason))
    reasons = (
        "Two tests (ADF and KPSS) agree that the level drifts, so model its changes.",
        "The changes drift too, so take a second difference.",
    )
    return found + [Suggestion(Difference(), reason) for reason in reasons[: needed.plain]]
