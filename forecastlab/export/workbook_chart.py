"""The workbook's native chart: the history, the forecast and its shaded bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_names
from forecastlab.axis import DAY
from forecastlab.charts.base import ACTUAL, drawable
from forecastlab.charts.forecast import band_opacity, context_start
from forecastlab.evaluation.core.bands import band_columns, band_titles
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome
from forecastlab.export.tables import FIRST_DATE_CELL, add_sheets, number_format
from forecastlab.runtime.overview import MODELS_OWN
from forecastlab.series import Floats, Series

_LABELS = 7
_GREY, _GRID = "#566377", "#E6E8EC"


def _chart_table(series: Series, outcome: Outcome, levels: Sequence[float]) -> pd.DataFrame:
    rows = outcome.rows("future")
    first, stop = context_start(len(series), len(rows)), len(series) + len(rows)
    titles = {"forecast": "Forecast"} | band_titles(levels)
    titles |= {MODEL_FORECAST: MODELS_OWN} if outcome.without_overrides else {}
    past = pd.DataFrame({"Actual": series.raw[first:]})
    table = pd.concat([past, rows[[*titles]].rename(columns=titles)], ignore_index=True)
    table.insert(0, "Time", drawable(series.times_through(stop)[first:]))
    table["Period"] = time_names(series, range(first, stop))
    table["Line"] = table["Forecast"].where(table.index != len(past) - 1, series.values[-1])
    # A band is a stack of areas on an unseen base, which follows the history until they open.
    order = [band_columns(level)[0] for level in levels[::-1]]
    order += [band_columns(level)[1] for level in levels]
    edges = [np.r_[series.values[first:], rows[column]] for column in order]
    for layer, height in enumerate(np.diff(edges, axis=0, prepend=0) if edges else ()):
        table[f"Layer {layer}"] = height
    return table


def _tint(colour: str, opacity: float) -> str:
    """On white. Not every spreadsheet prints transparency."""
    parts = (int(colour[i : i + 2], 16) for i in (1, 3, 5))
    return "#" + "".join(f"{round(255 - opacity * (255 - part)):02X}" for part in parts)


def forecast_chart(
    workbook: Any,
    series: Series,
    outcome: Outcome,
    levels: Sequence[float],
    colour: str,
    happened: Floats | None = None,
) -> Any:
    """Its numbers go on a hidden sheet."""
    table = _chart_table(series, outcome, levels)
    if happened is not None:
        table.loc[len(table) - len(happened) :, "Actual"] = happened
    # The axis reads its title from a cell, since XlsxWriter takes one with = for a formula.
    title = pd.DataFrame(columns=[" ".join(series.value_name.split())], dtype=object)
    sheet = add_sheets(workbook, "Chart", pd.concat([table, title], axis=1))[0]
    sheet.hide()

    every = -(-len(table) // _LABELS)
    dated = _date_axis(series, table["Time"], every)

    def cells(name: str) -> dict[str, Any]:
        period, column = (list(table).index(each) for each in ("Time" if dated else "Period", name))
        return {
            "categories": [sheet.name, 1, period, len(table), period],
            "values": [sheet.name, 1, column, len(table), column],
        }

    chart = lines = workbook.add_chart({"type": "line"})
    lines.add_series({"name": "Actual", "line": {"color": ACTUAL, "width": 1.5}, **cells("Actual")})
    lines.add_series(
        {"name": "Forecast", "line": {"color": colour, "width": 2.25}, **cells("Line")}
    )
    if outcome.without_overrides:
        dashed = {"color": _GREY, "width": 1.25, "dash_type": "dash"}
        lines.add_series({"name": MODELS_OWN, "line": dashed, **cells(MODELS_OWN)})
    layers = [*levels[::-1], *levels[1:]]
    if layers:
        chart = workbook.add_chart({"type": "area", "subtype": "stacked"})
        unseen = {"fill": {"none": True}, "border": {"none": True}}
        chart.add_series({"name": " ", **unseen, **cells("Layer 0")})
        for layer, level in enumerate(layers, 1):
            showing = np.prod([1 - band_opacity(wider) for wider in levels if wider >= level])
            shaded = unseen | {"fill": {"color": _tint(colour, 1 - float(showing))}}
            chart.add_series({"name": f"{level:g}% interval", **shaded, **cells(f"Layer {layer}")})
        chart.combine(lines)
    repeated = [0, *range(len(levels) + 1, len(layers) + 1)] if layers else []
    font = {"color": _GREY, "size": 9, "bold": False}
    chart.set_legend({"position": "top", "delete_series": repeated, "font": font})
    spaced = {"text_axis": True, "interval_unit": every, "interval_tick": every}
    # LibreOffice breaks upright text labels into letters, and slanted ones it thins out.
    slanted = spaced | {"num_font": font | {"rotation": -30}}
    axis = {"label_position": "low", "num_font": font, "line": {"color": _GRID}}
    chart.set_x_axis(axis | (dated or slanted))
    chart.set_y_axis(
        {
            "name": [sheet.name, 0, table.shape[1]],
            "name_font": font,
            "num_font": font,
            "line": {"none": True},
            "major_gridlines": {"visible": True, "line": {"color": _GRID}},
            **_value_axis(
                table.filter(["Actual", "Forecast", MODELS_OWN, *band_titles(levels).values()])
            ),
        }
    )
    chart.set_title({"none": True})
    chart.set_chartarea({"border": {"none": True}})
    chart.show_hidden_data()
    return chart


def _date_axis(series: Series, times: pd.Series, every: int) -> dict[str, Any] | None:
    """None where it would not do: it piles a day's hours on one spot, and starts in 1900."""
    calendar = series.calendar
    if not calendar.dated or calendar.length < DAY or times.iloc[0] < FIRST_DATE_CELL:
        return None
    unit, size, written = "days", every * calendar.length // DAY, "d mmm yyyy"
    if months := every * calendar.months:
        unit, size = ("years", -(-months // 12)) if months > 6 else ("months", months)
        written = "mmm yyyy"
    written = "yyyy" if calendar.unit == "year" else written
    return {"date_axis": True, "major_unit": size, "major_unit_type": unit, "num_format": written}


def _value_axis(values: pd.DataFrame) -> dict[str, Any]:
    """Left alone, a chart with areas would start at zero, and flatten a high, steady series."""
    from matplotlib.ticker import MaxNLocator

    low, high = np.nanmin(values), np.nanmax(values)
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high if high > low else low + 1)
    step = float(f"{ticks[1] - ticks[0]:.1g}")
    places = max(-int(np.floor(np.log10(step))), 0)
    written = number_format(places if 1e-6 <= step < 1e14 else None)
    limits = {"min": float(ticks[0]), "max": float(ticks[-1]), "crossing": "min"}
    return {"major_unit": step, "num_format": written, **limits}
