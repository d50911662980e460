"""Rows that share a time: identical ones, the hour when clocks go back, and true duplicates."""

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, HOUR, MONDAY, WEEK, Ticks, month_of
from forecastlab.errors import OpenChoice
from forecastlab.reading.columns.records import Records
from forecastlab.reading.core.grid import Ints, Mask, coded
from forecastlab.reading.core.notes import Notes, on_lines, quoted, were
from forecastlab.reading.core.options import DataOptions, Merge
from forecastlab.reading.core.words import TOTALS
from forecastlab.reading.regular.typed_times import time_text
from forecastlab.reading.tables.headers import counts_up
from forecastlab.series import Floats
from forecastlab.wording import counted

MERGED = {"sum": "added up", "mean": "averaged", "last": "reduced to the last"}
_COLUMNS_COMPARED = 200


def repeated(groups: Ints, ticks: Ticks) -> Mask:
    """The rows whose series and time have been seen before."""
    later, onward = np.diff(ticks) > 0, np.diff(groups)
    if later.all() or np.where(onward, onward > 0, later).all():
        return np.zeros(len(ticks), dtype=bool)
    return np.asarray(pd.DataFrame({"group": groups, "time": ticks}).duplicated())


def identical(records: Records, groups: Ints, options: DataOptions, notes: Notes) -> Mask:
    """The rows to drop because they repeat an earlier row in every cell."""
    again = repeated(groups, records.ticks)
    none = np.zeros(len(again), dtype=bool)
    if not again.any() or options.identical == "keep":
        return none
    table = records.table
    keys = np.asarray(pd.factorize(records.ticks)[0])
    # A leftover index makes no row different.
    first = table.columns[0]
    index = not first.aliases and counts_up(first.fetch(table.rows[:20]).to_pylist())
    for place in table.places[int(index) : _COLUMNS_COMPARED]:
        codes, texts = coded(table.cells(place))
        keys = pd.factorize(keys * len(texts) + codes)[0]
    copies = np.asarray(pd.Index(keys).duplicated()) & again
    if not copies.any():
        return none
    told = f"{counted(copies.sum(), 'row')} identical to an earlier one {were(copies.sum())}"
    where = on_lines(table.lines[copies])
    transactions = (again & ~copies).sum() > max(20, (~copies).sum() / 3)
    adding = (options.duplicates or options.aggregate) == "sum" or (
        options.frequency and not (options.duplicates or options.aggregate)
    )
    if options.identical is None and transactions and adding:
        notes.warn(
            f"{told} kept, because in a list of transactions two sales can be alike ({where}).",
            "identical",
        )
        return none
    notes.add(f"{told} dropped ({where}).", "identical")
    return copies


def _when_clocks_go_back(ticks: Ticks) -> bool:
    clocks, weekdays, months = ticks % DAY, (ticks - MONDAY) % WEEK // DAY, month_of(ticks) % 12
    autumn = np.isin(months, (2, 3, 8, 9, 10)) & (weekdays == 6)
    return bool((autumn & (clocks >= HOUR) & (clocks < 4 * HOUR)).all())


def merge_rule(
    records: Records, groups: Ints, ticks: Ticks, values: Floats, options: DataOptions, notes: Notes
) -> Merge:
    """How different values at one time become one. Asks where nothing says."""
    known = np.flatnonzero(~np.isnan(values))
    rows = known[repeated(groups[known], ticks[known])]
    if not len(rows):
        return options.duplicates or "last"
    lines, count = records.table.lines[rows], counted(len(rows), "row")
    rule = options.duplicates or options.aggregate
    if records.stamps.dated and _when_clocks_go_back(ticks[rows]):
        rule = rule or "mean"
        notes.add(
            f"The hour when clocks go back is there twice. Its values were {MERGED[rule]} "
            f"({on_lines(lines)}).",
            "duplicates",
        )
        return rule
    if rule is None:
        frame = pd.DataFrame({"group": groups, "time": ticks, "value": values}).iloc[known]
        same = frame.duplicated().sum() == len(rows)
        if same and len(rows) < len(known) / 10:
            told = (
                f"{count} with the same time and value as an earlier one {were(len(rows))} "
                f"dropped ({on_lines(lines)})."
            )
            notes.add(told, "duplicates")
            return "last"
        raise OpenChoice(
            f"{count} {'has' if len(rows) == 1 else 'have'} the same time as an earlier one, such "
            f"as {time_text(ticks[rows[0]], records.stamps.dated)} on line {lines[0]}. Should "
            "values that share a time be added up, averaged, or the last one kept? If they "
            "belong to different series, name the column that tells those apart.",
            "duplicates",
            tuple(MERGED),
        )
    if rule == "sum":
        _warn_of_totals(records, rows, notes)
    notes.add(
        f"Values that share a time were {MERGED[rule]}: {count} merged ({on_lines(lines)}).",
        "duplicates",
    )
    return rule


def _warn_of_totals(records: Records, rows: Ints, notes: Notes) -> None:
    table = records.table
    for place in [p for p in table.places[:_COLUMNS_COMPARED] if table.kind(p) == "text"]:
        cells = table.columns[place].fetch(table.rows[np.r_[0, rows[:10_000]]]).unique().to_pylist()
        if len(cells) > 1 and (total := next(filter(TOTALS.fullmatch, cells), None)):
            notes.warn(
                f"Rows marked {quoted(total)} in {quoted(table.name(place))} were added to the "
                "others, which may count them twice.",
                "where",
            )


def merged(keys: Ticks, values: Floats, rule: Merge) -> tuple[Ticks, Floats]:
    """One value for each distinct key. `keys` are sorted, and `values` have no gaps."""
    if (keys[1:] != keys[:-1]).all():
        return keys, values
    firsts = np.flatnonzero(np.diff(keys, prepend=keys[:1] - 1))
    ends = np.append(firsts[1:], len(keys))
    if rule == "last":
        return keys[firsts], values[ends - 1]
    sums = np.add.reduceat(values, firsts)
    return keys[firsts], sums if rule == "sum" else sums / (ends - firsts)
