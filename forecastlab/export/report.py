"""The report: one HTML file with no script and no outside resource, laid out for A4 too."""

import base64
import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from forecastlab._version import __version__
from forecastlab.analysis.overview import findings
from forecastlab.analysis.wording import time_names
from forecastlab.charts.base import series_figure
from forecastlab.charts.comparison import by_step_figure
from forecastlab.charts.components import components_figure, shapes_figure
from forecastlab.charts.forecast import (
    add_threshold,
    followup_figure,
    forecast_figure,
    paths_figure,
    scenario_figure,
)
from forecastlab.charts.overlay import overlay_figure
from forecastlab.evaluation.core.outcome import Outcome, TrialKind
from forecastlab.evaluation.explaining.explanation import Explanation
from forecastlab.evaluation.explaining.what_if import NO_PROOF_OF_CAUSE, WhatIf
from forecastlab.evaluation.exploring.driver_findings import ranking_finding, ranking_in_words
from forecastlab.evaluation.planning.outlook import overrides_finding
from forecastlab.evaluation.scoring import findings as said
from forecastlab.evaluation.scoring.followup import Followup
from forecastlab.evaluation.scoring.metrics import QUANTILE_LOSS, describe
from forecastlab.evaluation.scoring.scores import with_test_score
from forecastlab.evaluation.scoring.trust import UNTESTED
from forecastlab.export.cells import Cells
from forecastlab.export.content import MAIN_METRICS, Content
from forecastlab.export.equations import as_html
from forecastlab.export.images import to_image
from forecastlab.export.model_report import CANDIDATES, SETTINGS, ModelReport
from forecastlab.export.settings_table import settings_table
from forecastlab.export.verdict_tables import seed_spread
from forecastlab.models.parsing import settled_on
from forecastlab.runtime.stock import StockPlan
from forecastlab.series import Series
from forecastlab.wording import counted, listed

MOST_SERIES = 5
_MOST_ROWS = 60
_MOST_LINES = 5
_MOST_REVISIONS = 15
_MOST_COLUMNS = _MOST_EXPLORED = 8
_CHART_INCHES = 8.5
_MEASURES = {"total": "Total", "mean": "Mean", "last": "At the end"}
_FITTED_FOR: dict[TrialKind, str] = {"backtest": "the test", "future": "the forecast"}


def to_report(content: Content) -> bytes:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("forecastlab.export", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    many, tested = len(content.series) > 1, content.has("backtest")
    failures = content.with_titles(content.failures).drop_duplicates(["series", "model"])
    page = templates.get_template("report.html").render(
        title=content.source.name if many else content.series[0].title,
        kind="Forecast" if content.has("future") else "Comparison",
        file=content.source.name,
        made=f"{datetime.date.today()} with ForecastLab {__version__}",
        count=len(content.series),
        notes=content.notes,
        overall=_table(content.standings_in_words()) if many and tested else None,
        glance=_at_a_glance(content) if many and content.has("future") else None,
        plan=_plan(content) if content.made else None,
        sections=[_section(content, each) for each in content.in_order[:MOST_SERIES]],
        failures=_table(failures.iloc[:, 0 if many else 1 :].rename(columns=str.title)),
        terms=[describe(column) for column in _score_columns(content)] if tested else [],
        settings=_table(settings_table(content).rename(columns=str.title), most=1000),
    )
    return page.encode()


def _table(frame: pd.DataFrame, most: int = _MOST_ROWS) -> Cells:
    return Cells.of(frame, most)


def _picture(figure: go.Figure, height: int = 290) -> str:
    image = to_image(figure.update_layout(height=height), "svg", _CHART_INCHES)
    return "data:image/svg+xml;base64," + base64.b64encode(image).decode()


def _at_a_glance(content: Content) -> Cells:
    made = [(each, outcome) for each in content.in_order if (outcome := content.featured(each))]
    rows = []
    for series, outcome in made[:_MOST_ROWS]:
        found = content.outlook(series, outcome)
        rows.append(
            {
                "Series": series.title,
                "Period": found.period.removeprefix("from ").removeprefix("for "),
                "Figure": _MEASURES[found.measure],
                "Forecast": found.value,
                "On a year earlier (%)": round(100 * found.change, 1),
                "Model": outcome.reported_label,
            }
        )
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    # The headline above has already given the period, if there is only one.
    alike = [name for name in ("Period", "Figure") if rows and table[name].nunique() == 1]
    if "Figure" in alike:
        table = table.rename(columns={"Forecast": f"Forecast ({table['Figure'][0].lower()})"})
    return replace(_table(table.drop(columns=alike)), total=len(made))


def _plan(content: Content) -> dict[str, Any]:
    """The tables of the Overview page that have anything in them, by their headings."""
    overview = content.best_overview
    tables = {"Overrides": overview.overrides_in_words()}
    if len(content.series) > 1:
        tables = {"What needs attention": overview.attention} | tables
    if overview.review:
        tables["Since the last plan"] = overview.review.in_words()
    if isinstance(content.stock_plan, StockPlan):
        tables["Stock"] = content.stock_plan.in_words()
    shown = {heading: _table(table) for heading, table in tables.items() if len(table)}
    return {"findings": content.plan_findings(), "tables": shown}


def _section(content: Content, series: Series) -> dict[str, Any]:
    colours = content.colours(series)
    outcome, own = content.featured(series), content.with_yardstick(series.name)
    tried = own.of_kind("backtest", series.name)
    tested = with_test_score(tried)
    first, last = time_names(series, [0, len(series) - 1])
    return {
        "name": series.title,
        "span": f"{counted(len(series), 'point')}, {series.calendar.describe()}, from {first} to "
        f"{last}.",
        "findings": findings(series),
        "explored": list(_explored(content)) if series is content.in_order[0] else [],
        "history": _picture(series_figure(series), 230),
        "forecast": outcome
        and _forecast(content, series, outcome, colours[outcome.reported_label]),
        "methods": _table(_methods(content, series)),
        "fitted": _fitted(content.reported(series)),
        "comparison": tested and _comparison(content, series, tested, colours),
        "why_unscored": tried and not tested and str(own.verdict()),
    }


def _explored(content: Content) -> Iterator[tuple[str, Cells]]:
    if ranking := content.ranked_drivers:
        yield ranking_finding(ranking), _table(ranking_in_words(ranking), _MOST_EXPLORED)
    if found := content.unusual:
        table = found.table()[["actual", "expected"]].rename(columns="Mean {}".format)
        table.insert(0, "Unusual stretch", [*map(found.name_of, found.stretches)])
        yield found.finding, _table(table, _MOST_EXPLORED)


def _forecast(content: Content, series: Series, outcome: Outcome, colour: str) -> dict[str, Any]:
    levels, question = content.experiment.evaluation.levels, content.experiment.question
    figure = add_threshold(forecast_figure(series, outcome, levels, colour), question)
    answers, outlook = content.answers(series, outcome), content.outlook(series, outcome)
    trust = content.trust_in(series.name, outcome.label)
    return {
        "model": outcome.title,
        "outlook": str(outlook),
        "figures": [*outlook.figures(), *([trust.figure()] if trust else [])],
        "judgement": trust.judgement if trust else UNTESTED,
        "trust": trust.evidence() if trust else "",
        "chart": _picture(figure, 310),
        "paths": _picture(paths_figure(series, outcome, content.experiment.seed, colour), 240),
        "table": _table(content.forecast_table(series, outcome)),
        "limits": list(_limits(content, series, outcome)),
        "happened": _happened(content.followup(outcome), colour),
        "parts": _parts(content.explained(series), colour),
        "answers": [t for each in answers for t in each.findings(question)],
        "what_if": _what_if(content.what_if(series, outcome), levels, colour),
    }


def _happened(followup: Followup | None, colour: str) -> dict[str, Any] | None:
    if followup is None:
        return None
    return {
        "finding": " ".join(followup.findings()),
        "chart": _picture(followup_figure(followup, colour), 310),
        "table": _table(followup.table()),
        "revised": followup.revision_finding(),
        "revisions": _table(followup.revisions_in_words(), _MOST_REVISIONS),
    }


def _parts(found: Explanation | str | None, colour: str) -> dict[str, Any] | None:
    if not isinstance(found, Explanation):
        return {"finding": found, "chart": None} if found else None
    figure, shapes = components_figure(found, colour), found.shapes()
    return {
        "finding": f"{found.finding()} {found.caution()}",
        "chart": _picture(figure, int(1.2 * figure.layout.height)),
        "shapes": shapes and _picture(shapes_figure(shapes, colour), 170),
        "effects": _table(found.effects_in_words()),
    }


def _what_if(found: WhatIf, levels: Sequence[float], colour: str) -> dict[str, Any] | None:
    if not (found.forecasts or found.cautions):
        return None
    table = found.table()
    # A page has room for the differences of many scenarios, but not for their forecasts too.
    narrow = (
        table
        if table.shape[1] <= _MOST_COLUMNS
        else table.iloc[:, [0, *range(1, table.shape[1], 2)]]
    )
    return {
        "findings": found.findings(),
        "cautions": [*found.cautions, NO_PROOF_OF_CAUSE],
        "chart": _picture(scenario_figure(found, levels, colour)),
        "table": _table(narrow),
    }


def _limits(content: Content, series: Series, outcome: Outcome) -> Iterator[str]:
    experiment, steps = content.experiment, len(outcome.rows("future"))
    yield (
        "It assumes that the future follows the patterns of the past. The bands do not allow for "
        "a kind of change that the data has never shown."
    )
    tested = {o.label: o for o in with_test_score(content.of_kind("backtest", series.name))}
    if outcome.label in tested:
        horizon = int(tested[outcome.label].rows("test")["step"].max())
        if horizon < steps:
            ahead = counted(steps, series.calendar.unit)
            yield f"It looks {ahead} ahead, and was tested only up to {horizon:,}."
        yield said.coverage_finding([tested[outcome.label]], "Its")
        if len(tested) > 2 and content.verdict(series.name).best == outcome.label:
            yield (
                f"It had the lowest test error of {len(tested)} models, so its error on new data "
                "is likely to be somewhat higher."
            )
    if outcome.without_overrides:
        yield overrides_finding(outcome)
    if series.known and experiment.every_model()[outcome.model_label].takes_drivers():
        yield f"It takes the future values of {listed([*series.known])} as certain."
    yield from outcome.notes


def _methods(content: Content, series: Series) -> pd.DataFrame:
    """A search can settle differently for the test and on all the data, so each has its row."""
    lineup, fits = content.experiment.every_model(), dict[str, dict[Any, list[str]]]()
    for kind, use in _FITTED_FOR.items():
        for outcome in filter(lambda each: each.ok, content.of_kind(kind, series.name)):
            model = settled_on(lineup[outcome.model_label], outcome.recipe)
            steps = " → ".join(step.title for step in model.steps or ()) or "None"
            fits.setdefault(outcome.label, {}).setdefault((steps, outcome.summary), []).append(use)
    rows = [
        (label, listed(uses).capitalize(), *fit)
        for label, own in fits.items()
        for fit, uses in own.items()
    ]
    return pd.DataFrame(rows, columns=["Model", "Fitted for", "Preprocessing", "What was fitted"])


def _fitted(report: ModelReport | None) -> dict[str, Any] | None:
    if report is None:
        return None
    tables = {k: table for k, table in report.tables().items() if k not in (CANDIDATES, SETTINGS)}
    return {
        "title": report.title,
        "whose": report.whose,
        "equation": as_html(report.description.equation),
        "tables": [*map(_table, tables.values())],
        "notes": " ".join([report.residual_finding, *report.notes]),
    }


def _score_columns(content: Content) -> list[str]:
    return [
        *MAIN_METRICS,
        *(f"picp_{level:g}" for level in content.experiment.evaluation.levels[:2]),
        QUANTILE_LOSS,
    ]


def _comparison(
    content: Content, series: Series, tested: list[Outcome], colours: dict[str, str]
) -> dict[str, Any]:
    own = content.with_yardstick(series.name)
    split = content.experiment.backtest_split(series)
    best = own.ranking()[:_MOST_LINES]
    shown = [outcome for outcome in tested if outcome.label in best]
    by_step = own.metrics_by_step[own.metrics_by_step["model"].isin(best)]
    ahead = counted(split.horizon, series.calendar.unit)
    return {
        "protocol": " ".join(
            [said.split_finding(series, split), *content.backtest_cautions(series)]
        ),
        "verdict": " ".join([str(own.verdict()), *own.driver_findings(series)]),
        "scores": _table(content.ranked_scores(series, _score_columns(content))),
        "seeds": _table(seed_spread(own.repeats)),
        "chart": _picture(overlay_figure(series, shown, colours)),
        "caption": f"The test span, forecast {ahead} at a time.",
        "by_step": split.horizon > 1 and _picture(by_step_figure(by_step, "rmse", colours), 240),
    }
