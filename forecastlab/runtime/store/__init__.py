"""The history: runs kept in SQLite and Parquet, and as single files."""

from forecastlab.runtime.store.record import Record, Status
from forecastlab.runtime.store.recording import Recording, local_store
from forecastlab.runtime.store.store import DamagedCatalogue, MissingRun, Store

__all__ = [
    "DamagedCatalogue",
    "MissingRun",
    "Record",
    "Recording",
    "Status",
    "Store",
    "local_store",
]
