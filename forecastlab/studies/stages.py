"""The work of a sweep: the search, the test errors and the learning curve."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.evaluation.core.plan import backtest_split
from forecastlab.experiment import Experiment
from forecastlab.runtime.store import Record
from forecastlab.series import Series
from forecastlab.studies.search import Point, Sweep, rounds
from forecastlab.studies.study import OutOfTime, Plan, Runner, error_of
from forecastlab.studies.tuning import CURVE, RESULTS, Stage, Tuning

_SHARES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)
_SHORTEST_BUDGET = 0.001


def sweeping(subject: Record, sweep: Sweep, then: Sequence[Stage] = ()) -> Plan[Tuning]:
    """The search makes only validation fits, so nothing in it is scored on the test span."""
    start = Tuning(subject, sweep, pending=("search", *then))
    if not start.ranges:
        raise ForecastLabError("Nothing is varied. Give a range for at least one setting.", "range")
    first = {each.key: each.values[0] for each in start.ranges}
    plan = finishing(start)
    _trial(start.experiment_for(first), start.series, "validation")[0].prepared()
    return plan


def revealing(tuning: Tuning) -> Plan[Tuning]:
    """Backtest the trials that worked, best first. Their ranks stay as they are."""
    return _revealing(_asked_for(tuning, "reveal"))


def learning(tuning: Tuning) -> Plan[Tuning]:
    """Train the winner, or the model as it is, on ever more of the latest data."""
    if not tuning.winner:
        tuning = Tuning(tuning.subject, Sweep(metric=tuning.sweep.metric))
    return _learning(_asked_for(replace(tuning, curve_rows=()), "curve"))


def finishing(tuning: Tuning) -> Plan[Tuning]:
    """All the stages that an incomplete sweep has pending. No finished fit is made again."""
    stages = {"search": _searching, "reveal": _revealing, "curve": _learning}
    if "search" in tuning.pending:
        # Trials that are still to come need test errors too, and one of them may win.
        again = {"search": True, "reveal": tuning.revealed, "curve": bool(tuning.curve_rows)}
        order: tuple[Stage, ...] = ("search", "reveal", "curve")
        tuning = replace(tuning, pending=tuple(s for s in order if s in tuning.pending or again[s]))

    def work(run: Runner) -> Iterator[Tuning]:
        so_far = tuning
        while so_far.pending:
            for result in stages[so_far.pending[0]](so_far).work(run):
                so_far = result
                yield result

    first = stages[tuning.pending[0]](tuning)
    most = {"reveal": max(first.groups, len(tuning.rows)), "curve": len(_SHARES)}
    count = first.groups + sum(most[stage] for stage in tuning.pending[1:])

    def searched(so_far: Tuning) -> bool:
        return "search" not in so_far.pending

    return Plan(tuning, work, count, count, first.seconds, first.done, searched)


def _asked_for(tuning: Tuning, stage: Stage) -> Tuning:
    return replace(tuning, pending=tuple(dict.fromkeys([*tuning.pending, stage])))


def _finished(tuning: Tuning, stage: Stage) -> Tuning:
    return replace(tuning, pending=tuple(each for each in tuning.pending if each != stage))


def _searching(start: Tuning) -> Plan[Tuning]:
    """A resumed search is drawn again from its seed, and skips the points that it has tried."""
    sweep, count = start.sweep, start.sweep.count(start.ranges)

    def work(run: Runner) -> Iterator[Tuning]:
        so_far, began, before = start, time.monotonic() - start.seconds_spent, 0
        tried = {tuple(row[key] for key in start.keys): row for row in start.rows}
        errors: dict[Point, float] = {}
        with suppress(OutOfTime):
            for points in rounds(sweep, start.ranges, start.subject.experiment.seed, errors):
                errors |= {p: tried[p]["validation_error"] for p in points if p in tried}
                new = [place for place, point in enumerate(points) if point not in tried]
                asked = [dict(zip(start.keys, points[place], strict=True)) for place in new]
                trials = (
                    _trial(start.experiment_for(a), start.series, "validation") for a in asked
                )
                groups = (
                    [replace(trial, few_origins=bool(start.costly_models))] for (trial,) in trials
                )
                for index, (outcome,) in run(groups):
                    error, reason = error_of(start.series, outcome, "validation", sweep.metric)
                    errors[points[new[index]]] = error
                    results = dict(zip(RESULTS, (error, outcome.seconds, reason), strict=True))
                    row = {"trial": before + new[index] + 1, **asked[index], **results}
                    spent = time.monotonic() - began
                    so_far = replace(so_far, rows=(*so_far.rows, row), seconds_spent=spent)
                    yield so_far
                before += len(points)
        if so_far.winner != start.winner:
            so_far = replace(so_far, curve_rows=())
        yield _finished(so_far, "search") if so_far.winner else replace(so_far, pending=())

    left = sweep.seconds and max(sweep.seconds - start.seconds_spent, _SHORTEST_BUDGET)
    return Plan(start, work, count, count, left, len(start.rows))


def _revealing(tuning: Tuning) -> Plan[Tuning]:
    rows = sorted(tuning.rows, key=lambda row: (bool(row["reason"]), row["validation_error"]))
    worked = [row for row in rows if not row["reason"]]
    left = [place for place, row in enumerate(worked) if np.isnan(row.get("test_error", np.nan))]

    def work(run: Runner) -> Iterator[Tuning]:
        experiments = (tuning.experiment_for(worked[place]) for place in left)
        for index, (outcome,) in run(_trial(e, tuning.series, "backtest") for e in experiments):
            error, _ = error_of(tuning.series, outcome, "test", tuning.sweep.metric)
            rows[left[index]] = {**rows[left[index]], "test_error": error}
            yield replace(tuning, rows=tuple(rows))
        yield _finished(replace(tuning, rows=tuple(rows)), "reveal")

    return Plan(tuning, work, len(worked), len(worked), done=len(worked) - len(left))


def _learning(tuning: Tuning) -> Plan[Tuning]:
    experiment = tuning.best if tuning.winner else tuning.subject.experiment
    plan, series = experiment.evaluation, tuning.series
    split = backtest_split(series, plan)
    available = split.test - split.start
    sizes = {max(round(share * available), 2) for share in _SHARES}
    left = sorted(sizes - {row["points"] for row in tuning.curve_rows})
    if isinstance(plan.validation, int):  # A fixed count would swallow the short windows.
        plan = plan.replace(validation=f"{100 * plan.validation / available}%")
    experiments = [experiment.replace(evaluation=plan.replace(window=size)) for size in left]

    def work(run: Runner) -> Iterator[Tuning]:
        so_far = tuning
        for index, (outcome,) in run(_trial(each, series, "backtest") for each in experiments):
            error, reason = error_of(series, outcome, "test", tuning.sweep.metric)
            cells = (left[index] / available, left[index], error, outcome.seconds, reason)
            row = dict(zip(CURVE, cells, strict=True))
            so_far = replace(so_far, curve_rows=(*so_far.curve_rows, row))
            yield so_far
        yield _finished(so_far, "curve")

    return Plan(tuning, work, len(sizes), len(sizes), done=len(sizes) - len(left))


def _trial(experiment: Experiment, series: Series, kind: TrialKind) -> list[Trial]:
    return experiment.trials([series], kind, experiment.labels())
