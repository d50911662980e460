"""Findings say what is true of series whose make-up is known, and awkward series get messages."""

import re
from dataclasses import replace

import numpy as np
import pytest

from forecastlab.analysis import correlation, summary
from forecastlab.analysis.decomposition import decompose
from forecastlab.analysis.outliers import find_outliers
from forecastlab.analysis.overview import findings
from forecastlab.analysis.profiles import seasonal_profile
from forecastlab.analysis.spectrum import periodogram
from forecastlab.analysis.stationarity import differences_needed, stationarity
from forecastlab.errors import ForecastLabError
from forecastlab.series import Series
from tests.analysis.data import AWKWARD, airline, noise, public, wave


def test_airline_overview():
    assert findings(airline())[0] == (
        "Strong 12-month season; the swings grow with the level, so taking logs may help."
    )


def test_long_seasons_are_named_by_the_calendar():
    headline = findings(public("vic_electricity", "30min"))[0]
    assert "daily (48-period) and weekly (336-period) seasons" in headline


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (noise(500).cumsum(), "random walk"),
        (noise(500), "looks like noise"),
        (900 - 2 * np.arange(100.0), "falls by about 2 per period"),
        (np.where(noise(200) > 1, 3.0, 0.0), "are zero"),
        (AWKWARD["gappy"].raw, "40 of 61 values"),
    ],
)
def test_overview_describes_the_level(values, words):
    assert words in " ".join(findings(Series.of(values)))


def test_even_swings_on_a_trend_need_no_log():
    series = Series.of(20 + np.arange(144) + 10 * wave(144, 12) + noise(144), "MS")
    assert findings(series)[0] == "Strong 12-month season."


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (noise(300), "white noise"),
        (noise(300).cumsum(), "fades slowly"),
        (wave(300, 7) + 0.3 * noise(300), "peaks again at lag 7"),
        (np.diff(noise(300)), "at lag 1;"),
    ],
)
def test_correlogram_finding(values, words):
    assert words in correlation.correlogram(values).finding


def test_prewhitening_finds_a_true_lead_and_drops_a_spurious_one():
    walk = noise(403, 1).cumsum()
    drivers = {"leads": walk[3:], "unrelated": noise(400, 2).cumsum()}
    series = Series.of(walk[:-3] + 0.2 * noise(400), drivers=drivers)
    found = {name: correlation.cross_correlation(series, name, 12).finding for name in drivers}
    assert "the driver moves 3 periods before" in found["leads"]
    assert "No lag stands out" in found["unrelated"]
    assert "strongest" in correlation.cross_correlation(series, "unrelated", 12, False).finding


def test_outliers_are_judged_against_trend_and_season():
    values = np.arange(240) + 20 * wave(240, 12) + noise(240)
    assert not len(find_outliers(Series.of(values, "MS")).positions)
    spiked = values.copy()
    spiked[[57, 239]] += 15  # The first is in a trough, well inside the range of its neighbours.
    found = find_outliers(Series.of(spiked, "MS"))
    assert found.positions.tolist() == [57, 239]
    np.testing.assert_allclose(found.expected, values[[57, 239]], atol=3)


def test_a_profile_starts_with_the_calendar_year():
    found = seasonal_profile(airline().span(3, 144), 12)
    assert (found.positions[0], found.cycles[0], found.cycles[-1]) == ("Jan", "1949", "1960")
    np.testing.assert_equal(found.table[0, :4], [np.nan, np.nan, np.nan, 129])
    assert "highest at Jul and lowest at Nov" in found.finding
    assert "12 of 12 positions rose" in found.subseries_finding


@pytest.mark.parametrize(
    ("freq", "period", "first"),
    [("h", 24, "00:00"), ("h", 168, "Mon 00:00"), ("B", 5, "Mon"), ("D", 10, "position 1")],
)
def test_positions_are_named_by_the_clock(freq, period, first):
    series = Series.of(noise(400), freq, "2024-01-03 05:00")
    assert seasonal_profile(series, period).positions[0] == first


ANALYSES = {
    "summary": summary.summarise,
    "distribution": summary.distribution,
    "rolling": lambda s: summary.rolling(s, 4),
    "correlogram": lambda s: correlation.correlogram(s.values),
    "ljung-box": lambda s: correlation.ljung_box(s.values),
    "lag plot": lambda s: correlation.lag_pairs(s.values, 2),
    "driver": lambda s: correlation.cross_correlation(
        replace(s, drivers={"x": noise(len(s))}), "x", 5
    ),
    "periodogram": periodogram,
    "profile": lambda s: seasonal_profile(s, 4),
    "outliers": find_outliers,
    "stationarity": lambda s: stationarity(s.values),
    "differences": lambda s: differences_needed(s.values, 4),
    "additive": lambda s: decompose(s, "additive", [4]),
    "multiplicative": lambda s: decompose(s, "multiplicative", [4]),
    "mstl": lambda s: decompose(s, "mstl", [4, 12]),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_series_get_a_finding_or_a_plain_message(kind):
    sentences = findings(AWKWARD[kind])
    for analyse in ANALYSES.values():
        try:
            sentences.append(analyse(AWKWARD[kind]).finding)
        except ForecastLabError as error:
            sentences.append(str(error))
    assert [s for s in sentences if not s.endswith(".") or re.search(r"\b(nan|inf)\b", s)] == []


@pytest.mark.parametrize("name", [name for name in ANALYSES if name != "summary"])
def test_a_constant_series_is_called_constant(name):
    with pytest.raises(ForecastLabError, match=r"Every value is 0\.1,"):
        ANALYSES[name](AWKWARD["constant"])


def test_a_gentle_trend_under_noise_is_reported():
    values = 0.008 * np.arange(300) + np.random.default_rng(0).normal(size=300)
    assert "The level rises" in findings(Series.of(values))[1]
