"""The automatic choice of models."""

from typing import ClassVar

from forecastlab.models.base import Family, Fitted, Model, Task
from forecastlab.models.composite import Combination
from forecastlab.series import Series


class Auto(Model):
    name = "auto"
    title = "Automatic"
    advice = "Picks and combines the models that suit the series. Start here."
    family: ClassVar[Family] = "Automatic"

    def _fit(self, history: Series, task: Task) -> Fitted:
        return Combination()._fit(history, task)
