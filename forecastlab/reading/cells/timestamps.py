"""A column of text to times: dates, clock times and UTC offsets."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.axis import DAY, HOUR, MINUTE, SECOND, Ticks, day_of_month, month_of, on_day
from forecastlab.reading.cells.date_formats import CLOCK_ONLY, DATE_AND_CLOCK, REWRITES
from forecastlab.reading.cells.days import GRAINS, LEAP_YEAR, NEVER, read_days
from forecastlab.reading.core.dataset import TimeStyle
from forecastlab.reading.core.grid import Cells, Ints, Mask, coded, mask, matches, spread
from forecastlab.reading.core.notes import Notes, listed, on_lines, were
from forecastlab.reading.core.options import DataOptions
from forecastlab.wording import counted

_SIGNED_OFFSET = r"([+-])(\d{1,2}?):?(\d\d)?$"
_ISO_OFFSET = "[+-][0-9]{2}:[0-9]{2}"
_SPREADSHEET_DAY_ZERO = r"^(1899-12-3\d|1900-01-01|1970-01-01)[ t]"
_END_OF_RANGE = r"(?<=^\d\d:\d\d)-\d\d:\d\d$|(?<=^\d:\d\d)-.*"
_ISO = r"^[12][0-9]{3}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9.]{2,9})?%s)%s$"
_RANGES = "Times are ranges, and each value was put at the start of its range."
_MOST_OFFSETS = 7
_NAMED_ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2,
    "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7,
    "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Stamps:
    """Each row's time, or NEVER where it has none."""

    ticks: Ticks
    dated: bool = True
    grain: str = "day"
    """The period that a label names; "clock" where it has a time of day."""
    skipped: Mask | None = None
    """Rows of another frequency, which were already accounted for."""
    order: Any = None
    """Of day, month and year, where the dates could be read in another."""

    @property
    def style(self) -> TimeStyle:
        return TimeStyle(self.dated, self.order, self.grain)

    @property
    def valid(self) -> Mask:
        return self.ticks != NEVER

    def later(self, ticks: Ticks) -> "Stamps":
        moved = np.where(self.valid & (ticks != NEVER), self.ticks + ticks, NEVER)
        return replace(self, ticks=moved, grain="clock")


def parse_stamps(
    cells: Cells,
    lines: Ints,
    options: DataOptions,
    notes: Notes,
    ask: bool = True,
    within_days: bool = False,
) -> Stamps:
    """`within_days` says that another column holds a time of day."""
    sample = cells.take(spread(len(cells), 300))
    stamps, offsets = _iso(cells, sample) or _general(
        cells, sample, lines, options, notes, ask, within_days
    )
    return stamps if offsets is None else _on_one_clock(stamps, offsets, options.offsets, notes)


def _iso(cells: Cells, sample: Cells) -> tuple[Stamps, Ticks | None] | None:
    """The fast way."""

    def ticks(texts: Cells, zone: str | None = None) -> Ticks:
        return np.asarray(texts.cast(pa.timestamp("us", zone)).cast(pa.int64()))

    try:
        if matches(sample, _ISO % ("", "?")).all():
            clock = pc.max(pc.binary_length(sample)).as_py() > 10
            return Stamps(ticks(cells), grain="clock" if clock else "day"), None
        for zone, size in (("Z", 1), (_ISO_OFFSET, 6)):
            if matches(sample, _ISO % (zone, "")).all() and matches(cells, f"{zone}$").all():
                wall = ticks(pc.utf8_slice_codeunits(cells, 0, -size))
                offsets = wall - ticks(cells, "UTC")
                if len(np.unique(offsets[:500])) <= _MOST_OFFSETS:
                    return Stamps(wall, grain="clock"), offsets
    except (pa.ArrowInvalid, TypeError):
        pass
    return None


def _general(
    cells: Cells,
    sample: Cells,
    lines: Ints,
    options: DataOptions,
    notes: Notes,
    ask: bool,
    within_days: bool,
) -> tuple[Stamps, Ticks | None]:
    encoded = pc.dictionary_encode(cells)
    rows = encoded.indices.to_numpy()
    texts = pc.replace_substring_regex(pc.utf8_lower(encoded.dictionary), "[\u00a0\u202f]", " ")
    sample = pc.utf8_lower(sample)
    for pattern, new, is_range in REWRITES.values():
        if matches(sample, pattern).any():
            texts, sample = (pc.replace_substring_regex(t, pattern, new) for t in (texts, sample))
            if is_range:
                notes.add(_RANGES)
    fields = _fields(texts, DATE_AND_CLOCK)
    has_clock = mask(pc.not_equal(fields["date"], ""))
    places, dates = coded(pc.if_else(pa.array(has_clock), fields["date"], texts))
    places = places[rows]
    first_lines = lines[np.unique(places, return_index=True)[1]]
    days = read_days(
        dates,
        first_lines,
        options.date_order,
        notes,
        ask,
        within_days or len(texts) > 2 * len(dates),
    )
    ticks = days.ticks[places]
    if days.yearless and (ticks != NEVER).any():
        ticks = _with_years(ticks)
        notes.warn("The dates have no year, so one was made up. Weekdays may be wrong.", "start")
    stamps = _one_grain(ticks, days.grains[places], lines, options.frequency, notes)
    stamps = replace(stamps, order=days.order if days.ambiguous else None)
    if not has_clock.any():
        return stamps, None
    offsets = _offsets(fields["zone"])
    if offsets is not None and offsets.max() <= 0 and len(np.unique(offsets)) > _MOST_OFFSETS:
        # In 10:00-10:15 the second part is no offset, but the end of a range.
        notes.add(_RANGES)
        offsets = None
    return stamps.later(_clock(fields)[rows]), None if offsets is None else offsets[rows]


def _fields(texts: Cells, pattern: str) -> dict[str, Cells]:
    found = pc.extract_regex(texts, pattern)
    columns = zip(found.type, found.flatten(), strict=True)
    return {field.name: pc.fill_null(column, "") for field, column in columns}


def _clock(fields: dict[str, Cells]) -> Ticks:
    def whole(cells: Cells) -> Any:
        return np.asarray(pc.utf8_lpad(cells, 1, "0").cast(pa.int64()))

    hour, minute, second = (whole(fields[name]) for name in ("hour", "minute", "second"))
    fraction = whole(pc.utf8_slice_codeunits(pc.utf8_rpad(fields["fraction"], 6, "0"), 0, 6))
    half = pc.binary_join_element_wise(fields["half"], fields["bare"], "")
    morning, evening = (mask(pc.match_substring(half, letter)) for letter in "ap")
    hour = np.where((morning | evening) & (hour <= 12), hour % 12 + 12 * evening, hour)
    ticks = hour * HOUR + minute * MINUTE + second * SECOND + fraction
    return np.where((ticks < DAY + HOUR) & (minute < 60) & (second <= 60), ticks, NEVER)


def parse_clocks(cells: Cells) -> Ticks:
    """Times of day, or the starts of ranges of them, since midnight."""
    places, texts = coded(cells)
    tidy = f"{_SPREADSHEET_DAY_ZERO}|{_END_OF_RANGE}"
    lowered = [re.sub(tidy, "", " ".join(text.lower().split())) for text in texts]
    fields = _fields(pa.array(lowered, pa.string()), CLOCK_ONLY)
    return np.where(mask(pc.equal(fields["hour"], "")), NEVER, _clock(fields))[places]


def _offsets(zones: Cells) -> Ticks | None:
    places, texts = coded(zones)
    offsets = []
    for text in texts:
        if match := re.search(_SIGNED_OFFSET, text):
            size = int(match[2]) * HOUR + int(match[3] or 0) * MINUTE
            offsets.append(-size if match[1] == "-" else size)
        else:
            offsets.append(_NAMED_ZONES[text] * HOUR if text in _NAMED_ZONES else NEVER)
    known = [offset for offset in offsets if offset != NEVER]
    return np.array([known[0] if o == NEVER else o for o in offsets])[places] if known else None


def _zone_name(offset: int) -> str:
    minutes = abs(offset) // MINUTE
    return "UTC" + f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" * bool(
        offset
    )


def _on_one_clock(stamps: Stamps, offsets: Ticks, wanted: str | None, notes: Notes) -> Stamps:
    valid = stamps.valid
    if not valid.any():
        return stamps
    instants, own = stamps.ticks[valid] - offsets[valid], offsets[valid]
    last = int(own[instants.argmax()])
    if own.min() == own.max() and wanted != "utc":
        notes.add(f"Times are in {_zone_name(last)}, as written.", "offsets")
        return stamps
    if wanted is None:
        distinct, firsts = np.unique(instants, return_index=True)
        steps, changes = np.diff(distinct), np.diff(own[firsts]) != 0
        usual = np.median(steps) if len(steps) else DAY
        # Only a series that runs through the change of clocks needs a single offset.
        wanted = "fixed" if usual < DAY - HOUR and (steps[changes] == usual).any() else "local"
    names = listed([_zone_name(int(offset)) for offset in np.unique(own)])
    if wanted == "local":
        notes.add(f"Times are in {names}. They were kept on the local clock.", "offsets")
        return stamps
    target = 0 if wanted == "utc" else last
    notes.add(
        f"Times are in {names}. All were put in {_zone_name(target)}, so that no hour is lost or "
        "repeated.",
        "offsets",
    )
    return stamps.later(target - offsets)


def _with_years(ticks: Ticks) -> Ticks:
    """Dates in a leap year, in file order, to dates whose year turns when the months wrap."""
    valid = ticks != NEVER
    known = ticks[valid]
    steps = np.diff(known, prepend=known[0])
    turns = np.cumsum((steps < -200 * DAY).astype(int) - (steps > 200 * DAY))
    turns -= turns.min()
    if turns.max() > 1 and len(np.unique(known)) == len(known) > 6 * turns.max():
        turns[:] = 0  # A grid of days by months, read row by row.
    months, days = month_of(known), day_of_month(known)
    leap_days = turns[(months % 12 == 1) & (days == 29)]
    shift = -leap_days[0] % 4 if len(leap_days) else 1
    dated = ticks.copy()
    dated[valid] = on_day(months + 12 * np.minimum(turns + shift, 9000 - LEAP_YEAR), days)
    return dated


def _one_grain(ticks: Ticks, grains: Ints, lines: Ints, wanted: str | None, notes: Notes) -> Stamps:
    """Where yearly, quarterly and monthly rows are stacked, keep the finest."""
    valid = ticks != NEVER
    counts = np.bincount(grains[valid], minlength=len(GRAINS))
    kept = int(np.argmax(counts >= max(counts.max() / 10, min(counts.max(), 2))))
    named = (wanted or "").lower().removesuffix("ly")
    if named in GRAINS and counts[GRAINS.index(named)] > 1:
        kept = GRAINS.index(named)
    others = valid & (grains != kept)
    if others.any():
        names = [grain for i, grain in enumerate(GRAINS) if counts[i] and i != kept]
        notes.warn(
            f"The file mixes frequencies. The rows by {GRAINS[kept]} were kept, and "
            f"{counted(others.sum(), 'row')} by {listed(names)} {were(others.sum())} left out "
            f"({on_lines(lines[others])}).",
            "frequency",
        )
    return Stamps(np.where(others, NEVER, ticks), grain=GRAINS[kept], skipped=others)
