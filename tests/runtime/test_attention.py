import numpy as np
import pandas as pd

import forecastlab
from tests.examples import noise


def monthly_run(table, model):
    settings = {"data": {"value": list(table)}, "models": [model]}
    table = table.assign(month=pd.date_range("2010-01", periods=len(table), freq="MS"))
    return forecastlab.run(forecastlab.Experiment.parse(settings), table, workers=0)


def test_series_are_ranked_by_what_is_at_stake_with_the_reason():
    table = pd.DataFrame({f"calm {n}": 1000 + 10 * noise(120, n) for n in range(5)})
    table["noisy"] = 200 + 50 * noise(120, 5)
    table["small"] = 500 + 5 * noise(120, 7) + 150 * (np.arange(120) >= 96)
    table["shifted"] = 5000 + 50 * noise(120, 6) + 1500 * (np.arange(120) >= 96)
    result = monthly_run(table, "mean")
    listed = result.attention.set_index("series")
    assert list(listed.index) == ["shifted", "small"]
    mae = result.metrics.query("model == 'mean'").set_index("series")["mae"]
    assert np.allclose(listed["at_stake"], 12 * mae[listed.index])
    assert "too low" in listed["why"]["shifted"] and "80% band held" in listed["why"]["shifted"]
    assert result.overview.set_index("Series")["Flag"]["noisy"] == "Large error"


def test_the_ordinary_lines_of_a_statement_need_no_attention():
    months = np.arange(48)
    revenue = 1e5 * 1.006**months * (1 + 0.12 * np.sin(months * np.pi / 6) + 0.03 * noise(48))
    costs = {
        "Materials": 0.42 * revenue * (1 + 0.02 * noise(48, 1)),
        "Rent": 5000.0 + 250 * (months // 12),
        "Insurance": np.full(48, 800.0),
        "Marketing": 4000 * (1 + 0.2 * noise(48, 2)),
    }
    table = pd.DataFrame({"Revenue": revenue, **costs, "Profit": revenue - sum(costs.values())})
    assert monthly_run(table.round(), "auto").attention.empty
