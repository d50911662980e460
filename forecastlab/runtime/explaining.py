"""A forecast's components, worked out when they are first asked for."""

from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.explanation import Explanation
from forecastlab.experiment import Experiment
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series

_explained: WeakKeyDictionary[Outcome, Outcome] = WeakKeyDictionary()


def explanation_of(
    experiment: Experiment, series: Series, outcome: Outcome, workers: Workers | None = None
) -> Explanation:
    """From the trained model where that was kept; a stored run's is trained again."""
    own = outcome.without_overrides or outcome
    found = own if "components" in own.tables else _explained.get(own)
    if found is None:
        base = experiment.replace(inputs=experiment.inputs.replace(scenario=()))
        trial = replace(base.trials([series], "future", [own.model_label])[0], explained=True)
        call = partial(trial.rerun, outcome.trained) if outcome.trained else partial(trial.run)
        # Under an owner of its own, so that it does not wait behind a long test.
        found = workers.submit(call, owner="explaining").result() if workers else call()
        if not found.ok:
            raise ForecastLabError(f"The forecast cannot be split into parts. {found.failure}")
        _explained[own] = found = replace(found, trained=None)
    return Explanation(series, outcome, found)
