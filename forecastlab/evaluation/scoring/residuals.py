"""A model's one-step errors, and whether they still hold a pattern."""

from dataclasses import dataclass

import pandas as pd

from forecastlab.analysis.correlation import Correlogram, LjungBox, correlogram, ljung_box
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.series import Floats

_FEWEST, _MANY = 8, 100
_SPARE_LAGS = 3
# As statsforecast names them (ar1, sma1), and as statsmodels does (ar.L1, ma.S.L12).
_ARMA_TERM = r"s?(ar|ma)\d+|(ar|ma)\.(S\.)?L\d+"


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
        raise ForecastLabError(
            f"The {split} span has too few one-step errors. Choose another span."
        )
    if len(values) < _MANY and rows["origin"].diff().min() > 1:
        raise ForecastLabError(
            f"The {split} span's one-step errors lie too far apart to show a pattern. Set the "
            "stride to 1, under More test settings on Train, and choose the test span."
        )
    # Each ARMA term was fitted to remove autocorrelation, but only from the training span.
    fitted = _arma_terms(outcome) if split == "training" else 0
    lags = max(min(10, len(values) // 5), fitted + _SPARE_LAGS if fitted else 1)
    return Residuals(rows, values, correlogram(values), ljung_box(values, lags, fitted))


def _arma_terms(outcome: Outcome) -> int:
    table = outcome.tables.get("coefficients")
    return 0 if table is None else int(table["term"].str.fullmatch(_ARMA_TERM).sum())
