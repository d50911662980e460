"""The methods of an experiment as it ran, in prose that can go into a paper."""

from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.wording import span_name
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.fits import Use
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.export.content import Content
from forecastlab.export.methods_data import data_sentences
from forecastlab.export.methods_models import model_sentences, with_parts
from forecastlab.export.references import Citations
from forecastlab.models.parsing import settled_on, title_of
from forecastlab.series import Series
from forecastlab.wording import counted, listed

_LIBRARIES = {
    "Statistical": ("statsforecast", "statsmodels"),
    "Regression": ("scikit-learn",),
    "Networks": ("tensorflow", "tensorflow-cpu"),
}
_USES: dict[TrialKind, Use] = {"backtest": "test", "future": "forecast"}
_SCORES = {
    "rmse": "the root mean squared error (RMSE)",
    "mae": "the mean absolute error (MAE)",
    "mape": "the mean absolute percentage error (MAPE)",
    "mase": "the mean absolute scaled error, MASE",
}
_NOT_VALIDATED = "are only a rough guide, since no model could be validated"
_INTERVALS = {
    "conformal": "were calibrated on earlier errors, in the manner of conformal prediction",
    "model": "were each model's own, or calibrated on earlier errors where it had none",
    "garch": "followed a GARCH model of the errors' variance",
}


class Methods:
    def __init__(self, content: Content, series: Series):
        self.content, self.series, self._cite = content, series, Citations()
        self.own, self.plan = content.with_yardstick(series.name), content.experiment.evaluation
        self.tested = [each for each in self.own.of_kind("backtest", series.name) if each.ok]
        self.forecast = [each for each in self.own.of_kind("future", series.name) if each.ok]
        self.outcomes = {o.label: o for o in (*self.forecast, *self.tested) if o.status == "ok"}
        """By label: the tested one, or else the forecast."""
        self.reports = {
            label: content.model_report(label, series.name, _USES[each.kind])
            for label, each in self.outcomes.items()
        }
        if not self.reports:
            raise ForecastLabError(f"No model finished on {series.title}, so there are no methods.")
        parts = [
            data_sentences(content, series),
            self._design(),
            self._models(),
            self._scores(),
            self._software(),
        ]
        self.paragraphs = [" ".join(sentences) for sentences in parts if sentences]
        self.references = self._cite.references()

    def __str__(self) -> str:
        return "\n\n".join([*self.paragraphs, "References", "\n".join(self.references)])

    def _design(self) -> list[str]:
        series, unit, told = self.series, self.series.calendar.unit, []
        if self.tested:
            split, count = self.content.experiment.backtest_split(series), len(series)
            told.append(
                f"The last {counted(count - split.test, 'value')}, "
                f"{span_name(series, split.test, count - 1)}, formed the test set, and the models "
                f"were fitted to the {split.test - split.start:,} before them."
            )
            if split.validation < split.test:
                left_out = split.test - split.validation
                stops = any(r.settings.get("patience") for r in self.reports.values())
                told.append(
                    f"A first fit left out the last {counted(left_out, 'value')} "
                    f"of those as a validation set, for {'early stopping and ' * stops}measuring "
                    "errors on unseen data."
                )
            ahead = f"Forecasts of up to {counted(split.horizon, unit)} ahead were made from"
            if len(split.origins) == 1:
                told.append(f"{ahead} one origin, the end of the training set.")
            else:
                refit = (
                    f"and refitting every {counted(split.refit, 'origin')}"
                    if split.refit
                    else "but without refitting"
                )
                window = (
                    f" to the latest {split.window:,} values"
                    if split.window and split.refit
                    else ""
                )
                told.append(
                    f"{ahead} {len(split.origins):,} rolling origins, "
                    f"{counted(split.stride, unit)} apart{self._cite.of('rolling origin')}, using "
                    f"all values up to each origin {refit}{window}."
                )
        if self.forecast:
            steps, titles = len(self.forecast[0].rows("future")), [o.title for o in self.forecast]
            data = f"the latest {self.plan.window:,} values" if self.plan.window else "all the data"
            told.append(
                f"To forecast {counted(steps, unit)} ahead, {listed(titles)} "
                f"{'were' if titles[1:] else 'was'} fitted to {data}."
            )
        if any(each.without_overrides for each in self.forecast):
            told.append(
                "The forecast was then adjusted by judgement, and its intervals with it. No test "
                "includes those adjustments."
            )
        return told

    def _models(self) -> list[str]:
        told = [
            model_sentences(report, self.outcomes[label], self._cite)
            for label, report in self.reports.items()
            if self.outcomes[label].chosen not in self.reports
        ]
        failed = {
            each.title
            for each in self.own.outcomes
            if each.reason and each.label not in self.reports
        }
        told += [f"{listed(sorted(failed))} could not be fitted."] if failed else []
        for each in (each for each in self.outcomes.values() if each.chosen):
            among = self.content.experiment.models_under(each.label, self.series)
            how = "by the lowest RMSE in validation" if len(among) > 1 else "by hand"
            told.append(
                f"Each series had its own model, here {title_of(each.chosen)}, chosen {how}."
            )
        if self.series.place.summed:
            how = (
                f"by MinT{self._cite.of('mint')}"
                if self.plan.reconcile == "mint"
                else "from the bottom up"
            )
            told.append(f"Forecasts were reconciled with their totals {how}.")
        return told

    def _scores(self) -> list[str]:
        cite, told = self._cite.of, []
        if self.tested:
            season, verdict = main_season(self.series), self.own.verdict()
            defined = [key for key in _SCORES if self.own.metrics[key].notna().any()]
            scaled = (
                f"{cite('mase')}, scaled by the training set's {season}-period changes"
                if "mase" in defined
                else ""
            )
            if defined:
                told.append(
                    "All models were scored on the same points, in the units of the data, by "
                    f"{listed([_SCORES[key] for key in defined])}{scaled}."
                )
            if len(verdict.tests):
                told.append(
                    f"Squared errors were compared with those of {title_of(verdict.baseline)} "
                    "(one-sided) and of the best model (two-sided) by the Diebold-Mariano "
                    f"test{cite('diebold-mariano')} with a small-sample "
                    f"correction{cite('small samples')} and Holm's adjustment{cite('holm')}, and "
                    f"by a t-test on overlapping batch means{cite('batch means')}. A difference "
                    "counted only if both were significant at the 5% level."
                )
        if levels := [f"{level:g}%" for level in self.plan.levels]:
            method = self.plan.intervals
            validated = any(len(o.rows("validation")) for o in (*self.tested, *self.forecast))
            how = _INTERVALS[method] + cite(method) if validated else _NOT_VALIDATED
            told.append(f"The {listed(levels)} prediction intervals {how}.")
        if any(len(report.residual_tests) for report in self.reports.values()):
            told.append(
                f"Training residuals were tested for autocorrelation{cite('ljung-box')}, "
                f"normality{cite('jarque-bera')} and conditional heteroscedasticity{cite('arch')}."
            )
        return told

    def _software(self) -> list[str]:
        experiment, versions, told = self.content.experiment, self.content.versions, []
        seed = experiment.seed
        repeated = [each for each in self.tested if "repeats" in each.tables]
        if repeated:
            count = len(repeated[0].tables["repeats"])
            told.append(
                f"{listed([each.title for each in repeated])} {'were' if repeated[1:] else 'was'} "
                f"tested under {count} random seeds, {experiment.seed} to "
                f"{experiment.seed + count - 1}. A lead counted only if it held under all of them; "
                "the other figures are those of the first."
            )
        models = {
            label: settled_on(report.chosen_model, self.outcomes[label].recipe)
            for label, report in self.reports.items()
        }
        once = [
            k
            for k, model in models.items()
            if model.depends_on_seed() and self.outcomes[k] not in repeated
        ]
        if once:
            told.append(f"One random seed, {seed}, was used for {listed([*map(title_of, once)])}.")
        every = [part for model in models.values() for part in with_parts(model)]
        used = {name for model in every for name in _LIBRARIES.get(model.family, ())}
        if any(model.weight_sources() for model in every):
            used |= {"chronos-forecasting", "torch"}
        used |= {"pmdarima" for model in every if getattr(model, "search", "") == "exact"}
        libraries = [f"{k} {v}" for k, v in versions.items() if k in {"numpy", "scipy", *used}]
        told.append(
            f"The work was done in ForecastLab {versions.get('forecastlab', '')} on Python "
            f"{versions.get('python', '')}" + (f", with {listed(libraries)}." if libraries else ".")
        )
        return told
