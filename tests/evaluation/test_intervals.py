import numpy as np
import pytest

from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, outcome, results


def held(rows, level):
    return rows["actual"].between(rows[f"lo_{level}"], rows[f"hi_{level}"]).mean()


def test_a_random_walks_bands_have_their_closed_form_width():
    rows = outcome(autoregressive(1, 20_000), "naive", "future", horizon=9).rows("future")
    expected = 2 * 1.96 * np.sqrt(rows["step"])
    np.testing.assert_allclose(rows["hi_95"] - rows["lo_95"], expected, rtol=0.1)


def test_coverage_recovers_when_volatility_triples_in_the_test_span():
    steps = noise(6000) * np.where(np.arange(6000) < 4900, 1, 3)
    rows = outcome(Series.of(np.cumsum(steps)), "naive", horizon=2).rows("test")
    later = rows[rows["origin"] > 5300]
    assert (held(later, 80), held(later, 95)) == pytest.approx((0.8, 0.95), abs=0.04)


def test_bands_follow_the_level_when_noise_is_proportional():
    level = 100 + 90 * np.sin(np.arange(3000) * np.pi / 12)
    rows = outcome(
        Series.of(level * (1 + 0.1 * noise(3000)), "h"), "seasonal_naive", horizon=1
    ).rows("test")
    for part in (rows[rows["forecast"] < 50], rows[rows["forecast"] > 150]):
        assert held(part, 80) == pytest.approx(0.8, abs=0.1)


def test_garch_bands_track_the_true_conditional_volatility():
    shocks, variance, returns = noise(4000), [1.0], []
    for shock in shocks:
        returns.append(shock * variance[-1] ** 0.5)
        variance.append(0.05 + 0.15 * returns[-1] ** 2 + 0.8 * variance[-1])
    rows = outcome(Series.of(returns), "mean", horizon=1, intervals="garch").rows("test")
    expected = 1.96 * np.sqrt(variance)[rows["origin"] + 1]
    np.testing.assert_allclose(rows["hi_95"] - rows["forecast"], expected, rtol=0.15)


def test_bands_are_nested_at_any_level():
    rows = outcome(airline(), "theta", levels=[99.5, 33, 80]).rows("test")
    order = ["lo_99.5", "lo_80", "lo_33", "forecast", "hi_33", "hi_80", "hi_99.5"]
    assert (np.diff(rows[order].to_numpy()) > 0).all()


def test_a_series_that_was_never_negative_stays_so_unless_told():
    falling = Series.of(np.linspace(50, 1, 50) + np.abs(noise(50)))
    kept, free = (
        outcome(falling, "drift", "future", horizon=10, nonnegative=choice).rows("future")
        for choice in (None, False)
    )
    assert kept["lo_95"].min() == kept["forecast"].min() == 0
    assert free["forecast"].min() < 0


def test_a_model_without_intervals_of_its_own_says_so():
    assert "conformal" in outcome(airline(), "svr", intervals="model").notes[0]


@pytest.mark.parametrize(
    ("coefficient", "model", "variance"), [(0, "mean", 12), (1, "naive", 12 * 13 * 25 / 6)]
)
def test_a_totals_band_has_its_closed_form_width(coefficient, model, variance):
    found = results(autoregressive(coefficient, 10_000), "future", models=[model], horizon=12)
    total = found.totals().iloc[0]
    assert total["total"] == pytest.approx(found.forecast["forecast"].sum())
    assert total["hi_80"] - total["lo_80"] == pytest.approx(2 * 1.2816 * variance**0.5, rel=0.15)


def test_a_totals_lower_edges_differ_though_each_steps_are_held_at_zero():
    sales = Series.of(np.random.default_rng(0).exponential(100, 40))
    found = results(sales, "future", models=["mean"], horizon=6)
    assert (found.forecast[["lo_80", "lo_95"]] == 0).all(axis=None)
    total = found.totals().iloc[0]
    assert 0 <= total["lo_95"] < total["lo_80"] < total["total"]


def test_totals_follow_calendar_months():
    series = Series.of(10 + noise(80), "D", "2024-01-01")
    totals = results(series, "future", models=["mean"], horizon=45).totals("month")
    assert totals["steps"].tolist() == [11, 30, 4]


@pytest.mark.parametrize("model", ["linear", "arima", "mlp:members=2"])
def test_the_driver_that_makes_the_series_ranks_first_and_noise_near_zero(model):
    cause, idle = noise(600, 1), noise(600, 2)
    series = Series.of(3 * cause + noise(600), known={"idle": idle, "cause": cause})
    table = results(series, "importance", models=[model], horizon=1).importance
    for _, rows in table.groupby(["split", "grouped"]):
        scores = rows.set_index("input")
        assert scores["r2"].idxmax() == scores["direction"].idxmax() == "cause"
        assert abs(scores.loc["idle", "r2"]) < 0.02
    assert set(table["split"]) == {"validation", "test"}


def test_bands_are_wider_at_the_hours_that_err_more():
    size = np.where(np.arange(6000) % 24 < 8, 1.0, 4.0)
    series = Series.of(size * noise(6000), "h")
    rows = outcome(series, "mean", "future", horizon=24).rows("future")
    widths = (rows["hi_80"] - rows["lo_80"]).to_numpy() / (2 * 1.2816)
    assert widths[:8].mean() < 1.5 and 3.2 < widths[8:].mean() < 4.4, "a little shrunk"


def test_a_past_bias_widens_the_band_and_does_not_shift_it():
    """Naive lags this trend by half a unit a step."""
    series = Series.of(noise(4000) + 0.5 * np.arange(4000) - 99)
    ahead = outcome(series, "naive", "future", horizon=1).rows("future").iloc[0]
    reaches = ahead["hi_80"] - ahead["forecast"], ahead["forecast"] - ahead["lo_80"]
    assert reaches == pytest.approx([1.2816 * np.sqrt(2 + 0.5**2)] * 2, rel=0.1)
