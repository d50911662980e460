"""The sums over the series columns, at every level, as series of their own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from forecastlab.axis import ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.quantities import names_a_rate
from forecastlab.reading.core import limits
from forecastlab.reading.core.notes import Notes, listed, quoted, were
from forecastlab.reading.regular.frequency import Frequency
from forecastlab.series import Floats, Place, Series
from forecastlab.wording import counted

TOTAL = "Total"
_MOST_COLUMNS = 5
_TOTAL_WORDS = re.compile(
    r"\b((sub|grand)?[ -]?totals?|all|sum|overall|gesamt|summe|totaal|totale)\b", re.IGNORECASE
)
_SAME_SUM = 0.01
_MOST_FILLED = 0.1
_MOST_NAMED = 3

Labels = tuple[str | None, ...]


def with_totals(
    series: Sequence[Series], frequency: Frequency, unknown_starts: Mapping[str, int], notes: Notes
) -> tuple[Series, ...]:
    """The grand total, the sums from the coarsest level down, then the file's own series.

    `unknown_starts` gives, by series, how many steps before its first were abnormal, and not zero.
    """
    _require_one_table(series, frequency)
    firsts = frequency.slots(np.concatenate([ticks_of(each.times[:1]) for each in series]))
    starts = (firsts - firsts.min()).tolist()
    count = max(start + len(each) for start, each in zip(starts, series, strict=True))
    times = frequency.calendar.index(frequency.at(firsts.min() + np.arange(count)))
    placed = [
        replace(s, place=replace(s.place, summed=True, before=at, after=count - at - len(s)))
        for s, at in zip(series, starts, strict=True)
    ]
    placed = _without_given_totals(placed, count, notes)
    members = [each for each in placed if each.place.summed]
    groups = _groups(members)
    limits.check_series(len(groups) + len(placed))
    limits.check_points(count * len(groups) + sum(map(len, placed)), "with the totals")
    word = _own_word(placed, notes)
    sums = [_summed(group, labels, word, times, unknown_starts) for labels, group in groups.items()]
    _tell(members, sums, notes)
    return (*sums, *placed)


def _require_one_table(series: Sequence[Series], frequency: Frequency) -> None:
    reason = ""
    if len(series) < 2:
        reason = (
            "there is only one series. Name the columns that tell series apart, set the shape to "
            "columns if each column is a series, or"
        )
    elif any(each.calendar != frequency.calendar for each in series):
        reason = "the series differ in frequency. Choose one frequency for all, or"
    elif len(series[0].place.columns) > _MOST_COLUMNS:
        reason = f"over {_MOST_COLUMNS} columns tell the series apart. Use fewer, or"
    elif len(series[0].place.columns) > 1 and len({each.value_name for each in series}) > 1:
        reason = "the file has several value columns. Choose one, or"
    if reason:
        raise ForecastLabError(f"Nothing can be added up: {reason} leave the totals out.", "series")


def _without_given_totals(series: list[Series], count: int, notes: Notes) -> list[Series]:
    """A file's own rows of totals would count everything twice. A firm called Total would not."""
    doubtful = [each for each in series if any(map(_says_total, each.place.labels))]
    plain = [each for each in series if not any(map(_says_total, each.place.labels))]
    given = _sums_among(doubtful, plain, count)
    # "All teas" may be a product, which the true totals include.
    unsettled = (label for s in doubtful if s.name not in given for label in s.place.labels)
    for label in list(dict.fromkeys(filter(_says_total, unsettled)))[:_MOST_NAMED]:
        own = [s for s in doubtful if {*filter(_says_total, s.place.labels)} == {label}]
        rest = [each for each in doubtful if label not in each.place.labels]
        given |= _sums_among(rest, [*plain, *own], count)
    if given:
        notes.warn(
            f"The file has totals of its own ({_named(sorted(given))}). They are forecast "
            f"separately, and left out of the added totals, which would otherwise count "
            f"everything twice."
        )
    return [
        replace(each, place=Place(each.place.columns, each.place.labels))
        if each.name in given
        else each
        for each in series
    ]


def _says_total(label: str | None) -> bool:
    return bool(_TOTAL_WORDS.search(label or ""))


def _sums_among(doubtful: list[Series], plain: list[Series], count: int) -> set[str]:
    """Those that match the sum of the plain series that share their other labels."""
    known = [set(column) for column in zip(*(each.place.labels for each in plain), strict=True)]
    sums: dict[Labels, Floats] = {}
    names = set()
    for each in doubtful if plain else ():
        bare = (_TOTAL_WORDS.sub("", label or "").strip(" -:") for label in each.place.labels)
        key = tuple(
            label if label in seen else None for label, seen in zip(bare, known, strict=True)
        )
        if key not in sums:
            within = [
                s
                for s in plain
                if all(k in (None, v) for k, v in zip(key, s.place.labels, strict=True))
            ]
            sums[key] = _added(within, count)[0]
        theirs, ours = _added([each], count)[0], sums[key]
        alike = np.isclose(theirs, ours, rtol=_SAME_SUM)[(theirs != 0) & (ours != 0)]
        if len(alike) and alike.mean() > 0.5:
            names.add(each.name)
    return names


def _groups(members: list[Series]) -> dict[Labels, list[Series]]:
    """Crossed columns give a level each. A region, which settles its state, keeps that state."""
    table = pd.DataFrame([each.place.labels for each in members])
    columns = list(table)
    groups: dict[Labels, list[Series]] = {(None,) * len(columns): members}
    for kept in (c for size in range(1, len(columns)) for c in combinations(columns, size)):
        sizes = [len(table[[*kept, c]].drop_duplicates()) for c in columns if c not in kept]
        if 1 < len(table[list(kept)].drop_duplicates()) < min(sizes):
            for each in members:
                labels = (v if c in kept else None for c, v in enumerate(each.place.labels))
                groups.setdefault(tuple(labels), []).append(each)
    return groups


def _own_word(series: list[Series], notes: Notes) -> str:
    taken = {str(text).casefold() for each in series for text in (each.name, *each.place.labels)}
    word = TOTAL
    while word.casefold() in taken:
        word += " (all)"
    if word != TOTAL:
        notes.add(
            f"The file has a series called {quoted(TOTAL)}, so the added totals are called "
            f"{quoted(word)}."
        )
    return word


def _added(members: Sequence[Series], count: int) -> tuple[Floats, Floats, Floats]:
    """The sum, the sum of the sizes, and how much of that stands for gaps."""
    total, size, filled = np.zeros((3, count))
    for each in members:
        # A line across a gap would show the sum its future.
        values = (replace(each, fill="last") if each.fill == "interpolate" else each).values
        span = slice(each.place.before, each.place.before + len(each))
        total[span] += values
        size[span] += np.abs(values)
        filled[span] += np.abs(values) * ~each.observed
    return total, size, filled


def _mean_drivers(members: Sequence[Series], kind: str, start: int, stop: int) -> dict[str, Floats]:
    """Over the series that run at each time. The future reaches as far as all of theirs do."""
    means = {}
    for name in getattr(members[0], kind):
        columns = [(each.place, len(each), getattr(each, kind)[name]) for each in members]
        end = min(p.before + len(column) for p, size, column in columns if p.before + size == stop)
        total, count = np.zeros((2, end))
        for place, size, column in columns:
            own = column[: size if place.before + size < stop else end - place.before]
            total[place.before : place.before + len(own)] += own
            count[place.before : place.before + len(own)] += 1
        mean = total / np.where(count, count, np.nan)
        means[name] = np.r_[pd.Series(mean[start:stop]).ffill(), mean[stop:]]
    return means


def _summed(
    members: list[Series],
    labels: Labels,
    word: str,
    times: pd.Index,
    unknown_starts: Mapping[str, int],
) -> Series:
    start = min(each.place.before for each in members)
    stop = len(times) - min(each.place.after for each in members)
    total, size, filled = (each[start:stop] for each in _added(members, len(times)))
    unknown = filled > _MOST_FILLED * size
    if gappy := [each for each in members if not each.observed.all()]:
        # Gaps that were filled with zeros have no size, and are no sign that nothing was sold.
        missing = _added([replace(s, raw=1.0 * ~s.observed) for s in gappy], len(times))[0]
        unknown |= (size == 0) & (missing[start:stop] > 0)
    for each in members:
        first = each.place.before - start
        unknown[max(first - unknown_starts.get(each.name, 0), 0) : first] = True
    unknown[0] = False
    grand, leader = not any(labels), members[0]
    one_value = all(each.value_name == leader.value_name for each in members)
    return replace(
        leader,
        name=word if grand else " / ".join(label or word for label in labels),
        times=times[start:stop],
        raw=np.where(unknown, np.nan, total),
        fill="mean" if leader.fill == "zero" and unknown.any() else leader.fill,
        drivers=_mean_drivers(members, "drivers", start, stop),
        known=_mean_drivers(members, "known", start, stop),
        value_name=leader.value_name if one_value else word,
        place=Place(leader.place.columns, labels, True, len(members), start, len(times) - stop),
    )


def _named(names: Sequence[str]) -> str:
    return listed([quoted(name) for name in names], _MOST_NAMED)


def _tell(members: list[Series], sums: list[Series], notes: Notes) -> None:
    first = members[0]
    notes.add(
        f"{counted(len(sums), 'total')} of the {len(members):,} series {were(len(sums))} added.",
        "total",
    )
    if rates := [
        name for name in dict.fromkeys(s.value_name for s in members) if names_a_rate(name)
    ]:
        notes.warn(rates_warning(rates), "total")
    if late := [each.title for each in members if each.place.before]:
        notes.add(f"The totals count a series that starts late as zero until then: {_named(late)}.")
    if ended := [each.title for each in members if each.place.after]:
        notes.warn(
            f"{len(ended):,} series ended early: {_named(ended)}. The totals count such a series "
            "as zero from then on, and it is not forecast. If its latest values have just not "
            "arrived yet, "
            "keep the data up to a time that all the series reach.",
            "until",
        )
    if any(not each.observed.all() for each in members):
        notes.add(
            f"The totals include the values that were filled in. Where those make up over "
            f"{_MOST_FILLED:.0%} of a total, that total counts as missing too."
        )
    if first.known or first.drivers:
        notes.add("A total's drivers are the means of its series' drivers.")


def rates_warning(names: Sequence[str]) -> str:
    return f"{_named(names)} looks like a rate or a price, and a sum of those means nothing."
