"""What regression models and networks share: inputs, a strategy and an ensemble."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Details, Fitted, Model, Task, drivers_setting
from forecastlab.models.calendar.effects import CalendarEffects, effect_parts
from forecastlab.models.capabilities import Shuffled
from forecastlab.models.description import Description
from forecastlab.models.distribution import Forecast, Restore
from forecastlab.models.ensembles import Average, average
from forecastlab.models.fitted import Composed, too_short
from forecastlab.models.inputs.calendar_inputs import calendar_inputs
from forecastlab.models.inputs.calendar_terms import Force, force_setting, unforceable
from forecastlab.models.learners import strategies
from forecastlab.models.learners.input_names import input_groups
from forecastlab.models.learners.shuffling import shuffled_inputs
from forecastlab.models.learners.strategies import Predictor, Strategy, TrainingRows
from forecastlab.models.learners.windows import Layout, View, Windows, choose_centre
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import IntOrInts, setting

_FEWEST_ROWS = 5
_MOST_CELLS = 40_000_000
_CELLS_AT_ONCE = 400_000


@dataclass(frozen=True)
class Learnt:
    """A trained learner, with all that is needed to feed it a series."""

    layout: Layout
    strategy: Strategy
    horizon: int
    predictor: Predictor
    details: Details
    limits: tuple[float, float]
    windows: int
    """How many it learnt from."""


class Windowed(Model):
    most_rows: ClassVar[int] = 50_000
    fewest_points = 8

    lags: IntOrInts | None = setting(
        None, "How many of the latest values the model looks back at, or a list such as 1+2+24. "
        "Raise it to just past one season, so that the model can see the pattern. Too many leave "
        "few examples to learn from, and the validation error rises.",
        low=1, high=2016, log=True, share=0.5,
    )  # fmt: skip
    strategy: Literal["auto", "recursive", "multi_output", "per_step", "dirrec"] = setting(
        "auto", "How it forecasts several periods ahead. Recursive forecasts one period and feeds "
        "that back in. Multi-output gives all the periods at once. Or it trains one model for "
        "each period ahead, and DirRec feeds each of those the forecasts before it.",
        group="Training",
    )  # fmt: skip
    centre: Literal["auto", "none", "level", "ratio", "range"] = setting(
        "auto", "How past values are shown to the model. Level shows them as differences from the "
        "latest value, which lets it follow a trend. Ratio also divides by their size, for swings "
        "that grow. None scales them once, by the training data, and Range scales them to between "
        "0 and 1.",
        title="Centring", group="Inputs",
    )  # fmt: skip
    calendar: Literal["auto", "none", "cyclic", "full", "onehot"] = setting(
        "auto", "How the model is told the hour, weekday, month and working time: as smooth waves "
        "(sine and cosine), or as a yes-or-no column for each (one-hot). Full adds the afternoon, "
        "and the cycles that the history would otherwise be too short for.",
        group="Inputs",
    )  # fmt: skip
    calendar_effects: bool = setting(
        True, "Also give the model the calendar regression's effects: the day of the month, the "
        "time of year, each holiday and Easter.", group="Inputs",
    )  # fmt: skip
    force: Force = force_setting(group="Inputs")
    trend: bool = setting(
        False,
        "Give the model the passing of time as an input, so that it can learn a steady rise or "
        "fall.",
        group="Inputs",
    )
    drivers: bool = drivers_setting(group="Inputs")
    members: int = setting(
        1,
        "How many copies of the model to train, each on its own random sample of the data "
        "(bagging). Their forecasts are averaged. Raise it to steady a jumpy model. Past about "
        "ten, it only takes longer.",
        title="Copies averaged",
        low=1,
        high=50,
    )
    average: Average = setting(
        "median",
        "How the forecasts of the copies or networks are combined: the middle one (median), "
        "their mean, or the value where they lie thickest (mode).",
        group="Ensemble",
    )
    rows: int | None = setting(
        None, "Train on at most this many of the latest examples. Each is a stretch of past "
        "values with what followed it. Raise it to learn from older data too, which takes longer.",
        title="Training examples", low=10, high=1_000_000,
        group="Training", log=True, share=1,
    )  # fmt: skip
    across_series: bool = setting(
        False,
        "Train one model on all the file's series (a global model). It helps where they are "
        "short and alike.",
        title="Learn across series",
        group="Training",
    )

    @abstractmethod
    def _learn(
        self,
        layout: Layout,
        rows: TrainingRows,
        validation: TrainingRows | None,
        task: Task,
        details: Details,
    ) -> Predictor: ...

    def _fit(self, history: Series, task: Task) -> Fitted:
        return FittedWindows(self, self._learnt(history, task), history)

    def _learnt(self, history: Series, task: Task) -> Learnt:
        if self.across_series and task.global_fit is not None:
            return task.global_fit
        earlier = task.earlier.learnt if isinstance(task.earlier, FittedWindows) else None
        return self._train([history], [replace(task, global_fit=earlier)])

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        unused = unforceable(history, self.force)
        if self.calendar == "none":
            unused["force"] = "the calendar is switched off"
        if not effect_parts(history, self.force) or self.calendar == "none":
            unused["calendar_effects"] = (
                "there are no calendar effects for this series with these settings"
            )
        if self.members < 3:
            unused["average"] = "the kinds of average differ only with three copies or more"
        if task.global_fit is None:
            unused["across_series"] = "the model is trained on this series alone"
        if task.horizon == 1:
            unused["strategy"] = "all strategies are alike for one period ahead"
        if self.calendar != "none" and not calendar_inputs(
            history, self.force, self.calendar == "full"
        ):
            unused["calendar"] = "the series covers no cycle of the calendar often enough"
        return unused

    def defaults_for(self, history: Series, horizon: int) -> dict[str, float]:
        steps = strategies.steps_at_once(self._strategy(history, Task(horizon), False), horizon)
        lags = self._lags(history, steps)
        rows = self.rows or self.most_rows
        return {"lags": lags[0], "rows": min(max(len(history) - steps - lags[0] + 1, 1), rows)}

    def pools(self, series_count: int) -> bool:
        return self.across_series and series_count > 1

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Learnt:
        learnt = self._train(histories, tasks)
        learnt.details.notes.append(f"Trained across {len(histories):,} series.")
        return learnt

    def _train(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Learnt:
        """`Task.global_fit` holds the learner that validation settled, if there is one."""
        task, details, pooled = tasks[0], Details(), len(histories) > 1
        typical = typical_series(histories)
        strategy = (
            task.global_fit.strategy if task.global_fit else self._strategy(typical, task, pooled)
        )
        steps = strategies.steps_at_once(strategy, task.horizon)
        layout = self._layout(typical, steps, pooled)
        groups = steps if strategy in ("per_step", "dirrec") else 1
        width = layout.unroll * (len(layout.lags) * (1 + len(layout.drivers)) + 30) + steps
        cap = self.rows or min(self.most_rows * (1 + pooled), _MOST_CELLS // (groups * width))
        rows, checks, capped = [], [], False
        for history, each in zip(histories, tasks, strict=True):
            # Beside longer series, a short one can learn from windows padded at the front.
            first = layout.reach // 3 if pooled else layout.reach - 1
            origins = np.arange(first, len(history) - steps)
            share = max(cap // len(histories), 1)
            capped |= len(origins) > share
            if not len(origins):
                continue
            whole = history if each.validation is None else each.validation
            view = Windows(layout, history, steps).view(whole, len(whole))
            rows.append(strategies.design(strategy, view, origins[-share:], task.horizon))
            if len(whole) > len(history):
                later = np.arange(len(history) - steps, len(whole) - steps)
                # Rows that straddle the boundary count only when too few lie wholly past it.
                later = later[-max(len(later) - steps + 1, _FEWEST_ROWS) :][-share:]
                checks.append(strategies.design(strategy, view, later, task.horizon))
        count = sum(each.x.shape[1] for each in rows)
        if count < _FEWEST_ROWS:
            what = f"{layout.lags[0]} lags" + f" and {steps} periods at once" * (steps > 1)
            needed = layout.reach + steps + _FEWEST_ROWS - 1
            raise too_short(what, needed, typical, "Use fewer lags")
        if capped:
            details.notes.append(f"Trained on the latest {count:,} examples.")
        validation = TrainingRows.joined(checks) if checks else None
        design = TrainingRows.joined(rows)
        predictor = self._learn(layout, design, validation, task, details)
        details.summary += f"; {_described(layout, strategy, task.horizon)}"
        limits = self._limits(layout, design)
        return Learnt(layout, strategy, task.horizon, predictor, details, limits, count)

    def complete(self, told: Description, fitted: "FittedWindows", history: Series) -> None:
        """Add what is the learner's own to a description of its inputs."""

    def _limits(self, layout: Layout, rows: TrainingRows) -> tuple[float, float]:
        return -np.inf, np.inf

    def _strategy(self, history: Series, task: Task, pooled: bool) -> Strategy:
        return "recursive" if self.strategy == "auto" else self.strategy

    def _default_lags(self, history: Series, steps: int) -> set[int]:
        """A window over the shortest season, and the same time in each longer one."""
        room = max((len(history) - steps) // 3, 1)
        seasons = [season for season in history.seasons or () if season < room]
        if not seasons:
            return set(range(1, min(room, 4 if len(history) < 100 else 10) + 1))
        lags = set(range(1, (max(seasons[0] + 1, 8) if seasons[0] <= 24 else 12) + 1))
        for season in seasons:
            # Going direct, the values one season before the targets lie inside that season.
            spacing = max(min(steps, season) // 12, 1)
            lags |= {season + 1, *range(season, max(season - steps - 1, 0), -spacing)}
        return lags

    def _lags(self, history: Series, steps: int) -> tuple[int, ...]:
        given = range(1, self.lags + 1) if isinstance(self.lags, int) else self.lags
        if given is not None and not given:
            raise ForecastLabError("The list of lags is empty. Give at least one lag.")
        return tuple(sorted(set(given or self._default_lags(history, steps)), reverse=True))

    def _layout(self, history: Series, steps: int, pooled: bool) -> Layout:
        timed = bool(history.seasons) and len(history) > 300 and not pooled
        timed |= self.force != "none"
        effects = self.calendar_effects and self.calendar != "none" and not pooled
        dated = timed if self.calendar == "auto" else self.calendar != "none"
        chosen = "level" if pooled else choose_centre(history.values)
        return Layout(
            lags=self._lags(history, steps),
            centre=chosen if self.centre == "auto" else self.centre,
            calendar=calendar_inputs(history, self.force, self.calendar == "full") if dated else (),
            encoding="onehot" if self.calendar == "onehot" else "cyclic",
            trend=self.trend,
            drivers=tuple(history.drivers) if self.drivers else (),
            known=tuple(history.known) if self.drivers else (),
            effects=CalendarEffects.of(history, self.force, self.drivers) if effects else None,
        )


def typical_series(histories: Sequence[Series]) -> Series:
    """A series of middling length, with the seasons and drivers that the collection shares."""
    middle = sorted(histories, key=len)[len(histories) // 2]
    found = Counter(season for history in histories for season in history.seasons or ())
    return replace(
        middle,
        seasons=tuple(sorted(s for s, count in found.items() if count > len(histories) / 4)),
        drivers={k: v for k, v in middle.drivers.items() if all(k in h.drivers for h in histories)},
        known={k: v for k, v in middle.known.items() if all(k in h.known for h in histories)},
    )


def _described(layout: Layout, strategy: Strategy, horizon: int) -> str:
    drivers = len(layout.drivers) + len(layout.known)
    parts = {
        f"{len(layout.lags)} lag{'s' * (len(layout.lags) > 1)}": True,
        "calendar": layout.timing,
        f"{drivers} driver{'s' * (drivers > 1)}": drivers,
        f"unrolled over {layout.unroll} periods": layout.unroll > 1,
        f"centred by {layout.centre}": layout.centre in ("level", "ratio"),
        "scaled to 0 to 1": layout.centre == "range",
        strategy.replace("_", "-"): horizon > 1,
    }
    return ", ".join(text for text, applies in parts.items() if applies)


class FittedWindows(Composed):
    flatters_training = True

    def __init__(self, model: Windowed, learnt: Learnt, history: Series):
        self.model, self.learnt, self.how = model, learnt, model.average
        self.details = replace(learnt.details, notes=list(learnt.details.notes))
        steps = strategies.steps_at_once(learnt.strategy, learnt.horizon)
        self.windows = Windows(learnt.layout, history, steps)
        self.first_origin = min(learnt.layout.reach, len(history)) - 1

    def view(self, series: Series, origins: Positions, horizon: int) -> View:
        if horizon > self.learnt.horizon and self.learnt.strategy != "recursive":
            raise ForecastLabError(
                f"The model was trained to forecast only {self.learnt.horizon} periods ahead."
            )
        count = int(origins.max()) + max(horizon, self.learnt.horizon) + 1
        return self.windows.view(series, count)

    def describe(self, history: Series) -> Description:
        learnt, layout = self.learnt, self.learnt.layout
        whole_window = layout.lags == tuple(range(layout.lags[0], 0, -1))
        resolved: dict[str, Any] = {
            "lags": layout.lags[0] if whole_window else layout.lags[::-1],
            "strategy": learnt.strategy,
            "centre": layout.centre,
            "rows": learnt.windows,
        }
        if self.model.calendar == "auto" and layout.calendar:
            resolved["calendar"] = layout.encoding
        elif not layout.timing:
            resolved["calendar"] = "none"
        told = Description(inputs=input_groups(layout), resolved=resolved)
        self.model.complete(told, self, history)
        return told

    def members_of(
        self, predictor: Predictor, series: Series, origins: Positions, horizon: int
    ) -> Floats:
        view, learnt = self.view(series, origins, horizon), self.learnt
        width = learnt.layout.unroll * (len(learnt.layout.lags) + 30) + horizon
        size = max(_CELLS_AT_ONCE // width, 1)
        batches = [
            strategies.member_forecasts(
                learnt.strategy, predictor, view, batch, horizon, learnt.horizon, learnt.limits
            )
            for batch in np.split(origins, range(size, len(origins), size))
        ]
        return np.concatenate(batches, axis=1)

    def _combined(self, members: Floats, restore: Restore) -> Floats:
        return average(np.stack([restore.point(each) for each in members]), self.how)

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        members = self.members_of(self.learnt.predictor, series, origins, horizon)
        return Forecast(self._combined(members, restore))

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        members = self.members_of(self.learnt.predictor, series, origins, horizon)
        return members if len(members) > 1 else None

    def shuffled(
        self, series: Series, origins: Positions, rng: np.random.Generator
    ) -> Iterator[Shuffled]:
        view, learnt = self.view(series, origins, 1), self.learnt
        raw = strategies.first_raw(learnt.strategy, view, origins, learnt.horizon)
        for name, grouped, mixed in shuffled_inputs(view, raw, rng):
            rows = self.windows.rows(mixed)
            members = strategies.first_step(learnt.strategy, learnt.predictor, rows, learnt.horizon)
            yield Shuffled(name, grouped, average(members, self.how))
