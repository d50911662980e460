"""Turn a path, an open file, a table or a list into a Source."""

import io
import os
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.reading.core import limits
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.file_names import on_disk


class _ForeignTable(Protocol):
    """A polars frame or series, or an Arrow table."""

    def to_pandas(self) -> Any: ...


Data: TypeAlias = (
    str
    | os.PathLike[str]
    | IO[Any]
    | pd.DataFrame
    | pd.Series
    | _ForeignTable
    | np.ndarray
    | Sequence[Any]
    | Mapping[str, Any]
)
DATA_FOLDER = "$FORECASTLAB_DATA/"
UNNAMED = "data.csv"
TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".jsonl")
TABLE_ENDINGS = (*TEXT_ENDINGS, ".xlsx", ".xls", ".ods", ".parquet")


def load(data: Data | Source) -> Source:
    if isinstance(data, Source):
        return data
    if isinstance(data, str | os.PathLike):
        return _from_path(os.fspath(data))
    if not isinstance(data, pd.DataFrame | pd.Series) and hasattr(data, "read"):
        return _from_open_file(data)
    return Source(UNNAMED, _as_csv(_as_frame(data)))


def bundled(files: Sequence[Source]) -> Source:
    """Several files as one archive, which the sheet "all" joins. The same files give the same."""
    if len(files) == 1:
        return files[0]
    buffer, files = io.BytesIO(), sorted(files, key=lambda each: each.name)
    with zipfile.ZipFile(buffer, "w") as archive:
        taken: set[str] = set()
        for each in files:
            name = (
                each.name if Path(each.name).suffix.lower() in TABLE_ENDINGS else f"{each.name}.csv"
            )
            while name in taken:
                name = f"_{name}"
            taken.add(name)
            archive.writestr(zipfile.ZipInfo(name), each.content, zipfile.ZIP_DEFLATED)
    return Source(f"{Path(files[0].name).stem} and {len(files) - 1} more.zip", buffer.getvalue())


def _from_open_file(file: Any) -> Source:
    try:
        content = file.read(limits.MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ForecastLabError(
            f"The open file cannot be read: {error}. Give its path, or open it with 'rb'."
        ) from None
    if not content:
        raise ForecastLabError("The open file has nothing left to read. Rewind it with seek(0).")
    content = content.encode(errors="replace") if isinstance(content, str) else content
    limits.check_bytes(len(content))
    name = getattr(file, "name", None)
    if not isinstance(name, str | Path):
        return Source(UNNAMED, content)
    return Source(Path(name).name, content, Path(name).resolve())


def _as_frame(data: Any) -> pd.DataFrame:
    # Asked of the type, since a pandas object answers to the names of its columns.
    if hasattr(type(data), "collect"):
        data = data.collect()
    if hasattr(type(data), "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name in (None, "") else data.name)
    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, list | tuple | range | np.ndarray | Mapping):
        raise ForecastLabError(
            "Give a file's path, an open file, a DataFrame, a Series, an array or a list, "
            f"not a {type(data).__name__}."
        )
    try:
        frame = pd.DataFrame(data)
    except (ValueError, TypeError) as error:
        raise ForecastLabError(
            f"The data do not make a table: {error}. Give one value, or one row, for each time."
        ) from None
    if isinstance(frame.columns, pd.RangeIndex):
        several = [f"Column {place + 1}" for place in frame.columns]
        frame.columns = ["value"] if len(several) == 1 else several
    return frame


def _from_path(data: str) -> Source:
    if data.startswith(DATA_FOLDER):
        raise ForecastLabError(
            f"'{data}' is public data that does not ship with ForecastLab. Set FORECASTLAB_DATA "
            "to the folder that holds it, or give the data's path yourself."
        )
    path = on_disk(Path(data))
    try:
        with path.open("rb") as file:
            limits.check_bytes(path.stat().st_size)
            # A pipe has no size to check beforehand.
            return Source(path.name, file.read(limits.MOST_BYTES + 1), path.resolve())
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
    frame = frame.copy(deep=False)
    for place, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_datetime64_dtype(dtype):  # Series share dates, which are slow to write.
            codes, dates = pd.factorize(frame.iloc[:, place])
            frame.isetitem(place, np.array([*dates.astype(str), ""], object)[codes])
    return frame.to_csv(index=years or not counts, index_label=names, lineterminator="\n").encode()
