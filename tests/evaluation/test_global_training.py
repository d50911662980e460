"""Learning across series of unequal length."""

import numpy as np
import pandas as pd
import pytest

from forecastlab.evaluation.backtest.global_training import train_globally
from forecastlab.evaluation.scoring.scores import rmse_of
from forecastlab.keywords import experiment_from
from forecastlab.series import Series
from tests.examples import noise
from tests.models.leaks import assert_same_until, changed_after

BOOSTING = "boosting:across_series=true,trees=30"
NETWORK = "mlp:across_series=true,members=2,epochs=4,patience=0"


def walks(lengths, seed=0):
    """Random walks that end on the same day."""
    starts = [str(pd.Timestamp("2024-01-01") - pd.Timedelta(days=count)) for count in lengths]
    return [
        Series.of(500 + np.cumsum(noise(count, 100 * seed + i)), "D", start, name=f"s{i}")
        for i, (count, start) in enumerate(zip(lengths, starts, strict=True))
    ]


def first_outcome(series, model, **options):
    trials = experiment_from({"models": [model], "horizon": 3, **options}).trials(
        series, "backtest", [model.partition(":")[0]]
    )
    found = trials[0].run(train_globally(trials)[0])
    assert found.ok, found.failure
    return found


def all_changed_after(series, day):
    return [changed_after(each, int((each.times <= day).sum()) - 1) for each in series]


@pytest.mark.parametrize("model", [BOOSTING, NETWORK])
@pytest.mark.parametrize("lengths", [[400] * 4 + [40] * 5, [400] + [150] * 11], ids=["4+5", "1+11"])
@pytest.mark.parametrize("span", ["validation", "test"])
def test_no_span_is_learnt_from_before_it_is_forecast(model, lengths, span):
    series, options = walks(lengths), {"test": 20} if len(lengths) > 10 else {}
    usual = first_outcome(series, model, **options).rows(span)
    cut = int(usual["origin"].min())
    changed = all_changed_after(series, series[0].times[cut])
    assert_same_until(usual, first_outcome(changed, model, **options).rows(span), cut)


def test_refits_are_made_and_see_no_future():
    series = walks([200, 200, 150, 120])
    once, often = (first_outcome(series, BOOSTING, refit=n).rows("test") for n in (0, 10))
    same = (once["forecast"] == often["forecast"]).groupby(once["origin"]).all()
    assert same.iloc[:10].all() and not same.iloc[-10:].any()
    cut = int(same.index[20])
    # What the other series did in the test span can reach this one only through a refit.
    others = [series[0], *all_changed_after(series[1:], series[0].times[same.index[0]])]
    assert not first_outcome(others, BOOSTING, refit=10).rows("test").equals(often)
    changed = all_changed_after(series, series[0].times[cut])
    assert_same_until(often, first_outcome(changed, BOOSTING, refit=10).rows("test"), cut)


def test_long_random_walks_beside_short_ones_do_not_look_predictable():
    series = walks([400] * 4 + [40] * 5)
    rows = first_outcome(series, "boosting:across_series=true").rows("validation")
    naive = rows.assign(forecast=series[0].values[rows["origin"]])
    assert rmse_of(rows) > 0.95 * rmse_of(naive)
