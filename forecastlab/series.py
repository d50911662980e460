"""Values on a regular time axis, which of them were observed, and their drivers."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from forecastlab.axis import Calendar
from forecastlab.quantities import Quantity, guess_quantity, names_a_signed_quantity, quantity_named

Floats = NDArray[np.floating[Any]]
Positions = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Fill = Literal["last", "season", "mean", "zero", "interpolate"]
RegionalDay = tuple[str, str]
"""A region's code, and the name of one of its holidays."""

_TRAILING_MEAN = 7


@dataclass(frozen=True, slots=True)
class Place:
    """Where a series stands among those of its file."""

    columns: tuple[str, ...] = ()
    labels: tuple[str | None, ...] = ()
    """Its value in each of those columns; None in those that a total adds up over."""
    summed: bool = False
    """Whether it is a total, or is counted in one. The next three apply only then."""
    members: int = 0
    """For a total, how many of the file's series it adds up."""
    before: int = 0
    after: int = 0
    """By how many steps the grand total starts earlier, and ends later."""
    longest: int = 0
    """The length of the file's longest series on the same calendar, where this one is shorter."""

    @property
    def is_grand_total(self) -> bool:
        return bool(self.members) and not any(self.labels)

    def holds(self, other: "Place") -> bool:
        """Whether this is a total, and the other is one of the file's series that it adds up."""
        pairs = zip(self.labels, other.labels, strict=False)
        within = all(own in (None, theirs) for own, theirs in pairs)
        return bool(self.members) and other.summed and not other.members and within


@lru_cache(maxsize=64)
def _axis_text(calendar: Calendar, dtype: Any) -> str:
    return f"{calendar.changed()} {dtype}"


@dataclass(frozen=True, eq=False)
class Series:
    """One series. The first value of a series that was read is observed, but it may end in gaps."""

    name: str
    times: pd.Index
    raw: Floats
    """The values as the user gave them; NaN where there was none."""
    calendar: Calendar = field(default_factory=Calendar)
    fill: Fill = "last"
    seasons: tuple[int, ...] | None = None
    """None leaves them to be detected from the training span; () means there are none."""
    drivers: dict[str, Floats] = field(default_factory=dict)
    """Known only up to the origin. As long as `raw`, without gaps."""
    known: dict[str, Floats] = field(default_factory=dict)
    """Known in advance. Longer than `raw` where the future was given, and NaN in its holes."""
    time_name: str = "time"
    value_name: str = "value"
    was_filled: Mask | None = None
    """In a series made from another: the values that stand for that one's gaps."""
    seasons_detected: bool = False
    """`seasons` were filled in from the data, and are not the user's word."""
    holidays: str | None = None
    """The country or region whose public holidays count."""
    week_dates: Literal["start", "end"] | None = None
    """Whether a week's date is its first day or its last, where the user said so."""
    place: Place = Place()
    regional_days: tuple[RegionalDay, ...] | None = None
    """Where only a country was named: the regional holidays that count too, once decided."""
    periods_evened: bool = False
    """In a series made from another: whether unequal retail periods have been dealt with."""
    quantity: Quantity = "amount"

    @classmethod
    def of(
        cls, values: ArrayLike, freq: str | None = None, start: str = "2000-01-01", **fields: Any
    ) -> Self:
        """A series from bare numbers, dated when a pandas frequency is given."""
        raw = np.asarray(values, dtype=float)
        times = (
            pd.date_range(start, periods=len(raw), freq=freq)
            if freq
            else pd.RangeIndex(1, len(raw) + 1)
        )
        series = cls(fields.pop("name", "value"), times, raw, Calendar(freq=freq), **fields)
        return series if "quantity" in fields else series.with_guessed_quantity()

    def with_guessed_quantity(self) -> Self:
        """Return the series as an amount or a level, where no reader has said which it is."""
        step = self.calendar.length if self.calendar.dated else None
        named = quantity_named(self.value_name, self.name)
        return replace(self, quantity=named or guess_quantity(self.value_name, self.raw, step)[0])

    def __len__(self) -> int:
        return len(self.raw)

    @property
    def title(self) -> str:
        """Its name for people: a bare number gets its column's name, as in "Store 1 / Dept 3"."""
        columns, labels = self.place.columns, self.place.labels
        parts = self.name.split(" / ")
        if len(parts) != len(labels) or not any(map(str.isdecimal, parts)):
            return self.name
        pairs = zip(columns, parts, strict=True)
        return " / ".join(
            f"{column} {part}" if part.isdecimal() else part for column, part in pairs
        )

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.raw)

    @cached_property
    def values(self) -> Floats:
        """The values with gaps filled.

        Interpolation looks to the end of its gap. That leaks nothing, because forecasts start only
        from observed points, where every earlier gap has closed.
        """
        if np.count_nonzero(self.observed) == len(self.raw):
            return self.raw
        if self.fill == "zero":
            return np.nan_to_num(self.raw)
        column = pd.Series(self.raw)
        season = next(iter(self.seasons or self.calendar.seasons()), 1)
        if self.fill == "interpolate":
            column = column.interpolate(limit_area="inside")
        elif self.fill == "season":
            column = column.groupby(np.arange(len(column)) % season).ffill()
        elif self.fill == "mean":
            means = column.dropna().rolling(max(season, _TRAILING_MEAN), min_periods=1).mean()
            column = column.fillna(means.reindex(column.index).ffill())
        return column.ffill().bfill().fillna(0.0).to_numpy()

    @property
    def trailing_gap(self) -> int:
        """How many periods follow the last observed value."""
        return int(self.observed[::-1].argmax())

    @property
    def may_be_negative(self) -> bool:
        """Whether it is named as something that can fall through zero, such as a profit."""
        return names_a_signed_quantity(f"{self.value_name} {self.name}")

    @property
    def is_whole(self) -> bool:
        """Whether every value that the user gave is a whole number."""
        return not (self.raw[self.observed] % 1).any()

    def span(self, start: int, stop: int) -> Self:
        """The points from `start` up to `stop`. Drivers known in advance keep their future."""
        return self._with(
            times=self.times[start:stop],
            raw=self.raw[start:stop],
            drivers={name: column[start:stop] for name, column in self.drivers.items()},
            known={name: column[start:] for name, column in self.known.items()},
            was_filled=None if self.was_filled is None else self.was_filled[start:stop],
        )

    def head(self, count: int) -> Self:
        return self if count == len(self) else self.span(0, count)

    def with_values(self, values: Floats, **changes: Any) -> Self:
        """The same axis and drivers under other values, all counted as observed."""
        return self._with(raw=np.asarray(values, dtype=float), was_filled=~self.real, **changes)

    def without_drivers(self) -> Self:
        """Return the values alone, with no driver, event or holiday."""
        return self._with(drivers={}, known={}, holidays=None)

    def _with(self, **changes: Any) -> Self:
        """Do as `replace` does, in a third of the time, since every fit makes a dozen series."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **changes)
        for derived in _DERIVED:
            vars(other).pop(derived, None)
        return other

    @property
    def real(self) -> Mask:
        """The points that stem from a value that the user gave, whatever was done to it since."""
        return self.observed if self.was_filled is None else self.observed & ~self.was_filled

    def times_through(self, count: int) -> pd.Index:
        """The first `count` times, continuing the calendar past the last value."""
        if count <= len(self):
            return self.times[:count]
        return self.times.append(self.calendar.after(self.times, count - len(self)))

    @property
    def axis_key(self) -> tuple[Any, ...]:
        """Equal for series with the same times."""
        return self.calendar, self.times.dtype, self.times.values[0], len(self)

    @cached_property
    def digest(self) -> str:
        """Identifies everything about the series that a forecast can depend on."""
        facts = (
            self.name,
            _axis_text(self.calendar, self.times.dtype),
            self.fill,
            self.quantity,
            self.seasons,
            (self.place.before, self.place.after),
        )
        sha = hashlib.sha256(repr((facts, list(self.drivers), list(self.known))).encode())
        times = self.times.asi8 if isinstance(self.times, pd.DatetimeIndex) else self.times
        for column in (times, self.raw, *self.drivers.values(), *self.known.values()):
            sha.update(np.ascontiguousarray(column).tobytes())
        return sha.hexdigest()


_DERIVED = [name for name, each in vars(Series).items() if isinstance(each, cached_property)]
"""A copy with other fields must work these out again."""
