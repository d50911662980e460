"""How much the reader takes. Each limit is checked before the memory is spent."""

from forecastlab.errors import ForecastLabError

MEGABYTE = 1024 * 1024
MOST_BYTES = 200 * MEGABYTE
MOST_UNPACKED_BYTES = 500 * MEGABYTE
MOST_ROWS = 5_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 50_000_000
MOST_SERIES = 100_000
MOST_POINTS = 10_000_000
"""On the regular axes of all series together, gaps included."""
MOST_NESTING = 20
_HEADER_ROWS = 100


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise ForecastLabError(
            f"The file is larger than the limit of {MOST_BYTES // MEGABYTE:,} MB. "
            "Keep only the rows and columns that you need."
        )


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise ForecastLabError(
            f"The file unpacks to more than the limit of {MOST_UNPACKED_BYTES // MEGABYTE:,} MB. "
            "Save the part that you need as CSV."
        )


def check_text(size: int) -> None:
    """Refuse a table whose text, stored once in the file, is too much once every cell has it."""
    if size > MOST_UNPACKED_BYTES:
        raise ForecastLabError(
            f"The table's text unpacks to more than the limit of "
            f"{MOST_UNPACKED_BYTES // MEGABYTE:,} MB, because long texts are repeated in many "
            "cells. Remove the columns that hold them."
        )


def check_table(rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, most, spare, noun in (
        (rows, MOST_ROWS, _HEADER_ROWS, "rows"),
        (columns, MOST_COLUMNS, 0, "columns"),
        (cells, MOST_CELLS, 0, "cells"),
    ):
        if count > most + spare:
            raise ForecastLabError(
                f"The table has more than the limit of {most:,} {noun}. "
                "Keep only the part that you need."
            )


def check_nesting(depth: int) -> None:
    if depth > MOST_NESTING:
        raise ForecastLabError(
            f"The JSON is nested deeper than the limit of {MOST_NESTING} levels. "
            "Save the table by itself, as a list of records or as CSV."
        )


def check_series(count: int) -> None:
    if count > MOST_SERIES:
        raise ForecastLabError(
            f"That makes {count:,} series, and the limit is {MOST_SERIES:,}. "
            "Tell the series apart by another column, or keep fewer rows.",
            "series",
        )


def check_points(count: int, step: str) -> None:
    if count > MOST_POINTS:
        raise ForecastLabError(
            f"At this frequency ({step}), the series would have more than the limit of "
            f"{MOST_POINTS:,} points. Choose a coarser frequency, or keep a shorter date range.",
            "frequency",
            ("hour", "day", "week", "month", "year"),
        )
