"""An amount adds up and is zero when nothing happens. A level does neither."""

import io
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecastlab
from forecastlab.errors import ForecastLabError
from forecastlab.reading import typed_number
from tests.examples import noise
from tests.reading.files import by_name, one, read, rows, said, span

DAYS = span("2022-01-01", 730, "D")
NOISY = np.round(200 * np.exp(0.2 * noise(730)))
MONTHS = span("2021-01-01", 36, "MS")


def daily(values, name):
    return rows(DAYS.date, values, f"date,{name}")


def monthly(values, how):
    return pd.Series(values, DAYS).resample("MS").agg(how).to_numpy()


def test_a_year_of_daily_sales_read_by_month_adds_up_to_their_sum():
    table = pd.DataFrame({"Date": DAYS, "Sales": 100.0})
    result = forecastlab.forecast(table, 12, frequency="month", models="seasonal_naive")
    assert result.forecast["forecast"].sum() == 36_500 and "adds up to 36,500" in repr(result)


@pytest.mark.parametrize(
    ("name", "values", "how", "asked"),
    [
        ("Revenue (EUR)", NOISY, "sum", False),
        ("Profit", NOISY - 200, "sum", False),
        ("Average order value", NOISY, "mean", False),
        ("Temperature", NOISY / 10, "mean", False),
        ("kWh", NOISY.cumsum(), "last", False),
        ("x", 500 + noise(730).cumsum(), "mean", False),
        ("x", NOISY, "sum", True),
    ],
)
def test_the_name_and_then_the_values_say_how_days_become_months(name, values, how, asked):
    dataset = read(daily(values, name), frequency="month")
    np.testing.assert_allclose(dataset.series[0].raw, monthly(values, how))
    assert dataset.series[0].quantity == ("amount" if how == "sum" else "level")
    assert any(note.answers for note in dataset.notes) == asked


def test_revised_days_are_reduced_to_the_last_and_then_added_up():
    text = rows(DAYS.repeat(2).date, np.c_[NOISY + 1, NOISY].ravel(), "date,Sales")
    series = one(text, duplicates="last", frequency="month")
    np.testing.assert_array_equal(series.raw, monthly(NOISY, "sum"))


def test_each_column_is_merged_in_its_own_way():
    table = pd.DataFrame({"date": DAYS, "Sales": NOISY, "Price": NOISY / 50})
    series = by_name(read(table.to_csv(index=False), value=["Sales", "Price"], frequency="month"))
    np.testing.assert_allclose(series["Sales"], monthly(NOISY, "sum"))
    np.testing.assert_allclose(series["Price"], monthly(NOISY / 50, "mean"))


def test_shops_in_columns_of_their_own_are_all_merged_alike():
    shops = {"North": NOISY, "South": 2 * NOISY, "Airport": 900 + noise(730)}
    text = pd.DataFrame({"date": DAYS, **shops}).to_csv(index=False)
    series = by_name(read(text, shape="columns", frequency="month"))
    np.testing.assert_allclose(series["Airport"], monthly(shops["Airport"], "sum"))


@pytest.mark.parametrize("choice", [{"quantity": "level"}, {"aggregate": "mean"}])
def test_the_users_word_changes_the_months_and_the_headline_together(choice):
    table = pd.DataFrame({"Date": DAYS, "Sales": 100.0})
    result = forecastlab.forecast(table, 12, frequency="month", models="naive", **choice)
    assert "averages 100" in repr(result)


def test_a_month_with_an_outage_is_a_gap_and_closed_days_are_no_outage():
    values = np.where(DAYS.dayofweek == 6, np.nan, NOISY)
    values[(DAYS >= "2022-06-05") & (DAYS < "2022-06-20")] = np.nan
    expected = monthly(values, "sum")
    expected[5] = np.nan
    np.testing.assert_array_equal(one(daily(values, "Sales"), frequency="month").raw, expected)


def sparse_sales(seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((36, 3)) < 0.45, np.nan, rng.uniform(40, 100, (36, 3)).round(2))
    values[[0, -1, -2], 0], values[[0, -1], 1] = np.nan, 50
    return pd.DataFrame(values, MONTHS.rename("Month"), ["Oolong", "Assam", "Mint"])


@pytest.mark.parametrize("heading", ["Sum of Sales", "Summe von Umsatz", "SUM of qty"])
@pytest.mark.parametrize("across", [False, True])
def test_an_empty_cell_of_a_pivot_tables_sums_is_zero(heading, across):
    sales = sparse_sales(0)
    shown = sales.T.rename_axis("Tea") if across else sales.dropna(how="all")
    text = f"{heading},Column Labels,,\n{shown.to_csv()}"
    np.testing.assert_array_equal(one(text, value="Oolong").raw, sales["Oolong"].fillna(0))


def test_an_empty_cell_of_a_pivot_tables_averages_is_a_gap():
    series = one("Average of Price,,,\n" + sparse_sales(0).to_csv(), value="Assam")
    assert np.nanmin(series.raw) > 0 and not series.observed.all()


@pytest.mark.parametrize("seed", range(4))
def test_columns_of_sales_that_are_often_empty_have_zeros_there(seed):
    sales = sparse_sales(seed).add_suffix(" sales")
    series = one(sales.to_csv(), value="Oolong sales")
    expected = sales["Oolong sales"]
    np.testing.assert_array_equal(series.raw, expected[expected.first_valid_index() :].fillna(0))


def test_an_advertisement_spends_nothing_while_it_is_paused():
    spent = pd.DataFrame({"A": NOISY[:60], "B": NOISY[60:120]}, DAYS[:60].rename("Day"))
    spent.iloc[10:19, 0] = spent.iloc[40:44, 1] = spent.iloc[57:, 1] = 0
    table = spent.melt(ignore_index=False, var_name="Ad", value_name="Amount spent")
    series = by_name(read(table[table["Amount spent"] > 0].to_csv()))
    assert series == {name: list(values) for name, values in spent.items()}


@pytest.mark.parametrize("name", ["meals", "served"])
def test_a_canteen_serves_nothing_in_the_breaks(name):
    days = span("2022-09-05", 520, "B")
    weeks = np.arange(520) // 5
    served = np.where(np.isin(weeks % 52 + weeks // 52, [8, 16, 17, 24, 31, *range(44, 50)]), 0, 1)
    served = served * NOISY[:520]
    series = one(rows(days[served > 0].date, served[served > 0], f"date,{name}"))
    np.testing.assert_array_equal(series.raw, served)


@pytest.mark.parametrize("header", ["Date Changed,Value", "Date,Rate", "Effective from,Price"])
@pytest.mark.parametrize("unit", [1, 7])
def test_a_rate_holds_until_its_next_change(header, unit):
    rng = np.random.default_rng(0)
    days = DAYS[0] + pd.to_timedelta(unit * np.cumsum(rng.integers(1, 140 // unit, 40)), "D")
    rates = 3 + np.cumsum(rng.choice([-0.25, 0.25], 40))
    dataset = read(rows(days.date, rates, header), frequency="month")
    expected = pd.Series(rates, days).resample("MS").last().ffill()
    np.testing.assert_array_equal(dataset.series[0].raw, expected)
    assert "holds until the next" in said(dataset)


def test_a_heart_rate_that_is_taken_now_and_then_is_averaged():
    days = DAYS[np.cumsum(np.random.default_rng(0).integers(3, 16, 60))]
    beats = (70 + 5 * noise(60)).round()
    expected = pd.Series(beats, days).resample("MS").mean()
    np.testing.assert_allclose(
        one(rows(days.date, beats, "Date,Heart rate"), frequency="month").raw, expected
    )


@pytest.mark.parametrize(
    ("cell", "hours"),
    [("1:57:36", 1.96), ("0:45", 0.75), ("127:30:00", 127.5), ("1h 30m", 1.5), ("-0:15", -0.25),
     ("2 days 03:00:00", 51), ("0:00:01.8", 0.0005)],
)  # fmt: skip
def test_a_length_of_time_is_read_as_hours(cell, hours):
    text = rows(DAYS[:9].date, ["2:00:00", cell, "0:30:00"] * 3, "Date,Duration")
    assert list(one(text).raw) == pytest.approx([2, hours, 0.5] * 3)
    assert one(text.replace("Duration", "Sleep")).raw[1] == pytest.approx(hours)


def test_a_workbooks_lengths_of_time_are_hours():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Day", "Time spent"])
    for day, hours in zip(DAYS, [1.5, 30.25, 8, 0.5], strict=False):
        book.active.append([day, timedelta(hours=hours)])
    book.save(content)
    assert list(one(content.getvalue()).raw) == [1.5, 30.25, 8, 0.5]


def records(count=900, days=40):
    """Return times between 07:00 and 22:00."""
    rng = np.random.default_rng(0)
    minutes = rng.integers(0, days, count) * 1440 + rng.integers(7 * 60, 22 * 60, count)
    return DAYS[0] + pd.to_timedelta(np.sort(minutes), "min")


@pytest.mark.parametrize("dated_only", [False, True])
@pytest.mark.parametrize(
    ("more", "options"),
    [({}, {}), ({"Issue id": np.arange(900)}, {}), ({"Cost": noise(900)}, {"value": "count"})],
)
def test_a_list_of_tickets_is_counted(more, options, dated_only):
    times = records().normalize() if dated_only else records()
    table = pd.DataFrame({"Created": times, "Status": ["Open", "Done", "Done"] * 300, **more})
    series = one(table.to_csv(index=False), **options)
    assert list(series.raw) == list(table.resample("D", on="Created").size())


def test_tickets_are_counted_for_each_queue_unless_a_column_is_called_count():
    table = pd.DataFrame({"Created": records(), "Queue": ["IT", "HR", "IT"] * 300})
    series = by_name(read(table.to_csv(index=False), value="count", series=["Queue"]))
    assert (sum(series["IT"]), sum(series["HR"])) == (600, 300)
    own = table.assign(Count=2).to_csv(index=False)
    assert one(own, value="count", frequency="day", identical="keep").raw.sum() == 1800


def test_a_last_day_that_stops_in_the_morning_is_unfinished():
    times = records()
    kept = times[times < "2022-02-09 10:00"]
    text = rows(kept, np.resize(NOISY, len(kept)), "time,steps")
    assert one(text, frequency="day").times[-1] == pd.Timestamp("2022-02-08")
    assert one(text, frequency="day", partial="keep").times[-1] == pd.Timestamp("2022-02-09")
    assert len(one(rows(times, np.resize(NOISY, 900), "time,steps"), frequency="day")) == 40


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "  ", " \u200b"])
def test_names_that_differ_only_in_their_spaces_are_one_product(space):
    keys = [f"{day},Green{space if day.day % 2 else ' '}tea" for day in DAYS[:20].date]
    text = rows([*keys, *(f"{day},Cake" for day in DAYS[:20].date)], header="Date,Product,Sales")
    assert {each.name: each.observed.sum() for each in read(text).series} == {
        "Green tea": 20,
        "Cake": 20,
    }


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [("990,5", None, 990.5), ("990.5", "comma", 990.5), ("1,200", None, 1200),
     ("1,200", "comma", 1.2), ("1.234,5", None, 1234.5), ("-3", None, -3), ("1:30", None, 1.5)],
)  # fmt: skip
def test_a_typed_number_is_read_as_it_was_meant(text, decimal, value):
    assert typed_number(text, decimal) == value


def test_a_correction_may_have_a_decimal_comma_but_must_be_a_number():
    assert one(daily(NOISY, "Sales"), correct=["2022-01-02=990,5"]).raw[1] == 990.5
    with pytest.raises(ForecastLabError, match="not a number"):
        typed_number("99,0,5")
