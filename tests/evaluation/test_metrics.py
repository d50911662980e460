import numpy as np
import pytest
from sklearn import metrics as sk

from forecastlab.evaluation.scoring.metrics import (
    BAND_METRICS,
    POINT_METRICS,
    Band,
    Scored,
    confusion,
)
from forecastlab.series import Series
from tests.examples import airline, noise, results

ACTUAL, FORECAST, LAST, BASELINE = (10 + noise(50, seed) for seed in range(4))
POINTS = Scored(ACTUAL, FORECAST, LAST, BASELINE, mase_scale=2.0)
ROSE, CALLED = ACTUAL > LAST, FORECAST > LAST
EXPECTED = {
    "rmse": sk.root_mean_squared_error(ACTUAL, FORECAST),
    "mse": sk.mean_squared_error(ACTUAL, FORECAST),
    "sse": np.linalg.norm(ACTUAL - FORECAST) ** 2,
    "mae": sk.mean_absolute_error(ACTUAL, FORECAST),
    "median_ae": sk.median_absolute_error(ACTUAL, FORECAST),
    "mape": 100 * sk.mean_absolute_percentage_error(ACTUAL, FORECAST),
    "smape": 100 * np.average(abs(ACTUAL - FORECAST) / ((ACTUAL + FORECAST) / 2)),
    "mase": sk.mean_absolute_error(ACTUAL, FORECAST) / 2,
    "r2": sk.r2_score(ACTUAL, FORECAST),
    "mse_percent": 100 * (1 - sk.r2_score(ACTUAL, FORECAST)),
    "bias": FORECAST.mean() - ACTUAL.mean(),
    "relative_rmse": np.linalg.norm(ACTUAL - FORECAST) / np.linalg.norm(ACTUAL - BASELINE),
    "direction": sk.accuracy_score(ROSE, CALLED),
    "precision": sk.precision_score(ROSE, CALLED),
    "recall": sk.recall_score(ROSE, CALLED),
    "f1": sk.f1_score(ROSE, CALLED),
}


@pytest.mark.parametrize("key", POINT_METRICS)
def test_point_metrics_agree_with_scikit_learn_or_a_closed_form(key):
    assert POINT_METRICS[key].compute(POINTS) == pytest.approx(EXPECTED[key])


def test_the_confusion_matrix_agrees_with_scikit_learn():
    expected = sk.confusion_matrix(ROSE, CALLED, labels=[True, False])
    np.testing.assert_array_equal(confusion(POINTS), expected)


def test_band_metrics_on_a_worked_example():
    # Three of four inside; widths 2, 2, 4, 4; range 10; one miss by 3.
    band = Band(np.array([0.0, 2, 5, 10]), np.array([-1.0, 1, 3, 3]), np.array([1.0, 3, 7, 7]), 80)
    found = {key: metric.compute(band) for key, metric in BAND_METRICS.items()}
    assert found == pytest.approx(
        {"picp": 0.75, "mpiw": 3, "nmpiw": 0.3, "cwc": 0.3 * (1 + np.e**2.5), "winkler": 10.5}
    )


def test_mase_is_scaled_by_the_training_spans_seasonal_changes():
    values = airline().values
    row = results(airline(), models=["seasonal_naive"], horizon=12, scheme="fixed").metrics.iloc[0]
    scale = np.abs(values[12:132] - values[:120]).mean()
    assert row["mase"] == pytest.approx(np.abs(values[132:] - values[120:132]).mean() / scale)


def test_mape_with_zeros_is_undefined_and_says_why():
    row = results(Series.of([0, 1, 2] * 10), models=["mean"]).metrics.iloc[0]
    assert np.isnan(row["mape"])
    assert "mape: some actual values are zero" in row["undefined"]


def test_all_models_are_scored_on_the_same_raw_points():
    raw = airline().raw.copy()
    raw[[50, 100, 130]] = np.nan
    found = results(Series.of(raw, "MS"), models=["theta", "linear"], steps=["smooth"], horizon=3)
    assert (found.metrics_by_split.groupby("split")["points"].nunique() == 1).all()
    naive = found.outcomes[-1].rows("test")
    np.testing.assert_array_equal(naive["actual"], raw[naive["origin"] + naive["step"]])
    np.testing.assert_array_equal(naive["forecast"], raw[naive["origin"]])
    assert found.metrics["points"][0] == naive["actual"].count() < len(naive)
    assert found.metrics_by_step.groupby("model")["points"].sum().eq(naive["actual"].count()).all()
