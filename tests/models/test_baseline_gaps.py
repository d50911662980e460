"""The mean and the drift rest on the values that the user gave."""

import numpy as np
import pytest

from forecastlab.models.base import Task
from forecastlab.models.registry import parse_model
from forecastlab.series import Series


@pytest.mark.parametrize(("model", "expected"), [("mean", 4), ("drift", 12)])
def test_gaps_at_the_end_are_not_values(model, expected):
    series = Series.of([2, 4, 6, np.nan, np.nan])
    fitted = parse_model(model).fit(series, Task(1))
    assert fitted.forecast(series, np.array([4]), 1).item() == pytest.approx(expected)
