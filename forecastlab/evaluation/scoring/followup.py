"""A stored forecast beside what happened, as a newer file tells it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import span_name, time_name, time_names
from forecastlab.axis import DAY, month_of, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.bands import band_columns, band_titles
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import counted, listed, number

_USUAL = (0.1, 0.9)
_CLEARLY = 1.25
_FEWEST_ORIGINS, _CLEARLY_WITH_FEW = 8, 1.6
_MOSTLY = 0.5
_FEWEST_TO_TELL_APART = 8


def aligned(series: Series, newer: Series, horizon: int) -> Floats:
    """The newer values at the series' times, through its horizon; NaN where there is none."""
    ours, theirs = series.calendar, newer.calendar
    if (ours.dated, ours.length) != (theirs.dated, theirs.length):
        raise ForecastLabError(
            f"The newer file is {theirs.describe()}, and the run's data is {ours.describe()}, so "
            "they cannot be compared. Use a file whose dates are as far apart as the run's."
        )
    periods, newer_periods = _periods(series, newer, horizon)
    values = pd.Series(newer.raw, newer_periods)
    return values[~values.index.duplicated()].reindex(periods).to_numpy(float)


def periods_gained(series: Series, newer: Series) -> int:
    """Count the newer series' periods after the series' end; below zero if it ends earlier."""
    periods, newer_periods = _periods(series, newer, 0)
    return int((newer_periods > periods[-1]).sum() - (periods > newer_periods[-1]).sum())


def period_numbers(series: Series, horizon: int) -> Positions:
    """Return a number for each period through the horizon, which depends only on its date."""
    return _periods(series, series, horizon)[0]


def forecast_periods(series: Series, newer: Series, horizon: int) -> Positions:
    """Return the periods of the series' forecast, as `period_numbers` counts the newer one's."""
    periods, newer_periods = _periods(series, newer, horizon)
    zone_offset = period_numbers(newer, 0)[-1] - newer_periods[-1]
    return periods[len(series) :] + zone_offset


def _periods(series: Series, newer: Series, horizon: int) -> tuple[Positions, Positions]:
    """A month may be stamped with its first day in one file, and its last in the other."""
    calendar = series.calendar

    def numbered(times: pd.Index) -> Positions:
        if isinstance(times, pd.DatetimeIndex) and times.tz is not None and calendar.length < DAY:
            times = times.tz_convert("UTC") if _zoned(series) and _zoned(newer) else times
        ticks = ticks_of(times)
        if calendar.months:
            return month_of(ticks) // calendar.months
        return ticks // DAY if calendar.dated and calendar.length >= DAY else ticks

    return numbered(series.times_through(len(series) + horizon)), numbered(newer.times)


def _zoned(series: Series) -> bool:
    return getattr(series.times, "tz", None) is not None


@dataclass(frozen=True, eq=False)
class Followup:
    series: Series
    outcome: Outcome
    values: Floats
    """From `aligned`."""
    levels: Sequence[float]
    backtest: Outcome | None

    @classmethod
    def of(
        cls,
        series: Series,
        outcome: Outcome,
        newer: Series,
        levels: Sequence[float],
        backtest: Outcome | None = None,
    ) -> "Followup":
        horizon = len(outcome.rows("future"))
        found = cls(series, outcome, aligned(series, newer, horizon), levels, backtest)
        if not len(found.scored):
            forecast = span_name(series, len(series), len(series) + horizon - 1)
            ours, theirs = (
                ticks_of(series.times_through(len(series) + horizon)),
                ticks_of(newer.times),
            )
            between = theirs[(ours[len(series)] < theirs) & (theirs < ours[-1])]
            if len(between) and not np.isin(between, ours).any():
                raise ForecastLabError(
                    "The newer file's times fall between those of the forecast, such as on another "
                    "weekday. Use a file that dates its periods as the run's did."
                )
            raise ForecastLabError(
                f"The newer file has no value for the times that were forecast: its values are "
                f"{span_name(newer, 0, len(newer) - 1)}, and the forecast is {forecast}. Use a "
                "file that reaches into the forecast."
            )
        return found

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The forecast's rows, with `actual`, and `error`: the actual value less the forecast."""
        rows = self.outcome.rows("future").assign(actual=self.values[len(self.series) :])
        return rows.assign(error=rows["actual"] - rows["forecast"]).reset_index(drop=True)

    @cached_property
    def scored(self) -> pd.DataFrame:
        return self.rows.dropna(subset="actual")

    @cached_property
    def revised(self) -> Positions:
        """Where the past differs. A gap that was filled counts, and a value left out does not."""
        now, then = self.values[: len(self.series)], self.series.raw
        return np.flatnonzero(np.isfinite(now) & ~np.isclose(now, then, rtol=1e-9, atol=0))

    @property
    def looks_unrelated(self) -> bool:
        """Most of the past differs, and by more than the series moves from step to step."""
        now, then = self.values[: len(self.series)], self.series.values
        gaps = np.abs(now - then)[np.isfinite(now)]
        if len(gaps) < _FEWEST_TO_TELL_APART or len(self.revised) <= _MOSTLY * len(gaps):
            return False
        return bool(gaps.mean() > _MOSTLY * np.abs(np.diff(then)).mean())

    def revisions(self) -> pd.DataFrame:
        at, series = self.revised, self.series
        before, now = series.raw[at], self.values[at]
        return pd.DataFrame(
            {"time": series.times[at], "before": before, "now": now, "change": now - before}
        )

    def revisions_in_words(self) -> pd.DataFrame:
        table = self.revisions().drop(columns="time").rename(columns=str.capitalize)
        table.insert(
            0, "Period", time_names(self.series, self.revised.tolist()) if len(table) else []
        )
        return table

    def table(self) -> pd.DataFrame:
        """For people to read."""
        titles = {"actual": "Actual", "forecast": "Forecast", "error": "Error"}
        titles |= band_titles(self.levels)
        table = self.scored[[*titles]].rename(columns=titles)
        table.insert(0, "Period", time_names(self.series, list(len(self.series) + table.index)))
        return table.reset_index(drop=True)

    @cached_property
    def _earlier_errors(self) -> tuple[Floats, str]:
        """From each origin of the test, the mean absolute error over the same steps ahead."""
        tests = [(self.outcome.rows("validation"), "the model's own check on the latest data")]
        if self.backtest:
            tests.insert(0, (self.backtest.rows("test"), "the backtest"))
        for rows, name in tests:
            rows = rows[rows["step"].isin(self.scored["step"])].dropna(subset="actual")
            errors = (rows["actual"] - rows["forecast"]).abs().groupby(rows["origin"])
            if len(rows):
                return errors.mean()[errors.size() == errors.size().max()].to_numpy(), name
        return np.empty(0), ""

    def scores(self) -> dict[str, Any]:
        rows, earlier = self.scored, self._earlier_errors[0]
        mae = float(rows["error"].abs().mean())
        scores: dict[str, Any] = {"points": len(rows), "mae": mae}
        scores |= {"rmse": float(np.sqrt((rows["error"] ** 2).mean()))}
        scores |= {"mean_error": float(rows["error"].mean())}
        for level in self.levels:
            lower, upper = (rows[column] for column in band_columns(level))
            scores[f"picp_{level:g}"] = float(rows["actual"].between(lower, upper).mean())
        expected = float(earlier.mean()) if len(earlier) else np.nan
        return scores | {"expected_mae": expected, "verdict": _verdict(mae, earlier)}

    def findings(self) -> list[str]:
        scores, rows, count = self.scores(), self.scored, len(self.series)
        mae, lean, actual = scores["mae"], scores["mean_error"], rows["actual"]
        sized = actual.min() >= 0 and actual.mean() > 0
        off = number(mae) + (f" ({mae / actual.mean():.1%} of the mean value)" if sized else "")
        side = f", mostly too {'low' if lean > 0 else 'high'}" if abs(lean) > _MOSTLY * mae else ""
        how = f" on average{side}" if len(rows) > 1 else side.replace("mostly ", "")
        span = span_name(self.series, count + rows.index[0], count + rows.index[-1])
        lines = [f"{self.series.title}: {span}, the forecast was off by {off}{how}."]
        lines.append(self._beside_the_test(scores["verdict"]))
        if MODEL_FORECAST in rows and (rows[MODEL_FORECAST] != rows["forecast"]).any():
            own = number(float((actual - rows[MODEL_FORECAST]).abs().mean()))
            lines.append(f"Without its overrides it would have been off by {own}.")
        if "assumed" in self.outcome.tables:
            drivers = listed(list(self.outcome.tables["assumed"]["driver"].unique()))
            lines.append(
                f"The future of {drivers} was assumed for this forecast, whereas the test knew "
                "the true values."
            )
        held = {level: round(scores[f"picp_{level:g}"] * len(rows)) for level in self.levels}
        if held:
            (level, first), *wider = held.items()
            steps = counted(len(rows), self.series.calendar.unit)
            told = f"The {level:g}% band held for {first} of {steps}"
            lines.append(listed([told, *(f"the {k:g}% band for {n}" for k, n in wider)]) + ".")
        return lines

    def _beside_the_test(self, verdict: str) -> str:
        earlier, name = self._earlier_errors
        if not len(earlier):
            return "The forecast had no test on past data to compare that with."
        how = "in line with" if verdict == "in line" else f"{verdict} than in"
        told = f"That is {how} {name}, where it was off by {number(float(earlier.mean()))}"
        if len(earlier) < _FEWEST_ORIGINS:
            return f"{told}."
        return f"{told}, and seldom by more than {number(float(np.quantile(earlier, _USUAL[1])))}."

    def revision_finding(self) -> str:
        at, series = self.revised, self.series
        if np.isnan(self.values[: len(series)]).all():
            return "The newer file holds none of the past values, so no revision can be seen."
        if not len(at):
            return "No past value was revised."
        if self.looks_unrelated:
            return "Most past values differ widely. Check that this is the same series."
        most = at[np.abs(self.values[at] - series.values[at]).argmax()]
        before = "none" if np.isnan(series.raw[most]) else number(series.raw[most])
        were = "were revised, most of all" if len(at) > 1 else "was revised:"
        return (
            f"{counted(len(at), 'past value')} {were} {time_name(series, int(most))}, from "
            f"{before} to {number(self.values[most])}."
        )


def _verdict(error: float, earlier: Floats) -> str:
    """An error stands out if it is rare among the test's, and well apart from their mean."""
    if not len(earlier):
        return "untested"
    apart = _CLEARLY if len(earlier) >= _FEWEST_ORIGINS else _CLEARLY_WITH_FEW
    low, high = np.quantile(earlier, _USUAL)
    if error > max(high, apart * earlier.mean()):
        return "worse"
    return "better" if error < min(low, earlier.mean() / apart) else "in line"
