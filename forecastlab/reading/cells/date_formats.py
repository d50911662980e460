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
# Each is a pattern and its replacement; together they bring rarer spellings to the usual ones.
REWRITES = (
    (
        rf"^(.*[0-9].{{4,}}?){_TO}{_END}[0-9a-z][-/.: ][0-9]{_END}$",
        r"\1",
    ),
    (r"^([0-9]{4}-[0-9]{2}-[0-9]{2}[^/]*)/[0-9]{4}-.*$", r"\1"),
    (r"^([0-9]{1,2}[./][0-9]{1,2}[./][0-9]{2,4})-[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{2,4}$", r"\1"),
    (r"^([0-9]{8})[t _:]?([0-2][0-9])([0-5][0-9])([0-5][0-9])(z|[+-][0-9]{4})?$", r"\1 \2:\3:\4\5"),
    (r"^([0-9]{8})[t _:]?([0-2][0-9])([0-5][0-9])(z?)$", r"\1 \2:\3\4"),
    (r"^([0-9]{8}|[0-9]{4}-[0-9]{2}-[0-9]{2})[t _]?([0-2][0-9])z?$", r"\1 \2:00"),
    (r"^(\w+ \w+ +[0-9]+) ([0-9]+:[0-9:]+(?: \S+)?) ([0-9]{4})$", r"\1 \3 \2"),
    (r"^([0-9]{1,2}[-/]?[a-z]{3}[-/]?[0-9]{2,4}):", r"\1 "),
    (r"^([0-9]{1,2}:[0-9:]+(?: ?[ap]m)?),? ([0-9]+[-/.][0-9]+[-/.][0-9]+)$", r"\2 \1"),
    (r"^([0-9]{4}-[0-9]{2}-[0-9]{2})[-_ t]([0-9]{2})[-.]([0-9]{2})[-.]([0-9]{2})", r"\1 \2:\3:\4"),
    (r"(?:上午|오전|午前) ?([0-9]+:[0-9:]+)$", r"\1 am"),
    (r"(?:下午|오후|午後) ?([0-9]+:[0-9:]+)$", r"\1 pm"),
    (r"^(?:w/[bces]|week (?:of|end[a-z]+|commencing|beginning|starting)):? +(.*[0-9].*)$", r"\1"),
)
_REWRITES = [(re.compile(pattern), new) for pattern, new in REWRITES]
_DATE_AND_CLOCK = re.compile(DATE_AND_CLOCK)
_ASIDE = re.compile(r"(?<=\S)\s*(\([^()]*\)|\[[^][]*\])$")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")


class Label(NamedTuple):
    """`form` has a letter for each number: Y a full year, M a month, Q a quarter, H a half,
    W a week, D a day, y a two-digit year and n a number that could be several things.
    The forms 6 and 8 are that many digits run together, and Y1 is Yn with a single digit."""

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
    text = re.sub(r"(?<=^[12][0-9]{3}):(?=q?[0-9]{1,2}$)", " ", _ASIDE.sub("", text[:80]))
    if len(text) > 60 or re.search(r'[%$€£:;|\t=<>"]|^[-,]|[0-9],[0-9]', text):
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
        return Label(str(len(digits)), int(digits))
    form = "".join("Y" if _is_year(n) else "n" if len(n) < 3 else "?" for n in numbers)
    if form == "Y?" and len(numbers[1]) == 3:
        form = "YD"
    if form == "YY" and not 0 < int(numbers[1]) - int(numbers[0]) <= 10:
        return None
    known = {"Y": "Y", "YY": "Y", "Ynn": "YMD"}.get(form, form)
    if known == "nY":
        return Label("Yn", int(numbers[1]), int(numbers[0]))
    if known == "Yn" and len(numbers[1]) == 1:
        return Label("Y1", int(numbers[0]), int(numbers[1]))
    values = [int(number) for number in numbers[: len(known)]]
    return Label(known, *values) if known in ("Y", "YMD", "YD", "Yn", "nnY", "nnn", "nn") else None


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
            return Label("nMn", small[0], month, small[1])
        return Label("yMD", small[1], month, small[0])
    return Label("Mn", month, small[0]) if len(small) == 1 else None if small else Label("M", month)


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
        # KW is a week in German and a quarter in Dutch; S is a half-year or a week.
        ({"kw", "s"}, "K" if mark == "kw" else "S"),
        (words.QUARTER_MARKS, "Q"),
        (words.HALF_MARKS, "H"),
    ):
        if mark in marks:
            return Label(letter + kind, int(year), int(part))
    return None
