"""What the exports are made from."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import pandas as pd

from forecastlab.analysis.wording import time_names
from forecastlab.charts.base import colours_for
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.fits import Use
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome, TrialKind
from forecastlab.evaluation.explaining.explanation import Explanation
from forecastlab.evaluation.explaining.what_if import WhatIf
from forecastlab.evaluation.exploring.ranking import Ranking
from forecastlab.evaluation.exploring.unusual import Unusual, find_unusual
from forecastlab.evaluation.planning.choices import Lead, Planning
from forecastlab.evaluation.planning.outlook import Outlook, outlook
from forecastlab.evaluation.planning.stock import NO_FILL_RATE
from forecastlab.evaluation.scoring.followup import Followup
from forecastlab.evaluation.scoring.metrics import describe
from forecastlab.experiment import Experiment
from forecastlab.export.model_report import FIT_TITLES, ModelReport
from forecastlab.models.parsing import PER_SERIES, title_of
from forecastlab.reading import FOR_PROGRAMS, Dialect, Source, excel_dialect
from forecastlab.runtime.describing import Fits
from forecastlab.runtime.drivers import DriverSurvey
from forecastlab.runtime.explaining import explanation_of
from forecastlab.runtime.last_plan import LAST_PLAN
from forecastlab.runtime.override_sheet import override_table
from forecastlab.runtime.overview import MODELS_OWN, Overview
from forecastlab.runtime.per_series import choice_finding
from forecastlab.runtime.results import Results
from forecastlab.runtime.stock import StockPlan, lead_times
from forecastlab.runtime.store.checking import Checked
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series
from forecastlab.settings import suggest

WORKBOOK, REPORT, EXPERIMENT, SCRIPT = (
    "workbook.xlsx", "report.html", "experiment.toml", "reproduce.py",
)  # fmt: skip
CHAPTER = "chapter.docx"
REPRODUCED = "reproduced.csv"
TABLES = ("forecast", "backtest", "metrics", "metrics_by_step", "metrics_by_split")
REPEATS, CHANCE, PEAK = "repeats", "chance", "peak"
ATTENTION, OVERRIDES, STOCK = "attention", "overrides", "stock"
TABLE_FILES = tuple(
    f"{name}.csv"
    for name in (*TABLES, REPEATS, CHANCE, PEAK, ATTENTION, OVERRIDES, STOCK, LAST_PLAN)
)
MAIN_METRICS = ("rmse", "mae", "mape", "mase", "relative_rmse")
_OWN_NAMES = {WORKBOOK, REPORT, EXPERIMENT, SCRIPT, REPRODUCED, *TABLE_FILES}
_STANDINGS = {
    "model": "Model",
    "rmse_vs_yardstick": "Median RMSE vs baseline",
    "mase": "Mean MASE",
    "wins": "Series won",
    "failed": "Series failed",
}
_NOT_IN_FILE_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]')


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Content(Results):
    """Results, with the files that they came from."""

    source: Source
    drivers: Source | None = None
    narrowed: bool = False
    """The file holds more series than were run."""
    leading: str | None = None
    """The series to show first."""
    page_colours: Mapping[str, str] | None = None
    """The colours that the models have on the pages."""
    explaining_workers: Workers | None = None
    """Where forecasts are split and fits described; in this process if there are none."""
    greyscale: bool = False
    """Whether the chapter's figures are without colour."""
    checked: Checked | None = None
    """What became of the forecasts, where a newer file was given."""
    last_plan_rows: pd.DataFrame | None = None
    """The earlier plan that this one brings up to date."""
    handed_over: str = ""
    """The label of the model to feature, where a stored run has several and one was downloaded."""
    for_excel: bool = False
    """Whether its CSV files are written as the source's spreadsheet expects them."""

    @classmethod
    def of(
        cls,
        results: Results,
        source: Source,
        drivers: Source | None = None,
        narrowed: bool = False,
        leading: str | None = None,
    ) -> Self:
        own = (results.experiment, results.series, results.outcomes, results.notes)
        files: dict[str, Any] = {"source": source, "drivers": drivers}
        return cls(*own, versions=results.versions, narrowed=narrowed, leading=leading, **files)

    @cached_property
    def dialect(self) -> Dialect:
        return excel_dialect(self.source, self.experiment.data) if self.for_excel else FOR_PROGRAMS

    def has(self, kind: TrialKind) -> bool:
        return any(outcome.kind == kind for outcome in self.outcomes)

    @cached_property
    def in_order(self) -> list[Series]:
        return sorted(self.series, key=lambda each: each.name != self.leading)

    def featured(self, series: Series) -> Outcome | None:
        """The forecast to draw: of those made, the one whose model tested best."""
        made = [outcome for outcome in self.of_kind("future", series.name) if outcome.ok]
        made = [each for each in made if each.label == self.handed_over] or made
        # Only one model's forecasts add up to their totals.
        ranking = self.ranking(None if series.place.summed else series.name) if made[1:] else []
        places = {label: place for place, label in enumerate(ranking)}
        return min(made, key=lambda o: places.get(o.label, len(places)), default=None)

    @cached_property
    def best_overview(self) -> Overview:
        """By the model that tested best over all the series."""
        made = list(dict.fromkeys(each.label for each in self.made))
        made = [self.handed_over] if self.handed_over in made else made
        if not made:
            raise ForecastLabError("Only a forecast has an overview. Make one with `forecast`.")
        ranking = [label for label in self.ranking() if label in made] if made[1:] else []
        return Overview(self, (ranking or made)[0], self.last_plan_rows)

    def stock(self, lead: Lead | None = None, service: float | None = None) -> pd.DataFrame:
        """What to hold, as `series,model,demand,safety_stock,stock`.

        With a backtest, `sufficed` is how often such a level was enough in its `cases`.

        Args:
            lead: The lead time in steps, or a mapping of them by series, or the name of the
                column that holds each series' own. Left out, the run's.
            service: The chance of not running out within it, in percent; not a fill rate. Left
                out, the run's, which is 95 unless it was set.
        """
        given = {k: v for k, v in {"lead": lead, "service": service}.items() if v is not None}
        return self._stock_plan(self.experiment.planning.replace(**given)).table()

    def _stock_plan(self, planning: Planning, label: str | None = None) -> StockPlan:
        leads = lead_times(planning.lead, self.series, self.source, self.experiment.data)
        return StockPlan(self, leads, planning.service, label)

    @cached_property
    def stock_plan(self) -> StockPlan | str | None:
        """For a document: that of the featured model, or why there is none, if it was asked for."""
        planning = self.experiment.planning.within(self.series)
        if planning.lead is None or not self.made:
            return None
        try:
            found = self._stock_plan(planning, self.best_overview.label)
            found.table()
        except ForecastLabError as error:
            return f"There are no stock levels. {error}"
        return found

    @property
    def attention(self) -> pd.DataFrame:
        """The series to look at, as `series,at_stake,why`, with the most at stake first."""
        table = self.best_overview.attention
        names = [self.series[row].name for row in table.index]
        table = table.set_axis(["series", "at_stake", "why"], axis=1)
        return table.assign(series=names).reset_index(drop=True)

    @property
    def overrides(self) -> pd.DataFrame:
        """Each with its reason, and the forecast over its periods with and without overrides."""
        return override_table(self.best_overview.overrides)

    @property
    def last_plan(self) -> pd.DataFrame:
        """After an update: how the last plan did on each series, and how the new one differs."""
        review = self.best_overview.review
        return review.table() if review else pd.DataFrame()

    def plan_findings(self) -> list[str]:
        """How the last plan did, what a model for each series gained, and the stock."""
        if not self.made:
            return list(filter(None, [choice_finding(self)]))
        overview, stock = self.best_overview, self.stock_plan
        told = [*(overview.review.findings() if overview.review else ()), choice_finding(self)]
        told += overview.ending_findings()
        told += [
            f"An override is not applied. {each.cause}"
            for each in overview.overrides
            if each.status == "refused"
        ]
        if stock:
            told += [stock] if isinstance(stock, str) else [stock.finding(), NO_FILL_RATE]
        return list(filter(None, told))

    def outlook(self, series: Series, outcome: Outcome) -> Outlook:
        experiment, measure = self.experiment, self.experiment.planning.measure
        return outlook(series, outcome, experiment.evaluation, experiment.seed, measure)

    def explanation(self, series: Series, outcome: Outcome) -> Explanation:
        return explanation_of(self.experiment, series, outcome, self.explaining_workers)

    def explained(self, series: Series) -> Explanation | str | None:
        """For a document: that of the featured forecast, or why there is none."""
        outcome = self.featured(series)
        if outcome is None or self.checked:
            return None
        try:
            return self.explanation(series, outcome)
        except ForecastLabError as error:
            return str(error)

    def model_report(
        self, model: str | None = None, series: str | None = None, fit: Use | None = None
    ) -> ModelReport:
        """A model's equation or layers, its estimates, and tests of its residuals.

        Args:
            model: Its label. Left out, the one that tested best.
            series: Its name; the first if left out.
            fit: "validation", "test" or "forecast". Left out, the fit on all the data if the run
                made a forecast, and else the one that was tested.
        """
        chosen = self.named(series)
        own = self.with_yardstick(chosen.name)
        made = [o for o in own.outcomes if o.kind in ("backtest", "future")]
        labels = list(dict.fromkeys(o.label for o in made))
        if model not in labels:  # It may be the one that was chosen for this series.
            model = next((each.label for each in made if each.chosen == model), model)
        if model is None:
            featured, best = self.featured(chosen), self.ranking(chosen.name)
            model = featured.label if featured else next(iter(best or labels), "")
        require_model(model, labels)
        if fit not in (None, *FIT_TITLES):
            raise ForecastLabError(
                f"There is no fit called '{fit}'. {suggest(str(fit), FIT_TITLES)}"
            )
        fits = Fits(own, chosen, model, self.explaining_workers, len(self.series))
        if not (fits.outcome("future") or fits.outcome("backtest")):
            reason = next(o.reason or o.failure for o in made if o.label == model)
            raise ForecastLabError(f"{title_of(model)} has no fit to report on. {reason}")
        return ModelReport(fits, fit or ("forecast" if fits.outcome("future") else "test"))

    def reported(self, series: Series) -> ModelReport | None:
        """For a document: that of the leading model, if one can be had."""
        try:
            return None if self.checked else self.model_report(series=series.name)
        except ForecastLabError:
            return None

    @cached_property
    def ranked_drivers(self) -> Ranking | None:
        """For a document: those of the series that it shows first, if they can be ranked."""
        survey = DriverSurvey(self.experiment, self.source, self.drivers, self.in_order[0])
        with suppress(ForecastLabError):
            return survey.ranking if survey.candidates else None
        return None

    @cached_property
    def unusual(self) -> Unusual | None:
        """Likewise, where it has an unusual stretch."""
        with suppress(ForecastLabError):
            found = find_unusual(self.in_order[0], self.experiment.inputs)
            return found if found.stretches else None
        return None

    def what_if(self, series: Series, outcome: Outcome) -> WhatIf:
        return WhatIf(series, outcome, self.experiment.planning.measure)

    def followup(self, outcome: Outcome | None) -> Followup | None:
        followups = self.checked.followups if self.checked else ()
        return next((each for each in followups if each.outcome is outcome), None)

    def colours(self, series: Series) -> dict[str, str]:
        labels = [*self.experiment.every_model(), self.yardstick(series.name)]
        labels += [PER_SERIES] * bool(self.experiment.planning.model_for)
        return colours_for(labels, self.page_colours)

    def forecast_table(self, series: Series, outcome: Outcome) -> pd.DataFrame:
        """For people to read, as `ranked_scores` is."""
        own = {MODEL_FORECAST: MODELS_OWN} if outcome.without_overrides else {}
        titles = {"forecast": "Forecast"} | own | self.experiment.evaluation.reported_titles
        table = pd.DataFrame(self._reported(outcome.columns("future"), outcome.whole))
        table = table[[*titles]].rename(columns=titles)
        table.insert(0, "Period", time_names(series, range(len(series), len(series) + len(table))))
        return table

    def ranked_scores(self, series: Series, metrics: Sequence[str] = MAIN_METRICS) -> pd.DataFrame:
        own = self.with_yardstick(series.name)
        scores = own.against_yardsticks.set_index("model").loc[own.ranking(), list(metrics)]
        scores = scores.rename(index=title_of, columns=lambda column: describe(column).title)
        return scores.reset_index(names="Model")

    def standings_in_words(self) -> pd.DataFrame:
        return self.standings[[*_STANDINGS]].rename(columns=_STANDINGS)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = TABLES[:1] * self.has("future") + TABLES[1:] * self.has("backtest")
        names += (REPEATS,) * bool(len(self.repeats))
        tables = {name: getattr(self, name) for name in names}
        if self.has("future") and self.experiment.question.threshold is not None:
            tables |= {CHANCE: self.chance(), PEAK: self.peak()}
        if self.made:
            planned = {OVERRIDES: self.overrides, LAST_PLAN: self.last_plan}
            planned |= {ATTENTION: self.attention} if len(self.series) > 1 else {}
            if isinstance(self.stock_plan, StockPlan):
                planned[STOCK] = self.stock_plan.table()
            tables |= {name: table for name, table in planned.items() if len(table)}
        return tables

    @cached_property
    def data_files(self) -> dict[str, Source]:
        """The data, then any drivers, under names that every system can unpack."""
        files: dict[str, Source] = {}
        for source in filter(None, (self.source, self.drivers)):
            name = _NOT_IN_FILE_NAMES.sub("_", source.name).strip(" .")[-80:] or "data"
            while name.lower() in _OWN_NAMES | {taken.lower() for taken in files}:
                name = f"data-{name}"
            files[name] = source
        return files

    @cached_property
    def portable(self) -> Experiment:
        """The experiment as it runs beside its data files."""
        experiment, (file, *drivers) = self.experiment, self.data_files
        models = list(experiment.models)
        # The baseline joins a backtest unasked, but forecasts only when it is listed.
        baseline = experiment.baseline()
        forecast = any(o.kind == "future" and o.label == baseline for o in self.outcomes)
        if forecast and baseline not in experiment.labels():
            label = None if baseline == "naive" else baseline
            models.append(experiment.lineup(True)[baseline].replace(label=label, steps=None))
        data = experiment.data.replace(driver_file=next(iter(drivers), None))
        inputs = experiment.inputs.applying_to(self.series[0])
        planning = experiment.planning.applying_to(self.series, experiment.evaluation)
        refused = {each.override for each in self.overridden.refused}
        planning = planning.replace(
            override=[each for each in planning.override if each not in refused],
            lead=None if isinstance(self.stock_plan, str) else planning.lead,
        )
        chosen = {"inputs": inputs, "models": models, "planning": planning}
        return experiment.replace(file=file, data=data, **chosen)


def require_model(label: str, labels: list[str]) -> None:
    if label not in labels:
        raise ForecastLabError(f"There is no model called '{label}'. {suggest(label, labels)}")
