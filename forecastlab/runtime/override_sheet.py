"""Overrides as a sheet, which can be filled in by hand and loaded again.

Each kind of change has a column, since a spreadsheet turns a typed +50 into 50.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.axis import DAY
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.hierarchy.overriding import Applied
from forecastlab.evaluation.planning.choices import SeriesNames
from forecastlab.evaluation.planning.overrides import Override, check_override_count
from forecastlab.models.inputs.typed_changes import How, moments
from forecastlab.reading import PlainSheet, Source, TimeStyle, period
from forecastlab.series import Series

SHEET = "Overrides"
_RECENT, _FAR_OUT = 30, 15
_AMOUNTS: dict[How, str] = {"set": "set_to", "shift": "add", "scale": "multiply_by"}
TYPED = ["series", "from", "to", *_AMOUNTS.values(), "in_total", "reason"]
_OUTCOME = ["model_forecast", "forecast", "status", "cause"]
_OTHER_NAMES = {"period": "from", "date": "from", "time": "from", "start": "from", "end": "to"}
_YES, _NO = {"true", "yes", "y", "1", "x"}, {"false", "no", "n", "0", ""}
_ISO_WIDTHS = (len("2025"), len("2025-06"), len("2025-06-03"), len("2025-06-03 14:30:00"))


def override_table(applied: Sequence[Applied]) -> pd.DataFrame:
    rows = [
        {
            "series": each.override.series,
            "from": each.override.start,
            "to": each.override.end,
            _AMOUNTS[each.override.how]: each.override.amount,
            "in_total": each.override.in_total,
            "reason": each.override.reason,
            **{name: getattr(each, name) for name in _OUTCOME},
        }
        for each in applied
    ]
    return pd.DataFrame(rows, columns=[*TYPED, *_OUTCOME])


def for_people(table: pd.DataFrame) -> pd.DataFrame:
    """`override_table` under headings that read well, and that load just the same."""
    table = table.assign(in_total=table["in_total"].map({True: "yes", False: "no"}))
    table = table.drop(columns="status").rename(
        columns=lambda key: key.replace("_", " ").capitalize()
    )
    table = table.rename(columns={"Model forecast": "Model's own", "Cause": "Not applied"})
    return table if table["Not applied"].any() else table.drop(columns="Not applied")


def blank_sheet(series: Series) -> pd.DataFrame:
    """With a row that shows how to write a period, and that changes nothing."""
    example = Override.of_steps(series, 0, 0, how="scale", amount=1).replace(series=series.title)
    return for_people(override_table([Applied(example, "", "applied")])).iloc[:, : len(TYPED)]


def read_overrides(source: Source, every: Sequence[Series], style: TimeStyle) -> list[Override]:
    """`style` is how the data's own file writes its times. One bad row refuses them all."""
    sheet = PlainSheet.read(source, SHEET)
    keys = ("_".join(heading.casefold().split()) for heading in sheet.headings)
    places = {_OTHER_NAMES.get(key, key): place for place, key in enumerate(keys)}
    if "from" not in places or not places.keys() & _AMOUNTS.values():
        raise ForecastLabError(
            f"'{source.name}' is no sheet of overrides. Its first row needs the headings Series, "
            "From, To and Reason, with one or more of Set to, Add and Multiply by.",
            "override_file",
        )
    check_override_count(len(sheet.lines))
    cells = {key: sheet.texts(places[key]) for key in TYPED if key in places}
    numbers = {key: sheet.numbers(places[key]) for key in _AMOUNTS.values() if key in places}
    names, by_name, overrides = SeriesNames(every), {each.name: each for each in every}, []
    # Reading a time is slow, and a long sheet repeats a few of them.
    read_period = cache(partial(period, style=style, option="override_file"))
    for row, line in enumerate(sheet.lines):
        own = {key: column[row] for key, column in cells.items()}
        try:
            values = {
                "series": names.require(_unescaped(own.get("series", ""))),
                "reason": _unescaped(own.get("reason", "")),
                **_change(own, {key: column[row] for key, column in numbers.items()}),
                **_span(own, style, read_period),
            }
            overrides.append(Override.parse(values))
            _check_as_shown(overrides[-1], by_name[overrides[-1].series])
        except ForecastLabError as error:
            raise ForecastLabError(
                f"Line {line} of '{source.name}': {error} No override was loaded.", "override_file"
            ) from None
    return overrides


def _check_as_shown(override: Override, series: Series) -> None:
    """A spreadsheet shows 0.1 as 10%, and the 1st of July as Jul-24. The sizes give those away."""
    usual, amount = np.abs(series.values[-_RECENT:]).mean(), abs(override.amount)
    if override.how == "shift" and 0 < amount < min(1, usual / _FAR_OUT**2):
        raise ForecastLabError(
            f"Add is {amount:g}. For a percentage, use Multiply by: 1.1 adds 10%."
        )
    a_first = override.start == override.end and override.start[len("2025-06") :] == "-01"
    daily = series.calendar.length <= DAY and override.how != "scale"
    if a_first and daily and amount > _FAR_OUT * usual > 0:
        raise ForecastLabError(
            f"It puts {amount:,.12g} on {override.start} alone. For the whole month, give its last "
            "day under To, and yes under In total. For that day alone, type it on the page."
        )


def _unescaped(text: str) -> str:
    """Our CSV files put an apostrophe before text that a spreadsheet would run."""
    return text[1:] if text[:1] == "'" and text[1:2] in tuple("=+-@") else text


def _change(cells: dict[str, str], numbers: dict[str, float]) -> dict[str, Any]:
    given = [how for how, key in _AMOUNTS.items() if cells.get(key)]
    if len(given) != 1:
        raise ForecastLabError("Fill in just one of Set to, Add and Multiply by.")
    how = given[0]
    text, amount = cells[_AMOUNTS[how]], float(numbers[_AMOUNTS[how]])
    if np.isnan(amount) or "%" in text:
        raise ForecastLabError(f"'{text}' is no plain number. For 10% more, multiply by 1.1.")
    return {"how": how, "amount": amount}


def _span(
    cells: dict[str, str], style: TimeStyle, read_period: Callable[[str], tuple[int, int]]
) -> dict[str, Any]:
    whole = cells.get("in_total", "").casefold()
    if whole not in _YES | _NO:
        raise ForecastLabError(f"In total is '{cells['in_total']}'. Write yes or no.")
    first, last = read_period(cells["from"]), read_period(cells.get("to") or cells["from"])
    if not style.dated:
        return {"start": str(first[0]), "end": str(last[1]), "in_total": whole in _YES}
    start, end = (_in_iso(*each) for each in (first, last))
    if start and end:
        return {"start": start, "end": end, "in_total": whole in _YES}
    # A week or a quarter goes by its days.
    days = (str(np.datetime64(tick, "us"))[: _ISO_WIDTHS[2]] for tick in (first[0], last[1]))
    if first != last and whole not in _YES:
        raise ForecastLabError("Give each week or quarter a line of its own.")
    return dict(zip(("start", "end"), days, strict=True)) | {"in_total": True}


def _in_iso(first: int, last: int) -> str:
    """The year, month, day or moment that runs from one tick to the other; empty if none does."""
    moment = str(np.datetime64(first, "us")).replace("T", " ")
    texts = [moment[:width] for width in _ISO_WIDTHS]
    if first == last:
        return texts[-1]
    return next((text for text in texts if moments(text, text) == (first, last + 1)), "")
