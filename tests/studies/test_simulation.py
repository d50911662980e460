import numpy as np
import pytest
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.stattools import acovf

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.runtime.workers import Workers
from forecastlab.studies import lessons
from forecastlab.studies.processes import parse_process
from forecastlab.studies.study import Study


def test_arma_has_the_theoretical_autocovariances_and_limit():
    process = parse_process("arma:ar=0.6+-0.3,ma=0.4,noise=2,length=100000")
    theory = ArmaProcess([1, -0.6, 0.3], [1, 0.4])
    found = acovf(process.realisation(0).raw, nlag=3)
    np.testing.assert_allclose(found, 4 * theory.acovf(4), atol=0.15)
    np.testing.assert_allclose(process.limit(5), 2 * np.sqrt(np.cumsum(theory.arma2ma(5) ** 2)))


@pytest.mark.parametrize(
    ("coefficient", "word"), [(-0.5, "is stationary"), (1, "unit root"), (1.02, "is explosive")]
)
def test_ar1_follows_its_equation(coefficient, word):
    process = parse_process(f"ar1:coefficient={coefficient},noise=3,length=800")
    values = process.realisation(4).raw
    assert np.std(values[1:] - coefficient * values[:-1]) == pytest.approx(3, rel=0.08)
    assert word in process.character()


def test_trend_and_season_come_back_from_a_regression():
    values = parse_process("seasonal:slope=0.1,period=7,amplitude=5,length=2000").realisation(0).raw
    steps = np.arange(2000)
    inputs = np.column_stack([steps, np.cos(2 * np.pi * steps / 7)])
    np.testing.assert_allclose(np.linalg.lstsq(inputs, values)[0], [0.1, 5], rtol=0.02)


def test_a_seed_repeats_and_realisations_differ():
    one, two, other = (forecastlab.simulate("ar1", 2, seed=seed).series for seed in (1, 1, 2))
    assert one.equals(two) and not one.equals(other)
    assert one["value"].is_unique


def test_estimates_match_statsmodels():
    study = forecastlab.simulate("arma:ar=0.5+0.2,ma=none", 3)
    for row in study.estimates.itertuples():
        values = study.realisation(row.realisation).raw
        assert row.least_squares == pytest.approx(AutoReg(values, 2).fit().params[1])
        theirs = yule_walker(values, 2, method="mle", result_object=False)
        assert row.yule_walker == pytest.approx(theirs[0][0])


def test_unit_root_tests_have_their_size_and_power():
    walks, steady = (
        forecastlab.simulate(f"ar1:coefficient={c}", 100).rejections.set_index("test")["share"]
        for c in (1, 0.3)
    )
    assert walks["ADF"] <= 0.12 and walks["Phillips-Perron"] <= 0.12 and walks["KPSS"] >= 0.6
    assert steady["ADF"] >= 0.95 and steady["Phillips-Perron"] == 1 and steady["KPSS"] <= 0.15


def test_naive_reaches_the_limit_of_a_random_walk():
    study = forecastlab.simulate(
        "ar1:coefficient=1,length=1000,noise=2", 20, models=["mean"], horizon=3, workers=0
    )
    naive = study.summary.set_index("model").loc["naive"]
    assert study.limit == pytest.approx(2 * np.sqrt(2), rel=0.005)
    assert naive["mean"] == pytest.approx(study.limit, rel=0.04)
    errors = study.errors.query("model == 'naive'")["rmse"]
    assert (naive["minimum"], naive["maximum"]) == (errors.min(), errors.max())


def test_a_model_that_fails_is_counted_and_the_others_finish():
    study = forecastlab.simulate("ar1:length=30", 2, models=["linear:lags=100"], workers=0)
    assert study.summary.set_index("model")["failed"].to_dict() == {"naive": 0, "linear": 2}


@pytest.mark.parametrize(
    ("process", "count", "message"),
    [
        ("ar1:coefficient=3,length=5000", 1, "explodes"),
        ("ar1", 101, "at most 100"),
        ("ar2", 1, "no process called"),
        ("arma:ar=x", 1, "cannot be 'x'"),
    ],
)
def test_bad_simulations_are_refused_with_the_cause(process, count, message):
    with pytest.raises(ForecastLabError, match=message):
        forecastlab.simulate(process, count)


def test_the_plain_network_fails_where_the_walk_leaves_its_training_range():
    with Workers.start(0) as workers:
        study = Study(lessons.random_walk_lesson(walks=6), workers)
        study.wait()
    errors = study.result.errors.pivot_table("rmse", "realisation", "model")
    assert errors[lessons.PLAIN].mean() > 1.4 * errors[lessons.CENTRED].mean()
    assert errors[lessons.CENTRED].max() < 1.2
    assert errors[lessons.PLAIN].corr(study.result.straying) > 0.8


def test_only_the_leaky_smoothing_makes_noise_look_predictable():
    explained = lessons.smoothing_lesson(window=5).explained
    # Neighbouring averages of five share four values, so one lag alone explains 0.8 squared.
    assert explained[lessons.LEAKY] > 0.64
    assert explained[lessons.HONEST] < 0.02
