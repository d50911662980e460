"""A control for each way of reading the file, and what happens when one is changed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading import (
    ALL_SHEETS,
    COUNT,
    ENCODINGS,
    FREQUENCIES,
    SEPARATORS,
    DataOptions,
    Dataset,
    FilePreview,
    file_preview,
)
from forecastlab.settings import Declared
from forecastlab.ui.controls import bound, setting_control
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import capitalised

BEFORE = Key[DataOptions]("data.before")
DRIVER_COLUMNS = Key[Sequence[str]]("data.driver_columns")
_PREVIEW = Key[tuple[DataOptions, FilePreview]]("data.preview")
_CHOOSING_SEVERAL = Key[bool]("data.several_values")
SEVERAL_COLUMNS, EVERY_COLUMN = "Several columns…", "Every column, each as a series"
COUNT_THE_ROWS = "The number of rows"
_GUESS = "Work it out"
_DECLARED = DataOptions.declared()
_TITLES = {
    "time": "Time", "value": "Value", "series": "Columns that tell series apart",
    "where": "Keep only rows where", "missing": "Codes for a missing value",
    "duplicates": "Values that share a time", "aggregate": "Values within one period",
    "header": "Line of the column names", "decimal": "Decimal mark",
    "start": "Time of the first row", "fill": "Fill gaps with",
    "since": "Keep from", "until": "Keep until", "partial": "Unfinished periods",
    "quantity": "The values are",
    "identical": "Identical rows", "offsets": "Time zones", "driver": "Known only afterwards",
    "known_driver": "Known in advance", "total": "Add totals",
}  # fmt: skip
# In place of help that is written for the command line's flags.
_HELP = {
    "time": (
        "The column that holds the dates or times. If they are split over several columns, type "
        "the names with + between them, such as Year+Month."
    ),
    "series": ("Such as shop and product. Each combination of their values becomes a series."),
    "where": (
        "A filter on the rows. Choose one, or type a column and a value, such as Country=France."
    ),
    "sheet": (
        "The sheet of a workbook, the file in a ZIP, or the table in a JSON file. Those with the "
        "same columns can be joined."
    ),
    "shape": (
        "How the table is laid out. One series runs down and across if it has years down and "
        "months across, or days down and hours across."
    ),
    "offsets": (
        "For times that carry a time zone, such as +01:00. One offset throughout uses the latest, "
        "so that no hour is lost or repeated when the clocks change."
    ),
}
_MERGE_WORDS = {"sum": "Add them up", "mean": "Average them", "last": "Keep the last"}
_JOINED = {ALL_SHEETS: "Join them all"}
_WORDS = {
    "duplicates": _MERGE_WORDS,
    "aggregate": _MERGE_WORDS,
    "quantity": {"amount": "Amounts, such as sales", "level": "Levels, such as a price"},
    "date_order": {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    "decimal": {"point": "Point, as in 1,234.5", "comma": "Comma, as in 1.234,5"},
    "offsets": {"local": "The clock as written", "fixed": "One offset throughout", "utc": "UTC"},
    "frequency": {
        "minute": "Every minute", "5min": "Every 5 minutes", "15min": "Every 15 minutes",
        "30min": "Half-hourly", "hour": "Hourly", "day": "Daily", "week": "Weekly",
        "business day": "Daily, Monday to Friday", "month": "Monthly", "quarter": "Quarterly",
        "year": "Yearly",
    },
    "sheet": _JOINED,
    "header": _JOINED,
    "time": {"none": "None: number the rows"},
    "fill": {
        "last": "The last value", "season": "The value a season earlier", "zero": "Zero",
        "mean": "The mean of the latest values", "interpolate": "A straight line",
    },
    "shape": {
        "long": "One value in each row", "columns": "A series in each column",
        "rows": "A series in each row", "grid": "One series, down and across",
    },
}  # fmt: skip
_OWN_SPELLING = ("time", "value", "series", "where", "sheet", "encoding")
# Column names mean nothing once the table itself is another.
_NEW_TABLE = ("sheet", "header", "separator", "encoding")
_NAMING_COLUMNS = ("time", "value", "series", "where", "driver", "known_driver")


def _declared(option: str) -> Declared:
    own = _DECLARED[option]
    return replace(own, title=_TITLES.get(option, own.title), help=_HELP.get(option, own.help))


def worded(option: str, choice: Any) -> str:
    if choice in _WORDS.get(option, ()):
        return _WORDS[option][choice]
    if option == "header":
        return f"Line {choice}"
    return str(choice) if option in _OWN_SPELLING else str(choice).capitalize()


def change(workspace: Workspace, **changes: Any) -> None:
    """Apply a choice. One that would make a readable file unreadable is refused."""
    before, readable = workspace.experiment.data, workspace.has_data
    if changes.get("header") == ALL_SHEETS:  # Tables one under another are joined as sheets are.
        changes |= {"header": None, "sheet": ALL_SHEETS}
    if "value" in changes:
        workspace.view.set(_CHOOSING_SEVERAL, changes["value"] == SEVERAL_COLUMNS)
        if changes["value"] == SEVERAL_COLUMNS:
            return
    if any(option in changes for option in _NEW_TABLE):
        changes = {option: _DECLARED[option].default for option in _NAMING_COLUMNS} | changes
    if changes.get("value") == COUNT_THE_ROWS:
        changes["value"] = COUNT
    if changes.get("value") == EVERY_COLUMN:
        changes |= {"value": None, "shape": "columns"}
    elif values := DataOptions(value=changes.get("value")).value_names:
        changes["shape"] = None if before.shape == "columns" else before.shape
        for option in ("driver", "known_driver"):
            changes[option] = tuple(name for name in getattr(before, option) if name not in values)
    after = before.replace(**changes)
    try:
        workspace.read(after)
    except ForecastLabError as error:
        editing = bool(changes.keys() & {"correct", "abnormal"})
        if after.total and "total" not in changes and not editing:  # Nothing may be left to add.
            change(workspace, **changes, total=False)
            return
        if readable and not isinstance(error, OpenChoice):
            raise
    workspace.update(data=after)
    workspace.view.set(BEFORE, before)


@dataclass(frozen=True)
class Choices:
    """The file as it stands: read, or stopped by `refusal`."""

    workspace: Workspace
    file_preview: FilePreview
    dataset: Dataset | None = None
    refusal: ForecastLabError | None = None

    @property
    def options(self) -> DataOptions:
        return self.workspace.experiment.data

    def setter(self, option: str) -> Callable[[Any], None]:
        return lambda value: change(self.workspace, **{option: value})

    def control(self, option: str, key: str) -> None:
        declared = _declared(option)
        value, found = getattr(self.options, option), self.dataset and self.dataset.found
        columns = self.file_preview.columns
        if option == "time":
            shown = ("+".join(found.time) or "none") if found else value
            self._pick(option, key, [*columns, "none"], shown, free=True)
        elif option == "value":
            self._value(key)
        elif option == "frequency":
            own = self.workspace.series.calendar.describe() if found and not value else None
            others = [each for each in FREQUENCIES if worded(option, each) != _sentence(own or "")]
            self._pick(option, key, others, value, guess=own or _GUESS, free=True)
        elif option == "season":
            self._season(key)
        elif option == "series":
            self._several(option, key, columns, found.series if found else value, ("none",))
        elif option in ("driver", "known_driver"):
            self._several(option, key, self.driver_columns(), value)
        elif isinstance(value, tuple):
            self._several(
                option, key, self.file_preview.filters if option == "where" else (), value
            )
        elif offered := declared.choices or self._named_choices().get(option):
            self._pick(option, key, offered, value, guess=_GUESS, free=option == "separator")
        else:
            setting_control(declared, value, self.setter(option), key)

    def _value(self, key: str) -> None:
        found, shown = self.dataset and self.dataset.found, self.options.value
        numbers = [name for name in self.file_preview.numbers if not (found and name in found.time)]
        if isinstance(shown, tuple) or self.workspace.view.get(_CHOOSING_SEVERAL):
            named = self.options.value_names
            self._several("value", key + "s", numbers, named or (found.values if found else ()))
            return
        if not shown and self.options.shape == "columns":
            shown = EVERY_COLUMN
        elif found:
            shown = found.values[0]
        more = [SEVERAL_COLUMNS, EVERY_COLUMN] if len(numbers) > 1 else []
        if self.can_count():
            more.append(COUNT_THE_ROWS)
            shown = COUNT_THE_ROWS if shown == COUNT else shown
        self._pick("value", key, [*numbers, *more], shown)

    def can_count(self) -> bool:
        """Tell whether the file may be a list of records, with no count of its own."""
        is_a_list = (
            self.dataset is None or self.dataset.transactions or not self.dataset.found.row_calendar
        )
        return is_a_list and COUNT not in map(str.casefold, self.file_preview.columns)

    def _named_choices(self) -> dict[str, Sequence[str]]:
        sheets = self.file_preview.sheets
        return {
            "sheet": (*sheets, ALL_SHEETS) if len(sheets) > 1 or self.options.sheet else sheets,
            "encoding": ENCODINGS,
            "separator": tuple(SEPARATORS),
        }

    def driver_columns(self) -> list[str]:
        found = self.dataset and self.dataset.found
        used = {*found.time, *found.values, *found.series} if found else set()
        own = [name for name in self.file_preview.columns if name not in used]
        return [*own, *self.workspace.view.get(DRIVER_COLUMNS, ())]

    def _pick(
        self,
        option: str,
        key: str,
        offered: Sequence[str],
        value: str | None,
        guess: str | None = None,
        free: bool = False,
    ) -> None:
        """`guess` words the entry that leaves the choice to the reader."""
        entries = list(dict.fromkeys(filter(None, [guess, *offered, value])))
        bound(
            st.selectbox,
            _declared(option).title,
            value or guess,
            lambda new: self.setter(option)(None if new == guess else new),
            key=key,
            options=entries,
            format_func=lambda entry: _sentence(entry) if entry == guess else worded(option, entry),
            accept_new_options=free,
            help=_declared(option).help,
        )

    def _several(
        self,
        option: str,
        key: str,
        offered: Sequence[str],
        value: Sequence[str],
        empty: tuple[str, ...] = (),
    ) -> None:
        typed = option not in _NAMING_COLUMNS or option == "where"
        bound(
            st.multiselect,
            _declared(option).title,
            list(value),
            lambda new: self.setter(option)(tuple(new) or empty),
            key=key,
            options=list(dict.fromkeys([*offered, *value])),
            accept_new_options=typed,
            placeholder="Choose or type" if typed else "None",
            help=_declared(option).help,
        )

    def _season(self, key: str) -> None:
        try:
            history = self.workspace.training
        except ForecastLabError:
            history = self.workspace.series
        unset = replace(history, seasons=None)
        detected = f"{_lengths(seasons_of(unset))} (detected)"
        if not seasons_of(unset) and main_season(unset) > 1:
            detected = f"{main_season(unset)} (assumed)"
        usual = history.calendar.seasons()
        shown = _lengths(self.options.season) if self.options.season else detected

        def use(text: str) -> None:
            lengths = [int(number) for number in re.findall(r"\d{1,9}", text or "")]
            if text not in (detected, "None", None) and not lengths:
                raise ForecastLabError(
                    "Give the season length as a number, such as 12, or 24+168 for two seasons."
                )
            self.setter("season")(() if text in (detected, None) else lengths or [1])

        entries = [detected, *(_lengths([n]) for n in usual), _lengths(usual), "None", shown]
        bound(
            st.selectbox,
            "Season length",
            shown,
            use,
            key=key,
            options=list(dict.fromkeys(entries)),
            accept_new_options=True,
            help="The number of periods after which a pattern repeats, such as 12 for the months "
            "of a year. It is detected without the latest values, which are kept for testing, so "
            "Explore may find more. Monthly and quarterly data are assumed to have a yearly "
            "season, even if it is faint. You can type your own.",
        )


def _sentence(text: str) -> str:
    return capitalised(text)


def _lengths(seasons: Sequence[int]) -> str:
    return " and ".join(str(length) for length in seasons if length > 1) or "None"


def choices_for(workspace: Workspace) -> Choices:
    try:
        dataset = workspace.dataset
    except ForecastLabError as refusal:
        assert workspace.source is not None
        options = workspace.experiment.data
        kept = workspace.view.get(_PREVIEW)
        if kept is None or kept[0] != options:
            kept = options, file_preview(workspace.source, options)
            workspace.view.set(_PREVIEW, kept)
        return Choices(workspace, kept[1], refusal=refusal)
    return Choices(workspace, dataset.file_preview, dataset)
