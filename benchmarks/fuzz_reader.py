"""Coverage-guided fuzzing of the reader: any bytes give series or a plain refusal.

python -m benchmarks.fuzz_reader FOLDER [-max_total_time=600]

Needs atheris. FOLDER keeps the corpus, and one input for each kind of failure in `findings/`.
"""

import os
import sys
import time
import traceback
import warnings
from pathlib import Path

import atheris
import numpy as np
import pandas as pd

with atheris.instrument_imports(include=["forecastlab.reading", "forecastlab.axis"]):
    from forecastlab.axis import iso, ticks_of
    from forecastlab.errors import ForecastLabError
    from forecastlab.reading import DataOptions, Source, file_preview, read_dataset

from tests.reading.files import rows, span
from tests.reading.tables.test_candidates import ALIGNED, STACKED, meter
from tests.reading.tables.test_tables import EXPORTS
from tests.reading.test_business_exports import MIXED, STATEMENT
from tests.reading.test_json import SPELLINGS as JSON
from tests.reading.time.test_months_and_years import SHEETS
from tests.reading.time.test_times import HOURS_APART, SPELLINGS

# An input's first byte picks its options.
OPTIONS = [
    DataOptions.parse(options)
    for options in (
        {}, {}, {}, {"duplicates": "sum"}, {"shape": "columns", "duplicates": "mean"},
        {"frequency": "month", "aggregate": "sum"},
        {"frequency": "as recorded", "duplicates": "last"},
        {"time": "none", "start": "2020-01-31", "frequency": "month"}, {"shape": "rows"},
        {"header": 1, "decimal": "comma", "date_order": "dmy"}, {"header": 0, "separator": "space"},
        {"value": "v", "driver": ["note"]}, {"time": "date", "frequency": "business day"},
        {"since": "1990", "abnormal": ["2020-01-02"]}, {"start": "1999"}, {"offsets": "utc"},
        {"sheet": "all"},
    )
]  # fmt: skip
_SLOW_SECONDS = 5


def check(data: bytes) -> None:
    source, options = Source("fuzz.csv", data[1:]), OPTIONS[data[0] % len(OPTIONS)]
    try:
        dataset = read_dataset(source, options)
    except ForecastLabError:
        file_preview(source, options)
        return
    assert len({series.name for series in dataset.series}) == len(dataset.series)
    for series in dataset.series[:5]:
        assert series.observed[0] and series.observed[-1] and np.isfinite(series.values).all()
        times = series.times_through(len(series) + 3)
        assert (np.diff(ticks_of(times)) > 0).all()
        assert series.calendar.describe() and len(iso(times[-3:])) == 3
        assert not series.calendar.dated or 1 <= times[0].year <= series.times[-1].year <= 9999
        series.calendar.seasons()


def seed(corpus: Path) -> None:
    files = [text.encode() for text, *_ in EXPORTS.values()]
    files += [text.encode() for text, _ in SHEETS.values()]
    files += [text.encode() for text in (STACKED, ALIGNED, meter(("E1", "B1"), 24), *JSON.values())]
    files += [STATEMENT.encode(), MIXED.encode()]
    periods = pd.date_range("2020-01-05", periods=53, freq="W")[np.cumsum([0, *[4, 4, 5] * 4])]
    files.append(rows(periods.strftime("%Y-%m-%d")).encode())
    weeks = [f"{2014 + (week > 53)},{(week - 1) % 53 + 1}" for week in range(50, 57)]
    files.append(rows(weeks, header="year,week,cases").encode())
    for header, label in HOURS_APART.values():
        files.append(rows(span("2020-01-01 10:00", 6, "h").map(label), header=header).encode())
    for freq, forms in SPELLINGS.items():
        files += [
            rows(span("2020-01-01", 6, freq).strftime(form), separator=";")
            .replace(",", ";", 1)
            .encode()
            for form in forms
        ]
    public = os.environ.get("FORECASTLAB_DATA")
    folders = [Path(public, name) for name in ("files", "lookalikes_2")] if public else []
    for path in (path for folder in folders for path in folder.glob("*.?sv")):
        files.append(b"".join(path.read_bytes().splitlines(keepends=True)[:12])[:1500])
    for number, content in enumerate(files):
        for first in {0, number % len(OPTIONS)}:
            (corpus / f"seed-{number}-{first}").write_bytes(bytes([first]) + content)


def main() -> None:
    folder = Path(sys.argv[1])
    corpus, findings = folder / "corpus", folder / "findings"
    for each in (corpus, findings):
        each.mkdir(parents=True, exist_ok=True)
    seed(corpus)
    warnings.simplefilter("error", RuntimeWarning)

    def record(data: bytes) -> None:
        """Keeps going after a failure, so that one run finds them all."""
        started = time.process_time()
        try:
            check(data or b"\0")
            assert time.process_time() - started < _SLOW_SECONDS
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            path = findings / f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if not path.exists() or len(data) < path.stat().st_size:
                path.write_bytes(data)
                print(f"Finding: {path.name}: {error}", file=sys.stderr)

    flags = ["-max_len=2500", "-timeout=120", f"-artifact_prefix={findings}/", *sys.argv[2:]]
    atheris.Setup([sys.argv[0], str(corpus), *flags], record)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
