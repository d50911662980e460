"""The report of one fitted model: the same tables for a page, a terminal and a document."""

import html
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.wording import span_name
from forecastlab.evaluation.backtest.fits import Fit, Use
from forecastlab.evaluation.scoring.residuals import residual_tests, tests_finding
from forecastlab.export.cells import MISSING, Cells, p_text
from forecastlab.export.equations import as_html, as_plain_text
from forecastlab.models.base import Model
from forecastlab.models.parsing import title_of
from forecastlab.runtime.describing import Fits
from forecastlab.series import Floats
from forecastlab.settings import as_text
from forecastlab.transforms import Step
from forecastlab.wording import counted, listed, number

FIT_TITLES: dict[Use, str] = {
    "validation": "For validation",
    "test": "For the test",
    "forecast": "On all the data",
}
ESTIMATES, CRITERIA, RESIDUAL_TESTS = "Estimates", "Likelihood and criteria", "Residual tests"
CANDIDATES, LAYERS, SETTINGS = "Candidates tried", "Layers", "Settings"
_CRITERIA = {"log_likelihood": "Log-likelihood", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}
_MOST_TERMS_SIDE_BY_SIDE, _MOST_DECIMALS = 12, 8


class ModelReport:
    """One fit of one model. Its figures are on the scale that the model sees, after its steps.

    Attributes:
        coefficients: `term,estimate,std_error,p_value`. The last two are NaN where not valid.
        statistics: `log_likelihood`, `aic`, `aicc` and `bic`, which are NaN for a model without a
            likelihood; `observations`, `parameters` and the residuals' `sigma`.
        residual_tests: `test,statistic,df,p_value,lags`.
        candidates: `candidate,aicc,chosen`, for a search.
        layers: `layer,units,parameters`, for a network or a kernel model.
        settings: Each one that bore on the fit, as it was resolved.
        fit: Which of the model's `fits` this is: "validation", "test" or "forecast".
    """

    def __init__(self, fits: Fits, use: Use):
        self._fits, self._fit, self.fit = fits, fits.of(use), use
        self.description = told = self._fit.description
        self.model, self.series, self.summary = fits.label, fits.series.name, self._fit.summary
        self.coefficients, self.candidates = told.coefficients.copy(), told.candidates.copy()
        self.inputs, self.settings = list(told.inputs), dict(self._fit.settings)
        self.statistics = _statistics(self._fit)
        self.equation = "\n".join(map(as_plain_text, told.equation))
        layers = [(each.name, each.units, each.parameters) for each in told.layers]
        self.layers = pd.DataFrame(layers, columns=["layer", "units", "parameters"])
        season = main_season(fits.series.head(self._fit.stop))
        self.residual_tests = residual_tests(told.residuals, season, told.arma_terms)

    @property
    def title(self) -> str:
        return title_of(self.model)

    @cached_property
    def chosen_model(self) -> Model:
        return self._fits.trial("future" if self.fit == "forecast" else "backtest").model

    @property
    def whose(self) -> str:
        """Which fit the figures belong to, in a sentence."""
        fit, steps = self._fit, self.chosen_model.steps
        span = span_name(self._fits.series, fit.start, fit.stop - 1)
        after = f", after {steps_in_words(steps)}" if steps else ""
        return (
            f"{self.summary}. Fitted {FIT_TITLES[fit.use].lower()}: "
            f"{counted(fit.stop - fit.start, 'point')} {span}{after}."
        )

    @property
    def notes(self) -> list[str]:
        told = self.description
        size = (
            [f"It has {counted(told.parameters, 'parameter')} in all."] if told.parameters else []
        )
        inputs = [f"Its inputs: {'; '.join(told.inputs)}."] if told.inputs else []
        return [*inputs, *size, *told.notes]

    @property
    def residual_finding(self) -> str:
        if self.description.residuals is None:
            return "It is too slow to forecast every past point, so its residuals are not tested."
        return tests_finding(self.residual_tests)

    @cached_property
    def fits(self) -> pd.DataFrame:
        """The model's fits side by side, as text. Standard errors are in brackets."""
        every, series = self._fits.every(), self._fits.series
        columns = {}
        for fit in every:
            table, found = fit.description.coefficients, _statistics(fit)
            own = {
                "Learnt": span_name(series, fit.start, fit.stop - 1),
                "Points": f"{fit.stop - fit.start:,}",
                "Result": fit.summary,
                **{t: f"{found[k]:,.2f}" for k, t in _CRITERIA.items() if np.isfinite(found[k])},
            }
            for term, value, error, _ in table.to_numpy()[:_MOST_TERMS_SIDE_BY_SIDE]:
                own.setdefault(term, number(value) + f" ({number(error)})" * (error > 0))
            columns[FIT_TITLES[fit.use]] = own
        return pd.DataFrame(columns).fillna(MISSING).reset_index(names="Fit")

    @property
    def search_finding(self) -> str:
        """Empty where nothing was searched."""
        if not self.description.searched:
            return ""
        chosen = [fit.description.searched for fit in self._fits.every()]
        if all(each == chosen[0] for each in chosen):
            return "The search settled on the same model in each fit."
        return "The search settled differently from one fit to another."

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that apply, as people read them."""
        found, tests, known = self.coefficients, self.residual_tests, self.statistics
        written = _estimate_format(found[["estimate", "std_error"]].to_numpy(float).ravel())
        estimates = {"Term": found["term"], "Estimate": found["estimate"].map(written)}
        if found["std_error"].notna().any():
            estimates |= {
                "Std. error": found["std_error"].map(written),
                "p-value": found["p_value"].map(p_text),
            }
        criteria = {title: f"{known[key]:,.2f}" for key, title in _CRITERIA.items()}
        spread = "Relative SD" if self.description.relative else "Residual SD"
        criteria |= {spread: number(known["sigma"]), "n": f"{known['observations']:,.0f}"}
        declared = self.chosen_model.declared()
        tables = {
            ESTIMATES: pd.DataFrame(estimates),
            LAYERS: self.layers.rename(columns=str.capitalize),
            CRITERIA: pd.DataFrame([criteria] if self.description.likelihood else []),
            RESIDUAL_TESTS: pd.DataFrame(
                {
                    "Test": tests["test"],
                    "Lags": [MISSING if pd.isna(lags) else str(lags) for lags in tests["lags"]],
                    "Statistic": tests["statistic"],
                    "df": tests["df"],
                    "p-value": tests["p_value"].map(p_text),
                }
            ),
            CANDIDATES: self.candidates.assign(
                aicc=[
                    f"{each:,.2f}" if np.isfinite(each) else MISSING
                    for each in self.candidates["aicc"]
                ]
            ).set_axis(["Candidate", "AICc in the search", "Chosen"], axis=1),
            SETTINGS: pd.DataFrame(
                [(declared[key].title, in_words(value)) for key, value in self.settings.items()],
                columns=["Setting", "Value"],
            ),
        }
        return {title: table for title, table in tables.items() if len(table)}

    def __repr__(self) -> str:
        parts = [f"{self.title} on {self._fits.series.title}\n{self.whose}", self.equation]
        parts += [f"{title}\n{_aligned(Cells.of(table))}" for title, table in self.tables().items()]
        return "\n\n".join(filter(None, [*parts, "\n".join([self.residual_finding, *self.notes])]))

    def _repr_html_(self) -> str:
        heading = html.escape(f"{self.title} on {self._fits.series.title}")
        parts = [f"<p><strong>{heading}</strong></p><p>{html.escape(self.whose)}</p>"]
        parts.append(f"<p>{as_html(self.description.equation)}</p>")
        for title, table in self.tables().items():
            parts.append(f"<p><strong>{title}</strong></p>")
            parts.append(table.to_html(index=False, float_format=number, na_rep=MISSING))
        parts += [f"<p>{html.escape(note)}</p>" for note in (self.residual_finding, *self.notes)]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _statistics(fit: Fit) -> dict[str, float]:
    told, found = fit.description, dict.fromkeys([*_CRITERIA, "observations"], np.nan)
    found["parameters"] = told.parameters or np.nan
    errors = np.empty(0) if told.residuals is None else told.residuals
    if own := told.likelihood:
        values = own.log, own.aic, own.aicc, own.bic, own.observations, own.parameters
        found = dict(zip(found, values, strict=True))
    return found | {"sigma": float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan}


def _estimate_format(values: Floats) -> Callable[[float], str]:
    """Four decimals, as is usual, or more if the smallest needs them to show two digits."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    needed = 1 - int(np.floor(np.log10(sizes.min(initial=1))))
    return f"{{:z,.{min(max(needed, 4), _MOST_DECIMALS)}f}}".format


def in_words(value: Any) -> str:
    """A setting's value."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(map(in_words, value)) or "none"
    if isinstance(value, float):
        return number(value)
    return "none" if value is None else as_text(value)


def steps_in_words(steps: tuple[Step, ...]) -> str:
    named = []
    for step in steps:
        given = [f"{key} {in_words(value)}" for key, value in step if value is not None]
        named.append(step.title + f" ({', '.join(given)})" * bool(given))
    return f"the step{'s' * (len(steps) > 1)} {listed(named)}"


def _aligned(cells: Cells) -> str:
    rows = [cells.headings, *cells.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.rjust if numeric else str.ljust for numeric in cells.numeric]
    lines = (zip(sides, row, widths, strict=True) for row in rows)
    return "\n".join("  " + "  ".join(s(text, w) for s, text, w in line).rstrip() for line in lines)
