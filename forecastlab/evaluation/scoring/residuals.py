"""A model's residuals, and whether they still hold a pattern."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import is_constant
from forecastlab.analysis.correlation import Correlogram, LjungBox, correlogram, ljung_box
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.series import Floats, Positions
from forecastlab.wording import listed

_FEWEST, _MANY = 8, 100
_SPARE_LAGS = 3
# As statsforecast names them (ar1, sma1), and as statsmodels does (ar.L1, ma.S.L12).
_ARMA_TERM = r"s?(ar|ma)\d+|(ar|ma)\.(S\.)?L\d+"
_FAULTS = {
    "Ljung-Box": "hold a pattern that the model missed",
    "Jarque-Bera": "do not follow a bell curve (are not normal)",
    "ARCH": "have calm and wild spells",
}


@dataclass(frozen=True, eq=False)
class Residuals:
    rows: pd.DataFrame
    values: Floats
    correlogram: Correlogram
    test: LjungBox


def residuals_of(outcome: Outcome, split: str) -> Residuals:
    rows = outcome.rows(split).query("step == 1").dropna(subset=["actual", "forecast"])
    values = (rows["actual"] - rows["forecast"]).to_numpy()
    if len(values) < _FEWEST:
        raise ForecastLabError(f"The {split} span has too few residuals. Choose another span.")
    if len(values) < _MANY and rows["origin"].diff().min() > 1:
        raise ForecastLabError(
            f"The {split} span's residuals lie too far apart to show a pattern. Set the "
            "stride to 1, under More test settings on Train, and choose the test span."
        )
    # Each ARMA term was fitted to remove autocorrelation, but only from the training span.
    fitted = _arma_terms(outcome) if split == "training" else 0
    in_time = _in_time(values, rows["origin"].to_numpy())
    test = _ljung_box(in_time, min(10, len(values) // 5), fitted)
    return Residuals(rows, values, correlogram(in_time), test)


def _in_time(residuals: Floats, origins: Positions) -> Floats:
    """Space the residuals as their origins are, with NaN where a gap left none."""
    places = (origins - origins[0]) // np.diff(origins).min()
    spaced = np.full(places[-1] + 1, np.nan)
    spaced[places] = residuals
    return spaced


def _ljung_box(values: Floats, lags: int, arma_terms: int) -> LjungBox:
    """With more lags, if the ARMA terms would leave too few degrees of freedom."""
    return ljung_box(values, max(lags, arma_terms + _SPARE_LAGS if arma_terms else 1), arma_terms)


def residual_tests(residuals: Floats | None, season: int, arma_terms: int) -> pd.DataFrame:
    """Ljung-Box, Jarque-Bera and Engle's ARCH test. Empty where the residuals cannot be tested."""
    from statsmodels.stats.diagnostic import het_arch
    from statsmodels.stats.stattools import jarque_bera

    columns = ["test", "statistic", "df", "p_value", "lags"]
    if residuals is None or len(residuals) < _FEWEST + arma_terms or is_constant(residuals):
        return pd.DataFrame(columns=columns)
    values, most = residuals / np.abs(residuals).max(), len(residuals) // 5
    box = _ljung_box(values, min(max(10, 2 * season), most), arma_terms)
    with warnings.catch_warnings(action="ignore"):  # Such as of squares that follow a line.
        normality, arch_lags = jarque_bera(values), min(10, most)
        arch = het_arch(values, arch_lags, result_object=False)
    rows = [
        ("Ljung-Box", box.statistic, box.lags - arma_terms, box.p_value, box.lags),
        ("Jarque-Bera", normality[0], 2, normality[1], None),
        ("ARCH", arch[0], arch_lags, arch[1], arch_lags),
    ]
    return pd.DataFrame(rows, columns=columns).astype({"lags": "Int64"})


def tests_finding(tests: pd.DataFrame) -> str:
    if tests.empty:
        return "It has too few residuals to test, or they never vary."
    faults = [_FAULTS[name] for name in tests["test"][tests["p_value"] < 0.05]]
    if not faults:
        return "At the 5% level, no test finds fault with the residuals."
    return f"At the 5% level, the residuals {listed(faults)}."


def _arma_terms(outcome: Outcome) -> int:
    table = outcome.tables.get("coefficients")
    return 0 if table is None else int(table["term"].str.fullmatch(_ARMA_TERM).sum())
