"""A saved run's settings, by the titles that the pages give them."""

from typing import Any

from forecastlab.models.parsing import title_of
from forecastlab.runtime.store import Record
from forecastlab.runtime.store.comparison import settings_of
from forecastlab.settings import Settings
from forecastlab.studies.restoring import result_of
from forecastlab.studies.simulation import Simulation
from forecastlab.studies.tuning import Tuning


def setting_titles(record: Record) -> dict[str, str]:
    """For each key of `settings_of`: `model.mlp.hidden` is "MLP: Hidden units"."""
    experiment, result = record.experiment, result_of(record)
    groups: dict[str, tuple[str, Any]] = {
        f"model.{label}.": (title_of(label), model)
        for label, model in zip(experiment.labels(), experiment.models, strict=True)
    }
    if isinstance(result, Tuning):
        groups["sweep.ranges."] = "Values tried", result.model
        groups["sweep."] = "Sweep", result.sweep
    elif isinstance(result, Simulation):
        groups["simulation.process."] = "Process", result.process

    def title(key: str) -> str:
        if key.startswith("version."):
            return f"Version of {key.removeprefix('version.')}"
        start = max((each for each in groups if key.startswith(each)), key=len, default="")
        heading, owner = groups.get(start, ("", experiment))
        return ": ".join(filter(None, [heading, *_along(owner, key.removeprefix(start))]))

    return {key: title(key) for key in settings_of(record)}


def _along(owner: Any, path: str) -> list[str]:
    key, _, rest = path.partition(".")
    if isinstance(owner, Settings) and (declared := owner.declared().get(key)):
        title, inner = declared.title, getattr(owner, key)
    elif isinstance(owner, dict):  # Its keys are the user's own names.
        return [path]
    else:
        title, inner = key.replace("_", " ").capitalize(), None
    return [title, *(_along(inner, rest) if rest else ())]
