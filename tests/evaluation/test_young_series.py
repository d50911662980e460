from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.evaluation.planning.stock import stock_of
from forecastlab.keywords import experiment_from
from forecastlab.runtime.cache import trial_keys
from forecastlab.series import Series
from tests.examples import noise

MONTHS, SIZES = 40, (50, 80, 100, 120, 150, 200, 400, 900)


def sales(size, seed, count=MONTHS):
    return (size * (1 + 0.2 * noise(count, seed))).round()


OLDER = [Series.of(sales(size, size), "MS", name=f"P{size}") for size in SIZES]


def launched(values, age):
    return Series.of(values[:MONTHS], "MS", name="New").span(MONTHS - age, MONTHS)


def trial_of(young, older=OLDER, kind="future", model="auto", **options):
    experiment = experiment_from({"models": model, "horizon": 3, **options})
    return experiment.trials([young, *older], kind)[0]


def business(age, layout):
    """Return a table with a product that is so many months old, and how to read it."""
    table = pd.DataFrame({each.name: each.raw for each in OLDER}, OLDER[0].times.rename("Month"))
    table["New"] = np.r_[np.full(MONTHS - age, np.nan), [100, 135, 90][:age]]
    if layout == "long":
        rows = table.reset_index().melt("Month", var_name="Product", value_name="Sales").dropna()
        return {"data": rows, "series": "Product"}
    wide = table.fillna(0) if layout == "zeros" else table
    return {"data": wide.reset_index(), "value": list(table)}


@pytest.mark.parametrize("total", [False, True])
@pytest.mark.parametrize("layout", ["long", "blanks", "zeros"])
@pytest.mark.parametrize("age", [1, 2])
def test_a_new_product_gets_the_whole_horizon_and_a_fitting_safety_stock(age, layout, total):
    result = forecastlab.forecast(**business(age, layout), total=total, workers=0)
    assert set(result.forecast.groupby("series").size()) == {8}
    new = result.stock(3).set_index("series").loc["New"]
    # Three months differ from three times the last by 3.5 standard deviations of a fifth each.
    ideal = 1.645 * 3.5 * 0.2 * new["demand"] / 3
    assert 280 < new["demand"] < 450
    assert 0.7 * ideal < new["safety_stock"] < 1.5 * ideal


@pytest.mark.parametrize("age", [1, 2, 6])
def test_its_band_and_its_stock_hold(age):
    held, enough = [], []
    for seed in range(40):
        values = sales(130, 1000 + seed, MONTHS + 3)
        made, truth = trial_of(launched(values, age)).run(), values[MONTHS:]
        rows = made.columns("future")
        held.append((rows["lo_80"] <= truth) & (truth <= rows["hi_80"]))
        enough.append(truth.sum() <= stock_of(made, 3, 95, 0).stock)
    assert 0.7 < np.mean(held) < 0.95
    assert np.mean(enough) >= 0.875


def test_its_own_changes_take_over_as_it_ages():
    steady = 100 + np.arange(MONTHS) % 2
    made = [trial_of(launched(steady, age), model="naive").run() for age in (1, 4, 12, 13)]
    assert (np.diff([stock_of(each, 3, 95, 0).safety_stock for each in made]) < 0).all()
    assert ["older series" in " ".join(each.notes) for each in made] == [True] * 3 + [False]


@pytest.mark.parametrize("intervals", ["conformal", "model"])
def test_a_backtest_borrows_nothing_from_after_its_first_origin(intervals):
    young, positions = launched(sales(130, 1), 9), np.arange(MONTHS)

    def bands(changed):
        older = [
            replace(s, raw=s.raw + changed * sales(SIZES[-1 - at], 1)) for at, s in enumerate(OLDER)
        ]
        rows = trial_of(young, older, "backtest", test=4, intervals=intervals).run().rows("test")
        return rows.filter(regex="forecast|^lo_|^hi_")

    pd.testing.assert_frame_equal(bands(0), bands(positions >= MONTHS - 4))
    assert not bands(0).equals(bands(positions == MONTHS - 5))


def test_a_forecast_borrows_nothing_from_peers_that_run_on():
    young = launched(sales(130, 1), 9).head(2)
    cut = [each.head(MONTHS - 7) for each in OLDER]
    ours, theirs = (trial_of(young, older).run().rows("future") for older in (OLDER, cut))
    pd.testing.assert_frame_equal(ours, theirs)


def test_a_first_sale_among_slow_sellers_is_no_launch():
    slow = [replace(each, raw=each.raw * (np.arange(MONTHS) % 4 == 0)) for each in OLDER]
    first_sale = Series.of(np.r_[np.zeros(MONTHS - 1), 40], "MS", name="New")
    assert trial_of(first_sale, slow).run().columns("future")["forecast"].max() < 5


def test_only_a_young_series_depends_on_the_others():
    def key(series, older):
        return trial_keys([trial_of(series, older)])

    young, old = (launched(sales(130, 1), age) for age in (2, 13))
    assert key(young, OLDER) != key(young, OLDER[1:])
    assert key(old, OLDER) == key(old, [])
