"""The ranking of drivers in words, for the pages and the commands alike."""

import pandas as pd

from forecastlab.evaluation.explaining.driver_futures import WEATHER_CAVEAT
from forecastlab.evaluation.exploring.ranking import Ranked, Ranking
from forecastlab.quantities import names_the_weather
from forecastlab.wording import counted, listed, number

GAIN = "Error removed (%)"
NO_CANDIDATES = "The file has no other column that could drive this series."


def ranking_finding(ranking: Ranking) -> str:
    if not ranking.ranked:
        return NO_CANDIDATES
    useful = [each for each in ranking.ranked if each.helps and not each.giveaway]
    if not useful:
        other = " other" * any(each.giveaway for each in ranking.ranked)
        told = f"No{other} column lowers a quick model's error by more than chance would."
    else:
        most = " most" * (len(useful) > 1)
        told = (
            f"{useful[0].name} helps{most}: if known in advance, it removes {useful[0].gain:.0%} "
            f"of a "
            "quick model's error on the validation span."
        )
    if away := [each.name for each in ranking.ranked if each.giveaway]:
        gives = "give" if len(away) > 1 else "gives"
        return f"{listed(away)} probably {gives} the answer away. {told}"
    return told


def giveaway_warning(name: str, reason: str) -> str:
    return (
        f"{name} probably gives the answer away: {reason}. Unless it is really known before the "
        "values are, it will make every model look better in tests than it is."
    )


def _verdict_on(ranked: Ranked) -> str:
    """In a few words, for a table."""
    if ranked.giveaway:
        return "Gives the answer away"
    if ranked.candidate.role:
        return "In use" if ranked.helps else "In use; no clear help"
    return "Helps" if ranked.helps else "No clear help"


def response_finding(ranking: Ranking, ranked: Ranked) -> str:
    series, response, name = ranking.series, ranked.response, ranked.name
    if ranked.giveaway:
        return giveaway_warning(name, ranked.giveaway)
    if not ranked.helps:
        return f"{name} does not clearly lower the error, so this curve may be chance."
    lowest, highest = int(response.effect.argmin()), int(response.effect.argmax())
    places = response.categories or [number(value) for value in response.at]
    how = {
        "rising": f"rises with {name}",
        "falling": f"falls as {name} rises",
        "valley": f"makes a U: it is lowest where {name} is near {places[lowest]}",
        "hill": f"is highest where {name} is near {places[highest]}, and falls on both sides",
        "categories": f"is highest for {places[highest]} and lowest for {places[lowest]}",
    }[response.shape]
    later = f", {counted(ranked.lag, series.calendar.unit)} later" * bool(ranked.lag)
    return f"{series.value_name} {how}{later}. {_future_finding(ranking, ranked)}"


def _future_finding(ranking: Ranking, ranked: Ranked) -> str:
    """What a forecast would need of it."""
    unit, weather = ranking.series.calendar.unit, names_the_weather(ranked.name)
    lag = counted(ranked.lag, unit)
    if ranked.leads:
        return (
            f"{ranked.name} moves {lag} before the series, which is early enough to help even if "
            f"its future is unknown."
        )
    if ranked.future:
        told = f"The file gives {ranked.name} for the next {counted(ranked.future, unit)}."
    else:
        told = f"Beyond {lag} ahead, a forecast" if ranked.lag else "A forecast"
        told += f" needs the future values of {ranked.name}"
        told += ", for which a weather forecast can stand in." if weather else "."
    return f"{told} {WEATHER_CAVEAT}" if weather else told


def offer_finding(ranking: Ranking) -> str:
    """Empty where no unused column would help."""
    if not ranking.offers:
        return ""
    names = listed([each.name for each in ranking.offers])
    verb, they, their = ("are", "they", "their") if ranking.offers[1:] else ("is", "it", "its")
    whose = f" for {ranking.series.title}" * bool(ranking.series.place.columns)
    if all(each.leads for each in ranking.offers):
        needs = ""
    elif all(each.future or each.leads for each in ranking.offers):
        needs = f" The file has {their} future values."
    else:
        needs = f" A forecast would need {their} future values."
    return (
        f"{names} {verb} not used as {'drivers' if ranking.offers[1:] else 'a driver'}, though "
        f"{they} lowered a quick model's error{whose} by "
        f"{ranking.offered_gain:.0%}.{needs}"
    )


def ranking_in_words(ranking: Ranking) -> pd.DataFrame:
    rows = [
        (each.name, round(100 * each.gain), each.lag if each.helps else None, _verdict_on(each))
        for each in ranking.ranked
    ]
    return pd.DataFrame(rows, columns=["Column", GAIN, "Lag", "Verdict"]).astype({"Lag": "Int64"})
