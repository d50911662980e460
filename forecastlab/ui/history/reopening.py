"""From a saved run back into the pages."""

from typing import Any

from forecastlab.errors import ForecastLabError
from forecastlab.reading import Source, read_dataset
from forecastlab.runtime.run import Run
from forecastlab.runtime.store import Record
from forecastlab.studies.restoring import renewed, result_of
from forecastlab.studies.simulation import Simulation, simulating
from forecastlab.studies.study import Study
from forecastlab.studies.tuning import Tuning, learning, sweeping
from forecastlab.ui import work
from forecastlab.ui.simulate import process, study
from forecastlab.ui.tune import setup
from forecastlab.ui.view import ALL_SERIES, FORECAST_MODEL
from forecastlab.ui.workspace import SIMULATING, Workspace

_PURPOSES: dict[Any, str] = {
    "backtest": work.TRAINING,
    "future": work.FORECASTING,
    "importance": work.EXPLAINING,
}


def reopen(workspace: Workspace, record: Record) -> str:
    """Put the run's data, settings and results in the workspace, and name the page to go to."""
    result = result_of(record)
    if isinstance(result, Simulation):
        _set_simulation(workspace, result)
        workspace.show(SIMULATING, Study.restored(result, record.status))
        return "Simulate"
    _set_data(workspace, record, record)
    if isinstance(result, Tuning):
        _set_sweep(workspace, result)
        workspace.show(setup.TUNING, Study.restored(result, record.status))
        return "Tune"
    for kind, purpose in _PURPOSES.items():
        labels = list(dict.fromkeys(o.label for o in record.outcomes if o.kind == kind))
        # Only Compare shows several models at once.
        if labels := labels if kind == "backtest" else labels[-1:]:
            workspace.runs[purpose] = Run.restored(result, kind, labels)
    if work.TRAINING in workspace.runs:
        return "Compare"
    return "Forecast" if work.FORECASTING in workspace.runs else "Train"


def run_again(workspace: Workspace, record: Record, newer: Source | None) -> str:
    """Start the run's work anew, and name the page that shows it."""
    result = result_of(record)
    if isinstance(result, Simulation):
        _set_simulation(workspace, result)
        plan = simulating(result.process, result.experiment, result.realisations)
        workspace.begin(SIMULATING, plan)
        return "Simulate"
    fresh = renewed(record, newer)
    assert fresh.source is not None
    try:  # Before the workspace gives up its present data.
        read_dataset(fresh.source, fresh.experiment.data, fresh.drivers)
    except ForecastLabError as error:
        raise ForecastLabError(
            f"The file cannot be read with this run's settings. {error}"
        ) from None
    _set_data(workspace, fresh, record)
    if isinstance(result, Tuning):
        _set_sweep(workspace, result)
        asked = setup.asked(workspace)
        stage = sweeping(asked.subject, asked.sweep) if asked.keys else learning(asked)
        workspace.begin(setup.TUNING, stage)
        return "Tune"
    if "backtest" in record.kinds:
        work.train(workspace)
    # The Forecast page starts its own work.
    return "Forecast" if "future" in record.kinds else "Compare" if workspace.runs else "Train"


def _set_data(workspace: Workspace, data: Record, run: Record) -> None:
    workspace.open(data.source, data.experiment)
    workspace.driver_source, workspace.selected = data.drivers, run.series[0].name
    if run.purpose == "experiment":
        workspace.view.set(ALL_SERIES, not run.narrowed)
    for outcome in run.outcomes:
        if outcome.kind == "future":
            workspace.view.set(FORECAST_MODEL, outcome.label)


def _set_sweep(workspace: Workspace, tuning: Tuning) -> None:
    setup.remember(workspace, workspace.experiment.labels()[0], tuning.model, tuning.sweep)


def _set_simulation(workspace: Workspace, simulation: Simulation) -> None:
    process.remember(workspace, simulation.process, simulation.experiment.seed)
    study.remember(workspace, simulation.experiment, simulation.realisations)
    workspace.view.set(study.TAB, "Many realisations")
