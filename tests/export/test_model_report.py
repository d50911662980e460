"""A model's report, against statsmodels and the published airline model."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import forecastlab
from forecastlab.errors import ForecastLabError
from forecastlab.models.registry import MODELS
from tests.support import SAMPLES

AIRLINE = SAMPLES / "airline.csv"
AIRLINE_MODEL = "arima:p=0,d=1,q=1,P=0,D=1,Q=1"
PASSENGERS = pd.read_csv(AIRLINE).iloc[:, 1].to_numpy(float)
FARE = np.random.default_rng(0).normal(size=156).round(3)


def with_fares():
    months = pd.date_range("1949-01-01", periods=156, freq="MS")
    values = np.r_[PASSENGERS * np.exp(-0.02 * FARE[:144]), np.full(12, np.nan)]
    return pd.DataFrame({"month": months, "passengers": values, "fare": FARE})


def report(model, data=AIRLINE, **options):
    return forecastlab.forecast(data, 12, models=model, **options).model_report()


@pytest.mark.parametrize("search", ["fast", "exact"])
def test_the_airline_model_has_its_published_table(search):
    """As R's `arima` prints it for log(AirPassengers)."""
    found = report(f"{AIRLINE_MODEL},search={search}", steps="log")
    assert list(found.coefficients) == ["term", "estimate", "std_error", "p_value"]
    assert list(found.coefficients["term"]) == ["ma1", "sma1"]
    assert list(found.coefficients["estimate"]) == pytest.approx([-0.4018, -0.5569], abs=2e-4)
    assert list(found.coefficients["std_error"]) == pytest.approx([0.0896, 0.0731], abs=2e-4)
    assert found.statistics["sigma"] ** 2 == pytest.approx(0.001348, abs=1e-6)
    criteria = [found.statistics[key] for key in ("log_likelihood", "aic", "aicc", "bic")]
    assert criteria == pytest.approx([244.70, -483.40, -483.21, -474.77], abs=0.02)
    assert "(1 − B)(1 − B^12) y[t] = (1 − 0.4018 B)(1 − 0.55" in found.equation
    assert "< 0.001" in str(found)


@pytest.mark.parametrize("driver", [False, True])
@pytest.mark.parametrize(
    ("spec", "order", "seasonal", "constant"),
    [
        (AIRLINE_MODEL, (0, 1, 1), (0, 1, 1, 12), False),
        ("arima:p=2,d=0,q=0,P=1,D=1,Q=0,constant=true", (2, 0, 0), (1, 1, 0, 12), True),
    ],
)
def test_arima_agrees_with_statsmodels(spec, order, seasonal, constant, driver):
    data = with_fares() if driver else with_fares().drop(columns="fare").dropna()
    found = report(
        spec, data, steps="log", value="passengers", **{"known_driver": "fare"} if driver else {}
    )
    columns = {"constant": np.arange(144) / 12} if constant else {}
    exog = pd.DataFrame(columns | ({"fare": FARE[:144]} if driver else {}))
    theirs = sm.tsa.SARIMAX(
        np.log(data["passengers"][:144]),
        None if exog.empty else exog,
        order,
        seasonal,
        simple_differencing=True,
    ).fit(disp=False, cov_type="approx", method="powell", xtol=1e-8, ftol=1e-12, maxiter=500)
    ours = found.coefficients.set_index("term")
    terms = [*exog, *(term for term in ours.index if term not in exog)]
    assert list(ours.loc[terms, "estimate"]) == pytest.approx(list(theirs.params[:-1]), abs=2e-3)
    assert list(ours.loc[terms, "std_error"]) == pytest.approx(list(theirs.bse[:-1]), rel=0.02)
    assert list(ours.loc[terms, "p_value"]) == pytest.approx(list(theirs.pvalues[:-1]), abs=2e-3)
    criteria = [found.statistics[key] for key in ("log_likelihood", "aic", "aicc", "bic")]
    assert criteria == pytest.approx([theirs.llf, theirs.aic, theirs.aicc, theirs.bic], abs=0.01)

    residuals, tests = (
        theirs.standardized_forecasts_error[0],
        found.residual_tests.set_index("test"),
    )
    arma_terms = len(terms) - exog.shape[1]
    box = sm.stats.acorr_ljungbox(residuals, [24], model_df=arma_terms).iloc[0]
    expected = {
        "Ljung-Box": (box["lb_stat"], 24 - arma_terms, box["lb_pvalue"]),
        "Jarque-Bera": np.insert(theirs.test_normality("jarquebera")[0, :2], 1, 2),
        "ARCH": np.insert(sm.stats.het_arch(residuals, 10, result_object=False)[:2], 1, 10),
    }
    for name, figures in expected.items():
        own = list(tests.loc[name, ["statistic", "df", "p_value"]])
        assert own == pytest.approx(list(figures), rel=0.02, abs=0.003), name


@pytest.mark.parametrize("centre", ["none", "range"])
def test_an_unpenalised_regression_is_ordinary_least_squares(centre):
    data, spec = with_fares(), f"linear:lags=1+12,penalty=0,calendar=none,centre={centre}"
    found = report(spec, data, value="passengers", known_driver="fare")
    y = data["passengers"][:144]
    x = pd.DataFrame(
        {"constant": 1.0, "lag 1": y.shift(1), "lag 12": y.shift(12), "fare": FARE[:144]}
    )
    theirs = sm.OLS(y[12:], x[12:]).fit()
    expected = pd.concat([theirs.params, theirs.bse, theirs.pvalues], axis=1)
    assert list(found.coefficients["term"]) == list(x)
    np.testing.assert_allclose(found.coefficients.iloc[:, 1:], expected, rtol=1e-5, atol=1e-12)
    assert found.statistics["log_likelihood"] == pytest.approx(theirs.llf)
    assert found.statistics["aic"] == pytest.approx(theirs.aic + 2)  # It counts no variance.


def test_a_penalised_regression_has_estimates_but_no_p_values():
    found = report("linear:penalty=5")
    assert found.coefficients["estimate"].notna().all()
    assert found.coefficients[["std_error", "p_value"]].isna().all(axis=None)
    assert "only with a penalty of 0" in str(found)


@pytest.mark.parametrize("error", ["additive", "multiplicative"])
def test_the_likelihood_of_ets_agrees_with_statsmodels(error):
    found = report(f"ets:error={error},trend=none,season=none")
    theirs = ETSModel(pd.Series(PASSENGERS), error[:3]).fit(disp=False)
    criteria = [found.statistics[key] for key in ("log_likelihood", "aic", "aicc", "bic")]
    assert criteria == pytest.approx([theirs.llf, theirs.aic, theirs.aicc, theirs.bic], abs=0.05)


@pytest.mark.parametrize("model", ["arima", "ets"])
def test_a_search_shows_its_candidates_and_three_fits_and_can_be_fixed(model):
    found = forecastlab.compare(AIRLINE, 12, models=model).model_report(model)
    tried = found.candidates
    assert (found.fit, len(tried) > 3) == ("test", True)
    assert list(tried.loc[tried["chosen"], "candidate"]) == [found.summary]
    assert tried.loc[tried["chosen"], "aicc"].item() == pytest.approx(
        found.statistics["aicc"], abs=0.1
    )
    assert list(found.fits.set_index("Fit").loc["Points"]) == ["92", "115", "144"]
    assert ("differently" in found.search_finding) == (model == "arima")
    fixed = {"name": model, **found.description.searched}
    again = forecastlab.compare(AIRLINE, 12, models=[fixed]).model_report(model)
    assert set(again.fits.set_index("Fit").loc["Result"]) == {found.summary}
    assert (again.search_finding, len(again.candidates)) == ("", 0)


@pytest.mark.parametrize(
    ("name", "first_layer"),
    [("mlp", 6 * 4), ("lstm", 4 * 4 * 6), ("gru", 3 * 4 * 7), ("rnn", 4 * 6)],
)
def test_a_networks_parameters_are_counted_as_keras_counts_them(name, first_layer):
    found = report(f"{name}:lags=5,hidden=4,members=2,epochs=3")
    assert list(found.layers["parameters"]) == [0, first_layer, 5]
    assert found.statistics["parameters"] == 2 * (first_layer + 5)
    assert (found.settings["batch"], found.settings["strategy"]) == (32, "recursive")
    assert not {None, "auto"} & set(found.settings.values())
    assert "momentum" not in found.settings


@pytest.mark.parametrize("name", [name for name in MODELS if name != "pretrained"])
def test_every_model_has_a_report_and_a_sentence_in_the_methods(name):
    quick = {"epochs": 2} if "epochs" in MODELS[name].declared() else {}
    quick |= {"learner": "linear"} if name == "hybrid" else {}
    result = forecastlab.compare(AIRLINE, 3, models=[{"name": name, **quick}])
    found = result.model_report(name)
    assert list(found.residual_tests["test"]) == ["Ljung-Box", "Jarque-Bera", "ARCH"]
    assert {"log_likelihood", "aic", "aicc", "bic"} <= set(found.statistics)
    assert "Fitted for the test: 115 points" in str(found)
    assert "nan" not in (str(found) + result.methods()).split()
    assert MODELS[name].title in result.methods()


def test_a_stored_run_is_trained_again_and_says_so():
    fresh = forecastlab.forecast(AIRLINE, 12, models=AIRLINE_MODEL)
    stored = forecastlab.history().open(forecastlab.history().runs()["id"][0]).model_report()
    pd.testing.assert_frame_equal(stored.coefficients, fresh.model_report().coefficients)
    assert "trained for this report" in str(stored)
    assert "trained for this report" not in str(fresh.model_report())


def test_what_has_no_report_is_refused_with_the_reason():
    result = forecastlab.forecast(AIRLINE, 12, models=["theta", "mlp:lags=500"])
    for asked, reason in [
        ({"model": "theat"}, "Did you mean 'theta'"),
        ({"model": "mlp"}, "too short"),
        ({"fit": "test"}, "not tested"),
        ({"fit": "all"}, "no fit called"),
    ]:
        with pytest.raises(ForecastLabError, match=reason):
            result.model_report(**asked)


@pytest.mark.parametrize(
    "values", [[7.0] * 40, [3.0, 1.0, 4.0, 1.0, 5.0], [1e12 * n for n in range(40)]]
)
@pytest.mark.parametrize("model", ["auto", "drift", "mean"])
def test_an_awkward_series_still_gets_a_report(values, model):
    assert "Fitted on all the data" in str(
        forecastlab.forecast(values, 2, models=model).model_report()
    )
