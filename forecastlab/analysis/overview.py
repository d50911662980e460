"""What stands out in a series, in a few sentences. Quick, and never an error."""

import numpy as np

from forecastlab.analysis.checks import gap_note, is_constant
from forecastlab.analysis.components import season_strength, swings_grow, without_seasons
from forecastlab.analysis.correlation import ljung_box
from forecastlab.analysis.gaps import detrended, real_values, without_gaps
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.analysis.wording import period_name, strength_word
from forecastlab.series import Floats, Series
from forecastlab.wording import counted, listed, number, with_article

_FEWEST = 8


def findings(series: Series) -> list[str]:
    """The headline first, then the level's behaviour, then any zeros and gaps."""
    values = without_gaps(real_values(series))
    if len(values) < _FEWEST:
        found = [f"With only {counted(len(values), 'value')}, no pattern can be told from chance."]
    elif is_constant(values):
        found = [f"Every value is {number(values[0])}, so there is no pattern to find."]
    else:
        grows = swings_grow(series.values, main_season(series))
        swings = "; the swings grow with the level, so taking logs may help" if grows else ""
        found = [f"{_seasons(series, grows)}{swings}.", _level(series)]
        if (zeros := np.mean(values == 0)) > 0.3 and values.min() >= 0:
            found.append(
                f"{zeros:.0%} of the values are zero, which suits a model for occasional demand "
                f"(Croston's method)."
            )
    return found + [note for note in [gap_note(series)] if note]


def season_finding(series: Series) -> str:
    return f"{_seasons(series, swings_grow(series.values, main_season(series)))}."


def _seasons(series: Series, grows: bool) -> str:
    seasons, values = seasons_of(series), real_values(series)
    if not seasons:
        if (assumed := main_season(series)) > 1:
            name = with_article(period_name(series, assumed))
            return (
                f"No clear season was found, but models allow for {name} "
                f"one, which is common in {series.calendar.describe()} data"
            )
        return "No season was found" if series.seasons is None else "No season is set"
    names = listed([period_name(series, period) for period in seasons])
    strength = season_strength(
        np.log(values) if grows and np.nanmin(values) > 0 else values, seasons
    )
    return f"{strength_word(strength).capitalize()} {names} season{'s' * (len(seasons) > 1)}"


def _level(series: Series) -> str:
    values = real_values(series)
    adjusted = without_seasons(values, seasons_of(series))
    if np.nanstd(adjusted) < 1e-9 * np.nanstd(values):
        return "The season repeats exactly, around a steady level."
    present, times = without_gaps(adjusted), np.flatnonzero(series.real).astype(float)
    explained = _correlation(present, times)
    changes = np.diff(present)
    # In a random walk, a step says nothing about the next, and there is no pull to the mean.
    walks = (
        not is_constant(changes)
        and abs(_correlation(changes[1:], changes[:-1])) < max(0.1, 2 / len(changes) ** 0.5)
        and len(changes) * (1 - _correlation(present[1:], present[:-1])) < 14
        and abs(changes.mean()) < 2 * changes.std() / len(changes) ** 0.5
    )
    if walks and len(changes) >= 30:
        return (
            "The level wanders at random (a random walk), so repeating the last value will be a "
            "hard forecast to beat."
        )
    if explained**2 > min(max(0.5, 7 / len(present)), 0.05 + 20 / _independent_points(adjusted)):
        slope = abs(explained) * present.std() / times.std()
        way = "rises" if explained > 0 else "falls"
        return f"The level {way} by about {number(slope)} per {series.calendar.unit}."
    if ljung_box(adjusted).p_value >= 0.05:
        return "The level is steady, and what varies around it looks like noise."
    return "There is no steady trend, but each value is related to those just before it."


def _independent_points(values: Floats) -> float:
    """How many unrelated points the wiggles round a straight line are worth."""
    rest = without_gaps(detrended(values))
    memory = max(_correlation(rest[1:], rest[:-1]), 0)
    return max(len(rest) * (1 - memory) / (1 + memory), 1)


def _correlation(first: Floats, second: Floats) -> float:
    if is_constant(first) or is_constant(second):
        return 0.0
    return float(np.corrcoef(first / np.ptp(first), second / np.ptp(second))[0, 1])
