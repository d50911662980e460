"""The series that `auto`'s table is fitted on, each cut at many origins."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks import competitions
from benchmarks.data import public_data
from forecastlab.reading import DataOptions, load, read_dataset
from forecastlab.series import Series

ORIGINS = 10
SERIES_OF_A_GROUP = 180
_WEATHER, _AIR = ["temp", "hum", "weathersit", "holiday"], ["DEWP", "TEMP", "Iws"]
# The file, how it is read, its season, the horizon, and how many of its latest points are used.
FURTHER = [
    ("files/uci_air_quality.csv", {"value": "CO(GT)", "missing": ["-200"]}, 24, 48, 4000),
    ("files/beijing_pm25_date_parts.csv", {"value": "pm2.5"}, 24, 24, 3000),
    ("files/pjm_ekpc_hourly_unsorted.csv", {"duplicates": "sum"}, 24, 24, 2000),
    ("files/entsoe_day_ahead_poland.csv", {"duplicates": "mean"}, 24, 24, 3000),
    ("series/bike_hour.csv", {"value": "cnt"}, 24, 72, 4000),
    ("series/uk_internet_traffic_5min.csv", {"frequency": "h", "aggregate": "mean"}, 24, 48, 2000),
    ("series/bike_hour.csv", {"value": "cnt", "known_driver": _WEATHER}, 24, 48, 5000),
    ("files/beijing_pm25_date_parts.csv", {"value": "pm2.5", "known_driver": _AIR}, 24, 24, 3000),
    ("series/saugeen_daily.csv", {}, 7, 14, 1500),
    ("series/ibm_daily.csv", {"value": "Close"}, 5, 20, 800),
    ("files/web_visits_day_first_short_year.csv", {}, 7, 28, 500),
    ("files/investing_com_bitcoin.csv", {"value": "Price"}, 7, 14, 600),
    ("files/fred_wti_dot_missing.csv", {"frequency": "W", "aggregate": "mean"}, 52, 13, 400),
    ("everyday/page_views.csv", {"frequency": "W", "aggregate": "sum"}, 52, 13, 400),
    ("everyday_2/bakery_1.csv", {"frequency": "W", "aggregate": "sum"}, 52, 8, 200),
    ("everyday_2/textbook_views.csv", {"frequency": "W", "aggregate": "sum"}, 52, 13, 300),
    ("series/us_new_orders.csv", {}, 12, 12, 300),
    ("files/datamarket_milk_footer.csv", {}, 12, 12, 200),
    ("files/google_trends_less_than_one.csv", {}, 12, 12, 120),
    ("files/gistemp_year_by_month.csv", {}, 12, 12, 300),
]
_LOAD = "Netzlast [MWh] Originalauflösungen"
_ORDERS = {"value": "Sales", "time": "Order Date", "duplicates": "sum"}
_ENERGY = {"value": "Total Energy Consumed by the Residential Sector", "sheet": "Monthly Data"}
_HOURS = {"frequency": "h", "aggregate": "mean"}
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
    source: str
    """Cases of one source are left out together."""
    task: str
    history: Series
    future: np.ndarray
    season: int


def _cut(source: str, task: str, series: Series, ends, horizon: int, season: int) -> Iterator[Case]:
    for end in ends:
        last = np.flatnonzero(series.observed[:end])[-1] + 1
        future = series.raw[last : last + horizon]
        if np.isfinite(future).any():
            yield Case(source, task, series.head(last), future, season)


def _spread(series: Series, horizon: int, count: int = ORIGINS) -> list[int]:
    """Over the later 60%, and between the origins that the suites list."""
    edges = np.linspace(0.4 * len(series), len(series) - horizon, count + 1)
    return ((edges[1:] + edges[:-1]) / 2).astype(int).tolist()


def _read(file: str, **options) -> list[Series]:
    return list(read_dataset(load(public_data(file)), DataOptions(**options)).series)


def everyday(folder: str) -> Iterator[Case]:
    for row in pd.read_csv(public_data(f"{folder}/tasks.csv")).itertuples():
        (series,) = _read(f"{folder}/{row.task}.csv")
        source = row.task.split("_")[0]
        yield from _cut(
            source, row.task, series, _spread(series, row.horizon), row.horizon, row.season
        )


def _from_files(files: list[tuple]) -> Iterator[Case]:
    for file, options, season, horizon, count in files:
        series = _read(file, **options)[0]
        first = np.flatnonzero(series.observed[-count:])[0] + max(len(series) - count, 0)
        series, name = series.span(first, len(series)), file.split("/")[1].removesuffix(".csv")
        facts = [series.value_name[:12], series.calendar.unit, *series.known]
        task = f"{name} ({', '.join(facts)})"
        yield from _cut(name.split("_")[0], task, series, _spread(series, horizon), horizon, season)


def demand() -> Iterator[Case]:
    """A task has about as many cases as four of the others, however many series it holds."""
    for row in pd.read_csv(public_data("demand/tasks.csv"), keep_default_na=False).itertuples():
        drivers = row.known_drivers.split("+") if row.known_drivers else []
        options = {"time": "time", "value": "value", "series": ["series"], "known_driver": drivers}
        every = _read(f"demand/{row.task}.csv", **options)
        origins = int(np.clip(4 * ORIGINS // len(every), 2, ORIGINS))
        for series in every:
            ends = _spread(series, row.horizon, origins + 1)[1:]
            yield from _cut(row.task.split("_")[0], row.task, series, ends, row.horizon, row.season)


def competition() -> Iterator[Case]:
    """Even-numbered series only. The odd ones, and all of M1, are for reporting."""
    for group in (*competitions.GROUPS, "M4 hourly"):
        count = SERIES_OF_A_GROUP // (9 if group == "M4 hourly" else 1)
        for case in competitions.sample(competitions.cases(group), odd=False, count=count):
            task = f"{group} {case.number}"
            yield Case(group.split()[0], task, case.series, case.future, case.season)


def every_case() -> list[Case]:
    return [
        *everyday("everyday"),
        *everyday("everyday_2"),
        *_from_files(FURTHER),
        *demand(),
        *competition(),
    ]


def unseen() -> Iterator[Case]:
    """Sources that played no part in any choice. Report on them, and never tune on them."""
    return _from_files(UNSEEN)
