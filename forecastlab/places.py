"""Countries and their regions, by code or by name, as the holidays library knows them."""

import difflib
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from forecastlab.errors import ForecastLabError
from forecastlab.settings import suggest

_OTHER_NAMES = {
    "Great Britain": "GB", "Britain": "GB", "United States of America": "US", "Holland": "NL",
    "Czech Republic": "CZ", "Türkiye": "TR", "UAE": "AE", "England": "GB-ENG",
    "Scotland": "GB-SCT", "Wales": "GB-WLS", "Northern Ireland": "GB-NIR",
}  # fmt: skip
_BEFORE_A_REGION = re.compile(r"[-,/(]")


@dataclass(frozen=True)
class Jurisdiction:
    country: str
    region: str | None = None

    def __str__(self) -> str:
        return f"{self.country}-{self.region}" if self.region else self.country


def _folded(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold().removeprefix("the "))
    return "".join(filter(str.isalnum, letters))


@cache
def countries() -> dict[str, str]:
    """Each country's name, by its code."""
    from holidays.registry import COUNTRIES

    return {code: re.sub(r"(?<=.)([A-Z])", r" \1", name) for name, code, *_ in COUNTRIES.values()}


@cache
def regions(country: str) -> dict[str, str]:
    """Each region's name, by its code."""
    import holidays

    nation = holidays.country_holidays(country)
    names = {code: name for name, code in reversed(nation.subdivisions_aliases.items())}
    return {code: names.get(code, code) for code in nation.subdivisions}


@cache
def _codes() -> dict[str, str]:
    from holidays.registry import COUNTRIES

    own = {name: names[1] for names in COUNTRIES.values() for name in names}
    return {_folded(name): code for name, code in (own | _OTHER_NAMES).items()}


@lru_cache(maxsize=64)
def jurisdiction(place: str) -> Jurisdiction:
    """From such text as "DE", "Germany", "DE-BY" or "Germany, Bayern"."""
    import holidays

    if code := _codes().get(_folded(place.strip())):
        return Jurisdiction(*code.split("-"))
    unknown = f"No holidays are known for '{place}'."
    # A country's own name may hold a hyphen, and so may a region's.
    for mark in _BEFORE_A_REGION.finditer(place):
        if (country := _codes().get(_folded(place[: mark.start()].strip()), "")) in countries():
            aliases = holidays.country_holidays(country).subdivisions_aliases
            known = {**aliases, **{code: code for code in regions(country)}}
            wanted = _folded(place[mark.end() :])
            if not wanted:
                return Jurisdiction(country)
            if found := [code for name, code in known.items() if _folded(name) == wanted]:
                return Jurisdiction(country, found[-1])
            offered = suggest(place[mark.end() :].strip(), regions(country).values())
            raise ForecastLabError(
                f"{unknown} {offered if known else f'Use {country} alone.'}", "holidays"
            )
    close = difflib.get_close_matches(place.title(), countries().values(), n=1, cutoff=0.75)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    raise ForecastLabError(
        f"{unknown}{hint} Give a country's English name, or a code such as US, DE or AU-VIC.",
        "holidays",
    )
