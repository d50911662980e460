"""A column of text to numbers. The decimal mark is decided once for the whole column."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading.cells.number_formats import (
    DIGITS,
    DURATION,
    NUMBER,
    Affix,
    affix,
    are_durations,
    decimal_marks,
)
from forecastlab.reading.core.grid import Cells, Ints, Mask, coded, mask, matches, spread
from forecastlab.reading.core.notes import Notes, listed, on_lines, quoted, were
from forecastlab.reading.core.words import MISSING, folded
from forecastlab.series import Floats
from forecastlab.wording import counted

_MOST_UNREADABLE = 0.5
_ACCOUNTING_ZERO = r"^(\p{Sc}\s*-|-\s*\p{Sc})$"
_DASH = r"^[-–—]$"
_ZERO_WITHIN_RANGES = 2
"""An index near 100 is never zero, whatever its dashes may mean elsewhere."""
_LARGEST = 1e100
_CODE = re.compile(r"-?9{3,}(\.9+)?|-?99\.9+|-99|-9\.9+|-200|-32768|-?8{3,}|-7{3,}|-1000+")


@dataclass(frozen=True)
class Style:
    """What is known about a table's numbers before a column is read."""

    decimal: str | None = None
    """As the user gave it."""
    elsewhere: str | None = None
    """The mark that the table's other cells show."""
    separator: str | None = ","
    missing: tuple[str, ...] = ()
    dotted_dates: bool = False


def parse_numbers(cells: Cells, name: str, lines: Ints, style: Style, notes: Notes) -> Floats:
    """NaN where a value is missing or cannot be read."""
    coded_missing = mask(pc.is_in(cells, pa.array(style.missing, pa.string())))
    blank = mask(pc.equal(cells, "")) | coded_missing
    values = _plain(cells, blank, style)
    if values is None:
        filled = cells.filter(matches(cells, "[0-9]"))
        if are_durations(filled.take(spread(len(filled), 50)).to_pylist()):
            values = _hours(cells, blank, quoted(name), lines, notes)
        else:
            values = _spelled(cells, blank, quoted(name), lines, style, notes)
    if (huge := np.abs(values) > _LARGEST).any():
        notes.warn(
            f"{quoted(name)}: {counted(huge.sum(), 'value')} {were(huge.sum())} too large to work "
            f"with, and counted as missing ({on_lines(lines[huge])})."
        )
    codes = [float(c) for code in style.missing if _is_float(c := code.replace(",", "."))]
    coded_missing |= np.isin(values, codes)
    if coded_missing.any():
        notes.add(
            f"{quoted(name)}: {counted(coded_missing.sum(), 'cell')} with the code "
            f"{listed(style.missing)} {were(coded_missing.sum())} counted as missing "
            f"({on_lines(lines[coded_missing])}).",
            "missing",
        )
    return np.where(huge | coded_missing, np.nan, values)


def _is_float(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", text))


def _floats(cells: Cells, skipped: Mask) -> Floats:
    kept = pc.if_else(pa.array(skipped), None, cells) if skipped.any() else cells
    return np.array(kept.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _plain(cells: Cells, blank: Mask, style: Style) -> Floats | None:
    """The fast way, for a column whose points can only be decimal points."""
    if style.decimal == "comma":
        return None
    try:
        values = _floats(cells, blank)
    except pa.ArrowInvalid:
        return None
    sample = cells.take(spread(len(cells), 200))
    settled = matches(sample, r"\.([0-9]{1,2}|[0-9]{4,})$|^-?0?\.|[0-9]{4}\.").any()
    return values if settled or not mask(pc.match_substring(cells, ".")).any() else None


def _hours(cells: Cells, blank: Mask, name: str, lines: Ints, notes: Notes) -> Floats:
    parts = pc.extract_regex(cells, DURATION)
    good = mask(parts.is_valid())
    minus, *texts = (pc.fill_null(each, "") for each in parts.flatten())
    numbers = np.nan_to_num([_floats(each, mask(pc.equal(each, ""))) for each in texts])
    hours = np.array([86_400, 3600, 60, 1]) @ numbers / 3600
    hours[mask(pc.equal(minus, "-"))] *= -1
    first = int(good.argmax())
    notes.add(
        f"{name} holds lengths of time, which were read as hours: {quoted(cells[first])} is "
        f"{hours[first]:.4g}."
    )
    _tell_unread(cells, ~good & ~blank, good, name, lines, notes)
    return np.where(good, hours, np.nan)


def typed_number(text: str, decimal: str | None = None) -> float:
    """Read one number as a person types it. `decimal` is the file's mark, which settles 1,200."""
    text = text.strip()
    marks = decimal_marks(text)
    if not (marks or are_durations([text])):
        raise ForecastLabError(f"{quoted(text)} is not a number. Write it like 120.5 or 120,5.")
    style = Style(marks[0] if len(marks) == 1 else decimal or "point")
    return float(parse_numbers(pa.array([text]), "", np.ones(1, int), style, Notes())[0])


def _spelled(
    cells: Cells, blank: Mask, name: str, lines: Ints, style: Style, notes: Notes
) -> Floats:
    if (zeros := matches(cells, _ACCOUNTING_ZERO)).any():
        notes.add(
            f"{name}: {counted(zeros.sum(), 'cell')} such as {quoted(cells[int(zeros.argmax())])} "
            f"{were(zeros.sum())} read as zero, as in accounts ({on_lines(lines[zeros])}).",
            "missing",
        )
        cells = pc.if_else(pa.array(zeros), "0", cells)
    dashes = matches(cells, _DASH) & ~blank
    parts = pc.extract_regex(cells, NUMBER)
    before, digits, power, after = (pc.fill_null(each, "") for each in parts.flatten())
    places, pairs = coded(pc.binary_join_element_wise(before, after, "0"))
    graded = sum(f"0{grade}" in pairs or f"0 {grade}" in pairs for grade in "ACDE") > 1
    affixes = [affix(pair.partition("0")[0], pair.partition("0")[2], graded) for pair in pairs]
    found = mask(parts.is_valid()) & ~blank & np.array([a is not None for a in affixes])[places]
    fits = {mark: found & matches(digits, pattern) for mark, pattern in DIGITS.items()}
    if style.separator is None and (fits["comma"] & ~fits["point"]).any():
        # A workbook may hold real numbers beside text with decimal commas.
        real = ~fits["comma"] & matches(cells, r"^-?[0-9]+\.[0-9]+(e.[0-9]+)?$")
        digits = pc.if_else(pa.array(real), pc.replace_substring(digits, ".", ","), digits)
        fits = {"comma": fits["comma"] | real, "point": fits["point"] & ~real}
    decimal = style.decimal or _decimal_mark(digits, fits, name, lines, style, notes)
    good = fits[decimal]
    bare = pc.replace_substring_regex(digits, "[^0-9.]" if decimal == "point" else "[^0-9,]", "")
    meanings = [each or Affix() for each in affixes]
    # The exponent joins the text, so that 1.38M is exactly 1380000.
    exponents = np.array([each.power for each in meanings])[places]
    exponents += np.nan_to_num(
        _floats(pc.utf8_ltrim(power, ".eE+"), mask(pc.equal(power, "")))
    ).astype(int)
    exponent_texts = pa.array(exponents).cast(pa.string())
    text = pc.binary_join_element_wise(pc.replace_substring(bare, ",", "."), exponent_texts, "e")
    factors = [(-1 if each.negative else 1) * (0.5 if each.below else 1) for each in meanings]
    values = _floats(text, ~good) * np.array(factors)[places]
    _tell_affixes(meanings, np.where(good, places, -1), cells, name, lines, notes)
    marked = ~good & ~dashes & mask(pc.not_equal(cells, ""))
    if _dashes_are_zeros(values, cells.filter(marked), dashes):
        notes.warn(
            f"{name}: {counted(dashes.sum(), 'cell')} with a dash {were(dashes.sum())} read as "
            f"zero, since the column never shows a 0 and marks missing values in another way "
            f"({on_lines(lines[dashes])}).",
            "missing",
            cells[int(dashes.argmax())].as_py(),
        )
        values[dashes], good = 0, good | dashes
    _tell_unread(cells, ~good & ~blank, good, name, lines, notes)
    return values


def _dashes_are_zeros(values: Floats, marks: Cells, dashes: Mask) -> bool:
    """As in official statistics. `marks` are the other cells that hold no number."""
    known = values[~np.isnan(values)]
    if not (dashes.any() and len(known) and known.all()):
        return False
    within_reach = np.abs(known).min() <= _ZERO_WITHIN_RANGES * np.ptp(known)
    return within_reach and any(folded(mark) in MISSING for mark in marks.unique().to_pylist())


def _decimal_mark(
    digits: Cells, fits: dict[str, Mask], name: str, lines: Ints, style: Style, notes: Notes
) -> str:
    point, comma = fits["point"] & ~fits["comma"], fits["comma"] & ~fits["point"]
    if point.any() and comma.any():
        few, many = sorted((point.sum(), comma.sum()))
        if few > many / 20:
            first, second = int(point.argmax()), int(comma.argmax())
            raise OpenChoice(
                f"{name} mixes decimal marks: {quoted(digits[first])} on line {lines[first]} and "
                f"{quoted(digits[second])} on line {lines[second]}. Which one is right?",
                "decimal",
                ("point", "comma"),
            )
    if comma.sum() > point.sum():
        notes.add("Numbers have a decimal comma.", "decimal")
        return "comma"
    either = fits["point"] & matches(digits, "[.,]")
    if point.any() or not either.any():
        return "point"
    first = int(either.argmax())
    example = digits[first].as_py()
    written, other = ("point", "comma") if "." in example else ("comma", "point")
    mark = style.elsewhere or _likely_mark(digits, either, fits["point"], written, style.separator)
    large, small = re.sub("[.,]", "", example), example.replace(",", ".")
    if mark is None and style.dotted_dates and style.separator == ";":
        notes.warn(
            f"'{example}' was read as {large}, because files with such dates and semicolons "
            "usually have a decimal comma.",
            "decimal",
        )
        return "comma"
    if mark is None:
        raise OpenChoice(
            f"In {name}, '{example}' (line {lines[first]}) is {small} with a decimal {written}, "
            f"and {large} with a decimal {other}. Which is the decimal mark?",
            "decimal",
            ("point", "comma"),
        )
    if (mark, written) != ("point", "point") or style.separator not in (",", None):
        notes.add(f"'{example}' was read as {small if mark == written else large}.", "decimal")
    return mark


def _likely_mark(
    digits: Cells, marked: Mask, good: Mask, written: str, separator: str | None
) -> str | None:
    """Every mark has three digits after it, so only the sizes and the separator can tell."""
    whole = _floats(pc.extract_regex(digits, "(?P<n>^[0-9]+)").flatten()[0], ~good)
    bare = whole[good & ~marked & (whole > 0)]
    # 987 beside 1.023 is a series that crosses a thousand.
    if len(bare) and bare.max() < 1000 and np.median(bare) > 20 * np.median(whole[marked]):
        if written == "comma":
            return "point"
        return {";": "comma", None: "point"}.get(separator)
    if written == "point":
        return None if separator == ";" else "point"
    return {",": "point", ";": "comma"}.get(separator or "")


def _tell_affixes(
    meanings: list[Affix], places: Ints, cells: Cells, name: str, lines: Ints, notes: Notes
) -> None:
    used = {int(place): meanings[place] for place in np.unique(places[places >= 0])}
    units = {each.unit.casefold(): place for place, each in used.items() if each.unit}
    firsts = [int((places == place).argmax()) for place in list(units.values())[:2]]
    if len(units) > 1:
        shown = " and ".join(f"{quoted(cells[i])} on line {lines[i]}" for i in firsts)
        raise ForecastLabError(f"{name} mixes units: {shown}. Convert them to one unit.")
    for feature, text in (
        ("unit", "the unit was dropped from {cells}, such as {example}"),
        ("power", "{cells} such as {example} {were} multiplied out"),
        ("bracketed", "{cells} in brackets {were} read as negative ({lines})"),
        ("below", "{cells} such as {example} {were} read as half of that limit ({lines})"),
        ("flag", "a status flag was dropped from {cells}, such as {example} ({lines})"),
    ):
        rows = np.flatnonzero(np.isin(places, [p for p, a in used.items() if getattr(a, feature)]))
        if len(rows):
            facts = {"example": quoted(cells[int(rows[0])]), "lines": on_lines(lines[rows])}
            told = text.format(cells=counted(len(rows), "value"), were=were(len(rows)), **facts)
            notes.add(f"{name}: {told}.", "missing" if feature in ("below", "flag") else None)


def _tell_unread(
    cells: Cells, rest: Mask, good: Mask, name: str, lines: Ints, notes: Notes
) -> None:
    rows = np.flatnonzero(rest)
    places, texts = coded(cells.take(rows))
    usual = np.array([folded(text) in MISSING for text in texts], dtype=bool)[places]
    if usual.any():
        spellings = listed([quoted(text) for text in texts if folded(text) in MISSING], 3)
        notes.add(
            f"{name}: {counted(usual.sum(), 'cell')} with {spellings} {were(usual.sum())} counted "
            f"as missing ({on_lines(lines[rows[usual]])})."
        )
    bad = rows[~usual]
    if not len(bad):
        return
    example = cells[int(bad[0])].as_py()
    if len(bad) > _MOST_UNREADABLE * (len(bad) + good.sum()) and len(texts) > 3:
        raise ForecastLabError(
            f"{name} holds text, not numbers: line {lines[bad[0]]} has {quoted(example)}. "
            "Choose a column of numbers.",
            "value",
        )
    notes.warn(
        f"{name}: {counted(len(bad), 'cell')} that cannot be read as a number, such as "
        f"{quoted(example)}, {were(len(bad))} counted as missing ({on_lines(lines[bad])}).",
        "decimal" if re.fullmatch(r"[-0-9.,]+", example) else "missing",
    )


def point_out_codes(values: Floats, name: str, lines: Ints, notes: Notes) -> None:
    """A round extreme that lies far from every other value probably stands for "missing"."""
    known = values[~np.isnan(values)]
    for code in (known.min(), known.max()) if len(known) > 4 else ():
        text, rest = f"{code:.10g}", known[known != code]
        if not (len(rest) and _CODE.fullmatch(text)):
            continue
        low, high = rest.min(), rest.max()
        if code < 0 <= low or max(low - code, code - high) > (high - low) / 2:
            rows = values == code
            notes.warn(
                f"{quoted(name)} is {text} in {counted(rows.sum(), 'row')} "
                f"({on_lines(lines[rows])}), far from its other values. That looks like a code "
                "for a missing value, but it is still read as a number.",
                "missing",
                text,
            )
