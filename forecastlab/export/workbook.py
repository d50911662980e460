"""One workbook: a page with the chart and the forecast, then the tables and the settings."""

import io
import math
from typing import Any

import pandas as pd

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.explanation import COMPONENTS, EFFECTS, Explanation
from forecastlab.evaluation.explaining.what_if import NO_PROOF_OF_CAUSE
from forecastlab.evaluation.planning.outlook import overrides_finding
from forecastlab.evaluation.planning.sums import Period
from forecastlab.evaluation.scoring.trust import UNTESTED
from forecastlab.export.content import Content
from forecastlab.export.settings_table import settings_table
from forecastlab.export.tables import A4, add_sheets, new_workbook, write_table
from forecastlab.export.workbook_chart import forecast_chart
from forecastlab.models.parsing import title_of
from forecastlab.runtime.forecasts import labelled
from forecastlab.runtime.override_sheet import SHEET, for_people
from forecastlab.runtime.overview import MODELS_OWN, Overview
from forecastlab.runtime.paths import count_within
from forecastlab.runtime.stock import StockPlan
from forecastlab.series import Series
from forecastlab.wording import listed

MOST_BACKTEST_ROWS = 50_000
_GRADE_COLOURS = {"good": "#E3F5E8", "fair": "#FFF6D9", "poor": "#FDE6E6"}
_SUMMARY_ROWS = 60
_BY_PERIOD = "By period"
_MOST_EXPLAINED, _MOST_ANSWERED = 10, 200
_MOST_PATH_ROWS, _FEWEST_PATHS = 10_000, 20
_PRINTED_ROWS, _PRINTED_METRICS = 30, 12
_PAGE_PIXELS, _CHART_ROWS, _ROW_PIXELS = 780, 22, 20
_CHARACTERS_IN_A_LINE = 105
_TALLEST_ROW = 409
"""Excel's limit, in points."""


def to_workbook(content: Content) -> bytes:
    buffer, notes = io.BytesIO(), list(content.notes)
    with new_workbook(buffer, len(content.forecast)) as workbook:
        summary = workbook.add_worksheet("Summary")

        def add(name: str, table: pd.DataFrame) -> None:
            for sheet in add_sheets(workbook, name, content.with_titles(table)):
                _printed_in_part(sheet, table)

        for name, table in _planned(content, notes).items() if content.made else ():
            for sheet in add_sheets(workbook, name, table, name == _BY_PERIOD):
                sheet.autofilter(0, 0, sheet.dim_rowmax, sheet.dim_colmax)
                sheet.freeze_panes(1, 1)
        if content.has("future"):
            for name, table in {"Forecast": content.forecast, **_answers(content, notes)}.items():
                add(name, table)
        fitted = _fitted(content, notes) | _explored(content, notes)
        if content.has("backtest"):
            add("Backtest", content.backtest.head(MOST_BACKTEST_ROWS))
            add("Metrics", content.metrics)
            if len(content.backtest) > MOST_BACKTEST_ROWS:
                notes.append(
                    f"The Backtest sheet holds the first {MOST_BACKTEST_ROWS:,} of "
                    f"{len(content.backtest):,} rows. backtest.csv, in the ZIP, holds them all."
                )
        else:
            notes.append("The forecast was not tested on past data under these settings.")
        for name, table in fitted.items():
            add(name, table)
        if len(content.failures):
            add_sheets(workbook, "Failures", content.with_titles(content.failures))
        remarks = pd.DataFrame({"part": "Notes", "setting": "", "value": notes})
        settings = pd.concat([settings_table(content), remarks], ignore_index=True)
        add_sheets(workbook, "Settings", settings)
        _Summary(workbook, summary, content).write()
    return buffer.getvalue()


def _planned(content: Content, notes: list[str]) -> dict[str, pd.DataFrame]:
    """The tables of the Overview page."""
    overview, tables = content.best_overview, {}
    if len(content.series) > 1 or content.experiment.planning.period:
        per = overview.usual_period()
        tables = {"Overview": overview.table, _BY_PERIOD: overview.by_period(per)}
        tables["Needs attention"] = overview.attention
        notes.append(f"Overview and By period hold the forecasts by {title_of(overview.label)}.")
        notes += filter(None, [overview.period_note(per)])
    tables[SHEET] = for_people(content.with_titles(content.overrides))
    if isinstance(content.stock_plan, StockPlan):
        tables["Stock"] = content.stock_plan.in_words()
    if overview.review:
        tables["Last plan"] = overview.review.in_words()
    return {name: table for name, table in tables.items() if len(table)}


def _answers(content: Content, notes: list[str]) -> dict[str, pd.DataFrame]:
    """How it did, its parts, scenarios and paths. What must be said of them joins `notes`."""
    tables = {}
    if checked := content.checked:
        tables = {"How it did": checked.accuracy(), "Revisions": checked.revisions()}
    found = [content.explained(each) for each in content.in_order[:_MOST_EXPLAINED]]
    explained = [each for each in found if isinstance(each, Explanation)]
    tables["Components"] = labelled(((e.outcome, e.long()) for e in explained), COMPONENTS)
    tables["Effects"] = labelled(((e.outcome, e.effects) for e in explained), EFFECTS)
    notes += dict.fromkeys(e if isinstance(e, str) else e.caution() for e in found if e)
    if explained and len(content.series) > _MOST_EXPLAINED:
        notes.append(
            f"Components and Effects hold the first {_MOST_EXPLAINED} series. The command "
            "`forecastlab forecast --components` gives them all."
        )
    if content.experiment.inputs.scenario:
        tables["Scenarios"] = content.scenarios
    if len(content.series) <= _MOST_ANSWERED:
        asked = content.experiment.question.threshold is not None
        tables |= {"Peak": content.peak()} | ({"Chance": content.chance()} if asked else {})
    else:
        notes.append("For peaks and chances, use `forecastlab forecast --peak` and `--chance`.")
    if (count := count_within(content.outcomes, _MOST_PATH_ROWS)) >= _FEWEST_PATHS:
        tables["Paths"] = content.paths(count)
    else:
        notes.append("The paths are too many for a sheet: `forecastlab forecast --paths` has them.")
    return {name: table for name, table in tables.items() if len(table)}


def _fitted(content: Content, notes: list[str]) -> dict[str, pd.DataFrame]:
    tables = {"Repeats": content.repeats}
    if report := content.reported(content.in_order[0]):
        tables |= {"Estimates": report.coefficients, "Residual tests": report.residual_tests}
        whose = f"{content.in_order[0].title}: {report.whose}"
        notes.append(f"Any estimates and residual tests are for {whose}")
    return {name: table for name, table in tables.items() if len(table)}


def _explored(content: Content, notes: list[str]) -> dict[str, pd.DataFrame]:
    found = {"Drivers": content.ranked_drivers, "Unusual": content.unusual}
    tables = {name: each.table() for name, each in found.items() if each}
    if tables and len(content.series) > 1:
        notes.append(f"For {content.in_order[0].title} alone: {listed([*tables])}.")
    return tables


def _gathered(overview: Overview, series: Series, per: Period) -> pd.DataFrame:
    """One series' row of the table by period, as a column."""
    row, ids = overview.results.series.index(series), len(overview.ids.columns)
    titles = {"Forecast": False} | ({MODELS_OWN: True} if overview.model_forecasts else {})
    table = pd.DataFrame(
        {k: overview.by_period(per, own).iloc[row, ids:] for k, own in titles.items()}
    )
    return table.astype(float).dropna().reset_index(names="Period")


def _printed_in_part(sheet: Any, table: pd.DataFrame) -> None:
    """Or printing the workbook would give dozens of pages of numbers."""
    rows, columns = min(len(table), _PRINTED_ROWS), min(table.shape[1], _PRINTED_METRICS)
    if (rows, columns) != table.shape:
        sheet.print_area(0, 0, rows, columns - 1)
        counts = zip((rows, columns), table.shape, ("rows", "columns"), strict=True)
        cut = [f"{shown} of {every:,} {what}" for shown, every, what in counts if shown < every]
        sheet.set_footer(f"&L&A: the first {' and '.join(cut)}&R&P")


class _Summary:
    """The first sheet, written from the top down. It fits the width of a page."""

    def __init__(self, workbook: Any, sheet: Any, content: Content):
        self.workbook, self.sheet, self.content, self.row = workbook, sheet, content, 0
        total_first = sorted(content.in_order, key=lambda each: not each.place.is_grand_total)
        drawn = ((each, content.featured(each)) for each in total_first)
        self.series, self.outcome = next((p for p in drawn if p[1]), (content.in_order[0], None))
        self.columns = max(len(content.base_forecast.columns) - 2, 6)

    def write(self) -> None:
        sheet, content, series = self.sheet, self.content, self.series
        sheet.hide_gridlines(2)
        sheet.set_paper(A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&R&P")
        kind = "Forecast" if content.has("future") else "Comparison"
        self._text(f"{kind}: {series.title}", 18, bold=True)
        if self.outcome:
            self._forecast(series, self.outcome)
        elif content.has("future"):
            self._text("No forecast could be made. The Failures sheet gives the reasons.")
        else:
            self._text(str(content.verdict(series.name)), 12)
            self._table(content.ranked_scores(series))
        if len(content.series) > 1:
            what = "the total" if series.place.is_grand_total else "one"
            count = series.place.members if series.place.is_grand_total else len(content.series)
            self._text(f"This is {what} of {count:,} series. The next sheets hold them all.")
        sheet.set_column_pixels(0, self.columns - 1, _PAGE_PIXELS // self.columns)

    def _forecast(self, series: Series, outcome: Outcome) -> None:
        content, levels = self.content, self.content.experiment.evaluation.levels
        self._text(str(content.outlook(series, outcome)), 12, bold=True)
        if trust := content.trust_in(series.name, outcome.label):
            self._text(str(trust.judgement), 11, fill=_GRADE_COLOURS[trust.judgement.grade])
        mixed = content.experiment.planning.model_for and series.place.members
        model = f"{outcome.title}, with a model chosen for each series" if mixed else outcome.title
        self._text(f"Model: {model}. {trust.evidence() if trust else UNTESTED.reason}")
        if outcome.without_overrides:
            self._text(f"{overrides_finding(outcome)} The Overrides sheet gives the reasons.")
        if (question := content.experiment.question).threshold is not None:
            self._text(" ".join(content.answers(series, outcome)[0].findings(question)))
        if followup := content.followup(outcome):
            self._text(" ".join([*followup.findings(), followup.revision_finding()]), bold=True)
        colour = content.colours(series)[outcome.reported_label]
        happened = followup.rows["actual"].to_numpy() if followup else None
        chart = forecast_chart(self.workbook, series, outcome, levels, colour, happened)
        chart.set_size({"width": _PAGE_PIXELS - 10, "height": _CHART_ROWS * _ROW_PIXELS})
        self.sheet.insert_chart(self.row, 0, chart, {"description": "The forecast and its bands"})
        self.row += _CHART_ROWS + 1
        table = content.forecast_table(series, outcome)
        if content.experiment.planning.period and (per := content.best_overview.usual_period()):
            table = _gathered(content.best_overview, series, per)
        self._table(table.head(_SUMMARY_ROWS))
        if len(table) > _SUMMARY_ROWS:
            self._text(f"The first {_SUMMARY_ROWS} of {len(table):,} rows. The next sheet has all.")
        if findings := content.plan_findings():
            self._text("The plan", 12, bold=True)
            for text in findings:
                self._text(text)
        what_if = content.what_if(series, outcome)
        if lines := [*what_if.findings(), *what_if.cautions]:
            self._text("What if", 12, bold=True)
            for text in (*lines, NO_PROOF_OF_CAUSE):
                self._text(text)
        if isinstance(found := content.explained(series), Explanation):
            self._text("What it is made of", 12, bold=True)
            self._text(f"{found.finding()} {found.caution()}")
            if len(found.effects):
                self._text("The effect of each, against an ordinary period:", bold=True)
            for effect, span in zip(found.effects["effect"], found.effects["range"], strict=True):
                self._text(f"{effect} (95% range: {span})" if span else effect)

    def _table(self, table: pd.DataFrame) -> None:
        write_table(self.workbook, self.sheet, table, self.row, alike=self.outcome is not None)
        self.row += len(table) + 2

    def _text(self, text: str, size: int = 10, bold: bool = False, fill: str = "") -> None:
        colour = "#1D2633" if size > 10 else "#566377"
        style = {"font_size": size, "bold": bold, "font_color": colour, "text_wrap": True}
        style |= {"bg_color": fill} if fill else {}
        written = self.workbook.add_format({**style, "valign": "vcenter"})
        self.sheet.merge_range(self.row, 0, self.row, self.columns - 1, "", written)
        self.workbook.write_text(self.sheet, self.row, 0, " ".join(text.split()), written)
        # Merged cells do not grow to fit their text.
        lines = math.ceil(len(text) * size / 10 / _CHARACTERS_IN_A_LINE)
        self.sheet.set_row(self.row, min(1.35 * size * lines + 6, _TALLEST_ROW))
        self.row += 1
