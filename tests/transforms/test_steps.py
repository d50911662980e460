"""Each step's numbers against SciPy, statsmodels, scikit-learn or a closed form."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import signal, special, stats
from sklearn import preprocessing
from statsmodels.nonparametric.smoothers_lowess import lowess
from statsmodels.tsa.seasonal import seasonal_decompose

from forecastlab.series import Series
from forecastlab.transforms import StepError, fit_steps, parse_step
from forecastlab.transforms.preview import preview
from forecastlab.transforms.suggest import suggest_steps
from tests.analysis.data import AWKWARD, airline, noise, wave

PASSENGERS = airline().values


def steps(text):
    return [parse_step(spec) for spec in text.split()]


def prepared(text, values=PASSENGERS):
    series = Series.of(values)
    return fit_steps(steps(text), series).apply(series).values


def hampel(window):
    spread = stats.median_abs_deviation(window, scale="normal")
    return np.median(window) if abs(window[-1] - np.median(window)) > 3 * spread else window[-1]


@pytest.mark.parametrize(
    ("spec", "last_of"),
    [
        ("smooth:method=mean", np.mean),
        ("smooth:method=median", np.median),
        ("smooth:method=savgol", lambda w: signal.savgol_filter(w, len(w), 2)[-1]),
        ("smooth:method=loess", lambda w: lowess(w, np.arange(len(w)), frac=1, it=0)[-1, 1]),
        ("hampel:threshold=3", hampel),
    ],
)
@pytest.mark.parametrize("window", [8, 11])
def test_trailing_filters_on_the_same_window(spec, last_of, window):
    values = noise(150) ** 3
    expected = [last_of(w.copy()) for w in sliding_window_view(values, window)]
    assert_allclose(prepared(f"{spec},window={window}", values)[window - 1 :], expected, atol=1e-9)


def test_exponential_weights():
    expected, _ = signal.lfilter([0.2], [1, -0.8], PASSENGERS, zi=[0.8 * PASSENGERS[0]])
    assert_allclose(prepared("smooth:method=exponential,window=9"), expected)


def test_the_wavelet_removes_noise_and_follows_a_jump_sooner_than_an_average():
    truth = np.repeat([0.0, 20.0], 200)
    values = truth + noise(400)
    wavelet, mean = (prepared(f"smooth:method={m},window=8", values) for m in ("wavelet", "mean"))
    # Where no detail is large, all are removed, and what is left is the mean of 8.
    assert np.mean(np.isclose(wavelet, mean)) > 0.75
    assert np.std((wavelet - truth)[10:200]) < 0.5
    assert wavelet[200] > 15 > 5 > mean[200]


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("log", np.log(PASSENGERS)),
        ("boxcox:lambda=0.3", special.boxcox(PASSENGERS, 0.3)),
        ("boxcox:power=-1", special.boxcox(PASSENGERS, -1)),
        ("difference:lag=12 difference", np.diff(PASSENGERS[12:] - PASSENGERS[:-12])),
        ("returns", PASSENGERS[1:] / PASSENGERS[:-1] - 1),
        ("returns:method=log", np.diff(np.log(PASSENGERS))),
        ("detrend", signal.detrend(PASSENGERS)),
        ("deseasonalise", PASSENGERS - seasonal_decompose(PASSENGERS, period=12).seasonal),
        (
            "deseasonalise:method=multiplicative",
            PASSENGERS / seasonal_decompose(PASSENGERS, "multiplicative", period=12).seasonal,
        ),
        ("scale", stats.zscore(PASSENGERS)),
        ("scale:method=minmax", preprocessing.minmax_scale(PASSENGERS)),
        ("scale:method=symmetric", preprocessing.minmax_scale(PASSENGERS, (-1, 1))),
        ("scale:method=robust", preprocessing.robust_scale(PASSENGERS)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_values(spec, expected):
    assert_allclose(prepared(spec), expected, atol=1e-9)


def test_clipping_uses_tukeys_fences():
    assert prepared("clip:threshold=1.5", [-90, 2, 3, 4, 90]).tolist() == [-1, 2, 3, 4, 7]


def test_counts_with_zeros():
    counts = np.array([0.0, 4, 0, 9, 1])
    assert_allclose(prepared("log", counts), np.log1p(counts))
    assert_allclose(prepared("boxcox:power=0.5", counts), 2 * (np.sqrt(counts) - 1))
    chain = fit_steps(steps("boxcox:power=0.5"), Series.of(counts))
    assert_allclose(chain.invert(np.array([[-7.0, -2, 2]]), Series.of(counts), [4]), [[0, 0, 4]])


def test_a_log_of_negative_values_says_what_to_change():
    with pytest.raises(StepError, match=r"negative ones as low as -101\. Set its offset") as caught:
        prepared("difference log")
    assert (caught.value.position, str(caught.value.fix)) == (1, "log:offset=120.0")


def test_a_filter_after_a_difference_does_not_move_the_anchor():
    series = Series.of(noise(100) + np.repeat([0, 50], 50))
    chain = fit_steps(steps("difference hampel"), series)
    assert abs(chain.apply(series).values.sum()) < 25
    assert_allclose(chain.invert(np.zeros((1, 2)), series, np.array([99])), series.values[99])


def test_a_spike_filtered_before_a_difference_is_not_the_anchor():
    series = Series.of(np.r_[noise(50), 100])
    chain = fit_steps(steps("hampel difference"), series)
    assert abs(chain.invert(np.zeros((1, 1)), series, np.array([50]))) < 2


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (airline(), ["log", "difference:lag=12", "difference"]),
        (Series.of(noise(300)), []),
        (Series.of(noise(300).cumsum()), ["difference"]),
        (Series.of(noise(300) + 40 * (np.arange(300) == 99)), ["hampel:threshold=6.0"]),
        (Series.of(noise(300) + wave(300, 12), "MS"), ["deseasonalise:period=12"]),
    ],
)
def test_suggestions(series, expected):
    assert [str(suggestion.step) for suggestion in suggest_steps(series)] == expected


@pytest.mark.parametrize("kind", AWKWARD)
def test_suggestions_always_apply(kind):
    series = AWKWARD[kind]
    assert preview(series, [s.step for s in suggest_steps(series)], len(series)).error is None


def test_a_filter_that_changes_much_more_than_spikes_is_pointed_out():
    loose, strict = (preview(airline(), steps(f"hampel:threshold={k}"), 144) for k in (1, 5))
    assert "try a higher threshold" in loose.filters[0].finding
    assert "try a higher threshold" not in strict.filters[0].finding


def test_a_preview_stops_at_a_failing_step_and_lists_what_filters_changed():
    series = Series.of(wave(60, 9) + 30 * (np.arange(60) == 40))
    shown = preview(series, steps("difference hampel log scale"), 50)
    assert (shown.error.position, len(shown.notes), len(shown.prepared)) == (2, 2, 59)
    (filtered,) = shown.filters
    assert filtered.times[filtered.changed].equals(series.times[[40, 41]])
