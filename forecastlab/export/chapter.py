"""A thesis chapter in Word: the methods, each model's report, the comparison and the forecast."""

from forecastlab.analysis.correlation import correlogram, usual_lags
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.overview import season_finding
from forecastlab.analysis.seasons import seasons_of
from forecastlab.charts.base import series_figure
from forecastlab.charts.comparison import by_step_figure, seeds_figure
from forecastlab.charts.correlation import acf_figure, pacf_figure
from forecastlab.charts.forecast import forecast_figure
from forecastlab.charts.layers import layers_figure
from forecastlab.charts.overlay import overlay_figure
from forecastlab.charts.training import curves_figure
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.findings import coverage_finding
from forecastlab.evaluation.scoring.scores import with_test_score
from forecastlab.evaluation.scoring.significance import TESTS_EXPLAINED
from forecastlab.export import model_report as titles
from forecastlab.export.content import MAIN_METRICS
from forecastlab.export.methods import Methods
from forecastlab.export.methods_data import subject_of
from forecastlab.export.model_report import FIT_TITLES, ModelReport
from forecastlab.export.verdict_tables import seed_spread, significance_table
from forecastlab.export.word import Document
from forecastlab.models.baselines import Baseline
from forecastlab.models.parsing import title_of
from forecastlab.wording import counted, number

_MOST_LINES = 4
_MOST_CANDIDATES = 8


def to_chapter(methods: Methods) -> bytes:
    """On the series that the methods describe."""
    return _Chapter(methods).written()


class _Chapter:
    def __init__(self, methods: Methods):
        self.methods, self.content, self.series = methods, methods.content, methods.series
        self.colours = self.content.colours(self.series)
        self.document = Document(f"Forecasting {subject_of(self.series)}", self.content.greyscale)

    def written(self) -> bytes:
        document, methods = self.document, self.methods
        document.heading("Methods")
        for text in methods.paragraphs:
            document.paragraph(text)
        self._data()
        fitted = [r for r in methods.reports.values() if not isinstance(r.chosen_model, Baseline)]
        if fitted:
            document.heading("The fitted models")
        for report in fitted:
            self._model(report)
        if tested := with_test_score(methods.tested):
            self._comparison(tested)
        if outcome := self.content.featured(self.series):
            self._forecast(outcome)
        document.heading("References")
        for text in methods.references:
            document.reference(text)
        return document.to_bytes()

    def _data(self) -> None:
        document, series = self.document, self.series
        document.heading("The data")
        seen = series.values[series.observed]
        document.paragraph(
            f"{document.coming('Figure')} shows the series. Its values range from "
            f"{number(seen.min())} to {number(seen.max())}, with a mean of {number(seen.mean())}. "
            f"{season_finding(series)}"
        )
        document.figure(series_figure(series), f"{subject_of(series)}.", 230)
        try:
            found = correlogram(real_values(series), usual_lags(len(series), seasons_of(series)))
        except ForecastLabError:
            return  # The series is constant, or very short.
        document.figure(acf_figure(found), "The autocorrelation function of the series.", 190)
        document.figure(pacf_figure(found), "Its partial autocorrelation function.", 190)

    def _model(self, report: ModelReport) -> None:
        document, tables = self.document, report.tables()
        whose = f"{report.title}, fitted {FIT_TITLES[report.fit].lower()}"
        document.heading(report.title, 2)
        document.paragraph(report.whose)
        document.equation(report.description.equation)
        document.paragraph(" ".join([*report.notes, report.residual_finding]))
        if layers := report.description.layers:
            figure = layers_figure(layers, self.colours[report.model])
            document.figure(figure, f"The layers of {whose}.", 190)
        if (curves := self.methods.outcomes[report.model].tables.get("curves")) is not None:
            caption = (
                f"The loss of {report.title} in validation. The upright line is the epoch kept."
            )
            document.figure(curves_figure(curves), caption, 200)
        for title in (titles.ESTIMATES, titles.CRITERIA, titles.RESIDUAL_TESTS):
            if title in tables:
                document.table(tables[title], f"{title}: {whose}.")
        if titles.CANDIDATES in tables:
            best = tables[titles.CANDIDATES]
            best = best[(best.index < _MOST_CANDIDATES) | best["Chosen"]]
            document.table(best, f"The best of {len(report.candidates)} candidates: {whose}.")
        if finding := report.search_finding:
            document.table(report.fits, f"The fits of {report.title} side by side. {finding}")

    def _comparison(self, tested: list[Outcome]) -> None:
        document, content, series, own = self.document, self.content, self.series, self.methods.own
        verdict, split = own.verdict(), content.experiment.backtest_split(series)
        document.heading("Results on the test set")
        told = [
            f"{document.coming('Table')} ranks the models.",
            str(verdict),
            coverage_finding(tested),
        ]
        document.paragraph(" ".join([*told, *content.backtest_cautions(series)]))
        bands = [f"picp_{level:g}" for level in content.experiment.evaluation.levels[:2]]
        document.table(
            content.ranked_scores(series, [*MAIN_METRICS, *bands]),
            f"Accuracy on the test set. The baseline is {title_of(verdict.baseline)}.",
        )
        best = own.ranking()[:_MOST_LINES]
        document.figure(
            overlay_figure(series, [each for each in tested if each.label in best], self.colours),
            f"The test set, forecast {counted(split.horizon, series.calendar.unit)} at a time, "
            f"by the best {counted(len(best), 'model')}.",
            340,
        )
        if split.horizon > 1:
            by_step = own.metrics_by_step[own.metrics_by_step["model"].isin(best)]
            figure = by_step_figure(by_step, "rmse", self.colours)
            document.figure(figure, "Test RMSE by the number of periods ahead.", 240)
        if len(spread := seed_spread(own.repeats)):
            document.table(spread, "Test RMSE over the random seeds.")
            figure = seeds_figure(own.metrics, own.repeats, "rmse", self.colours)
            caption = "Test RMSE under each seed. A diamond is the mean, or a model's only score."
            document.figure(figure, caption, 90 + 22 * len(tested))
        if len(verdict.tests):
            document.table(significance_table(verdict), f"Tests of the leads. {TESTS_EXPLAINED}")
        if len(content.series) > 1:
            document.table(
                content.standings_in_words(), f"Over all {len(content.series):,} series."
            )

    def _forecast(self, outcome: Outcome) -> None:
        document, content, series = self.document, self.content, self.series
        levels, colour = content.experiment.evaluation.levels, self.colours[outcome.reported_label]
        document.heading("The forecast")
        document.paragraph(
            f"{content.outlook(series, outcome)} {content.trust(series.name, outcome.label)}"
        )
        caption = f"The forecast by {outcome.title}, with its prediction intervals."
        document.figure(forecast_figure(series, outcome, levels, colour), caption)
        document.table(content.forecast_table(series, outcome), caption)
