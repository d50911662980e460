import numpy as np
import pytest
from statsforecast.ets import ets_f

from forecastlab.models.statistical.ets_forms import best_form
from tests.examples import airline, noise


@pytest.mark.parametrize(
    ("values", "season"),
    [(airline().values, 12), (airline().values - 300, 12), (50 + noise(60).cumsum(), 1)],
)
def test_the_search_and_its_refit_end_where_statsforecasts_does(values, season):
    theirs = ets_f(values, season, "ZZZ")
    search = best_form(values[: int(0.8 * len(values))], season, "ZZZ", None)[1]
    assert len(search.leading) <= len(search.offered) / 3
    for earlier in (None, search):
        ours = best_form(values, season, "ZZZ", earlier)[0]
        assert ours["components"] == theirs["components"]
        np.testing.assert_allclose(ours["fitted"], theirs["fitted"])
