"""What a planner decides beyond the models: each series' model, overrides, endings and stock."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import field_validator

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.ending import ended_series
from forecastlab.evaluation.planning.outlook import Measure
from forecastlab.evaluation.planning.overrides import Override, check_override_count
from forecastlab.series import Series
from forecastlab.settings import Settings, setting, suggest
from forecastlab.wording import shortened

OTHERS, BEST = "*", "best"
"""In `model_for`: every series that is not named, and each one's best model in validation."""
Lead = int | str | dict[str, int]
USUAL_SERVICE = 95.0


class Planning(Settings):
    """Only `model_for` bears on a fit."""

    model_for: dict[str, str] = setting(
        {}, "SERIES=MODEL gives one series its own model. The others take the first model, or one "
        "that is named alone; `best` is each one's best in validation.",
    )  # fmt: skip
    override: tuple[Override, ...] = setting(
        (), "Your own figure: SERIES@FROM..TO, then =1200, +50 or *1.1, then any # reason."
    )
    override_file: str | None = setting(
        None, "A sheet of overrides, with the columns series, from, to and reason, and any of "
        "set_to, add and multiply_by.",
    )  # fmt: skip
    ended: tuple[str, ...] = setting(
        (), "A series that is no longer sold. It gets no forecast and no stock, and the totals go "
        "without it.",
    )  # fmt: skip
    lead: Lead | None = setting(
        None, "For stock: the lead time in periods, or the column that holds each series' own."
    )
    service: float = setting(
        USUAL_SERVICE, "For stock: the chance of not running out within the lead time, in percent.",
        low=50, high=99.9, title="Service level",
    )  # fmt: skip
    period: Literal["step", "day", "week", "month", "quarter", "year"] | None = setting(
        None, "The columns of the table by period. Left out, the finest that are at most 36."
    )
    measure: Measure | None = setting(
        None, "Sales add up to a total. A level, such as a price, has a mean, and a running total "
        "its last value.",
    )  # fmt: skip

    @field_validator("model_for", mode="before")
    @classmethod
    def _from_texts(cls, given: Any) -> Any:
        texts = [given] if isinstance(given, str) else given
        if not (isinstance(texts, list | tuple) and all(isinstance(t, str) for t in texts)):
            return given
        pairs = (text.partition("=") if "=" in text else (OTHERS, "", text) for text in texts)
        return {series.strip(): model.strip() for series, _, model in pairs}

    @field_validator("override")
    @classmethod
    def _agreeing(cls, overrides: tuple[Override, ...]) -> tuple[Override, ...]:
        check_override_count(len(overrides))
        figures: dict[tuple[str, str, str], Override] = {}
        for each in (each for each in overrides if each.how == "set"):
            if (first := figures.setdefault(each.target, each)).amount != each.amount:
                raise ForecastLabError(
                    f"Two overrides give the same periods different figures: "
                    f"'{shortened(str(first), 80)}' and '{shortened(str(each), 80)}'. Keep one.",
                    "override",
                )
        return overrides

    @field_validator("lead", mode="before")
    @classmethod
    def _counts_as_numbers(cls, lead: Any) -> Any:
        if isinstance(lead, bool):
            raise ValueError("it should be a number of periods, or a column's name")
        return int(lead) if isinstance(lead, str) and lead.strip("+- ").isdecimal() else lead

    def with_overrides(self, added: Sequence[Override], anew: bool = False) -> Self:
        """A figure takes the place of any override of just the same periods; `anew`, each does."""
        figures = {each.target for each in added if anew or each.how == "set"}
        kept = [each for each in self.override if each.target not in figures]
        return self.replace(override=[*kept, *added])

    def with_ended(self, names: Sequence[str], every: Sequence[Series]) -> Self:
        """Return a copy in which just these series are ended. One must be left to forecast."""
        known = SeriesNames(every)
        ended = list(dict.fromkeys(known.require(name, "ended") for name in names))
        if ended and len(ended_series(every, ended)) == len(every):
            raise ForecastLabError(
                "That would end every series. Leave at least one to forecast.", "ended"
            )
        return self.replace(ended=ended)

    def decisions(self) -> set[object]:
        """Return the overrides, endings, lead times and series' models, as items to compare."""
        leads = self.lead.items() if isinstance(self.lead, dict) else filter(None, [self.lead])
        return {*self.override, *self.ended, *leads, *self.model_for.items()}

    def with_names(self, every: Sequence[Series]) -> Self:
        """With each series under its name, however it was given. An unknown one is refused."""
        if not (self.model_for or self.override or self.ended or isinstance(self.lead, dict)):
            return self
        names = SeriesNames(every)
        models = {
            name if name == OTHERS else names.require(name, "model_for"): model
            for name, model in self.model_for.items()
        }
        overrides = [
            each.replace(series=names.require(each.series, "override")) for each in self.override
        ]
        lead = self.lead
        if isinstance(lead, dict):
            lead = {names.require(name, "lead"): steps for name, steps in lead.items()}
        named = self.replace(model_for=models, override=overrides, lead=lead)
        return named.with_ended(self.ended, every)

    def applying_to(self, every: Sequence[Series], plan: Evaluation) -> Self:
        """Without the overrides that lie outside these series' forecasts."""
        own, by_name = self.within(every), {each.name: each for each in every}
        pairs = ((each, by_name[each.series]) for each in own.override)
        return own.replace(override=[o for o, s in pairs if o.covers(s, plan.horizon_for(s))])

    def within(self, every: Sequence[Series]) -> Self:
        """Without what concerns any other series."""
        names = {OTHERS, *(each.name for each in every)}
        lead = self.lead
        if isinstance(lead, dict):
            lead = {name: steps for name, steps in lead.items() if name in names} or None
        return self.replace(
            model_for={name: model for name, model in self.model_for.items() if name in names},
            override=[each for each in self.override if each.series in names],
            ended=[name for name in self.ended if name in names],
            lead=lead,
        )


class SeriesNames:
    """A series goes by its name, "1 / 3", or by its title, "Store 1 / Dept 3"."""

    def __init__(self, every: Sequence[Series]):
        self._every = every
        self._names: Mapping[str, str] = {
            **{each.title: each.name for each in every},
            **{each.name: each.name for each in every},
        }

    def require(self, given: str, option: str | None = None) -> str:
        """With none given: the only series, or the grand total."""
        first = self._every[0]
        if not given and (len(self._every) == 1 or first.place.is_grand_total):
            return first.name
        if given in self._names:
            return self._names[given]
        known = suggest(given, (each.title for each in self._every))
        cause = f"There is no series called '{given}'." if given else "No series is named."
        raise ForecastLabError(f"{cause} {known}", option)
