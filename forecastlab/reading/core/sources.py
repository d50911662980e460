"""Turn a path or a pandas object into a Source."""

from pathlib import Path

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.reading.core import limits
from forecastlab.reading.core.dataset import Source


def load(data: str | Path | Source | pd.DataFrame | pd.Series) -> Source:
    if isinstance(data, Source):
        return data
    if isinstance(data, pd.Series):
        data = data.to_frame("value" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return Source("data.csv", _as_csv(data))
    if not isinstance(data, str | Path):
        raise ForecastLabError(
            f"Give a file's path, a DataFrame or a Series, not a {type(data).__name__}."
        )
    try:
        with Path(data).open("rb") as file:
            limits.check_bytes(Path(data).stat().st_size)
            # A pipe has no size to check beforehand.
            return Source(Path(data).name, file.read(limits.MOST_BYTES + 1), Path(data).resolve())
    except OSError as error:
        raise ForecastLabError(f"Cannot open '{data}': {error.strerror}.") from None


def _as_csv(frame: pd.DataFrame) -> bytes:
    limits.check_table(*frame.shape)
    # An unnamed index of whole numbers is a row count, unless it counts years.
    index = frame.index
    counts = pd.api.types.is_integer_dtype(index) and index.name is None
    years = counts and len(index) > 0 and 1000 <= index.min() <= index.max() < 2300
    years = years and not any(map(pd.api.types.is_datetime64_any_dtype, frame.dtypes))
    names = [name or ("time" if index.nlevels == 1 else "") for name in index.names]
    if not isinstance(frame.columns, pd.MultiIndex):
        frame = frame.rename(columns=lambda name: f"Column {name + 1}" if name == 0 else name)
    return frame.to_csv(index=years or not counts, index_label=names, lineterminator="\n").encode()
