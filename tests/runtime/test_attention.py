import numpy as np
import pandas as pd

import forecastlab
from tests.examples import noise


def test_series_are_ranked_by_what_is_at_stake_with_the_reason():
    table = pd.DataFrame({f"calm {n}": 1000 + 10 * noise(120, n) for n in range(5)})
    table["noisy"] = 200 + 50 * noise(120, 5)
    table["shifted"] = 5000 + 50 * noise(120, 6) + 1500 * (np.arange(120) >= 96)
    names = list(table)
    table["month"] = pd.date_range("2010-01", periods=120, freq="MS")
    settings = {"data": {"value": names}, "models": ["mean"]}
    result = forecastlab.run(forecastlab.Experiment.parse(settings), table, workers=0)
    found = result.attention.set_index("series")
    assert list(found.index) == ["shifted", "noisy"]
    mae = result.metrics.query("model == 'mean'").set_index("series")["mae"]
    assert np.allclose(found["at_stake"], 12 * mae[found.index])
    assert "too low" in found["why"]["shifted"] and "80% band held" in found["why"]["shifted"]
    assert result.overview.set_index("Series")["Flag"]["noisy"] == "Large error"
