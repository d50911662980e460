"""The methods of an experiment as it ran, in prose that can go into a paper."""

import re

from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.wording import span_name
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.fits import Use
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.export.content import Content
from forecastlab.export.model_report import ModelReport, in_words, steps_in_words
from forecastlab.export.references import Citations
from forecastlab.models.base import Model
from forecastlab.models.baselines import Baseline
from forecastlab.models.parsing import parse_model, title_of
from forecastlab.models.pretrained.weights import DEFAULT_SOURCE
from forecastlab.series import Series
from forecastlab.wording import counted, listed

_LIBRARIES = {
    "Statistical": ("statsforecast", "statsmodels"),
    "Regression": ("scikit-learn",),
    "Networks": ("tensorflow", "tensorflow-cpu"),
    "Pretrained": ("chronos-forecasting", "torch"),
}
_NOT_WORTH_STATING = {"seconds", "drivers", "last_value", "across_series", "calendar_effects"}
_NOT_WORTH_STATING |= {"lags", "centre"}
_OFF_AT_ONE = {"members", "unroll", "degree"}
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
        fitted_for: dict[Use, list[Outcome]] = {"forecast": self.forecast, "test": self.tested}
        self.reports = {
            each.label: content.model_report(each.label, series.name, use)
            for use, made in fitted_for.items()
            for each in made
            if each.status == "ok"
        }
        """By label: that of the tested fit, or else of the forecast's."""
        if not self.reports:
            raise ForecastLabError(f"No model finished on {series.title}, so there are no methods.")
        parts = [self._data(), self._design(), self._models(), self._scores(), self._software()]
        self.paragraphs = [" ".join(sentences) for sentences in parts if sentences]
        self.references = self._cite.references()

    def __str__(self) -> str:
        return "\n\n".join([*self.paragraphs, "References", "\n".join(self.references)])

    def _data(self) -> list[str]:
        series, content, inputs = self.series, self.content, self.content.experiment.inputs
        told = [
            f"The data were {counted(len(series), 'value')} of {series.title} "
            f"({series.calendar.describe()}) {span_name(series, 0, len(series) - 1)}, from the "
            f"file {content.source.name}."
        ]
        if len(content.series) > 1:
            told.append(f"It was one of {len(content.series):,} series that were treated alike.")
        if filled := int((~series.observed).sum()):
            told.append(
                f"Of these values, {filled:,} had to be filled in, and none of those was scored."
            )
        given = {
            "known in advance": [
                *series.known,
                *[f"the public holidays of {inputs.holidays}"] * bool(inputs.holidays),
            ],
            "known only up to each forecast": [*series.drivers],
        }
        given["known in advance"] += [counted(len(inputs.events), "dated event")] * bool(
            inputs.events
        )
        told += [
            f"Models that take regressors were given {listed(names)}, as {how}."
            for how, names in given.items()
            if names
        ]
        if self.plan.floor is not None or self.plan.ceiling is not None:
            low, high = self.plan.bounds
            told.append(f"Forecasts were held between {low:g} and {high:g}.")
        return told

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
                told.append(
                    f"A first fit left out the last {split.test - split.validation:,} of those as "
                    "a validation set, which settled early stopping and the prediction intervals."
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
                f"For the forecast of the next {counted(steps, unit)}, {listed(titles)} "
                f"{'were' if titles[1:] else 'was'} fitted to {data}."
            )
        return told

    def _models(self) -> list[str]:
        outcomes = {each.label: each for each in (*self.forecast, *self.tested)}
        told = [self._model(report, outcomes[label]) for label, report in self.reports.items()]
        failed = {
            each.title
            for each in self.own.outcomes
            if each.reason and each.label not in self.reports
        }
        told += [f"{listed(sorted(failed))} could not be fitted."] if failed else []
        if self.series.place.summed:
            how = (
                f"by MinT{self._cite.of('mint')}"
                if self.plan.reconcile == "mint"
                else "from the bottom up"
            )
            told.append(f"Forecasts were reconciled with their totals {how}.")
        return told

    def _model(self, report: ModelReport, outcome: Outcome) -> str:
        model, told = report.chosen_model, report.description
        if isinstance(model, Baseline):
            return f"The baseline {report.title} used {_in_a_sentence(report.summary)}."
        made_of = parse_model(outcome.recipe[0]) if outcome.recipe else model
        text = f"{report.title}{self._cite.of(*_methods_of(made_of))} was fitted"
        if model.steps:
            names = [
                name for step in model.steps for name in (step.name, getattr(step, "method", ""))
            ]
            text += f" after {steps_in_words(model.steps)}{self._cite.of(*names)},"
        if told.inputs and told.resolved:
            text += f" to these inputs: {'; '.join(told.inputs)}."
        else:
            text += f" as {_in_a_sentence(report.summary)}."
        if len(told.candidates):
            search = self._cite.of("order search") if model.name == "arima" else ""
            text += f" That was chosen among {len(told.candidates)} candidates by AICc{search}."
        elif told.layers or told.resolved or not told.equation:
            stated = _stated_settings(report)
            text += f" Its settings were: {', '.join(stated)}." if stated else ""
        if told.layers and told.parameters:
            text += f" It had {counted(told.parameters, 'parameter')} in all."
        return text

    def _scores(self) -> list[str]:
        cite, told = self._cite.of, []
        if self.tested:
            season, verdict = main_season(self.series), self.own.verdict()
            told.append(
                "All models were scored on the same points, in the units of the data, by the root "
                "mean squared error (RMSE), the mean absolute error (MAE), the mean absolute "
                f"percentage error (MAPE) and the mean absolute scaled error, MASE{cite('mase')}, "
                f"scaled by the training set's changes over {counted(season, 'step')}."
            )
            if len(verdict.tests):
                told.append(
                    f"Squared errors were compared with those of {title_of(verdict.baseline)} (on "
                    "one side) and of the best model (on both) by the Diebold-Mariano "
                    f"test{cite('diebold-mariano')} with a small-sample "
                    f"correction{cite('small samples')} and Holm's adjustment{cite('holm')}, and "
                    f"by a t-test on overlapping batch means{cite('batch means')}. A difference "
                    "counted only if both were significant at the 5% level."
                )
        if levels := [f"{level:g}%" for level in self.plan.levels]:
            method = self.plan.intervals
            told.append(
                f"The {listed(levels)} prediction intervals {_INTERVALS[method]}{cite(method)}."
            )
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
        outcomes = {each.label: each for each in (*self.forecast, *self.tested)}
        models = {
            label: parse_model(outcomes[label].recipe[0])
            if outcomes[label].recipe
            else report.chosen_model
            for label, report in self.reports.items()
        }
        once = [
            k
            for k, model in models.items()
            if model.depends_on_seed() and outcomes[k] not in repeated
        ]
        if once:
            told.append(f"One random seed, {seed}, was used for {listed([*map(title_of, once)])}.")
        every = [part for model in models.values() for part in _with_parts(model)]
        used = {name for model in every for name in _LIBRARIES.get(model.family, ())}
        used |= {"pmdarima" for model in every if getattr(model, "search", "") == "exact"}
        libraries = [f"{k} {v}" for k, v in versions.items() if k in {"numpy", "scipy", *used}]
        told.append(
            f"The work was done in ForecastLab {versions.get('forecastlab', '')} on Python "
            f"{versions.get('python', '')}" + (f", with {listed(libraries)}." if libraries else ".")
        )
        return told


def _stated_settings(report: ModelReport) -> list[str]:
    """Those that were given, and those that are on and not plain from its inputs."""
    declared, given = report.chosen_model.declared(), report.chosen_model.changed()
    stated = []
    for key, value in report.settings.items():
        off = value in (0, None, "none", "auto") or (value == 1 and key in _OFF_AT_ONE)
        if declared[key].kind != "other" and (
            key in given or not (off or key in _NOT_WORTH_STATING)
        ):
            title = "training windows" if key == "rows" else _lowered(declared[key].title)
            stated.append(f"{title} = {in_words(value).replace(', ', '+')}")
    return stated


def _with_parts(model: Model) -> list[Model]:
    return [model, *(each for part in model.parts() for each in _with_parts(part))]


def _methods_of(model: Model) -> list[str]:
    """The keys of the works that it rests on."""
    found = []
    for each in _with_parts(model):
        if each.weight_sources() in ([], [DEFAULT_SOURCE]) or each.parts():
            found += [each.name, getattr(each, "variant", ""), getattr(each, "optimizer", "")]
        found += ["ridge"] * (each.name == "linear" and getattr(each, "penalty", 0) > 0)
    return found


def _in_a_sentence(summary: str) -> str:
    return _lowered(summary) if summary.startswith("The ") else re.sub("^A ", "a ", summary)


def _lowered(title: str) -> str:
    """For the middle of a sentence. "AR order" and "C" stay as they are."""
    return title[0].lower() + title[1:] if title[1:2].islower() else title
