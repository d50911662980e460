"""Running again and checking read a newer file by the same rules."""

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from tests.examples import noise

MONTHS = pd.DataFrame({"month": pd.date_range("2020", periods=40, freq="MS"), "sales": 0.0})
MONTHS["sales"] = np.round(100 + 5 * noise(40))
DAYS = pd.DataFrame({"day": pd.date_range("2022", periods=800), "load": 50 + noise(800)})


def saved(history, table, horizon=3, **options):
    forecastlab.forecast(table, horizon, **{"models": "mean", **options})
    return history.runs()["id"][0]


def test_a_rerun_goes_to_the_newer_files_end_and_says_so(history):
    run = saved(history, MONTHS[:36], until="2022-10")
    again = history.rerun(run, MONTHS)
    assert again.forecast["time"][0] == pd.Timestamp("2023-05-01")
    assert "used to its end" in " ".join(again.notes)
    assert history.rerun(run).forecast["time"][0] == pd.Timestamp("2022-11-01")


def test_a_rerun_takes_a_newer_driver_file_or_says_that_it_has_none(history, command):
    prices = MONTHS[["month"]].assign(price=10 + noise(40, 1))
    sales = MONTHS.assign(sales=200 - 10 * prices["price"])
    for name, table in {"old": prices[:35], "new": prices, "sales": sales[:37]}.items():
        table.to_csv(f"{name}.csv", index=False)
    options = {"models": "calendar", "driver_file": "old.csv", "known_driver": "price"}
    run = saved(history, sales[:32], **options, assume="last")
    rerun = ["history", "rerun", run, "--file", "sales.csv", "--out", "out"]
    assert "still come from the run's own 'old.csv'" in command(*rerun).err
    command(*rerun, "--driver-file", "new.csv")
    np.testing.assert_allclose(
        pd.read_csv("out/forecast.csv")["forecast"], sales["sales"][37:], rtol=0.01
    )


def two_shops(table):
    return pd.concat(
        table.assign(shop=s, sales=table["sales"] * k) for s, k in (("a", 1), ("b", 2))
    )


@pytest.mark.parametrize("rows", [slice(0, 38), slice(36, 38), slice(36, 37)])
@pytest.mark.parametrize("renamed", [{}, {"month": "Period", "sales": "Amount"}])
def test_the_check_finds_the_total(history, rows, renamed):
    run = saved(history, two_shops(MONTHS[:36]), total=True, time="month", value="sales")
    found = history.check(run, two_shops(MONTHS[rows]).rename(columns=renamed)).forecast
    assert found.query("series == 'Total'")["actual"].iloc[0] == 3 * MONTHS["sales"][36]


def test_a_total_is_not_checked_against_a_part_of_its_series(history):
    run = saved(history, two_shops(MONTHS[:36]), total=True)
    found = history.check(run, two_shops(MONTHS[:38])[:-1]).accuracy.set_index("series")
    assert found["points"].to_dict() == {"Total": 1, "a": 2, "b": 1}


@pytest.mark.parametrize("freq", ["MS", "ME", "QS", "W-SAT"])
def test_one_new_row_is_enough(history, freq):
    table = MONTHS.assign(month=pd.date_range("2010", periods=40, freq=freq))
    found = history.check(saved(history, table[:36]), table[36:37])
    assert found.forecast["actual"][0] == table["sales"][36]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_order_of_day_and_month_is_not_asked_again(history, form):
    table = DAYS.assign(day=DAYS["day"].dt.strftime(form))
    found = history.check(saved(history, table[:790]), table[790:793])
    np.testing.assert_allclose(found.forecast["actual"], DAYS["load"][790:793])


def test_a_month_that_has_only_begun_is_neither_scored_nor_trained_on(history):
    run = saved(history, DAYS[:730], frequency="month")
    found = history.check(run, DAYS[:762]).forecast
    assert found["actual"].notna().tolist() == [True, False, False]
    assert found["actual"][0] == pytest.approx(DAYS["load"][730:761].mean())
    assert history.rerun(run, DAYS[:762]).forecast["time"][0] == pd.Timestamp("2024-02-01")
    with pytest.raises(ForecastLabError, match="no finished period"):
        history.check(run, DAYS[730:731])


def test_edits_hold_where_the_newer_file_has_their_times(history):
    run = saved(history, MONTHS[:36], correct=["2020-03=1", "2022-03=2"])
    again = history.rerun(run, MONTHS[12:])
    assert again.series[0].raw.min() == 2 and "left out: 2020-03=1" in " ".join(again.notes)
    assert history.check(run, MONTHS[12:]).revisions.empty
