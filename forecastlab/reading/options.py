"""What a user can say about how a file is read."""

from typing import Literal

from forecastlab.series import Fill
from forecastlab.settings import Settings, setting


class DataOptions(Settings):
    """Anything left out is guessed, and the guess is listed in the notes."""

    time: str | None = setting(None, "The column that holds the time.")
    value: str | None = setting(None, "The column to forecast.")
    series: tuple[str, ...] = setting((), "The columns that tell series apart.")
    where: tuple[str, ...] = setting((), "Keep the rows that match COLUMN=VALUE.")
    sheet: str | None = setting(None, "The sheet of a workbook.")
    duplicates: Literal["sum", "mean", "last"] | None = setting(
        None, "How to merge different values that share a time."
    )
    missing: tuple[str, ...] = setting((), "Codes that stand for a missing value, such as -200.")
    season: tuple[int, ...] = setting((), "Season lengths in steps; 1 for none.")
    driver: tuple[str, ...] = setting((), "Columns that help, but are not known in advance.")
    known_driver: tuple[str, ...] = setting((), "Columns that are known in advance.")
    fill: Fill | None = setting(None, "How gaps are filled. Filled points are never scored.")
