"""A learner's inputs in words."""

from collections import Counter
from itertools import groupby

from forecastlab.models.learners.windows import Layout, View
from forecastlab.wording import listed

_MEASURED = {
    "none": "standardised",
    "range": "scaled to 0 to 1",
    "level": "as differences from the latest value",
    "ratio": "as differences from the latest value, relative to the window's mean size",
}


def input_groups(layout: Layout) -> list[str]:
    lags = f"lag{'s' * (len(layout.lags) > 1)} {_runs(sorted(layout.lags))}"
    return [
        f"the series at {lags}, {_MEASURED[layout.centre]}",
        *(f"{name} at {lags}" for name in layout.drivers),
        *layout.timing,
        *["the passing of time"] * layout.trend,
        *(f"{name}, known in advance" for name in layout.known),
        *[f"all of these at {layout.unroll} successive periods"] * (layout.unroll > 1),
    ]


def _runs(numbers: list[int]) -> str:
    """Such as "1 to 3, 12 and 13"."""
    named = []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        named += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return listed(named)


def column_names(view: View, count: int) -> list[tuple[str, str | None]]:
    """For the first `count` columns of a row: each one's name, and the driver that it holds."""
    layout, names = view.windows.layout, list[tuple[str, str | None]]()
    for lag in layout.lags:
        names += [(f"lag {lag}", None), *((f"{d} (lag {lag})", d) for d in layout.drivers)]
    widths, seen = Counter(view.ahead_names), Counter[str]()
    for name in view.ahead_names:
        seen[name] += 1
        numbered = f"{name} {seen[name]}" if widths[name] > 1 else name
        names.append((numbered, name if name in layout.known else None))
    for later in range(1, count):
        names += [(f"{name} (lead {later})", name) for name in layout.known]
    return names[:count]
