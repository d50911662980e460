"""Scenarios beside the base forecast: their forecasts, their differences and their cautions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import span_name, time_names
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.arrays import Columns, row_count
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.driver_futures import as_a_guess, outside_the_past
from forecastlab.evaluation.planning.outlook import Measure, has_shares, measure_of
from forecastlab.models.inputs.scenarios import Change, by_name, changed
from forecastlab.series import Floats, Series
from forecastlab.wording import number, shortened, signed

NO_PROOF_OF_CAUSE = (
    "A scenario repeats what went together in the past. That need not be a cause: prices are "
    "often cut, for example, just when sales are slow."
)
_GATHERED = {"total": "in total", "mean": "on average", "last": "at the end"}


def scenario_tables(
    series: Series,
    changes: Sequence[Change],
    base: Columns,
    forecast: Callable[[Series], Columns],
) -> dict[str, pd.DataFrame]:
    """`forecast` gives the rows of the trained model for the series with another future."""
    tables, cautions = [], []
    for name, own in by_name(changes).items():
        try:
            other = changed(series, own, row_count(base))
            rows = forecast(other)
        except ForecastLabError as error:
            cautions.append((name, f"It could not be forecast. {error}", False))
            continue
        tables.append(pd.DataFrame(rows).drop(columns=["origin", "actual"]).assign(scenario=name))
        cautions += [(name, *each) for each in _cautions(series, own, other, base, rows, forecast)]
    table = pd.DataFrame(cautions, columns=["scenario", "text", "ignored"]) if cautions else None
    found = {} if table is None else {"cautions": table}
    return found | ({"scenarios": pd.concat(tables, ignore_index=True)} if tables else {})


def _cautions(
    series: Series,
    changes: Sequence[Change],
    other: Series,
    base: Columns,
    rows: Columns,
    forecast: Callable[[Series], Columns],
) -> Iterator[tuple[str, bool]]:
    """Each text, and whether it tells of a driver that the model ignores."""
    count, horizon = len(series), row_count(base)
    untouched = changed(series, [c.replace(how="shift", amount=0) for c in changes], horizon)
    drivers = list(dict.fromkeys(change.driver_in(series) for change in changes))
    for name in drivers:
        own = [change for change in changes if change.driver_in(series) == name]
        if not all(change.steps(series, horizon).any() for change in own):
            span = span_name(series, count, count + horizon - 1)
            yield f"A change to {name} falls outside the forecast, which is {span}.", False
        past, ahead = np.split(other.known[name], [count])
        moved = ahead[ahead != untouched.known[name][count:]]
        if not len(moved):
            if any(change.steps(series, horizon).any() for change in own):
                yield f"It leaves {name} as it already is.", False
            continue
        alone = rows if len(drivers) == 1 else forecast(changed(series, own, horizon))
        if not np.ptp(past):
            yield f"{name} never varied in the past, so no model can tell what it does.", False
        elif np.allclose(alone["forecast"], base["forecast"], rtol=1e-9, atol=0):
            yield (
                f"This model ignores {name} here: its forecast does not respond to that change.",
                True,
            )
        else:
            outside, furthest = outside_the_past(past, moved)
            if outside.any():
                yield f"It takes {name} to {number(moved[furthest])}, {as_a_guess(past)}.", False


def change_in_words(change: Change, flag: bool = False) -> str:
    what = f"{change.driver} {signed(change.amount)}"
    if change.how == "scale":
        what = f"{change.driver} {signed(100 * (change.amount - 1))}%"
    elif change.how == "set" and flag and change.amount in (0, 1):
        what = f"{'With' if change.amount else 'Without'} {change.driver}"
    elif change.how == "set":
        what = f"{change.driver} at {number(change.amount)}"
    if change.start and change.start == change.end:
        return f"{what}, {change.start}"
    ends = {"from": change.start, "to" if change.start else "until": change.end}
    span = " ".join(f"{word} {when}" for word, when in ends.items() if when)
    return f"{what}, {span}" if span else what


@dataclass(frozen=True, eq=False)
class WhatIf:
    """The scenarios of one forecast, as pages, reports and commands show them."""

    series: Series
    outcome: Outcome
    measure: Measure | None = None

    @property
    def base(self) -> Floats:
        return self.outcome.columns("future")["forecast"]

    @property
    def forecasts(self) -> dict[str, Floats]:
        table = self.outcome.tables.get("scenarios")
        groups = () if table is None else table.groupby("scenario", sort=False)["forecast"]
        return {str(name): values.to_numpy() for name, values in groups}

    @property
    def cautions(self) -> list[str]:
        table = self.outcome.tables.get("cautions", pd.DataFrame(columns=["scenario", "text"]))
        return [f"{name}: {text}" for name, text in table[["scenario", "text"]].to_numpy()]

    def _gathered(self, values: Floats) -> tuple[float, str]:
        measure = self.measure or measure_of(self.series)
        figure = {"total": values.sum(), "mean": values.mean(), "last": values[-1]}[measure]
        return float(figure), _GATHERED[measure]

    def findings(self) -> list[str]:
        base, how = self._gathered(self.base)
        lines = []
        for name, values in self.forecasts.items():
            figure = self._gathered(values)[0]
            gap = figure - base
            if np.allclose(values, self.base, rtol=1e-9, atol=0):
                lines.append(f"{name}: the same as the base forecast.")
                continue
            sized = base > 0 and has_shares(self.series)
            share = f" ({signed(round(100 * gap / base, 1))}%)" if sized else ""
            lines.append(
                f"{name}: {number(figure)} {how}, {number(abs(gap))} "
                f"{'above' if gap > 0 else 'below'} the base forecast{share}."
            )
        return lines

    def table(self) -> pd.DataFrame:
        """A row for the whole horizon, then one for each period."""
        count, base = len(self.series), self.base
        periods = time_names(self.series, range(count, count + len(base)))
        columns: list[tuple[str, Floats]] = [("Base", base)]
        for name, values in self.forecasts.items():
            columns += [
                (shortened(name), values),
                (f"{shortened(name)}: difference", values - base),
            ]
        table = pd.DataFrame({"Period": [self._gathered(base)[1].capitalize(), *periods]})
        for title, values in columns:
            while title in table:
                title += " "
            table[title] = np.r_[self._gathered(values)[0], values]
        return table
