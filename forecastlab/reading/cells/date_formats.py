"""How one date is spelled. What stays ambiguous here is settled by the whole column."""

import re
from functools import lru_cache
from typing import NamedTuple

from forecastlab.reading.core import words

# These patterns expect lower case, and run in both Python's engine and Arrow's.
_HALF = r"\s*(?P<half>[ap]\.? ?m\.?)?"
_ZONE = (
    r"\s*(?:uhr|h)?\s*"
    r"(?P<zone>z|(?:utc|gmt)?\s?[+-][0-9]{1,2}(?::?[0-9]{2})?|[a-z]{2,4}t|utc|mes?z)?"
    r"(?:\s*[(\[].*[)\]]|\s[a-z]+/[a-z_]+|\s[a-z]{3,4})?"
)
_CLOCK = (
    r"(?P<hour>[0-9]{1,2})(?:(?:[:.h時时]\s?)(?P<minute>[0-9]{1,2})分?"
    r"(?:[:.](?P<second>[0-9]{1,2})(?:[.,:](?P<fraction>[0-9]{1,9}))?)?"
    r"|(?P<bare>[\s-]?[ap]\.?\s?m\.?|h|時))"
)
CLOCK_ONLY = rf"^{_CLOCK}{_HALF}{_ZONE}(?:\s*(?:-|–|to|bis)\s*[0-9]{{1,2}}[:.h][0-9:apm ]*)?$"
DATE_AND_CLOCK = (
    r"^(?P<date>.*?[0-9].*?[^\s,])(?:,?\s+(?:at |um |- )?|t|_|日)"
    rf"{_CLOCK}{_HALF}{_ZONE}$"
)
_TO = r"(?:\s+(?:-|–|—|to|bis|au|~)\s+|\.\.|–)"
_END = r"(?:[-/.:+() 0-9a-z]|, )*"
_DAY_IN_DIGITS = r"[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{2,4}"
_ISO_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_COMPACT_DAY_AND_CLOCK = r"^([0-9]{8})[t _:]?([0-2][0-9])([0-5][0-9])"


class Rewrite(NamedTuple):
    """Brings a rarer spelling to a usual one. A range of times is cut to its start."""

    pattern: str
    replacement: str
    is_range: bool = False


# In order, each under an example of what it takes.
REWRITES = {
    "2024-01-01 to 2024-01-07": Rewrite(
        rf"^(.*[0-9].{{4,}}?){_TO}{_END}[0-9a-z][-/.: ][0-9]{_END}$", r"\1", is_range=True
    ),
    "2024-01-01/2024-01-07": Rewrite(rf"^({_ISO_DAY}[^/]*)/[0-9]{{4}}-.*$", r"\1", is_range=True),
    "1.1.24-7.1.24": Rewrite(rf"^({_DAY_IN_DIGITS})-{_DAY_IN_DIGITS}$", r"\1", is_range=True),
    "20240131t143000z": Rewrite(
        _COMPACT_DAY_AND_CLOCK + r"([0-5][0-9])(z|[+-][0-9]{4})?$", r"\1 \2:\3:\4\5"
    ),
    "202401311430": Rewrite(_COMPACT_DAY_AND_CLOCK + r"(z?)$", r"\1 \2:\3\4"),
    "2024-01-31t14": Rewrite(rf"^([0-9]{{8}}|{_ISO_DAY})[t _]?([0-2][0-9])z?$", r"\1 \2:00"),
    "wed jan 31 14:30:00 2024": Rewrite(
        r"^(\w+ \w+ +[0-9]+) ([0-9]+:[0-9:]+(?: \S+)?) ([0-9]{4})$", r"\1 \3 \2"
    ),
    "31jan2024:14:30": Rewrite(r"^([0-9]{1,2}[-/]?[a-z]{3}[-/]?[0-9]{2,4}):", r"\1 "),
    "14:30 31/01/2024": Rewrite(
        r"^([0-9]{1,2}:[0-9:]+(?: ?[ap]m)?),? ([0-9]+[-/.][0-9]+[-/.][0-9]+)$", r"\2 \1"
    ),
    "2024-01-31_14-30-00": Rewrite(
        rf"^({_ISO_DAY})[-_ t]([0-9]{{2}})[-.]([0-9]{{2}})[-.]([0-9]{{2}})", r"\1 \2:\3:\4"
    ),
    "2024/1/31 上午 9:30": Rewrite(r"(?:上午|오전|午前) ?([0-9]+:[0-9:]+)$", r"\1 am"),
    "2024/1/31 下午 2:30": Rewrite(r"(?:下午|오후|午後) ?([0-9]+:[0-9:]+)$", r"\1 pm"),
    "w/c 29 jan 2024": Rewrite(
        r"^(?:w/[bces]|week (?:of|end[a-z]+|commencing|beginning|starting)):? +(.*[0-9].*)$", r"\1"
    ),
}
_REWRITES = [(re.compile(each.pattern), each.replacement) for each in REWRITES.values()]
_DATE_AND_CLOCK = re.compile(DATE_AND_CLOCK)
_ASIDE = re.compile(r"(?<=\S)\s*(\([^()]*\)|\[[^][]*\])$")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_COLON_AFTER_YEAR = re.compile(r"(?<=^[12][0-9]{3}):(?=q?[0-9]{1,2}$)")
_NEVER_IN_A_DATE = re.compile(r'[#№%$€£:;|\t=<>"]|^[-,]|[0-9],[0-9]')


# A form has a letter for each number: Y a full year, y a two-digit year, M a month, Q a quarter,
# H a half, W a week and D a day. These forms leave something open; n could be several things.
TWO_NUMBERS = "nn"
THREE_NUMBERS = "nnn"
TWO_NUMBERS_AND_YEAR = "nnY"
YEAR_AND_NUMBER = "Yn"
YEAR_AND_DIGIT = "Y1"
MONTH_AND_NUMBER = "Mn"
MONTH_BETWEEN_NUMBERS = "nMn"
SIX_DIGITS, EIGHT_DIGITS = "6", "8"
WEEK_OR_QUARTER = "K"
"""KW is a week in German and a quarter in Dutch."""
WEEK_OR_HALF = "S"


class Label(NamedTuple):
    """One date's numbers, and the form that says what each is."""

    form: str
    first: int = 0
    second: int = 0
    third: int = 0


def looks_like_time(cell: str) -> bool:
    text = cell.lower()
    for pattern, new in _REWRITES:
        text = pattern.sub(new, text)
    match = _DATE_AND_CLOCK.match(text)
    label = match and split_label(match["date"])
    return bool((label and label.form != "Y") or split_label(text))


@lru_cache(maxsize=8192)
def split_label(text: str) -> Label | None:
    text = _COLON_AFTER_YEAR.sub(" ", _ASIDE.sub("", text[:80]))
    if len(text) > 60 or _NEVER_IN_A_DATE.search(text):
        return None
    numbers, names = [], []
    month_place = 0
    for token in _TOKEN.findall(text if text.isascii() else words.folded(text)):
        if token.isdigit():
            numbers.append(token)
        elif token in words.MONTHS:
            names.append(token)
            month_place = len(numbers)
        elif token not in words.DATE_FILLERS and token not in words.WEEKDAYS:
            names.append(token)
    if any(len(number) > 8 or not number.isascii() for number in numbers) or len(numbers) > 3:
        return None
    # Spanish, French and Italian shorten Tuesday as they do March.
    if len(names) == 2 and names[0] == "mar" and len(numbers) == 2:
        names = names[1:]
    if not names:
        return _from_numbers(numbers)
    if all(name in words.MONTHS for name in names):
        return _with_month([words.MONTHS[name] for name in names], month_place, numbers)
    if roman := next((name for name in names if name in words.ROMAN), None):
        numbers.append(str(words.ROMAN[roman]))
        names = [name for name in names if name != roman] or ["q"]
    return _with_mark(names[0], numbers) if len(names) == 1 else None


def _is_year(number: str) -> bool:
    return len(number) == 4 and 0 < int(number) < 3000


def _from_numbers(numbers: list[str]) -> Label | None:
    if len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):
        return Label(SIX_DIGITS if len(digits) == 6 else EIGHT_DIGITS, int(digits))
    form = "".join("Y" if _is_year(n) else "n" if len(n) < 3 else "?" for n in numbers)
    if form == "Y?" and len(numbers[1]) == 3:
        form = "YD"
    if form == "YY" and not 0 < int(numbers[1]) - int(numbers[0]) <= 10:
        return None
    known = {"Y": "Y", "YY": "Y", "Ynn": "YMD"}.get(form, form)
    if known == "nY":
        return Label(YEAR_AND_NUMBER, int(numbers[1]), int(numbers[0]))
    if known == YEAR_AND_NUMBER and len(numbers[1]) == 1:
        return Label(YEAR_AND_DIGIT, int(numbers[0]), int(numbers[1]))
    values = [int(number) for number in numbers[: len(known)]]
    open_forms = (YEAR_AND_NUMBER, TWO_NUMBERS_AND_YEAR, THREE_NUMBERS, TWO_NUMBERS)
    return Label(known, *values) if known in ("Y", "YMD", "YD", *open_forms) else None


def _with_month(months: list[int], place: int, numbers: list[str]) -> Label | None:
    years = [int(number) for number in numbers if _is_year(number)]
    small = [int(number) for number in numbers if len(number) < 3]
    month = months[0]
    if len(years) + len(small) < len(numbers) or len(years) > 1:
        return None
    if len(months) > 1:  # Jan-Mar 2020, or Nov-Jan 2020 which began the year before.
        if len(months) > 2 or not years or len(small) == 1:
            return None
        return Label("YMD" if small else "YM", years[0] - (months[1] < month), month, *small[:1])
    if years:
        return Label("YMD", years[0], month, small[0]) if small else Label("YM", years[0], month)
    if len(small) == 2:
        if place:
            return Label(MONTH_BETWEEN_NUMBERS, small[0], month, small[1])
        return Label("yMD", small[1], month, small[0])
    return (
        Label(MONTH_AND_NUMBER, month, small[0])
        if len(small) == 1
        else None
        if small
        else Label("M", month)
    )


def _with_mark(mark: str, numbers: list[str]) -> Label | None:
    if len(numbers) == 3 and _is_year(numbers[0]):
        if mark in words.MONTH_MARKS:
            return Label("YMD", *map(int, numbers))
        if mark in words.WEEK_MARKS:
            return Label("YWD", *map(int, numbers))
    if len(numbers) == 3 and mark in words.QUARTER_MARKS and _is_year(numbers[1]):
        numbers = numbers[:2]  # Q1 2020/21
    if len(numbers) != 2:
        return None
    year, part = sorted(numbers, key=len, reverse=True)
    if not (_is_year(year) or (len(year), len(part)) == (2, 1)) or len(part) > 2:
        return None
    letter = "Y" if len(year) == 4 else "y"
    if mark == "jj":
        return Label("Y", int(year)) if letter == "Y" else None
    for marks, kind in (
        (words.MONTH_MARKS, "M"),
        (words.WEEK_MARKS - {"kw"}, "W"),
        ({"kw"}, WEEK_OR_QUARTER),
        ({"s"}, WEEK_OR_HALF),
        (words.QUARTER_MARKS, "Q"),
        (words.HALF_MARKS, "H"),
    ):
        if mark in marks:
            return Label(letter + kind, int(year), int(part))
    return None
