import numpy as np
import pytest

from forecastlab.analysis.wording import time_names
from forecastlab.models.parsing import title_of
from forecastlab.series import Series
from forecastlab.wording import column_format, with_article


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ([19.68, 49.6, 104.2], ["19.7", "49.6", "104.2"]),
        ([0.3968, 1, 2.1], ["0.397", "1.000", "2.100"]),
        ([5000.0, 12.0, 0.0], ["5,000", "12", "0"]),
        ([1e8, 0.314, -0.0001], ["100,000,000.00", "0.31", "0.00"]),
        ([2e-9, 3.14e-7], ["2.00e-09", "3.14e-07"]),
    ],
)
def test_a_column_has_one_number_of_decimals(values, written):
    assert [*map(column_format([*values, np.nan]), values)] == written


def test_articles():
    phrases = ["additive", "multiplicative", "8-step", "11-day", "12-month", "180-step"]
    assert [with_article(each).split()[0] for each in phrases] == ["an", "a", "an", "an", "a", "a"]


def test_titles():
    labels = ["mlp", "seasonal_naive_2", "naive_baseline", "my_model_2"]
    assert [*map(title_of, labels)] == ["MLP", "Seasonal naive 2", "Naive baseline", "my_model_2"]


@pytest.mark.parametrize(
    ("freq", "names"),
    [
        ("YS", ["2000", "2003"]),
        ("QS", ["2000 Q1", "2000 Q4"]),
        ("ME", ["Jan 2000", "Apr 2000"]),
        ("D", ["1 Jan 2000", "4 Jan 2000"]),
        ("h", ["1 Jan 2000 00:00", "1 Jan 2000 03:00"]),
        (None, ["point 1", "point 4"]),
    ],
)
def test_periods_have_names_past_the_last_value_too(freq, names):
    assert time_names(Series.of([1, 2], freq), [0, 3]) == names
