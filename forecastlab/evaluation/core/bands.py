"""A distribution as a table's columns: its median, and the edges of nested bands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.models.distribution import Tabulated
from forecastlab.series import Floats

MEDIAN = "median"
CERTAIN = "certain"
"""Until they are reconciled, rows have this column: 1 where the value is known, as when closed."""
USUAL_LEVELS = (50.0, 60.0, 70.0, 80.0, 90.0, 95.0, 99.0)
_ALWAYS_KEPT = (20.0, 40.0, *USUAL_LEVELS, 98.0, 99.9)
"""Their edges are the deciles, and enough of the tails to draw paths from."""
_LEAST_RANGE = 80
"""From this level on, a band is read as the forecast's range, and not just as its middle."""


def band_columns(level: float) -> tuple[str, str]:
    return f"lo_{level:g}", f"hi_{level:g}"


def band_titles(levels: Sequence[float]) -> dict[str, str]:
    return {
        column: f"{side} {level:g}%"
        for level in levels
        for side, column in zip(("Low", "High"), band_columns(level), strict=True)
    }


def quantile_name(share: float) -> str:
    return f"q_{share:g}"


def quantile_titles(shares: Sequence[float]) -> dict[str, str]:
    return {quantile_name(share): f"{100 * share:g}% quantile" for share in shares}


def level_of(share: float) -> float:
    """Of the band that has this quantile as an edge."""
    return float(f"{abs(200 * share - 100):g}")


def column_of(share: float) -> str:
    """The column that holds this quantile."""
    lower, upper = band_columns(level_of(share))
    return MEDIAN if share == 0.5 else upper if share > 0.5 else lower


@dataclass(frozen=True)
class ShareGrid:
    """The shares at which a distribution is kept, from the widest band's lower edge upwards."""

    levels: tuple[float, ...]

    @cached_property
    def tails(self) -> Floats:
        """The share that each band leaves out on either side."""
        return 0.5 - np.array(self.levels) / 200

    @cached_property
    def shares(self) -> Floats:
        return np.r_[self.tails[::-1], 0.5, 1 - self.tails]

    @cached_property
    def names(self) -> list[str]:
        lower, upper = zip(*map(band_columns, self.levels), strict=True)
        return [*lower[::-1], MEDIAN, *upper]

    def columns(self, quantiles: Floats) -> Columns:
        return dict(zip(self.names, quantiles.reshape(len(quantiles), -1), strict=True))

    def distribution(self, rows: Columns) -> Tabulated:
        """As from one origin. Releases that kept no median had their bands around the point."""
        edges = [rows.get(name, rows["forecast"]) for name in self.names]
        return Tabulated(self.shares, np.array(edges, dtype=float)[:, None])


@lru_cache(maxsize=32)
def grid_with(levels: tuple[float, ...]) -> ShareGrid:
    return ShareGrid(tuple(sorted({*_ALWAYS_KEPT, *(float(f"{level:g}") for level in levels)})))


USUAL_GRID = grid_with(())


def grid_in(columns: Iterable[str]) -> ShareGrid:
    return _grid_named(tuple(columns))


@lru_cache(maxsize=32)
def _grid_named(columns: tuple[str, ...]) -> ShareGrid:
    return ShareGrid(tuple(sorted(float(name[3:]) for name in columns if name.startswith("lo_"))))


def reaching(rows: Columns, figure: str, whole: bool) -> Columns:
    """Widen each range that would leave out its own figure, as for the mean of rare sales.

    This is for showing and scoring. Paths and quantiles come from the rows as they were.
    """
    values, widened = rows[figure], {}
    least, most = (np.floor(values), np.ceil(values)) if whole else (values, values)
    for name, edge in rows.items():
        if name.startswith(("lo_", "hi_")) and float(name[3:]) >= _LEAST_RANGE:
            short, reach = (
                (edge > values, least) if name.startswith("lo_") else (edge < values, most)
            )
            widened[name] = np.where(short, reach, edge)
    return rows | widened


def split_at_median(quantiles: Floats) -> tuple[Floats, Floats]:
    """The median, and how far each band reaches below and above it: `[2, levels, ...]`."""
    middle = len(quantiles) // 2
    median = quantiles[middle]
    return median, np.array([median - quantiles[:middle][::-1], quantiles[middle + 1 :] - median])


def around_median(median: Floats, reach: Floats) -> Floats:
    """The inverse of `split_at_median`."""
    return median + np.concatenate([-reach[0, ::-1], np.zeros((1, *reach.shape[2:])), reach[1]])
