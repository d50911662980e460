"""What a user can say about how a file is read."""

from typing import Literal

from pydantic import field_validator

from forecastlab.quantities import Quantity
from forecastlab.series import Fill
from forecastlab.settings import Settings, setting

Shape = Literal["long", "columns", "rows", "grid"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Merge = Literal["sum", "mean", "last"]
ALL_SHEETS = "all"
COUNT = "count"


class DataOptions(Settings):
    """Anything left out is guessed, and the guess is listed in the notes."""

    time: str | None = setting(
        None, "The column that holds the time. Join several with +, or give 'none' to number rows."
    )
    value: str | tuple[str, ...] | None = setting(
        None,
        "The column to forecast. If you name several, each becomes a series. 'count' counts the "
        "rows in each period, unless a column has that name.",
    )
    series: tuple[str, ...] = setting(
        (), "The columns that tell series apart, such as shop and product, or 'none'."
    )
    total: bool = setting(
        False, "Add a grand total of the series, and a subtotal for each group of them."
    )
    where: tuple[str, ...] = setting((), "Keep the rows that match COLUMN=VALUE.")
    sheet: str | None = setting(
        None, "The sheet of a workbook, or the path of a table in JSON. 'all' joins the sheets, "
        "tables or zipped files of one layout.",
    )  # fmt: skip
    duplicates: Merge | None = setting(None, "How to merge different values that share a time.")
    missing: tuple[str, ...] = setting((), "Codes that stand for a missing value, such as -200.")
    season: tuple[int, ...] = setting(
        (), "Season lengths in periods, such as 12 for monthly data; 1 for none.", high=1_000_000
    )
    driver: tuple[str, ...] = setting(
        (), "Drivers (regressors): columns that help, but are not known in advance."
    )
    known_driver: tuple[str, ...] = setting(
        (), "Drivers whose future values are known in advance, such as planned prices."
    )
    driver_file: str | None = setting(None, "A second file that holds drivers.", rare=True)
    fill: Fill | None = setting(
        None,
        "How gaps are filled. Forecasts are not scored against filled values, unless the gaps are "
        "filled with zero.",
    )

    encoding: str | None = setting(
        None,
        "The text encoding, such as cp1252. Change it if accented letters look wrong.",
        rare=True,
    )
    separator: str | None = setting(
        None, "The character between columns, or 'tab', 'space' or 'none'.", rare=True
    )
    header: int | None = setting(
        None, "The line that holds the column names; 0 for none.", low=0, rare=True
    )
    decimal: Literal["point", "comma"] | None = setting(None, "The decimal mark.", rare=True)
    date_order: DateOrder | None = setting(
        None, "The order of day, month and year in a date.", rare=True
    )
    shape: Shape | None = setting(
        None,
        "long: one value a row; columns: a series in each column; rows: a series in each row; "
        "grid: one series, with years down and months across, or days down and hours across.",
        rare=True,
    )
    frequency: str | None = setting(
        None,
        "How far apart the values are, such as 15min, hour, day, week or month. Choose a longer "
        "period than the file's to merge its values, such as days into weeks.",
    )
    quantity: Quantity | None = setting(
        None,
        "An amount, such as sales, adds up over time and is zero when nothing happens. A level, "
        "such as a price, is averaged.",
        rare=True,
    )
    aggregate: Merge | None = setting(
        None,
        "How values are merged into a longer period, such as days into a week. Unless you choose, "
        "amounts are added up and levels are averaged.",
    )
    partial: Literal["drop", "keep"] | None = setting(
        None,
        "What to do with an unfinished first or last period. Unless you choose, it is dropped if "
        "its values are added up, and kept otherwise.",
        rare=True,
    )
    identical: Literal["drop", "keep"] | None = setting(
        None, "What to do with a row that repeats another in every cell.", rare=True
    )
    offsets: Literal["local", "fixed", "utc"] | None = setting(
        None,
        "For times with UTC offsets. local: the clock as written; fixed: the latest offset "
        "throughout; utc: UTC.",
        rare=True,
    )
    start: str | None = setting(
        None,
        "The time of the first row. Where the file has no times, give a frequency too.",
        rare=True,
    )
    since: str | None = setting(None, "Keep the values from this time on.", rare=True)
    until: str | None = setting(None, "Keep the values up to this time.", rare=True)
    correct: tuple[str, ...] = setting(
        (), "Replace a value: [SERIES@]TIME=VALUE[ per STEP][ of COLUMN].", rare=True
    )
    abnormal: tuple[str, ...] = setting(
        (), "Treat a time or a period as missing: [SERIES@]FROM..TO[ of COLUMN].", rare=True
    )

    @field_validator("value")
    @classmethod
    def _one_as_text(cls, value: str | tuple[str, ...] | None) -> str | tuple[str, ...] | None:
        if not isinstance(value, tuple):
            return value
        names = tuple(dict.fromkeys(value))
        return names if len(names) > 1 else next(iter(names), None)

    @property
    def value_names(self) -> tuple[str, ...]:
        if isinstance(self.value, tuple):
            return self.value
        return (self.value,) if self.value else ()
