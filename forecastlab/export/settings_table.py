"""A run's settings, as the report and the workbook list them."""

from typing import Any

import pandas as pd

from forecastlab._version import __version__
from forecastlab.evaluation.explaining.what_if import change_in_words
from forecastlab.evaluation.planning.choices import OTHERS
from forecastlab.export.content import Content
from forecastlab.models.inputs.scenarios import by_name
from forecastlab.settings import as_text


def settings_table(content: Content) -> pd.DataFrame:
    """What was chosen, as rows of part, setting and value."""
    experiment = content.portable
    plan, planning = experiment.evaluation, experiment.planning
    horizons = sorted({plan.horizon_for(each) for each in content.series})
    usual = {"horizon": horizons, "scheme": plan.scheme, "levels": plan.levels}
    groups: dict[str, dict[str, Any]] = {
        "Data": {
            "file": content.source.name,
            "SHA-256": content.source.digest,
            **experiment.data.changed(),
        },
        "Inputs": {"holidays": experiment.inputs.holidays, "events": experiment.inputs.events},
        "Future values": {**experiment.inputs.future, "assumed": experiment.inputs.assume},
        "Scenarios": {
            name: "; ".join(map(change_in_words, changes))
            for name, changes in by_name(experiment.inputs.scenario).items()
        },
        "Question": experiment.question.changed(),
        "Model for each series": {
            "the others" if name == OTHERS else content.named(name).title: model
            for name, model in planning.model_for.items()
        },
        "Stock": {"lead": planning.lead, "service": planning.service} if planning.lead else {},
        "Evaluation": usual | {"intervals": plan.intervals} | plan.changed(),
        "Steps": {str(number): str(step) for number, step in enumerate(experiment.steps, 1)},
        "Models": {
            label: str(model.replace(label=None))
            for label, model in zip(experiment.labels(), experiment.models, strict=True)
        },
        "Run": {"seed": experiment.seed, "ForecastLab": __version__},
    }
    rows = [
        (part, key, _in_words(value))
        for part, values in groups.items()
        for key, value in values.items()
        if value not in (None, ())
    ]
    return pd.DataFrame(rows, columns=["part", "setting", "value"])


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {each}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(f"{v:.12g}" if isinstance(v, float) else as_text(v) for v in value)
    return as_text(value)
