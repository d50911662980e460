"""Fitting the members that `auto` has chosen, and what the fit tells its user."""

from dataclasses import replace

import numpy as np

from forecastlab.models.auto.members import NETWORK
from forecastlab.models.auto.weights import errors_of, recent_origins, trust
from forecastlab.models.base import Details, Fitted, Model, Task
from forecastlab.models.composite import Combination, Combined, fit_each
from forecastlab.models.fitted import Member
from forecastlab.models.recent_fits import reused
from forecastlab.series import Series

_NETWORKS = "Networks trained across all the series"
_SELF_CONTAINED = ("Baselines", "Statistical", "Regression")


class Ensemble(Combined):
    """A fitted recipe, whose members are known by their names in the table."""

    def __init__(
        self, recipe: Combination, kind: str, names: list[str], history: Series, task: Task
    ):
        earlier = task.earlier.by_name if isinstance(task.earlier, Ensemble) else {}
        refits = {place: earlier[name] for place, name in enumerate(names) if name in earlier}
        task = replace(task, earlier=Combined(refits, "mean", []) if refits else None)
        parts, notes = fit_each(recipe.of, history, task, _fitted)
        super().__init__(parts, recipe.average, notes, recipe.weights, recipe.trim)
        self.kind = kind
        self.by_name: dict[str, Fitted] = {names[place]: part for place, part in parts.items()}
        self.costly = any(part.costly for part in parts.values())
        self.trust: dict[str, float] = {}
        """What the validation span says of each member. Only later fits may use it."""
        self.shares = dict(
            zip(self.by_name, np.divide(self.weights, sum(self.weights)), strict=True)
        )
        counted_as = "trimmed" if self.cut and len(parts) > 1 else "mean"
        self.details.blend = [
            Member(
                _NETWORKS if name == NETWORK else part.details.summary,
                float(self.shares[name]),
                counted_as,
            )
            for name, part in self.by_name.items()
        ]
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
            span = len(validation) - 1 - int(origins[0])
            self.trust = trust(errors, self.shares, span, self.cut / len(self.parts))


def _fitted(model: Model, history: Series, task: Task) -> Fitted:
    """A member that has no use for validation is fitted once for a backtest and a forecast."""
    if any(each.family not in _SELF_CONTAINED for each in (model, *model.parts())):
        return model.fit(history, task)
    task = replace(task, validation=None, earlier=None)
    settings = (repr(model), task.horizon, task.seed, task.global_fit)
    return reused(history, settings, lambda: model.fit(history, task))


def _summary(details: Details) -> str:
    if len(details.blend) == 1:
        return details.blend[0].model
    heaviest_first = sorted(details.blend, key=lambda member: -member.weight)
    return "A blend of: " + " · ".join(
        f"{each.model} ({each.weight:.0%})" for each in heaviest_first
    )
