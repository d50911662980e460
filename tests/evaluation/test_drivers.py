"""Which columns drive a series, and which stretches of it are unusual."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import forecastlab
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.exploring.ranking import rank_drivers
from forecastlab.evaluation.exploring.unusual import find_unusual
from forecastlab.models.inputs.events import Inputs
from forecastlab.reading import Candidate, DataOptions, load, read_dataset, unused_columns
from forecastlab.series import Series
from tests.examples import noise
from tests.support import public_data

COUNT = 600
DAYS = pd.date_range("2022-01-03", periods=COUNT)
WEEK = 200 + 20.0 * (DAYS.dayofweek > 4)


def swings(seed, memory=0.7, count=COUNT):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise(count, seed))


def ranked(values, horizon=None, **columns):
    candidates = [Candidate(name, {name: column}) for name, column in columns.items()]
    return rank_drivers(Series.of(values, "D"), candidates, Evaluation(horizon=horizon), Inputs())


def explored(sales, **columns):
    return forecastlab.explore(pd.DataFrame({"day": DAYS, "sales": sales, **columns}))


def test_it_finds_a_u_that_has_no_correlation():
    weather = 17 + 5 * swings(1)
    found = ranked(WEEK + 3 * np.abs(weather - 17) + noise(COUNT), weather=weather, other=swings(2))
    (offer,) = found.offers
    assert (offer.name, offer.lag, offer.response.shape) == ("weather", 0, "valley")
    inside = np.abs(offer.response.at - 17) < 8
    true = 3 * np.abs(offer.response.at - 17)
    np.testing.assert_allclose(offer.response.effect[inside], true[inside], atol=3)


def test_the_gain_is_the_share_of_the_error_that_the_driver_caused():
    driver, rest, validation = noise(3000, 1), 3 * noise(3000), slice(1920, 2400)
    values = 1000 + 4 * driver + rest
    found = ranked(values, driver=driver).ranked[0]
    assert found.gain == pytest.approx(1 - rest[validation].std() / values[validation].std(), 0.02)


@pytest.mark.parametrize("lag", [1, 5, 12])
def test_it_finds_a_delay_and_says_when_that_covers_the_horizon(lag):
    spend = swings(1, count=COUNT + lag)
    (offer,) = ranked(WEEK + 6 * spend[:COUNT] + 2 * noise(COUNT), 5, spend=spend[lag:]).offers
    assert offer.lag == lag
    assert offer.suggested_role == ("driver" if lag >= 5 else "known_driver")


@pytest.mark.parametrize("drifts", [False, True], ids=["steady", "walk"])
def test_a_useless_column_is_seldom_offered(drifts):
    offered = []
    for seed in range(20):
        values = WEEK + (noise(COUNT, seed).cumsum() if drifts else 3 * swings(seed))
        useless = (noise(COUNT, 100 + seed).cumsum(), swings(200 + seed), WEEK + swings(300 + seed))
        offered += [bool(ranked(values, useless=column).offers) for column in useless]
    assert np.mean(offered) <= 0.05


def test_the_test_span_cannot_change_the_ranking():
    def table(sales, weather):
        return explored(sales, weather=weather, other=swings(2)).tables["drivers"]

    weather, later = swings(1), np.arange(COUNT) >= 0.8 * COUNT
    sales = WEEK + 5 * weather**2 + noise(COUNT)
    usual = table(sales, weather)
    pd.testing.assert_frame_equal(usual, table(sales + 90 * later * swings(2), weather + 9 * later))
    assert not usual.equals(table(sales + 90 * np.roll(later, -1), weather))


def test_a_column_that_only_repeats_another_is_not_offered():
    weather = swings(1)
    found = ranked(WEEK + 8 * weather + noise(COUNT), feels=weather + 0.4 * swings(2), air=weather)
    assert all(each.helps for each in found.ranked)
    assert [each.name for each in found.offers] == ["air"]


def test_categories_are_one_column_and_codes_are_none():
    kind = np.array(["dry", "wet", "snow"])[np.random.default_rng(0).integers(3, size=COUNT)]
    is_open = noise(COUNT, 4) < 1.5
    found = explored(
        is_open * (WEEK - 90 * (kind == "snow") + noise(COUNT)),
        sky=kind,
        open=np.where(is_open, "yes", "no"),
        row=np.arange(COUNT),
        remark=[f"note {n}" for n in range(COUNT)],
    )
    assert found.tables["drivers"]["column"].tolist() == ["open", "sky"]
    assert "lowest for snow" in found.findings["drivers"]


@pytest.mark.parametrize(
    ("value", "away"),
    [("Units", {"Revenue", "Web", "Shop"}), ("Revenue", {"Units"})],
)
def test_a_column_that_gives_the_answer_away_is_named_and_not_offered(value, away):
    price = np.round(5 + 0.5 * swings(1), 2)
    web, shop = (np.round(WEEK - 20 * price + 15 * noise(COUNT, seed)) for seed in (2, 3))
    columns = {"Units": web + shop, "Price": price, "Revenue": (web + shop) * price}
    table = pd.DataFrame({"Day": DAYS, **columns, "Web": web, "Shop": shop})
    table = table if value == "Units" else table.drop(columns=["Web", "Shop"])
    found = forecastlab.explore(table, value=value).tables["drivers"]
    assert set(found["column"][found["giveaway"]]) == away
    used = min(away)
    notes = " ".join(forecastlab.forecast(table, value=value, models="calendar").notes)
    assert f'"{used}"' not in notes
    tested = forecastlab.compare(table, value=value, known_driver=used, models="calendar")
    assert f"{used} probably gives the answer away" in " ".join(tested.notes)


def test_a_markets_other_quotes_give_the_close_away_and_a_spike_or_a_lead_does_not():
    close = 500 + noise(COUNT).cumsum()
    high = np.maximum(close, np.roll(close, 1)) + np.abs(noise(COUNT, 1))
    change = pd.Series(close).pct_change().fillna(0)
    spike = np.where(np.arange(COUNT) == 400, 1e5, np.abs(noise(COUNT, 2)))
    orders = np.r_[close[2:], close[-2:]]
    found = explored(close, high=high, change=change, spike=spike, orders=orders).tables["drivers"]
    assert set(found["column"][found["giveaway"]]) == {"high", "change"}


def test_a_command_offers_an_unused_column_and_judges_the_pair(command):
    weather = swings(1)
    sales = np.where(np.arange(COUNT) < COUNT - 14, WEEK + 9 * weather + noise(COUNT), np.nan)
    pd.DataFrame({"day": DAYS, "sales": sales, "temp": weather}).to_csv("shop.csv", index=False)
    told = command("forecast", "shop.csv", "--model", "calendar").err
    assert 'The file has its future values. To try that, add --known-driver "temp"' in told
    used = ["shop.csv", "--model", "calendar", "--known-driver", "temp"]
    told = command("forecast", *used).err
    assert "not used" not in told and "A weather forecast has errors of its own" in told
    told = command("compare", *used, "--model", "calendar:drivers=false", "--out", "out").err
    assert "% lower than without" in told and "That gain is beyond luck" in told


def test_each_series_and_total_gets_its_own_rows_of_an_unused_column():
    shops = {"North": 1, "South": 5}
    table = pd.concat(
        pd.DataFrame({"day": DAYS, "shop": name, "sales": WEEK, "price": size * swings(size)})
        for name, size in shops.items()
    )
    source, options = load(table), DataOptions(total=True, value="sales")
    total, _, south = read_dataset(source, options).series
    for series, expected in ((south, 5 * swings(5)), (total, (swings(1) + 5 * swings(5)) / 2)):
        (price,) = unused_columns(source, options, None, series)
        np.testing.assert_allclose(price.values[0], expected)


def test_a_second_files_other_columns_are_ranked_too(tmp_path):
    weather = tmp_path / "weather.csv"
    pd.DataFrame({"day": DAYS, "rain": swings(1), "wind": swings(2)}).to_csv(weather, index=False)
    table = pd.DataFrame({"day": DAYS, "sales": WEEK + 9 * swings(2) + noise(COUNT)})
    found = forecastlab.explore(table, driver_file=str(weather), driver="rain").tables["drivers"]
    assert found[["column", "used_as"]].to_numpy().tolist() == [["wind", ""], ["rain", "driver"]]


def test_on_victorias_demand_temperature_ranks_first_and_makes_a_u():
    path = public_data("series/vic_electricity.csv")
    found = forecastlab.explore(path, time="Time", value="Demand", frequency="day")
    assert found.tables["drivers"]["column"][0] == "Temperature"
    assert "makes a U" in found.findings["drivers"]
    heatwave = pd.Timestamp("2014-01-16")
    assert found.tables["unusual"].query("start <= @heatwave <= end and actual > expected").size
    assert found.tables["records"]["time"][0] == heatwave


def test_unusual_stretches_have_their_own_ends_and_what_was_expected():
    sales = WEEK + 3 * noise(COUNT)
    sales[100:110] -= 40
    sales[300:303] += 30
    sales[500:508] = 0
    found = explored(sales).tables["unusual"]
    assert list(found) == ["start", "end", "actual", "expected"]
    assert list(found["start"]) == list(DAYS[[500, 100, 300]])
    assert list(found["end"]) == list(DAYS[[507, 109, 302]])
    spans = (slice(500, 508), slice(100, 110), slice(300, 303))
    np.testing.assert_allclose(found["actual"], [sales[span].mean() for span in spans])
    np.testing.assert_allclose(found["expected"], [WEEK[span].mean() for span in spans], atol=3)


def test_what_a_driver_an_event_or_a_closed_day_explains_is_not_unusual():
    hot = 1.0 * ((np.arange(COUNT) % 200) > 193)
    sales = (WEEK + 50 * hot + 3 * noise(COUNT)) * (DAYS.dayofweek != 0)
    bare, events = Series.of(sales, "D", str(DAYS[0])), []
    for each in find_unusual(bare, Inputs()).stretches:
        events.append(f"Heat={DAYS[each.first].date()}..{DAYS[each.last].date()}")
    assert len(events) == 3
    assert not find_unusual(bare, Inputs(events=events)).stretches
    driven = Series.of(sales, "D", str(DAYS[0]), drivers={"hot": hot})
    assert not find_unusual(driven, Inputs()).stretches


@pytest.mark.parametrize("days", [70, 500], ids=["by the hour", "by the day"])
def test_the_afternoons_of_a_heatwave_are_one_stretch_and_a_lone_hour_is_none(days):
    hours = np.arange(24 * days)
    demand = 100 + 20 * np.sin(2 * np.pi * hours / 24) + 2 * noise(len(hours))
    demand += 30 * ((hours // 24 >= 30) & (hours // 24 < 34) & (hours % 24 >= 12))
    demand[24 * 50] += 25
    found = find_unusual(Series.of(demand, "h"), Inputs())
    assert [(each.first // 24, each.last // 24) for each in found.stretches] == [(30, 33)]
    assert len(set(found.highs // 24)) == 5
