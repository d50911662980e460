"""Real series that played no part in the design of `auto`, each cut at many origins."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.data import public_data
from forecastlab.reading import DataOptions, load, read_dataset
from forecastlab.series import Series

ORIGINS = 10
_LOAD = "Netzlast [MWh] Originalauflösungen"
_ORDERS = {"value": "Sales", "time": "Order Date", "duplicates": "sum"}
_ENERGY = {"value": "Total Energy Consumed by the Residential Sector", "sheet": "Monthly Data"}
_HOURS = {"frequency": "h", "aggregate": "mean"}
# The file, how it is read, its season, the horizon, and how many of its latest points are used.
UNSEEN = [
    ("files/smard_load_german_numbers.csv", {"value": _LOAD, **_HOURS}, 24, 24, 3000),
    ("files/jma_tokyo_shift_jis.csv", {}, 24, 24, 3000),
    ("files/tradingview_epoch_seconds.csv", {"value": "close"}, 7, 14, 800),
    ("files/ecb_eurofxref_hist.csv", {"value": "JPY"}, 5, 20, 800),
    ("files/yfinance_three_row_header.csv", {"value": "Volume"}, 5, 20, 800),
    ("files/yfinance_history_changing_offsets.csv", {"value": "Volume"}, 5, 20, 800),
    ("files/superstore_transactions_cp1252.csv", {**_ORDERS, "frequency": "W"}, 52, 8, 300),
    ("files/eia_residential_energy.xlsx", _ENERGY, 12, 12, 300),
    ("files/ons_cpih_mixed_frequencies.csv", {}, 12, 12, 300),
    ("files/aus_production_quarter_labels.csv", {"value": "Beer"}, 4, 8, 200),
    ("files/aus_production_quarter_labels.csv", {"value": "Cement"}, 4, 8, 200),
    ("files/aus_production_quarter_labels.csv", {"value": "Electricity"}, 4, 8, 200),
]


@dataclass(frozen=True)
class Case:
    task: str
    history: Series
    future: np.ndarray
    season: int


def unseen() -> Iterator[Case]:
    """Report on these, and never tune on them. Their origins lie over the later 60%."""
    for file, options, season, horizon, count in UNSEEN:
        series = read_dataset(load(public_data(file)), DataOptions(**options)).series[0]
        first = np.flatnonzero(series.observed[-count:])[0] + max(len(series) - count, 0)
        series, name = series.span(first, len(series)), file.split("/")[1].removesuffix(".csv")
        task = f"{name} ({series.value_name[:12]}, {series.calendar.unit})"
        edges = np.linspace(0.4 * len(series), len(series) - horizon, ORIGINS + 1)
        for end in ((edges[1:] + edges[:-1]) / 2).astype(int):
            last = np.flatnonzero(series.observed[:end])[-1] + 1
            future = series.raw[last : last + horizon]
            if np.isfinite(future).any():
                yield Case(task, series.head(last), future, season)
