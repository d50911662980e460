"""Ids for the models on the pages. A label changes when a model is renamed, or its twin removed."""

from itertools import count

from forecastlab.experiment import Experiment
from forecastlab.models.base import Model

_MARK = "\0"
"""No label starts with it. A model that is not in the experiment goes by its plain name."""


class ModelIds:
    def __init__(self, experiment: Experiment):
        self._numbers = count(1)
        self._known: dict[int, tuple[Model, str]] = {}
        """Every version of every model, by the object, so that an older run's can be told too."""
        self._ids: dict[str, str] = {}
        self._models: tuple[Model, ...] = ()
        self.follow(experiment)

    def follow(self, experiment: Experiment) -> None:
        """A new model that replaces one of its kind is that one, changed, and keeps its id."""
        now = {id(model) for model in experiment.models}
        gone = [model for model in self._models if id(model) not in now]
        for model in experiment.models:
            if id(model) not in self._known:
                earlier = next((each for each in gone if each.name == model.name), None)
                gone = [each for each in gone if each is not earlier]
                own = self._known[id(earlier)][1] if earlier else f"{_MARK}{next(self._numbers)}"
                self._known[id(model)] = model, own
        self._models, self._ids = experiment.models, self.of(experiment)

    def of(self, experiment: Experiment) -> dict[str, str]:
        """By label, for this experiment or an earlier one."""
        ids: dict[str, str] = {}
        for label, model in zip(experiment.labels(), experiment.models, strict=True):
            own = self._known.get(id(model), (model, label))[1]
            ids[label] = label if own in ids.values() else own
        return ids

    def id_of(self, label: str) -> str:
        return self._ids.get(label, label)

    def label_of(self, model_id: str | None) -> str | None:
        """None for a model that was removed."""
        if model_id is None or not model_id.startswith(_MARK):
            return model_id
        return next((label for label, own in self._ids.items() if own == model_id), None)

    def label_now(self, label: str, then: Experiment) -> str | None:
        return self.label_of(self.of(then).get(label, label))
