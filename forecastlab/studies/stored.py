"""A study's tables, as they come back from the history."""

from collections.abc import Sequence
from typing import Any

from forecastlab.runtime.store import Record
from forecastlab.runtime.store.parts import damaged


def stored_table(record: Record, name: str, columns: Sequence[str]) -> tuple[dict[str, Any], ...]:
    """The rows of a table that must have these columns; none if the study never made it."""
    if name not in record.tables:
        return ()
    table = record.tables[name]
    for column in columns:
        if column not in table:
            raise damaged(f"its table '{name}' lacks the column '{column}'")
    return tuple(table.to_dict("records"))
