"""One workbook: a native chart, then the forecast, the backtest, the metrics and the settings."""

import io
from collections.abc import Sequence
from typing import Any

import pandas as pd

from forecastlab.charts.base import ACCENT, ACTUAL, drawable
from forecastlab.charts.forecast import context_start
from forecastlab.evaluation.outcome import Outcome, band_columns
from forecastlab.export.content import Content
from forecastlab.export.tables import add_sheet, new_workbook
from forecastlab.series import Series

MOST_BACKTEST_ROWS = 50_000
_FEW_STEPS = 3


def to_workbook(content: Content) -> bytes:
    buffer, notes = io.BytesIO(), list(content.notes)
    with new_workbook(buffer) as workbook:
        drawn = ((each, content.featured(each)) for each in content.in_order)
        series, outcome = next((pair for pair in drawn if pair[1]), (content.series[0], None))
        if outcome:
            _add_chart(workbook, series, outcome, content.experiment.evaluation.levels)
        if content.has("future"):
            add_sheet(workbook, "Forecast", content.forecast)
        if content.has("backtest"):
            add_sheet(workbook, "Backtest", content.backtest.head(MOST_BACKTEST_ROWS))
            add_sheet(workbook, "Metrics", content.metrics)
            if len(content.backtest) > MOST_BACKTEST_ROWS:
                notes.append(
                    f"The Backtest sheet holds the first {MOST_BACKTEST_ROWS:,} of "
                    f"{len(content.backtest):,} rows. backtest.csv, in the ZIP, holds them all."
                )
        else:
            notes.append("The forecast was not tested on past data under these settings.")
        if len(content.failures):
            add_sheet(workbook, "Failures", content.failures).set_column(2, 2, 100)
        remarks = pd.DataFrame({"part": "Notes", "setting": "", "value": notes})
        settings = pd.concat([content.settings(), remarks], ignore_index=True)
        sheet = add_sheet(workbook, "Settings", settings)
        sheet.set_column(0, 1, 20)
        sheet.set_column(2, 2, 100)
    return buffer.getvalue()


def _chart_table(series: Series, outcome: Outcome, levels: Sequence[float]) -> pd.DataFrame:
    rows = outcome.rows("future")
    first = context_start(len(series), len(rows))
    titles = {"forecast": "Forecast"} | {
        column: f"{side} {level:g}%"
        for level in levels
        for side, column in zip(("Low", "High"), band_columns(level), strict=True)
    }
    past = pd.DataFrame({"Actual": series.raw[first:]})
    table = pd.concat([past, rows[[*titles]].rename(columns=titles)], ignore_index=True)
    table.insert(0, "Time", drawable(series.times_through(len(series) + len(rows))[first:]))
    return table


def _add_chart(workbook: Any, series: Series, outcome: Outcome, levels: Sequence[float]) -> None:
    table = _chart_table(series, outcome, levels)
    sheet, chart = add_sheet(workbook, "Chart", table), workbook.add_chart({"type": "line"})
    few = table["Forecast"].count() <= _FEW_STEPS
    for column in range(1, table.shape[1]):
        colour = ACTUAL if column == 1 else ACCENT
        edge = {"width": 1, "dash_type": "dash" if column < 5 else "round_dot"}
        dot = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"none": True}}
        chart.add_series(
            {
                "name": [sheet.name, 0, column],
                "categories": [sheet.name, 1, 0, len(table), 0],
                "values": [sheet.name, 1, column, len(table), column],
                "line": {"color": colour, **(edge if column > 2 else {"width": 2})},
                "marker": dot if few and column > 1 else {"type": "none"},
            }
        )
    # Titles are read from cells, since XlsxWriter takes a title that starts with = for a formula.
    # The chart lies over those cells.
    place = table.shape[1] + 1
    titles = (f"{series.name}: forecast by {outcome.label}", series.time_name, series.value_name)
    title, x, y = ([sheet.name, row, place] for row in (2, 3, 4))
    for cell, text in zip((title, x, y), titles, strict=True):
        sheet.write_string(cell[1], place, " ".join(text.split()))
    chart.set_title({"name": title, "name_font": {"size": 13}})
    chart.set_x_axis({"name": x, "label_position": "low", **_time_axis(table["Time"])})
    grid = {"visible": True, "line": {"color": "#E6E8EC"}}
    chart.set_y_axis({"name": y, "major_gridlines": grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 820, "height": 420})
    sheet.insert_chart(1, place, chart)


def _time_axis(times: pd.Series) -> dict[str, Any]:
    """Labels on evenly spaced points: Excel's date axis would pile a day's hours on one spot."""
    every = max(len(times) // 8, 1)
    return {"text_axis": True, "interval_unit": every, "interval_tick": every}
