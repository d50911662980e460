"""Models, estimators and unit-root tests over many realisations of a known process."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from forecastlab.analysis.stationarity import stationarity
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Split
from forecastlab.experiment import Experiment
from forecastlab.models.parsing import title_of
from forecastlab.runtime.store import Record
from forecastlab.runtime.store.record import rough
from forecastlab.series import Floats, Series
from forecastlab.settings import Settings, setting
from forecastlab.studies.processes import Process, parse_process
from forecastlab.studies.stored import stored_table
from forecastlab.studies.study import Plan, Runner, error_of

TESTS = {"adf": "ADF", "phillips_perron": "Phillips-Perron", "kpss": "KPSS"}
ESTIMATORS = {"least_squares": "Least squares", "yule_walker": "Yule-Walker"}
_COLUMNS = {
    "errors": ["realisation", "model", "rmse", "training_seconds", "reason"],
    "estimates": ["realisation", *ESTIMATORS, *(f"{test}_rejects" for test in TESTS)],
    "example": ["realisation", "model", "time", "forecast"],
}
_SIGNIFICANCE = 0.05
_EXTREMES = ("minimum", "maximum")

Rows = tuple[dict[str, Any], ...]


class Repeats(Settings):
    realisations: int = setting(
        20,
        "How many random series (realisations) to make by the same rule. Raise it so that luck "
        "counts for less, which takes longer.",
        low=1,
        high=100,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A study's result: see `.series`, `.errors`, `.summary`, `.estimates` and `.limit`."""

    process: Process
    experiment: Experiment
    realisations: int
    error_rows: Rows = ()
    estimate_rows: Rows = ()
    example_rows: Rows = ()
    """One-step forecasts of the realisation that strays furthest from its training range."""

    @cached_property
    def series(self) -> pd.DataFrame:
        """Every realisation's values."""
        drawn = {number: self.realisation(number) for number in range(1, self.realisations + 1)}
        tables = [
            pd.DataFrame({"realisation": number, "time": each.times, "value": each.raw})
            for number, each in drawn.items()
        ]
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def errors(self) -> pd.DataFrame:
        """Each model's test RMSE on each realisation."""
        return _table(self.error_rows, "errors")

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The first AR coefficient by two estimators, and whether each test rejects at 5%."""
        return _table(self.estimate_rows, "estimates")

    @cached_property
    def summary(self) -> pd.DataFrame:
        errors = self.errors.astype({"rmse": float}).groupby("model", sort=False)["rmse"]
        table = errors.agg(minimum="min", mean="mean", maximum="max", realisations="count")
        table.insert(3, "limit", self.limit)
        return table.assign(failed=errors.size() - errors.count()).sort_values("mean").reset_index()

    @cached_property
    def estimators(self) -> pd.DataFrame:
        """Each estimator of the first AR coefficient against the truth, where there is one."""
        rows = [
            (title, true, found.mean(), found.mean() - true, found.min(), found.max())
            for true in self.process.autoregression()[:1]
            for key, title in ESTIMATORS.items()
            if len(found := self.estimates[key].astype(float))
        ]
        return pd.DataFrame(rows, columns=["estimator", "true", "mean", "bias", *_EXTREMES])

    @cached_property
    def rejections(self) -> pd.DataFrame:
        """How often each unit-root test rejects its null hypothesis at 5%."""
        rows = [
            (title, "stationary" if key == "kpss" else "unit root", int(ran.sum()), len(ran))
            for key, title in TESTS.items()
            if len(ran := self.estimates[f"{key}_rejects"].dropna())
        ]
        table = pd.DataFrame(rows, columns=["test", "null", "rejected", "realisations"])
        return table.assign(share=table["rejected"] / table["realisations"])

    @cached_property
    def straying(self) -> pd.Series:
        """By realisation, how far the test values lie outside the training range."""
        values = self.series.groupby("realisation")["value"]
        return values.apply(lambda each: _straying(each.to_numpy(), self.split.test))

    @cached_property
    def limit(self) -> float:
        """The RMSE that knowing the true process would give, over the steps that are scored."""
        steps = np.arange(1, self.split.horizon + 1)
        scored = (self.split.origins[:, None] + steps < self.process.length).sum(axis=0)
        return float(np.sqrt(np.average(self.process.limit(len(steps)) ** 2, weights=scored)))

    def __str__(self) -> str:
        worked = self.summary.dropna(subset="mean")
        if worked.empty:
            return ""
        best, count = worked.iloc[0], len(self.estimate_rows)
        return (
            f"Over {count} realisation{'s' * (count > 1)} of {self.process.title}, "
            f"{title_of(best['model'])} has the lowest mean RMSE, {rough(best['mean'])}. The best "
            f"that any forecast can expect is {rough(self.limit)}."
        )

    @cached_property
    def split(self) -> Split:
        return self.experiment.backtest_split(self.realisation(1))

    @property
    def complete(self) -> bool:
        return len(self.estimate_rows) >= self.realisations

    def realisation(self, number: int) -> Series:
        return self.process.realisation(self.experiment.seed, number)

    def record(self) -> Record:
        rows = (self.error_rows, self.estimate_rows, self.example_rows)
        tables = {name: _table(own, name) for name, own in zip(_COLUMNS, rows, strict=True) if own}
        process = self.process.model_dump(mode="json")
        return Record(
            self.experiment,
            # The values are kept too: a later NumPy may draw others from the same seed.
            tables=tables | ({"series": self.series} if tables else {}),
            purpose="simulation",
            study={"process": process, "realisations": self.realisations},
            finding=str(self) or f"Series simulated from {self.process.title}.",
        )

    @classmethod
    def from_record(cls, record: Record) -> Self:
        repeats = Repeats.parse({"realisations": record.study.get("realisations")})
        rows = (stored_table(record, name, columns) for name, columns in _COLUMNS.items())
        process = parse_process(record.study.get("process"))
        simulation = cls(process, record.experiment, repeats.realisations, *rows)
        if "series" in record.tables:
            vars(simulation)["series"] = record.tables["series"][["realisation", "time", "value"]]
        return simulation


def _table(rows: Rows, name: str) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=_COLUMNS[name])
    return table.sort_values("realisation", kind="stable", ignore_index=True)


def simulating(process: Process, experiment: Experiment, realisations: int) -> Plan[Simulation]:
    """Backtest the experiment's models, beside naive, one step ahead unless it says otherwise."""
    plan = experiment.evaluation
    experiment = experiment.replace(evaluation=plan.replace(horizon=plan.horizon or 1))
    count = Repeats.parse({"realisations": realisations}).realisations
    return finishing(Simulation(process, experiment, count))


def finishing(start: Simulation) -> Plan[Simulation]:
    """The realisations that have no results yet."""
    process, experiment, count = start.process, start.experiment, start.realisations
    every = [start.realisation(number) for number in range(1, count + 1)]
    done = {row["realisation"] for row in start.estimate_rows}
    left = [index for index in range(count) if index + 1 not in done]
    furthest = int(np.argmax([_straying(each.raw, start.split.test) for each in every]))

    def trials(series: Series) -> list[Trial]:
        return experiment.trials([series], "backtest") if experiment.models else []

    def work(run: Runner) -> Iterator[Simulation]:
        so_far = start
        for place, outcomes in run(trials(every[index]) for index in left):
            index = left[place]
            series, number = every[index], {"realisation": index + 1}
            errors = (number | _error(series, outcome) for outcome in outcomes)
            example = (number | row for row in _one_step(outcomes if index == furthest else ()))
            so_far = replace(
                so_far,
                error_rows=(*so_far.error_rows, *errors),
                estimate_rows=(*so_far.estimate_rows, number | _estimates(process, series.raw)),
                example_rows=(*so_far.example_rows, *example),
            )
            yield so_far

    return Plan(start, work, count, count * len(trials(every[0])), done=len(done))


def _straying(values: Floats, cut: int) -> float:
    """The test values' mean distance from the training range."""
    low, high = values[:cut].min(), values[:cut].max()
    return float(np.abs(values[cut:] - values[cut:].clip(low, high)).mean())


def _error(series: Series, outcome: Outcome) -> dict[str, Any]:
    error, reason = error_of(series, outcome, "test", "rmse")
    cells = (outcome.label, error, outcome.seconds, reason)
    return dict(zip(_COLUMNS["errors"][1:], cells, strict=True))


def _one_step(outcomes: Sequence[Outcome]) -> Iterator[dict[str, Any]]:
    for outcome in outcomes:
        if outcome.ok:
            rows = outcome.rows("test").query("step == 1")
            for origin, forecast in zip(rows["origin"], rows["forecast"], strict=True):
                # Positions count from 0 and times from 1.
                yield {"model": outcome.label, "time": origin + 2, "forecast": forecast}


def _estimates(process: Process, values: Floats) -> dict[str, Any]:
    """Fits an autoregression of the true order, with a mean."""
    from scipy.linalg import solve_toeplitz

    order = min(max(len(process.autoregression()), 1), len(values) // 4)
    scaled = (values - values.mean()) / np.abs(values).max()
    windows = np.lib.stride_tricks.sliding_window_view(scaled, order + 1)[:, ::-1]
    inputs = np.column_stack([windows[:, 1:], np.ones(len(windows))])
    covariances = np.array([scaled[k:] @ scaled[: len(scaled) - k] for k in range(order + 1)])
    try:
        rejects = [float(test.p_value < _SIGNIFICANCE) for test in stationarity(values).tests]
    except ForecastLabError:  # An explosive series drowns its own noise.
        rejects = [np.nan] * len(TESTS)
    least_squares = np.linalg.lstsq(inputs, windows[:, 0])[0][0]
    yule_walker = solve_toeplitz(covariances[:-1], covariances[1:])[0]
    cells = (float(least_squares), float(yule_walker), *rejects)
    return dict(zip(_COLUMNS["estimates"][1:], cells, strict=True))
