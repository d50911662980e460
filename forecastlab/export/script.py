"""The experiment as TOML and as a Python script. A user's text goes only into string literals."""

import json
from collections.abc import Iterable
from typing import Any

from forecastlab._version import __version__
from forecastlab.export.content import EXPERIMENT, REPRODUCED, Content
from forecastlab.models.parsing import PER_SERIES
from forecastlab.settings import Named

_WIDTH = 88
_HEAD = f'''"""Makes the same numbers again. Written by ForecastLab {__version__}.

Keep the data file beside this script, and run it with Python.
"""

from pathlib import Path

import forecastlab

here = Path(__file__).resolve().parent
'''


class _Code(str):
    """Goes into the script as it is."""


def to_toml(content: Content) -> bytes:
    head = (
        f"# Keep the data file beside this one, and run: forecastlab run {EXPERIMENT} --out out\n"
    )
    if content.narrowed:
        head += "# That runs every series in the file. Add --only NAME to run one alone.\n"
    return (head + content.portable.to_toml()).encode()


def to_script(content: Content) -> bytes:
    experiment = content.portable
    settings: dict[str, Any] = {
        **experiment.data.changed(),
        **({"only": [each.name for each in content.series]} if content.narrowed else {}),
        **experiment.inputs.changed(),
        **experiment.evaluation.changed(),
        **experiment.question.changed(),
        **experiment.planning.changed(),
        **({"steps": [_spec(step) for step in experiment.steps]} if experiment.steps else {}),
        "seed": experiment.seed,
    }
    if "driver_file" in settings:
        settings["driver_file"] = _Code(f"str(here / {_literal(settings['driver_file'])})")
    models = {
        label: _spec(model.replace(label=None if label == model.name else label))
        for label, model in zip(experiment.labels(), experiment.models, strict=True)
    }
    lines = [
        f"data = here / {_literal(experiment.file)}",
        f"settings = {_literal(settings, width=0)}",
    ]
    if content.has("backtest"):
        lines += [
            "\n# Test the models on past data, beside repeating the last value.",
            f"models = {_literal([*models.values()])}",
            "tested = forecastlab.compare(data, models=models, **settings)",
            'print(tested.metrics[["series", "model", "rmse", "mae"]].to_string(index=False))',
        ]
    if content.has("future"):
        made = {outcome.label for outcome in content.outcomes if outcome.kind == "future"}
        chosen = [spec for label, spec in models.items() if label in made or PER_SERIES in made]
        listed = content.has("backtest") and len(chosen) == len(models)
        lines += [
            "\n# Train on all the data, and forecast what follows.",
            *([] if listed else [f"models = {_literal(chosen)}"]),
            "future = forecastlab.forecast(data, models=models, **settings)",
            "print(future.forecast.to_string(index=False))",
            *["print(future.chance())"] * (experiment.question.threshold is not None),
            *["print(future.stock())"] * (experiment.planning.lead is not None),
            f'future.save(here / "{REPRODUCED}")',
        ]
    return (_HEAD + "\n".join(lines) + "\n").encode()


def _spec(chosen: Named) -> Any:
    """A model or a step: its bare name where that says it all."""
    changed = {key: value for key, value in chosen.changed().items() if value is not None}
    return changed if len(changed) > 1 else chosen.name


def _literal(value: Any, indent: str = "", width: int = _WIDTH - 12) -> str:
    """Python source for a JSON value, on one line where it fits."""
    if isinstance(value, _Code):
        return value
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False) if value.isprintable() else repr(value)
    inner = indent + "    "
    if isinstance(value, dict):
        items = (f"{_literal(key)}: {_literal(item, inner)}" for key, item in value.items())
        return _enclosed("{}", items, indent, width)
    if isinstance(value, list):
        return _enclosed("[]", (_literal(item, inner) for item in value), indent, width)
    return repr(value)


def _enclosed(brackets: str, items: Iterable[str], indent: str, width: int) -> str:
    parts = list(items)
    body = ", ".join(parts)
    if len(indent + body) > width or "\n" in body:
        body = "".join(f"\n{indent}    {part}," for part in parts) + f"\n{indent}"
    return brackets[0] + body + brackets[1]
