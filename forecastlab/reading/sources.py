"""Turn a path or a pandas object into a Source."""

from pathlib import Path

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.reading.dataset import Source


def load(data: str | Path | Source | pd.DataFrame | pd.Series) -> Source:
    if isinstance(data, Source):
        return data
    if isinstance(data, pd.Series):
        data = data.to_frame(data.name or "value")
    if isinstance(data, pd.DataFrame):
        if isinstance(data.index, pd.PeriodIndex):
            data = data.to_timestamp()
        if isinstance(data.index, pd.DatetimeIndex):
            data = data.reset_index(names=data.index.name or "time")
        return Source("data.csv", data.to_csv(index=False).encode())
    try:
        return Source(Path(data).name, Path(data).read_bytes())
    except OSError as error:
        raise ForecastLabError(f"Cannot open '{data}': {error.strerror}.") from None
