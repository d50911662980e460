"""Every model, by name, in the order that lists show them."""

from forecastlab.models.auto.model import Auto
from forecastlab.models.base import Model
from forecastlab.models.baselines import Drift, Mean, Naive, SeasonalNaive
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.models.composite import Combination, Hybrid
from forecastlab.models.learners.direct import Direct
from forecastlab.models.learners.kernels import KernelRidge, Rbf, Svr
from forecastlab.models.learners.networks import Gru, Lstm, Mlp, Rnn, Seq2Seq
from forecastlab.models.learners.regression import Boosting, Linear
from forecastlab.models.parsing import MODELS, parse_model
from forecastlab.models.pfn.model import Pfn
from forecastlab.models.pretrained.model import Pretrained
from forecastlab.models.statistical.arima.model import Arima
from forecastlab.models.statistical.ces import Ces
from forecastlab.models.statistical.croston import Croston
from forecastlab.models.statistical.ets import Ets, Holt, Ses
from forecastlab.models.statistical.markov import Markov
from forecastlab.models.statistical.mstl import Mstl
from forecastlab.models.statistical.profile import Profile
from forecastlab.models.statistical.theta import Theta

__all__ = ["MODELS", "parse_model"]

_ALL: tuple[type[Model], ...] = (
    Auto,
    *(Naive, SeasonalNaive, Drift, Mean),
    *(CalendarModel, Ets, Arima, Theta, Ces, Mstl, Ses, Holt, Profile, Croston, Markov),
    *(Linear, Svr, KernelRidge, Boosting, Rbf, Direct),
    *(Mlp, Rnn, Lstm, Gru, Seq2Seq),
    *(Pfn, Pretrained),
    *(Combination, Hybrid),
)
MODELS.update({model.name: model for model in _ALL})
