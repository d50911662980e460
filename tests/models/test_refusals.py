"""A refused setting is quoted as it was typed, with what would have been accepted."""

import re

import pytest

from forecastlab.errors import ForecastLabError
from forecastlab.experiment import Experiment
from forecastlab.models.registry import MODELS


@pytest.mark.parametrize(
    ("model", "told"),
    [
        ({"lags": ["abc"]}, "'Lags' of MLP cannot be 'abc': it should be a whole number."),
        ({"lags": "1+x"}, "'Lags' of MLP cannot be 'x': it should be a whole number."),
        ({"lags": ["3", "0"]}, "cannot be '3, 0': it should be at least 1."),
        ({"members": 51}, "'Networks averaged' (members) of MLP cannot be 51"),
        ({"members": None}, "cannot be empty: it should be a whole number."),
        ({"rows": 2_000_000}, "it should be at most 1,000,000."),
        ({"rate": "nan"}, "it should be a finite number."),
        ({"decay": "perhaps"}, "it should be true or false."),
        ({"output": True}, "cannot be true: it should be 'linear' or 'sigmoid'."),
    ],
)
def test_a_refusal_names_the_setting_the_value_and_the_way_out(model, told):
    with pytest.raises(ForecastLabError, match=re.escape(told)):
        Experiment.parse({"models": [{"name": "mlp", **model}]})


@pytest.mark.parametrize("wrong", [["abc"], ("a", 1), {"a": ["b"]}, [["a"]], [None], None, []])
def test_no_refusal_of_any_setting_reads_like_python(wrong):
    groups = [Experiment(), *(kind() for kind in MODELS.values())]
    groups += [Experiment().evaluation, Experiment().data, Experiment().inputs]
    for group in groups:
        for key in group.declared():
            try:
                group.replace(**{key: wrong})
            except ForecastLabError as error:
                assert not re.search(r"[\[({]'|\[\]|\bNone\b|valid |instance", str(error)), key
