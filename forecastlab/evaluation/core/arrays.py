"""Tables kept as arrays until a DataFrame is asked for, which costs more than a simple fit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Columns: TypeAlias = dict[str, NDArray[Any]]
SPLIT = "split"
SPLITS = ("training", "validation", "test", "future")


def row_count(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def stacked(blocks: Sequence[Columns]) -> Columns:
    """One below the other. A column that a block lacks is NaN there."""
    sizes = [row_count(block) for block in blocks]
    blank = np.full(max(sizes, default=0), np.nan)
    padded = [(block, blank[:size]) for block, size in zip(blocks, sizes, strict=True)]
    return {
        name: np.concatenate([block.get(name, lacking) for block, lacking in padded])
        for name in dict.fromkeys(chain.from_iterable(blocks))
    }


@dataclass(frozen=True, eq=False, slots=True)
class Arrays:
    """Blocks of rows. In a table of forecasts, each block is one of the `splits`."""

    blocks: tuple[Columns, ...]
    splits: tuple[str, ...] = ()

    @classmethod
    def of(cls, **columns: NDArray[Any]) -> Self:
        return cls((columns,))

    @classmethod
    def by_split(cls, **blocks: Columns) -> Self:
        return cls(tuple(blocks.values()), tuple(blocks))

    def __len__(self) -> int:
        return sum(map(row_count, self.blocks))

    def split_codes(self) -> NDArray[np.int8]:
        codes = np.array([SPLITS.index(name) for name in self.splits], dtype=np.int8)
        return codes.repeat([row_count(block) for block in self.blocks])

    def frame(self) -> pd.DataFrame:
        columns: dict[str, Any] = stacked(self.blocks)
        if self.splits:
            columns = {SPLIT: pd.Categorical.from_codes(self.split_codes(), SPLITS), **columns}
        return pd.DataFrame(columns)


Table: TypeAlias = pd.DataFrame | Arrays


class Tables(Mapping[str, pd.DataFrame]):
    """Reads as DataFrames by name. `held` has each as it was given."""

    __slots__ = ("held",)

    def __init__(self, held: Mapping[str, Table] | None = None):
        self.held = dict(held or {})

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self.held[name]
        return table.frame() if isinstance(table, Arrays) else table

    def __contains__(self, name: object) -> bool:
        return name in self.held

    def __iter__(self) -> Iterator[str]:
        return iter(self.held)

    def __len__(self) -> int:
        return len(self.held)

    def splits(self) -> Sequence[str]:
        table = self.held["forecasts"]
        if isinstance(table, Arrays) and not table.splits:
            raise KeyError(SPLIT)
        return table.splits if isinstance(table, Arrays) else list(table[SPLIT].unique())

    def columns(self, name: str, split: str | None = None) -> Columns:
        """A table's columns, or those of one split's rows. They must not be changed."""
        table = self.held[name]
        if isinstance(table, pd.DataFrame):
            rows = table if split is None else table[table[SPLIT] == split].drop(columns=SPLIT)
            return {str(key): column.to_numpy() for key, column in rows.items()}
        if split is None:
            return table.blocks[0] if len(table.blocks) == 1 else stacked(table.blocks)
        if split in table.splits:
            return table.blocks[table.splits.index(split)]
        return {key: column[:0] for key, column in table.blocks[-1].items()}
