"""A list of records, such as tickets, whose series is the number of rows in each period."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from forecastlab.quantities import is_a_plain_name, quantity_named
from forecastlab.reading.columns.records import Records
from forecastlab.reading.columns.roles import likely_values, number_columns
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.options import COUNT, DataOptions
from forecastlab.reading.regular.frequency import find_frequency
from forecastlab.reading.tables.table import Column


def is_to_be_counted(records: Records, options: DataOptions) -> bool:
    """Tell whether the user asks for the rows to be counted, or a list has nothing to add up."""
    table, time_columns = records.table, records.timing.places
    if records.across or table.look_up(COUNT) is not None:
        return False
    if options.value:
        return [name.casefold() for name in options.value_names] == [COUNT]
    if not records.stamps.dated or likely_values(table, time_columns):
        return False
    names, times = table.names(number_columns(table, time_columns)), np.unique(records.ticks)
    if any(quantity_named(name) or is_a_plain_name(name) for name in names):
        return False  # It is constant, as when every ticket has the same price.
    repeated = len(times) < len(records.ticks)
    return repeated or not find_frequency(times, True, records.stamps.grain).regular


def with_count(records: Records, options: DataOptions, notes: Notes) -> tuple[Records, DataOptions]:
    """Give each row a 1, and the options that add those up. Two rows that are alike are two."""
    notes.add("The rows in each period were counted.", "value")
    ones = Column(COUNT, lambda rows: pa.repeat("1", len(rows)), (COUNT,))
    table = records.table.with_columns([*records.table.columns, ones])
    summing = options.replace(value=COUNT, duplicates="sum", identical=options.identical or "keep")
    return replace(records, table=table), summing
