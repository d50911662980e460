"""Whether a series keeps returning to one level, and how many differences would make it.

The tests close up any gaps: stationary values stay stationary, and wandering ones still wander.
"""

import warnings
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import is_constant, latest_note, require, standardised
from forecastlab.analysis.components import STRONG_SEASON, season_strength
from forecastlab.analysis.gaps import detrended, trimmed, without_gaps
from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats
from forecastlab.wording import counted, listed

Verdict = Literal["stationary", "not stationary", "unclear"]

_LATEST = 5000
_FEWEST = 12
_ALPHA = 0.05


@dataclass(frozen=True)
class UnitRootTest:
    name: str
    null: Literal["unit root", "stationary"]
    statistic: float
    p_value: float
    lags: int

    @property
    def stationary(self) -> bool:
        return (self.p_value < _ALPHA) == (self.null == "unit root")


@dataclass(frozen=True)
class Stationarity:
    tests: tuple[UnitRootTest, ...]
    verdict: Verdict
    finding: str

    def table(self) -> pd.DataFrame:
        rows = [asdict(test) | {"stationary": test.stationary} for test in self.tests]
        return pd.DataFrame(rows).rename(columns={"name": "test"})


@dataclass(frozen=True)
class Differences:
    plain: int
    seasonal: int
    period: int
    finding: str


def stationarity(values: Floats, around_trend: bool = False) -> Stationarity:
    """ADF, Phillips-Perron and KPSS at 5%, with a verdict only when all three agree."""
    values = trimmed(values)
    latest = values[-_LATEST:]
    require(latest, _FEWEST, "a stationarity test")
    tested = latest
    if around_trend and np.isnan(latest).any():
        # Closed up, a straight trend would be crooked, so it is put back over the closed-up time.
        present, rest = without_gaps(latest), without_gaps(detrended(latest))
        tested = rest + np.linspace(0, np.ptp(present), len(present))
    trend = "ct" if around_trend else "c"
    tests = tuple(_run(name, tested, trend=trend) for name in ("ADF", "Phillips-Perron", "KPSS"))
    ayes = [test.name for test in tests if test.stationary]
    noes = [test.name for test in tests if not test.stationary]
    anchor = "a straight trend" if around_trend else "one level"
    verdict: Verdict
    if not noes:
        verdict, reason = "stationary", f"all three tests say that it keeps returning to {anchor}"
    elif not ayes:
        verdict, reason = "not stationary", f"all three tests say that it strays from {anchor}"
    else:
        say = "say" if len(ayes) > 1 else "says"
        verdict, reason = (
            "unclear",
            f"the tests disagree. {listed(ayes)} {say} that it keeps returning to {anchor}, and "
            f"{listed(noes)} {'do' if len(noes) > 1 else 'does'} not",
        )
    note = latest_note(len(latest), len(values))
    return Stationarity(tests, verdict, f"{verdict.capitalize()}: {reason}{note}.")


def differences_needed(values: Floats, period: int = 1) -> Differences:
    """One seasonal difference for a strong season, then plain ones while the level wanders."""
    values = trimmed(values)
    rest = values[-max(_LATEST, 4 * period) :]
    require(rest, _FEWEST, "counting differences")
    note = latest_note(len(rest), len(values))
    seasonal = int(len(rest) >= 3 * period and season_strength(rest, [period]) > STRONG_SEASON)
    rest = standardised(rest)
    if seasonal:
        rest = rest[period:] - rest[:-period]
    plain = 0
    while plain < 2 and _wanders(without_gaps(rest)):
        plain, rest = plain + 1, np.diff(rest)
    needed = [f"1 seasonal difference (lag {period}) to remove the season"] * seasonal
    needed += [f"{counted(plain, 'plain difference')} to steady the level"] * bool(plain)
    advice = f"Take {listed(needed)}" if needed else "No difference is needed"
    return Differences(plain, seasonal, period, f"{advice}{note}.")


def _wanders(values: Floats) -> bool:
    """Differencing too often adds noise, so both KPSS and ADF must ask for it."""
    if len(values) < _FEWEST or values.std() < 1e-9 or is_constant(values):
        return False
    # Hyndman and Khandakar's short bandwidth keeps KPSS powerful on short series.
    if _run("KPSS", values, lags=int(3 * len(values) ** 0.5 / 13)).stationary:
        return False
    try:
        return not _run("ADF", values).stationary
    except ForecastLabError:
        return True


def _run(name: str, values: Floats, **options: Any) -> UnitRootTest:
    from arch.unitroot import ADF, KPSS, PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException

    values = without_gaps(values)
    count = len(values)
    # Schwert's rule, held down so that a short series keeps some degrees of freedom.
    most = min(int(np.ceil(12 * (count / 100) ** 0.25)), count // 4 - 1)
    with warnings.catch_warnings(action="ignore"):
        scores = standardised(values)
        try:
            if name == "ADF":
                test: Any = ADF(scores, max_lags=most, **options)
            elif name == "KPSS":
                test = KPSS(scores, **options)
            else:
                test = PhillipsPerron(scores, lags=most, **options)
            statistic = float(test.stat)
        except (InfeasibleTestException, ValueError, OverflowError):
            statistic = np.nan
    if not np.isfinite(statistic):
        raise ForecastLabError(
            f"The {name} test cannot run: the values follow an exact pattern or barely change, "
            "so there is no noise to judge by. Read the chart instead."
        )
    null: Any = "stationary" if name == "KPSS" else "unit root"
    return UnitRootTest(name, null, statistic, float(test.pvalue), int(test.lags))
