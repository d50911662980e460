"""A driver's future values stay on their dates."""

import datetime
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forecastlab
from forecastlab.errors import ForecastLabError
from forecastlab.execution import load_record
from forecastlab.keywords import experiment_from
from forecastlab.models.inputs.events import Inputs
from forecastlab.reading import load, read_dataset
from forecastlab.series import Series
from tests.examples import noise

PRICED = {"value": "Sales", "known_driver": "Price"}
NAN = np.nan


def shop(times, seed=0):
    """Sales fall by 20 for each unit of price, so a forecast shows the price that it was given."""
    price = 5 + noise(len(times), seed).round(2)
    sales = 200 - 20 * price + 0.1 * noise(len(times), seed + 1)
    return pd.DataFrame({"Date": times, "Price": price, "Sales": sales})


def prices_used(result, series=None):
    rows = result.forecast
    if series:
        rows = rows[rows["series"] == series]
    return ((200 - rows["forecast"]) / 20).to_numpy()


def forecast(table, horizon, **options):
    options |= {"models": "calendar", "point": "model"}
    return forecastlab.forecast(table, horizon, **PRICED, **options)


def prices_by_date(inputs, series, horizon):
    column = inputs.add_to(series, horizon).known["Price"]
    return pd.Series(column, series.times_through(len(column)))[len(series) :]


DAYS = pd.date_range("2024-01-01", "2024-03-31")
ROWS = st.integers(0, 39)


@given(
    freq=st.sampled_from(["D", "B", "W-SUN", "W-MON", "MS", "ME", "QS", "h", "15min"]),
    gaps=st.sets(st.integers(1, 38), max_size=4),
    since=st.none() | st.integers(0, 8),
    until=st.none() | st.integers(28, 39),
    abnormal=st.none() | st.tuples(st.integers(22, 27), ROWS),
    corrected=st.none() | st.integers(10, 20),
)
def test_whatever_the_edits_and_gaps_a_future_value_stays_on_its_date(
    freq, gaps, since, until, abnormal, corrected
):
    times, typed = pd.date_range("2015-01-01", periods=44, freq=freq), [11.5, 12.5, 13.5, 14.5]
    table = shop(times[:40]).drop(index=list(gaps))
    experiment = load_record(
        experiment_from({**PRICED, "future": {"Price": typed}}), table
    ).experiment
    text = times.strftime("%Y-%m-%d %H:%M" if freq in ("h", "15min") else "%Y-%m-%d")
    edits = {}
    if since is not None:
        edits["since"] = text[since]
    if until is not None:
        edits["until"] = text[until]
    if abnormal and abnormal[0] not in gaps:
        edits["abnormal"] = [f"{text[abnormal[0]]}..{text[max(abnormal)]}"]
    if corrected is not None and corrected not in gaps:
        edits["correct"] = [f"{text[corrected]}=99"]
    (series,) = read_dataset(load(table), experiment.data.replace(**edits)).series
    prices = prices_by_date(experiment.inputs, series, 40)
    assert prices[prices > 11].to_dict() == dict(zip(times[40:], typed, strict=True))


def series_until(end, freq):
    start = pd.date_range(end=end, periods=20, freq=freq)[0]
    return Series.of(noise(20), freq, str(start), known={"Price": np.ones(20)})


@pytest.mark.parametrize(
    ("values", "end", "freq", "expected"),
    [
        ({"2024-04-01": 2, "2024-04-02": 5, "2024-06-30": 7}, "2024-03-01", "MS", [3.5, NAN, 7]),
        ({"2024-04": 2, "2024-05": 3}, "2024-04-28", "D", [2, 2, 3]),
        ({"2024-05": 3, "2024": 2}, "2024-03-31", "ME", [2, 3, 2]),
        ({"2024-04": 7, "2024-05": 14}, "2024-04-15", "W-MON", [7, 12, 14]),
        ({"2024-04-05": 2, "2024-04-06": 9, "2024-04-08": 3}, "2024-04-04", "B", [2, 3, NAN]),
        (
            {datetime.date(2024, 4, 2): 4, pd.Timestamp("2024-04-03"): 5},
            "2024-03-31",
            "D",
            [NAN, 4, 5],
        ),
    ],
)
def test_a_value_holds_for_its_span_at_any_frequency(values, end, freq, expected):
    prices = prices_by_date(Inputs(future={"Price": values}), series_until(end, freq), 3)
    np.testing.assert_allclose(prices, expected)


def test_numbered_points_keep_their_numbers():
    series = Series.of(noise(20), known={"Price": np.ones(20)})
    inputs = Inputs(future={"Price": [7, 8]}).pinned_to([series])
    assert inputs.future == {"Price": {"21": 7, "22": 8}}
    assert list(prices_by_date(inputs, series.head(19), 3)) == [1, 7, 8]


def test_a_list_is_saved_and_exported_with_its_dates(history):
    result = forecast(shop(DAYS), 2, future={"price": [4, 6]})
    dated = {"Price": {"2024-04-01": 4, "2024-04-02": 6}}
    np.testing.assert_allclose(prices_used(result), [4, 6], atol=0.05)
    assert history.open(history.runs()["id"][0]).experiment.inputs.future == dated
    assert tomllib.loads(result.to_bytes("toml").decode())["inputs"]["future"] == dated


def test_a_time_that_cannot_be_read_is_refused():
    with pytest.raises(ForecastLabError, match="'1/4/24' of a future value cannot be read"):
        forecast(shop(DAYS), 2, future={"Price": {"1/4/24": 4}})


def test_names_are_matched_as_meant_and_the_others_are_named():
    names = ["Carrot cake", "Tea"]
    table = pd.concat(shop(DAYS, seed).assign(Product=name) for seed, name in enumerate(names))
    future = {"carrot\xa0 CAKE@price": [4], "Price": [6], "Pie@Price": [1]}
    result = forecast(table, 1, series="Product", future=future)
    np.testing.assert_allclose(prices_used(result), [4, 6], atol=0.05)
    assert any("play no part" in note and "Pie@Price" in note for note in result.notes)


@pytest.mark.parametrize(("method", "assumed"), [("last", 4), ("usual", 5), ("forecast", 5)])
def test_an_assumption_fills_only_the_hole(method, assumed):
    future = {"Price": {"2024-04-01": 4, "2024-04-03": 7}}
    prices = prices_used(forecast(shop(DAYS), 3, future=future, assume=method))
    np.testing.assert_allclose(prices[[0, 2]], [4, 7], atol=0.05)
    assert prices[1] == pytest.approx(assumed, abs=0.05 if method == "last" else 1.5)


def test_a_hole_without_an_assumption_is_named():
    with pytest.raises(ForecastLabError, match="needs Price for 2 Apr 2024,"):
        forecast(shop(DAYS), 3, future={"Price": {"2024-04-01": 4, "2024-04-03": 7}})


def test_rows_after_the_last_value_go_on_after_a_closed_sunday():
    table = shop(pd.date_range("2024-01-01", "2024-04-13"))
    expected = table["Price"].to_numpy()[-14:]
    sundays, ahead = table["Date"].dt.dayofweek == 6, table["Date"] > "2024-03-30"
    table.loc[sundays, "Sales"] = 0
    table.loc[ahead, "Sales"] = NAN
    result = forecast(table[~(sundays & ahead)], 14)
    is_open = ~sundays.to_numpy()[-14:]
    np.testing.assert_allclose(prices_used(result)[is_open], expected[is_open], atol=0.05)
    assert not result.forecast["forecast"][~is_open].any()


MONTHS = pd.date_range("2021-01", periods=39, freq="MS")


def test_the_update_keeps_what_is_still_ahead_and_assumes_the_rest(history):
    table = shop(MONTHS)
    forecast(table[:36], 3, future={"Price": [4, 6, 3]}, assume="last")
    result = history.update(table[:37])
    np.testing.assert_allclose(prices_used(result), [6, 3, 3], atol=0.05)
    assert result.experiment.inputs.future == {"Price": {"2024-02": 6, "2024-03": 3}}


def test_a_newer_files_own_values_win_for_its_series_alone(history):
    tables = [shop(MONTHS, seed).assign(Product=name) for seed, name in enumerate(["Bun", "Tea"])]
    options = {"series": "Product", "total": True, "future": {"Price": [4, 6, 3]}}
    forecast(pd.concat(table[:36] for table in tables), 2, **options)
    tables[0].loc[37, ["Price", "Sales"]] = [7, NAN]
    result = history.update(pd.concat([tables[0][:38], tables[1][:37]]))
    np.testing.assert_allclose(prices_used(result, "Bun"), [7, 3], atol=0.1)
    np.testing.assert_allclose(prices_used(result, "Tea"), [6, 3], atol=0.1)
    assert result.experiment.inputs.future["Total@Price"] == {"2024-02": 6.5, "2024-03": 3}


def test_a_value_typed_over_the_files_outlasts_a_newer_file_that_repeats_it(history):
    table = shop(MONTHS)
    forecast(table.assign(Sales=table["Sales"][:36]), 2, future={"Price": {"2024-02": 3}})
    result = history.update(table.assign(Sales=table["Sales"][:37]))
    np.testing.assert_allclose(prices_used(result), [3, table["Price"][38]], atol=0.05)
