"""The one object that pages, commands, scripts and the history all run."""

import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import tomli_w

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.borrowed import peers_by_series
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.evaluation.core.plan import (
    Evaluation,
    Split,
    backtest_split,
    costly_stride,
    future_split,
)
from forecastlab.evaluation.explaining.driver_futures import Assumption, assumptions_in_use
from forecastlab.evaluation.hierarchy.structure import holds_all_totals
from forecastlab.evaluation.planning.choices import BEST, OTHERS, Planning
from forecastlab.evaluation.planning.questions import Question
from forecastlab.models.auto.model import Auto
from forecastlab.models.base import Model
from forecastlab.models.baselines import Baseline, Naive
from forecastlab.models.composite import Combination
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.limits import TOO_DEEP
from forecastlab.models.parsing import PER_SERIES, Models, title_of
from forecastlab.models.registry import parse_model
from forecastlab.reading import DATA_FOLDER, DataOptions, chosen_candidates
from forecastlab.reading.core.file_names import as_unicode
from forecastlab.series import Series
from forecastlab.settings import Settings, setting
from forecastlab.transforms import Steps
from forecastlab.wording import counted

FORMAT = 1
_NEIGHBOURS = 40
_MOST_DRIVERS_NAMED = 3


class Experiment(Settings):
    """Data, steps, models and evaluation. Frozen; `replace` gives a changed copy."""

    file: str | None = setting(None, "The data file, relative to the experiment file.")
    seed: int = setting(0, "The same seed gives the same forecast.", low=0, high=2**31 - 1)
    data: DataOptions = DataOptions()
    inputs: Inputs = Inputs()
    evaluation: Evaluation = Evaluation()
    question: Question = Question()
    planning: Planning = Planning()
    steps: Steps = ()
    models: Models = (Auto(),)

    def labels(self) -> list[str]:
        """Each model's name in tables; a repeated name gets a number."""
        labels: list[str] = []
        taken = [PER_SERIES] * bool(self.planning.model_for)
        for model in self.models:
            name = label = model.label or model.name
            number = 1
            while label in labels or label in taken:
                number += 1
                label = f"{name}_{number}"
            labels.append(label)
        return labels

    def lineup(self, with_naive: bool = False) -> dict[str, Model]:
        """The models by label, each holding the steps that it will really use."""
        lineup = dict(zip(self.labels(), map(self._with_steps, self.models), strict=True))
        if with_naive and not any(isinstance(model, Naive) for model in lineup.values()):
            lineup["naive_baseline" if "naive" in lineup else "naive"] = Naive(steps=())
        return lineup

    def _with_steps(self, model: Model) -> Model:
        steps = self.steps if model.steps is None else model.steps
        steps = () if isinstance(model, Baseline) else steps
        return model.model_copy(update={"label": None, "steps": steps})

    def every_model(self) -> dict[str, Model]:
        """By label, all that may be fitted: those listed, naive, and those of single series."""
        models = self.lineup(with_naive=True)
        for spec in self._unlisted_models(models):
            with suppress(ForecastLabError):  # A copy with fewer models may have lost that label.
                models[spec] = self._with_steps(parse_model(spec))
        return models

    def check_model_for(self) -> None:
        """Refuse a model for a series that is neither listed nor can be made."""
        for spec in self._unlisted_models(self.lineup(with_naive=True)):
            parse_model(spec)

    def _unlisted_models(self, listed: Mapping[str, Model]) -> list[str]:
        named = dict.fromkeys(self.planning.model_for.values())
        return [spec for spec in named if spec not in listed and spec != BEST]

    def models_under(self, label: str, series: Series) -> dict[str, Model]:
        """By their own labels, the models among which a label's forecast of a series is chosen."""
        models = self.every_model()
        labels = self._candidates(series, models) if label == PER_SERIES else [label]
        return {each: models[each] for each in labels}

    def _candidates(self, series: Series, models: Mapping[str, Model]) -> list[str]:
        chosen = self.planning.model_for
        label = chosen.get(series.name, chosen.get(OTHERS, ""))
        if label in models:
            return [label]
        listed = self.labels() or [self.baseline()]
        return listed if label == BEST else listed[:1]

    def drivers_of(self, series: Series) -> list[str]:
        """In words, all that a model without drivers goes without."""
        columns = [each.name for each in chosen_candidates(series)]
        if len(columns) > _MOST_DRIVERS_NAMED:
            columns = [counted(len(columns), "driver")]
        calendar = {"the holidays": self.inputs.holidays, "the events": self.inputs.events}
        return [*columns, *(name for name, given in calendar.items() if given)]

    def driver_pairs(self) -> dict[str, str]:
        """For each model that has a twin without drivers: by its label, the twin's."""
        lineup = self.lineup()
        twins = {k: model for k, model in lineup.items() if _has_drivers_off(model)}
        return {
            label: twin
            for twin, without in twins.items()
            for label, model in lineup.items()
            if model == without.model_copy(update={"drivers": True})
        }

    def as_trained(self) -> Self:
        """Without the planner's choices that bear on no fit."""
        return self.replace(planning=Planning(model_for=self.planning.model_for))

    def with_twin(self, label: str) -> Self:
        """With that model once more, without its drivers."""
        model = self.models[self.labels().index(label)]
        twin = model.replace(drivers=False, label=f"{title_of(label)} without drivers")
        return self.replace(models=[*self.models, twin])

    def without_twins(self) -> Self:
        twins, labelled = self.driver_pairs().values(), zip(self.labels(), self.models, strict=True)
        return self.replace(models=[model for label, model in labelled if label not in twins])

    def baseline(self) -> str:
        return next(k for k, model in self.lineup(True).items() if isinstance(model, Naive))

    def backtest_plan(self, series: Series) -> Evaluation:
        """Return the plan of a backtest, which has fewer origins where each of them is slow."""
        plan = self.evaluation
        if plan.stride or plan.scheme == "fixed" or not self._is_slow_to_test(series):
            return plan
        try:
            split = backtest_split(series, plan)
        except ForecastLabError:
            return plan  # Its trials give the reason.
        stride = costly_stride(series, len(series) + series.place.after - split.test)
        return plan.replace(stride=stride) if stride > split.stride else plan

    def _models_in_use(self) -> Iterable[Model]:
        return self.every_model().values() if self.planning.model_for else self.models

    def _has_a_costly_model(self) -> bool:
        return any(model.is_costly() for model in self._models_in_use())

    def _is_slow_to_test(self, series: Series) -> bool:
        """Tell whether a model is costly, or must be given other drivers at each origin."""
        if self._has_a_costly_model():
            return True
        if not (self.inputs.assume and any(m.takes_drivers() for m in self._models_in_use())):
            return False
        # Series that are added up share their origins, whichever of them lacks a future.
        return bool(series.known if series.place.summed else self.assumptions(series))

    def assumptions(self, series: Series) -> tuple[Assumption, ...]:
        """Return what the series' forecast assumes of its drivers' future, and so its test too."""
        if not self.inputs.assume:
            return ()
        return assumptions_in_use(series, self.inputs, self.evaluation.horizon_for(series))

    def backtest_split(self, series: Series) -> Split:
        return backtest_split(series, self.backtest_plan(series))

    def trials(
        self, series: Sequence[Series], kind: TrialKind, labels: Sequence[str] | None = None
    ) -> list[Trial]:
        """One trial per series and model, holding only the settings that bear on its result."""
        # The method of reconciling changes no fit, and only some trials are repeated.
        plan, inputs = self.evaluation.replace(reconcile="mint", repeats=1), self.inputs
        method = (
            self.evaluation.reconcile
            if kind in ("backtest", "future") and holds_all_totals(series)
            else None
        )
        if kind != "future":
            inputs = inputs.for_training()
        lineup, labels = self.every_model(), self._labels_to_run(kind, labels)
        thinned = kind == "backtest" and (self.inputs.assume or self._has_a_costly_model())
        strides = [self.backtest_plan(each).stride if thinned else plan.stride for each in series]
        plans = {stride: plan.replace(stride=stride) for stride in set(strides)}
        assumptions = [self.assumptions(each) for each in series]
        driven = {
            k for k, model in lineup.items() if kind != "importance" and model.takes_drivers()
        }
        split = future_split if kind == "future" else backtest_split
        peers = peers_by_series(series, lambda each: split(each, plan).test)
        relating = {label for label, model in lineup.items() if model.takes_related_series()}
        seeded = {
            k for k, model in lineup.items() if kind == "backtest" and model.depends_on_seed()
        }
        return [
            Trial(
                each,
                label,
                lineup[own],
                kind,
                plans[strides[place]].suited_to(each),
                inputs.for_series(each) if inputs.future else inputs,
                self.seed,
                reconcile=method if each.place.summed else None,
                related=_neighbours(series, place) if own in relating else (),
                repeats=self.evaluation.repeats if own in seeded else 1,
                candidate=own if label == PER_SERIES else "",
                assumptions=assumptions[place] if own in driven else (),
                peers=peers.get(each, ()) if kind in ("backtest", "future") else (),
            )
            for place, each in enumerate(series)
            for label in labels
            for own in (self._candidates(each, lineup) if label == PER_SERIES else [label])
        ]

    def _labels_to_run(self, kind: TrialKind, asked: Sequence[str] | None) -> list[str]:
        """A model for each series is tested beside the others, and forecasts in their place."""
        per_series = [PER_SERIES] * bool(self.planning.model_for)
        if asked is not None:
            return [label for label in (*self.every_model(), *per_series) if label in asked]
        if kind == "backtest":
            return [*self.lineup(with_naive=True), *per_series]
        if not (labels := (kind == "future" and per_series) or self.labels()):
            raise ForecastLabError("No model is chosen. Add at least one.", "model")
        return labels

    def with_recipe(self, recipe: Sequence[dict[str, Any]]) -> Self:
        """Spell out an automatic choice: share its steps, and add each of its models alone."""
        chosen = parse_model(recipe[0])
        # The models already here keep the steps that they were using.
        kept = [m.replace(steps=self.steps) if m.steps is None else m for m in self.models]
        parts = chosen.of if isinstance(chosen, Combination) else [chosen.replace(steps=None)]
        return self.replace(steps=chosen.steps or (), models=[*kept, *parts])

    def to_toml(self) -> str:
        return as_unicode(tomli_w.dumps({"format": FORMAT, **_without_nulls(self.changed())}))

    @classmethod
    def from_toml(cls, text: str) -> Self:
        try:
            values = tomllib.loads(text.removeprefix("\ufeff"))
        except tomllib.TOMLDecodeError as error:
            raise ForecastLabError(
                f"The experiment is not valid TOML: {error}. Mend that line."
            ) from None
        except RecursionError:
            raise ForecastLabError(TOO_DEEP) from None
        version = values.pop("format", FORMAT)
        if version != FORMAT:
            raise ForecastLabError(
                f"The experiment has format {version}, and this ForecastLab reads format "
                f"{FORMAT}. Upgrade ForecastLab to open it."
            )
        return cls.parse(values)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read an experiment file; its paths start from its folder, or from $FORECASTLAB_DATA."""
        path = Path(path)
        try:
            experiment = cls.from_toml(path.read_text(encoding="utf-8"))
        except (OSError, UnicodeDecodeError) as error:
            reason = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
            raise ForecastLabError(
                f"The experiment file '{path}' cannot be read: {reason}. Check the path."
            ) from None

        def beside(name: str | None) -> str | None:
            if name and name.startswith(DATA_FOLDER):
                folder = os.environ.get("FORECASTLAB_DATA")
                return str(Path(folder, name.removeprefix(DATA_FOLDER))) if folder else name
            return str(path.parent / name) if name else None

        data = experiment.data.replace(driver_file=beside(experiment.data.driver_file))
        planning = experiment.planning
        planning = planning.replace(override_file=beside(planning.override_file))
        return experiment.replace(file=beside(experiment.file), data=data, planning=planning)


def _has_drivers_off(model: Model) -> bool:
    return getattr(model, "drivers", None) is False


def _neighbours(every: Sequence[Series], place: int) -> tuple[Series, ...]:
    """The series near this one in the file, on the same calendar. Their values play no part."""
    own, first = every[place], max(min(place - _NEIGHBOURS // 2, len(every) - _NEIGHBOURS - 1), 0)
    near = every[first : first + _NEIGHBOURS + 1]
    return tuple(each for each in near if each is not own and each.calendar == own.calendar)


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value
