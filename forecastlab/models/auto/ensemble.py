"""Fitting the members that `auto` has chosen, and what the fit tells its user."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from forecastlab.models.auto.members import NETWORK
from forecastlab.models.auto.weights import errors_of, recent_origins, trust
from forecastlab.models.base import Details, Fitted, Model, Task
from forecastlab.models.composite import Combined, fit_each
from forecastlab.models.recent_fits import reused
from forecastlab.series import Series


class Ensemble(Combined):
    """What a `Combination` of these members with these weights would fit."""

    def __init__(
        self,
        members: Mapping[str, Model],
        weights: Mapping[str, float],
        trim: float,
        history: Series,
        task: Task,
        global_fits: Mapping[str, Any],
    ):
        names = list(members)
        earlier = task.earlier.by_name if isinstance(task.earlier, Ensemble) else {}
        given = {id(members[name]): (earlier.get(name), global_fits.get(name)) for name in names}

        def fit(model: Model, history: Series, task: Task) -> Fitted:
            refit, global_fit = given[id(model)]
            return _fitted(model, history, replace(task, earlier=refit, global_fit=global_fit))

        alone = replace(task, earlier=None, global_fit=None)
        parts, notes = fit_each(list(members.values()), history, alone, fit)
        super().__init__(parts, "mean", notes, [weights[name] for name in names], trim)
        self.by_name = {names[place]: part for place, part in parts.items()}
        self.costly = any(part.costly for part in parts.values())
        self.trust: dict[str, float] = {}
        """What the validation span says of each member. Only later fits may use it."""
        self._name_members()

    def _name_members(self) -> None:
        blend = self.details.blend
        if NETWORK in self.by_name:
            count = len(self.by_name[NETWORK].details.weighted(1))
            share = sum(member.weight for member in blend[-count:])
            blend[-count:] = [replace(blend[-1], model="Networks across the series", weight=share)]
        self.details.summary = _summary(self.details)

    def judge(self, validation: Series, trained: int, horizon: int) -> None:
        """A costly member is not judged: that would double its time."""
        origins = recent_origins(validation, trained, horizon)
        origins = origins[origins >= self.first_origin]
        judged = {name: part for name, part in self.by_name.items() if not part.costly}
        if len(origins) and len(judged) > 1:
            errors = {
                name: errors_of(part.forecast(validation, origins, horizon), validation, origins)
                for name, part in judged.items()
            }
            weights = dict(zip(self.by_name, self.weights, strict=True))
            self.trust = trust(errors, weights, len(validation) - 1 - int(origins[0]))


def _fitted(model: Model, history: Series, task: Task) -> Fitted:
    """A member that has no use for validation is fitted once for a backtest and a forecast."""
    if any(each.family not in _SELF_CONTAINED for each in (model, *model.parts())):
        return model.fit(history, task)
    task = replace(task, validation=None, earlier=None)
    settings = (repr(model), task.horizon, task.seed, task.global_fit)
    return reused(history, settings, lambda: model.fit(history, task))


_SELF_CONTAINED = ("Baselines", "Statistical", "Regression")


def _summary(details: Details) -> str:
    if len(details.blend) == 1:
        return details.blend[0].model
    heaviest_first = sorted(details.blend, key=lambda member: -member.weight)
    return "A blend of: " + " · ".join(
        f"{each.model} ({each.weight:.0%})" for each in heaviest_first
    )
