"""Ranges worth trying, so that a sweep can start with no typing."""

from forecastlab.experiment import Experiment
from forecastlab.models.base import Model
from forecastlab.series import Series
from forecastlab.studies.ranges import HORIZON, declaration, range_text, rounded, tunable

_USUAL = {
    "hidden": "4..64", "members": "1..10/4", "epochs": "20..500/4", "patience": "5..100/4",
    "batch": "8..128", "momentum": "0..0.9/4", "dropout": "0..0.5/3", "C": "0.1..1000",
    "gamma": "0.0001..1", "epsilon": "0.01..0.5/4", "penalty": "0.001..100/6",
    "l1": "0.00001..0.01/4", "l2": "0.00001..0.01/4", "states": "2..20", "p": "0..3/4",
    "q": "0..3/4", "P": "0..1/2", "D": "0..1/2", "Q": "0..1/2", "alpha": "0.1..0.9",
    "beta": "0.01..0.5", "rows": "50..5000", "steps": "none,log,difference,log+difference",
    "of": "ets+arima,ets+theta,ets+arima+theta", "base": "ets,arima,theta",
    "learner": "linear,svr,mlp", "weights": "0.5,1,2", "context": "32..2048/4",
}  # fmt: skip
# A title, the settings that it varies, and any that it must fix for those to matter.
_PRESETS: tuple[tuple[str, tuple[str, ...], dict[str, str]], ...] = (
    ("Lags × hidden units", ("lags", "hidden"), {}),
    ("Learning rate × momentum", ("rate", "momentum"), {"optimizer": "sgd", "rate": "0.001..0.1"}),
    ("C × gamma", ("C", "gamma"), {}),
    ("Lags × penalty", ("lags", "penalty"), {}),
    ("Learning rate × leaves", ("rate", "leaves"), {}),
    ("AR × MA order", ("p", "q"), {}),
    ("Trend × season", ("trend", "season"), {}),
    ("Alpha × beta", ("alpha", "beta"), {}),
    ("Alpha", ("alpha",), {}),
    ("States", ("states",), {}),
    ("Context", ("context",), {}),
    ("Strategy", ("strategy",), {}),
    ("Preprocessing", ("steps",), {}),
    ("Horizon", (HORIZON,), {}),
)
_MOST_USUAL_LAGS = 48


def usual_range(experiment: Experiment, series: Series, key: str) -> str:
    """For a setting of the experiment's first model, or the horizon."""
    declared = declaration(experiment.models[0], key)
    if key == HORIZON:
        longest = max(min(experiment.evaluation.horizon_for(series), len(series) // 6), 2)
        return f"1..{longest}/4"
    if key == "lags":
        season = next(iter(series.seasons or series.calendar.seasons()), 12)
        return f"2..{max(min(max(2 * season, 12), _MOST_USUAL_LAGS, len(series) // 5), 3)}"
    if declared.kind == "bool":
        return "true,false"
    if declared.kind == "choice":
        return range_text(choice for choice in declared.choices if choice != "auto")
    if key in _USUAL:
        return _USUAL[key]
    low, high = declared.low, declared.high
    if low is None or high is None or declared.kind == "other":
        return range_text([getattr(experiment.models[0], key)])
    if declared.log and declared.default:
        low, high = max(low, declared.default / 5), min(high, declared.default * 5)
    ends = (round(end) if declared.kind == "int" else rounded(end) for end in (low, high))
    return "..".join(map(str, ends))


def preset_titles(model: Model) -> list[str]:
    known = tunable(model)
    return [title for title, keys, _ in _PRESETS if all(key in known for key in keys)]


def preset(experiment: Experiment, series: Series, title: str | None = None) -> dict[str, str]:
    """The ranges of a ready-made sweep; with no title, of the first that suits the model."""
    title = title or preset_titles(experiment.models[0])[0]
    keys, fixed = next((keys, fixed) for name, keys, fixed in _PRESETS if name == title)
    return {key: usual_range(experiment, series, key) for key in keys} | fixed
