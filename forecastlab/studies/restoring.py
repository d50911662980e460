"""From a saved run back to its result, and to what is left of its work."""

from typing import Any

from forecastlab.errors import ForecastLabError
from forecastlab.runtime.results import Results
from forecastlab.runtime.store import Record, Status, Store
from forecastlab.runtime.store.parts import damaged
from forecastlab.studies import simulation, stages
from forecastlab.studies.simulation import Simulation
from forecastlab.studies.study import Plan
from forecastlab.studies.tuning import Tuning

AnyResult = Results | Tuning | Simulation


def result_of(record: Record, foreign: bool = False) -> AnyResult:
    """The main tables are built here, so that a run whose parts disagree is refused at once.

    Scoring thousands of series is slow, so that is done only for a run from elsewhere.
    """
    try:
        if record.purpose == "sweep":
            tuning = Tuning.from_record(record)
            _ = tuning.trials, tuning.curve, tuning.ranges, str(tuning)
            return tuning
        if record.purpose == "simulation":
            simulated = Simulation.from_record(record)
            _ = simulated.summary, simulated.estimators, simulated.rejections
            return simulated
        if foreign:
            _ = record.results.metrics, record.results.forecast
        return record.results
    except ForecastLabError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise damaged("its tables do not match its settings") from None


def take_in(store: Store, content: bytes) -> str:
    """Add a run file to a history, once all of it has been checked."""
    record = store.read_file(content)
    result_of(record, foreign=True)
    return store.save(record)


def resuming(result: AnyResult, status: Status) -> Plan[Any]:
    """What is left of a sweep or a simulation that was stopped."""
    if isinstance(result, Results):
        raise ForecastLabError(
            "Only a sweep or a simulation can be resumed. Run this one again instead: with many "
            "series, it goes on where it stopped."
        )
    if status == "running":
        raise ForecastLabError("This run is still going. Wait for it, or cancel it first.")
    if result.complete:
        raise ForecastLabError("This run has finished, so there is nothing to resume.")
    return stages.finishing(result) if isinstance(result, Tuning) else simulation.finishing(result)
