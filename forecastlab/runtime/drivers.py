"""A file's columns, judged as drivers of one of its series."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import backtest_split
from forecastlab.evaluation.exploring.driver_findings import giveaway_warning, offer_finding
from forecastlab.evaluation.exploring.giveaways import giveaways
from forecastlab.evaluation.exploring.ranking import Ranking, rank_drivers
from forecastlab.experiment import Experiment
from forecastlab.reading import Candidate, Source, chosen_candidates, unused_columns
from forecastlab.series import Series


def representative(every: Sequence[Series], shown: Series | None = None) -> Series:
    """A total's drivers are means, which blur what each does, so one of its series stands in."""
    shown = shown or every[0]
    return next((each for each in every if shown.place.holds(each.place)), shown)


@dataclass(frozen=True, eq=False)
class DriverSurvey:
    experiment: Experiment
    source: Source
    drivers: Source | None
    series: Series
    has_spare_columns: bool = True
    """Without any, the file need not be read again."""

    @cached_property
    def candidates(self) -> list[Candidate]:
        found = chosen_candidates(self.series)
        if self.has_spare_columns or self.drivers:
            found += unused_columns(self.source, self.experiment.data, self.drivers, self.series)
        return found

    @cached_property
    def ranking(self) -> Ranking:
        experiment = self.experiment
        return rank_drivers(self.series, self.candidates, experiment.evaluation, experiment.inputs)

    @cached_property
    def offering(self) -> Ranking | None:
        """The ranking, if it has a column to offer. A series too short for one has none."""
        try:
            unused = any(not each.role for each in self.candidates)
            return self.ranking if unused and self.ranking.offers else None
        except ForecastLabError:
            return None

    @cached_property
    def warnings(self) -> dict[str, str]:
        """By name, for each driver that is taken as known in advance and gives the answer away."""
        series, found = self.series, dict[str, str]()
        if not series.known:
            return {}
        with suppress(ForecastLabError):
            seen = series.head(backtest_split(series, self.experiment.evaluation).test)
            found = giveaways(seen, self.candidates, len(series))
            if found.keys() & series.known.keys():  # Only the ranking can clear one that leads.
                found = {each.name: each.giveaway for each in self.ranking.ranked if each.giveaway}
        return {k: giveaway_warning(k, reason) for k, reason in found.items() if k in series.known}

    def notes(self) -> list[str]:
        """For a command or a function, with the flags that take up the offer."""
        notes = list(self.warnings.values())
        if ranking := self.offering:
            flags = (f'--{r.suggested_role.replace("_", "-")} "{r.name}"' for r in ranking.offers)
            notes.append(f"{offer_finding(ranking)} To try that, add {' '.join(flags)}.")
        return notes
