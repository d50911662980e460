import numpy as np

from forecastlab.charts.overlay import restarts


def test_forecasts_laid_end_to_end_restart_as_seldom_as_they_can():
    assert restarts(np.arange(10, 33), 12).tolist() == [10, 22]
    assert restarts(np.array([0, 5, 10, 40, 45]), 12).tolist() == [0, 10, 40]
