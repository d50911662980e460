import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

from forecastlab.evaluation.scoring.residuals import residuals_of
from tests.examples import airline, outcome


@pytest.mark.parametrize(
    ("model", "split", "terms"),
    [
        ("arima:p=1,d=1,q=1,P=0,D=1,Q=1", "training", 3),
        ("arima:p=1,d=1,q=0,P=1,D=0,Q=0,constant=true,search=exact", "training", 2),
        ("arima:p=1,d=1,q=1,P=0,D=1,Q=1", "test", 0),
        ("ets", "training", 0),
    ],
)
def test_ljung_box_loses_a_degree_of_freedom_for_each_arma_term(model, split, terms):
    found = residuals_of(outcome(airline(), model, steps=["log"]), split)
    theirs = acorr_ljungbox(found.values, [found.test.lags], model_df=terms)
    assert found.test.p_value == pytest.approx(theirs["lb_pvalue"].item())
