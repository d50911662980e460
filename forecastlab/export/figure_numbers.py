"""The numbers behind a figure, as a table."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.export.images import as_plain
from forecastlab.export.print_style import titles_of


def is_thinned(figure: go.Figure) -> bool:
    return any(trace.meta == "thinned" for trace in figure.data)


def numbers_of(figure: go.Figure) -> pd.DataFrame:
    """A column for each line, if they share an axis; otherwise a row for each point."""
    _, across, up = (as_plain(title.text) for title in titles_of(figure))
    parts, traces = [], list(figure.data)
    for trace, following in zip(traces, [*traces[1:], None], strict=False):
        name = as_plain(trace.name) or up or "value"
        if getattr(trace, "fill", None) == "tonexty":
            name += ", upper"
        elif getattr(following, "fill", None) == "tonexty":
            name += ", lower"
        if trace.meta != "faint" and len(points := _points(trace)):
            parts.append(points.assign(line=name))
    if not parts:
        return pd.DataFrame(columns=["line", "x", "y"])
    table = pd.concat(_told_apart(parts), ignore_index=True).dropna(subset="x")
    dated = pd.api.types.is_datetime64_any_dtype(table["x"])
    across = across or ("time" if dated else "x")
    shared = len({part["x"].dtype.kind in "iuf" for part in parts}) == 1 and "z" not in table
    scattered = all(getattr(trace, "mode", "") == "markers" for trace in traces)
    if shared and not scattered and not table.duplicated(["line", "x"]).any():
        wide = table.pivot(index="x", columns="line", values="y")[table["line"].unique()]
        wide = wide if table["x"].dtype.kind != "O" else wide.loc[table["x"].unique()]
        return wide.reset_index(names=across + "_" * (across in wide)).rename_axis(columns=None)
    titles = {"x": across, "y": up if up not in ("", across) else "y", "z": "value"}
    return table[["line", *table.columns.drop("line")]].rename(columns=titles)


def _told_apart(parts: list[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Lines of one name that cover the same times, such as paths, are numbered."""
    starts = [tuple(part[["line", "x"]].iloc[0]) for part in parts]
    counts, seen = Counter(starts), Counter[Any]()
    for part, start in zip(parts, starts, strict=True):
        seen[start] += 1
        yield part.assign(line=f"{start[0]} {seen[start]}") if counts[start] > 1 else part


def _points(trace: Any) -> pd.DataFrame:
    if trace.type in ("heatmap", "surface"):
        cells = np.asarray(trace.z, dtype=float)
        rows, columns = np.indices(cells.shape).reshape(2, -1)
        x = columns if trace.x is None else _plain(trace.x)[columns]
        return pd.DataFrame(
            {"x": x, "y": rows if trace.y is None else _plain(trace.y)[rows], "z": cells.ravel()}
        )
    y = _plain(() if trace.y is None else trace.y)
    return pd.DataFrame(
        {"x": np.arange(1, len(y) + 1) if trace.x is None else _plain(trace.x), "y": y}
    )


def _plain(values: Any) -> pd.Index:
    return pd.Index([as_plain(each) if isinstance(each, str) else each for each in values])
