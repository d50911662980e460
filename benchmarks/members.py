"""Fit the starting weights in `auto`'s table, and score them on sources left out of that fit.

Each member's forecasts are stored once in `--cache`; after that a run takes seconds. Empty the
folder when a member or the calendar regression has changed.
"""

import argparse
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from benchmarks.sources import Case, every_case
from forecastlab.evaluation.core.plan import Evaluation, future_split
from forecastlab.models.auto.ensemble import Ensemble
from forecastlab.models.auto.members import KINDS, PRETRAINED
from forecastlab.models.auto.model import Auto
from forecastlab.models.auto.weights import moved
from forecastlab.models.base import Task
from forecastlab.models.ensembles import trimmed_mean

TOWARDS_EQUAL = 0.2
"""The penalty on a weight's squared distance from an equal share, beside the log of the error."""
COMPETITIONS = {"M3": 3, "Tourism": 3, "M4": 1}
"""How many tasks each of their groups counts as."""


@dataclass(frozen=True)
class Stored:
    source: str
    task: str
    kind: str
    errors: dict[str, np.ndarray]
    """By member. A competition's are scaled as MASE is."""
    trust: dict[str, float]


def stored(case: Case, pretrained: bool) -> tuple | None:
    """The fields of a `Stored`: a worker cannot pickle a class of the script itself."""
    history, horizon = case.history, len(case.future)
    trained = future_split(history, Evaluation(horizon=horizon)).validation
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        settled = Auto().fit(history.head(trained), Task(horizon, validation=history)).inner
        fitted = Auto(pretrained=pretrained).fit(history, Task(horizon))
        if not isinstance(fitted.inner, Ensemble):
            return None
        members = fitted.members(history, np.array([len(history) - 1]), horizon)[:, 0]
    members = members.clip(0) if history.values.min() >= 0 else members
    errors, task = (members - case.future)[:, np.isfinite(case.future)], case.task
    if case.source in COMPETITIONS:
        changes = history.values[case.season :] - history.values[: -case.season]
        errors, task = errors / np.abs(changes).mean(), task.rpartition(" ")[0]
    by_member = dict(zip(fitted.inner.by_name, errors, strict=True))
    return case.source, task, fitted.inner.kind, by_member, getattr(settled, "trust", {})


def cached(case: Case, file: Path, pretrained: bool) -> tuple | None:
    if not file.exists():
        joblib.dump(stored(case, pretrained and case.source not in COMPETITIONS), file)
    return joblib.load(file)


def fitted_weights(cases: list[Stored], names: list[str]) -> dict[str, float]:
    """Those whose mean has the least geometric mean of the tasks' absolute errors."""
    cases = [case for case in cases if case.errors.keys() >= set(names)]
    equal = np.full(len(names), 1 / len(names))
    if not cases:
        return dict(zip(names, equal, strict=True))
    errors = np.vstack([np.column_stack([case.errors[name] for name in names]) for case in cases])
    sizes = [len(case.errors[names[0]]) for case in cases]
    tasks = np.repeat(pd.factorize(np.array([case.task for case in cases]))[0], sizes)
    counts = np.repeat([COMPETITIONS.get(case.source, 1) for case in cases], sizes)
    # A task that is seldom of this kind counts for little.
    worth = np.bincount(tasks, counts * np.repeat(1 / np.array(sizes), sizes))
    worth = np.minimum(worth, 10 * np.bincount(tasks, counts) / np.bincount(tasks))

    def loss(weights: np.ndarray) -> float:
        logs = np.log(np.bincount(tasks, np.abs(errors @ weights)))
        return np.average(logs, weights=worth) + TOWARDS_EQUAL * np.sum((weights - equal) ** 2)

    whole = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    found = minimize(loss, equal, bounds=[(0, 1)] * len(names), constraints=whole)
    return dict(zip(names, found.x, strict=True))


def error(case: Stored, weights: dict[str, float], trim: float, by_trust: bool = True) -> float:
    present = {name: weight for name, weight in weights.items() if name in case.errors}
    present = moved(present, case.trust if by_trust else {})
    errors = np.stack([case.errors[name] for name in present])
    return np.abs(trimmed_mean(errors, np.array([*present.values()]), trim * len(present))).sum()


def report(name: str, cases: list[Stored]) -> dict[str, float]:
    """Each way's error over the table's, as a geometric mean of the tasks."""
    kind, rows = KINDS[name], []
    names, table = list(kind.weights), {k: w / 100 for k, w in kind.weights.items()}
    print(name, {k: round(100 * w) for k, w in fitted_weights(cases, names).items()})
    for source in dict.fromkeys(case.source for case in cases):
        left_out = fitted_weights([case for case in cases if case.source != source], names)
        for case in (each for each in cases if each.source == source):
            row = {
                "task": case.task,
                "table": error(case, table, kind.trim),
                "source left out": error(case, left_out, kind.trim),
                "equal": error(case, dict.fromkeys(names, 1.0), kind.trim),
                "no weight rule": error(case, table, kind.trim, by_trust=False),
                "no trim": error(case, table, 0),
            }
            for share in (0.3, 0.45, 0.6, 0.75, 0.9) if PRETRAINED in case.errors else ():
                both = table | {PRETRAINED: share / (1 - share)}
                row[f"pretrained {share:.0%}"] = error(case, both, kind.trim)
            rows.append(row)
    tasks = pd.DataFrame(rows).groupby("task").sum(min_count=1)
    ratios = np.exp(np.log(tasks.drop(columns="table").div(tasks["table"], axis=0)).mean())
    return {"tasks": len(tasks), "cases": len(cases), **ratios}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, required=True, help="a folder")
    parser.add_argument("--pretrained", action="store_true", help="store that member too")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    options.cache.mkdir(parents=True, exist_ok=True)
    calls = (
        joblib.delayed(cached)(case, options.cache / f"{number}.pickle", options.pretrained)
        for number, case in enumerate(every_case())
    )
    by_kind = defaultdict(list)
    for fields in filter(None, joblib.Parallel(options.workers)(calls)):
        case = Stored(*fields)
        by_kind[case.kind].append(case)
    # Absolute errors would teach a slow seller's members to forecast nothing.
    blends = [name for name, kind in KINDS.items() if kind.trim and len(kind.weights) > 1]
    table = pd.DataFrame({name: report(name, by_kind[name]) for name in blends}).T
    print(table.round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
