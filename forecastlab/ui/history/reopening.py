"""From a saved run back into the pages."""

from typing import Any

from forecastlab.models.parsing import PER_SERIES
from forecastlab.reading import Source
from forecastlab.runtime.last_plan import LAST_PLAN
from forecastlab.runtime.run import Run
from forecastlab.runtime.store import Record
from forecastlab.runtime.store.newer import renewed
from forecastlab.studies.restoring import result_of
from forecastlab.studies.simulation import Simulation, simulating
from forecastlab.studies.stages import learning, sweeping
from forecastlab.studies.study import Study
from forecastlab.studies.tuning import Tuning
from forecastlab.ui import studies, work
from forecastlab.ui.leaving import stop_warning
from forecastlab.ui.simulate import process, study
from forecastlab.ui.tune import setup
from forecastlab.ui.view import ALL_SERIES, FORECAST_MODEL, OVERVIEW_TAB, SINCE_LAST_PLAN
from forecastlab.ui.workspace import LESSON, SIMULATING, Workspace

_PURPOSES: dict[Any, str] = {
    "backtest": work.TRAINING,
    "future": work.FORECASTING,
    "importance": work.EXPLAINING,
}
_PAGES = {SIMULATING: "Simulate", LESSON: "Simulate", setup.TUNING: "Tune"}


def running_here(workspace: Workspace, run: str) -> str | None:
    """The page that shows it, if it is a study that this workspace is working on."""
    live = (p for p, each in workspace.studies.items() if each.run == run and not each.finished)
    return next(map(_PAGES.get, live), None)


def warning_for(workspace: Workspace, record: Record) -> str:
    """What putting this run on the pages would stop."""
    if record.purpose == "simulation":
        return stop_warning(workspace, SIMULATING)
    return stop_warning(workspace, setup.TUNING if _fits_the_pages(workspace, record) else None)


def replacement_notice(workspace: Workspace, record: Record, newer_file: bool = False) -> str:
    """Say what this run would replace on the pages, and the way back. Empty if nothing."""
    if not (workspace.source and record.source):
        return ""
    if _fits_the_pages(workspace, record) and not newer_file:
        return ""
    return (
        "This run's data, models and settings take the place of those on the pages. Switch file, "
        "on Data, leads back to them."
    )


def _fits_the_pages(workspace: Workspace, record: Record) -> bool:
    """Return whether it is a sweep of a series that is loaded, so that only Tune need change."""
    if record.purpose != "sweep" or not workspace.has_data:
        return False
    swept = record.series[0]
    return any((s.name, s.digest) == (swept.name, swept.digest) for s in workspace.dataset.series)


def resume(workspace: Workspace, record: Record, run: str) -> str:
    page = reopen(workspace, record, run)
    studies.resume(workspace, SIMULATING if record.purpose == "simulation" else setup.TUNING)
    return page


def reopen(workspace: Workspace, record: Record, run: str) -> str:
    """Put the run's data, settings and results in the workspace, and name the page to go to."""
    result = result_of(record)
    if isinstance(result, Simulation):
        _set_simulation(workspace, result)
        workspace.show(SIMULATING, Study.restored(result, record.status, run))
        return "Simulate"
    if not _fits_the_pages(workspace, record):
        _set_data(workspace, record, record)
    if isinstance(result, Tuning):
        _set_sweep(workspace, result)
        workspace.show(setup.TUNING, Study.restored(result, record.status, run))
        return "Tune"
    for kind, purpose in _PURPOSES.items():
        labels = list(dict.fromkeys(o.label for o in record.outcomes if o.kind == kind))
        if kind == "future" and record.plan_label:
            labels = [record.plan_label]
            workspace.drafts.reopened(run, record)
        # Only Compare shows several models at once.
        if labels := labels if kind == "backtest" else labels[-1:]:
            workspace.runs[purpose] = Run.restored(result, kind, labels)
    if work.TRAINING in workspace.runs:
        return "Compare"
    return "Forecast" if work.FORECASTING in workspace.runs else "Train"


def run_again(
    workspace: Workspace, record: Record, newer: Source | None, drivers: Source | None
) -> str:
    """Start the run's work anew, and name the page that shows it."""
    result = result_of(record)
    if isinstance(result, Simulation):
        _set_simulation(workspace, result)
        plan = simulating(result.process, result.experiment, result.realisations)
        workspace.begin(SIMULATING, plan)
        return "Simulate"
    fresh = renewed(record, newer, drivers)  # Before the workspace gives up its present data.
    if newer or drivers or not _fits_the_pages(workspace, record):
        _set_data(workspace, fresh, record)
        _tell_what_changed(workspace, fresh)
    if isinstance(result, Tuning):
        _set_sweep(workspace, result)
        asked = Tuning(workspace.record(fresh.experiment, (workspace.series,)), result.sweep)
        stage = sweeping(asked.subject, asked.sweep) if asked.keys else learning(asked)
        workspace.begin(setup.TUNING, stage)
        return "Tune"
    if "backtest" in record.kinds:
        work.train(workspace)
    # The Forecast page starts its own work.
    return "Forecast" if "future" in record.kinds else "Compare" if workspace.runs else "Train"


def start_update(workspace: Workspace, fresh: Record) -> None:
    """For a record from `roll_plan_forward`. Overview starts the forecast."""
    previous = workspace.previous
    _set_data(workspace, fresh, fresh)
    workspace.previous = previous  # The way back leads past the same file, freshly loaded.
    _tell_what_changed(workspace, fresh)
    workspace.view.set(OVERVIEW_TAB, SINCE_LAST_PLAN)
    label = fresh.only_model
    if label and not work.awaited_drivers(workspace, label):
        workspace.start(work.FORECASTING, work.trials(workspace, "future", [label]))
    work.train(workspace)


def _tell_what_changed(workspace: Workspace, fresh: Record) -> None:
    read = {note.text for note in workspace.dataset.notes}
    workspace.notice = " ".join(note for note in fresh.notes if note not in read) or None


def _set_data(workspace: Workspace, data: Record, run: Record) -> None:
    workspace.open(data.source, data.experiment)
    workspace.last_plan = data.tables.get(LAST_PLAN)
    workspace.driver_source, workspace.selected = data.drivers, run.series[0].name
    if run.purpose == "experiment":
        workspace.view.set(ALL_SERIES, not run.narrowed)
    if (label := run.only_model or run.plan_label) and label != PER_SERIES:
        workspace.choose(FORECAST_MODEL, label)


def _set_sweep(workspace: Workspace, tuning: Tuning) -> None:
    """Set Tune's controls to a sweep's series, model and ranges."""
    (label,) = tuning.subject.experiment.labels()
    if label not in workspace.experiment.labels():
        label = tuning.model.name
    workspace.selected = tuning.series.name
    setup.remember(workspace, label, tuning.model, tuning.sweep)


def _set_simulation(workspace: Workspace, simulation: Simulation) -> None:
    process.remember(workspace, simulation.process, simulation.experiment.seed)
    study.remember(workspace, simulation.experiment, simulation.realisations)
    workspace.view.set(study.TAB, "Many realisations")
