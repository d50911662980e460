"""All that the Explore page shows of one series, with each control at its default."""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from forecastlab.analysis import correlation, overview, summary
from forecastlab.analysis.decomposition import decompose, method_note, usual_method
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.outliers import find_outliers
from forecastlab.analysis.profiles import seasonal_profile
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.analysis.spectrum import periodogram
from forecastlab.analysis.stationarity import differences_needed, stationarity
from forecastlab.charts import correlation as correlation_charts
from forecastlab.charts import drivers as driver_charts
from forecastlab.charts import explore as explore_charts
from forecastlab.charts import seasons as season_charts
from forecastlab.charts.base import series_figure, standalone
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import backtest_split
from forecastlab.evaluation.exploring import driver_findings
from forecastlab.evaluation.exploring.ranking import Ranking
from forecastlab.evaluation.exploring.unusual import find_unusual
from forecastlab.export.files import Input, write_folder
from forecastlab.export.images import to_image
from forecastlab.export.summary import Summary
from forecastlab.export.tables import to_csv
from forecastlab.runtime.drivers import DriverSurvey
from forecastlab.series import Series
from forecastlab.transforms.preview import preview
from forecastlab.transforms.suggest import suggest_steps
from forecastlab.wording import capitalised

_NOT_IN_NAMES = re.compile(r"\W+")
_MOST_CURVES = 10


@dataclass(frozen=True, eq=False, repr=False)
class Exploration:
    """What is in one series.

    Attributes:
        series: The series' name.
        findings: A sentence for each topic. An analysis that cannot be made gives its reason.
        tables: DataFrames by name, such as "autocorrelation" and "outliers".
        charts: Plotly figures by name, such as "acf" and "decomposition".
        steps: The suggested preprocessing, ready for `forecast(data, steps=...)`.
        notes: What was guessed and repaired in reading the data.
    """

    series: str
    findings: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    charts: dict[str, go.Figure] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    _inputs: tuple[Input, ...] = ()

    def save(self, folder: str | Path) -> None:
        """Write findings.csv, each table as CSV and each chart as PNG."""
        write_folder(Path(folder), self.files(), self._inputs)

    def files(self) -> dict[str, bytes]:
        findings = pd.DataFrame(self.findings.items(), columns=["topic", "finding"])
        tables = {"findings": findings, **self.tables}
        return {f"{name}.csv": to_csv(table) for name, table in tables.items()} | {
            f"{name}.png": to_image(figure, "png") for name, figure in self.charts.items()
        }

    def _summary(self) -> Summary:
        lines = [f"{capitalised(topic)}: {text}" for topic, text in self.findings.items()]
        return Summary(f"Exploration of {self.series}", lines)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def explore_series(survey: DriverSurvey, notes: tuple[str, ...]) -> Exploration:
    """Steps are fitted, and suggested, on the training span alone."""
    raw, steps, plan = survey.series, survey.experiment.steps, survey.experiment.evaluation
    try:
        training = raw.head(backtest_split(raw, plan).test)
    except ForecastLabError:
        if plan.test is not None:
            raise
        training = raw
    shown = preview(raw, steps, len(training))
    if shown.error:
        raise shown.error
    found = Exploration(raw.name, notes=notes, _inputs=(survey.source, survey.drivers))
    for topic, analyse in _Analyses(shown.prepared, survey, found).by_topic().items():
        try:
            found.findings[topic] = analyse()
        except ForecastLabError as error:
            found.findings[topic] = str(error)
    found.charts.update({name: standalone(figure) for name, figure in found.charts.items()})
    suggested = suggest_steps(training)
    found.steps.extend(str(each.step) for each in suggested)
    found.findings["suggested steps"] = (
        " ".join(f"{each.reason[:-1]} ({each.step})." for each in suggested)
        or "No preprocessing step is needed."
    )
    return found


class _Analyses:
    """Each adds its tables and charts, and returns its finding."""

    def __init__(self, series: Series, survey: DriverSurvey, found: Exploration):
        self.series, self.raw, self.survey = series, survey.series, survey
        self.tables, self.charts = found.tables, found.charts

    def by_topic(self) -> dict[str, Callable[[], str]]:
        series = self.series
        drivers = [*series.drivers, *series.known]
        return {
            "overview": lambda: " ".join(overview.findings(series)),
            "values": self._values,
            "distribution": self._distribution,
            "rolling mean": self._rolling,
            "autocorrelation": self._autocorrelation,
            "lag plot": self._lag_plot,
            "seasons": self._seasons,
            "periodogram": self._periodogram,
            "decomposition": self._decomposition,
            "stationarity": self._stationarity,
            "differences": lambda: (
                differences_needed(real_values(series), main_season(series)).finding
            ),
            "white noise": lambda: correlation.white_noise_test(series).finding,
            "outliers": self._outliers,
            **{f"driver {name}": partial(self._driver, name) for name in drivers},
            "unusual": self._unusual,
            "drivers": self._ranking,
        }

    def _values(self) -> str:
        self.charts["series"] = series_figure(self.series)
        found = summary.summarise(self.series)
        self.tables["summary"] = pd.DataFrame([asdict(found)]).drop(columns="finding")
        return found.finding

    def _distribution(self) -> str:
        found = summary.distribution(self.series)
        figure = explore_charts.distribution_figure(found, self.series.value_name)
        self.charts["distribution"] = figure
        return found.finding

    def _rolling(self) -> str:
        usual = summary.usual_window(len(self.series), seasons_of(self.series))
        found = summary.rolling(self.series, max(min(usual, len(self.series) // 2), 2))
        self.charts["rolling"] = explore_charts.rolling_figure(self.series, found)
        return found.finding

    def _autocorrelation(self) -> str:
        lags = correlation.usual_lags(len(self.series), seasons_of(self.raw))
        found = correlation.correlogram(real_values(self.series), lags)
        self.charts["acf"] = correlation_charts.acf_figure(found)
        self.charts["pacf"] = correlation_charts.pacf_figure(found)
        self.tables["autocorrelation"] = found.table()
        return f"{found.finding} PACF: {found.pacf_finding}"

    def _lag_plot(self) -> str:
        found = correlation.lag_pairs(real_values(self.series), 1, self.series.calendar.unit)
        self.charts["lag_plot"] = correlation_charts.lag_figure(found, self.series.value_name)
        return found.finding

    def _period(self) -> int:
        if (period := main_season(self.raw)) == 1:
            raise ForecastLabError("This needs a season. Set a season length to try it.")
        return period

    def _seasons(self) -> str:
        found, name = seasonal_profile(self.series, self._period()), self.series.value_name
        self.charts["seasonal_plot"] = season_charts.seasonal_figure(found, name)
        self.charts["subseries_plot"] = season_charts.subseries_figure(found, name)
        self.tables["season"] = pd.DataFrame({"position": found.positions, "mean": found.means})
        told = overview.season_finding(self.series), found.finding, found.subseries_finding
        return " ".join(told)

    def _periodogram(self) -> str:
        found = periodogram(self.series)
        figure = season_charts.periodogram_figure(found, self.series.calendar.unit)
        self.charts["periodogram"] = figure
        return found.finding

    def _decomposition(self) -> str:
        period = self._period()
        found = decompose(self.series, usual_method(self.series), (period,))
        self.charts["decomposition"] = explore_charts.decomposition_figure(found)
        self.tables["decomposition"] = found.table()
        return found.finding + method_note(self.series, found.method)

    def _stationarity(self) -> str:
        found = stationarity(real_values(self.series))
        self.tables["stationarity"] = found.table()
        return found.finding

    def _outliers(self) -> str:
        found = find_outliers(self.series)
        self.charts["outliers"] = explore_charts.outliers_figure(self.series, found)
        self.tables["outliers"] = found.table(self.series)
        return found.finding

    def _driver(self, driver: str) -> str:
        found = correlation.cross_correlation(
            self.series, driver, correlation.usual_leads(self.series)
        )
        name = self._file_name("driver", driver)
        self.charts[name] = correlation_charts.cross_correlation_figure(found)
        self.tables[name] = pd.DataFrame({"lag": found.lags, "correlation": found.correlations})
        return found.finding

    def _unusual(self) -> str:
        self.tables["unusual"] = pd.DataFrame(columns=["start", "end", "actual", "expected"])
        found = find_unusual(self.raw, self.survey.experiment.inputs)
        self.charts["unusual"] = explore_charts.unusual_figure(found)
        self.tables["unusual"], self.tables["records"] = found.table(), found.records()
        return found.finding

    def _ranking(self) -> str:
        self.tables["drivers"] = Ranking(self.raw).table()
        ranking = self.survey.ranking
        self.tables["drivers"], told = ranking.table(), [driver_findings.ranking_finding(ranking)]
        for each in ranking.ranked[:_MOST_CURVES]:
            name = self._file_name("response", each.name)
            self.charts[name] = driver_charts.response_figure(ranking.series, each)
            self.tables[name] = each.response.table()
            if each.helps or each.giveaway or each is ranking.ranked[0]:
                told.append(driver_findings.response_finding(ranking, each))
        return " ".join(told)

    def _file_name(self, kind: str, column: str) -> str:
        name = f"{kind}_{_NOT_IN_NAMES.sub('_', column)[:60]}"
        while name.lower() in map(str.lower, self.tables):
            name += "_"
        return name
