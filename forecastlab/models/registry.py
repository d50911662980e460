"""Every model, by name, in the order that lists show them."""

from typing import Any

from forecastlab.models.arima import Arima
from forecastlab.models.auto import Auto
from forecastlab.models.base import Model
from forecastlab.models.baselines import Drift, Mean, Naive, SeasonalNaive
from forecastlab.models.ces import Ces
from forecastlab.models.composite import Combination, Hybrid
from forecastlab.models.croston import Croston
from forecastlab.models.ets import Ets, Holt, Ses
from forecastlab.models.limits import within_limits
from forecastlab.models.markov import Markov
from forecastlab.models.mstl import Mstl
from forecastlab.models.networks import Gru, Lstm, Mlp, Rnn, Seq2Seq
from forecastlab.models.regression import Boosting, KernelRidge, Linear, Rbf, Svr
from forecastlab.models.theta import Theta
from forecastlab.settings import parse_named

_ALL: tuple[type[Model], ...] = (
    Auto,
    *(Naive, SeasonalNaive, Drift, Mean),
    *(Ets, Arima, Theta, Ces, Mstl, Ses, Holt, Croston, Markov),
    *(Linear, Svr, KernelRidge, Boosting, Rbf),
    *(Mlp, Rnn, Lstm, Gru, Seq2Seq),
    *(Combination, Hybrid),
)
MODELS = {model.name: model for model in _ALL}


def parse_model(spec: Any) -> Model:
    return parse_named(within_limits(spec), MODELS, "model")
