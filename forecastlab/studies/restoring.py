"""From a saved run back to its result, and to the same work on other data."""

from forecastlab.errors import ForecastLabError
from forecastlab.reading import Source
from forecastlab.runtime.results import Results
from forecastlab.runtime.store import Record, Store
from forecastlab.runtime.store.parts import damaged
from forecastlab.studies.simulation import Simulation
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
            simulation = Simulation.from_record(record)
            _ = simulation.summary, simulation.estimators, simulation.rejections
            return simulation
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


def renewed(record: Record, source: Source | None) -> Record:
    """The run's settings on a newer file, or on its own. Nothing has been read yet."""
    experiment = record.experiment
    if source is not None:  # Future values that were typed in follow the old file's end.
        experiment = experiment.replace(inputs=experiment.inputs.replace(future={}))
    return Record(experiment, source or record.source, record.drivers, kinds=record.kinds)
