"""What commands print and write."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from rich.console import Console
from rich.progress import Progress

from forecastlab import api
from forecastlab.errors import ForecastLabError
from forecastlab.export.tables import to_csv, to_xlsx
from forecastlab.runtime.job import Job
from forecastlab.runtime.results import Results

_FAILURES_SHOWN = 20


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def say_about(results: Results) -> None:
    say(results.notes)
    if len(results.series) == 1:
        latest = {outcome.label: outcome for outcome in results.outcomes if outcome.ok}
        say(f"{label}: {' '.join([o.summary + '.', *o.notes])}" for label, o in latest.items())
    failures = api.failure_lines(results)
    say(failures[:_FAILURES_SHOWN])
    if len(failures) > _FAILURES_SHOWN:
        say([f"... and {len(failures) - _FAILURES_SHOWN:,} more failures."])


@contextmanager
def progress_bar() -> Iterator[api.Watcher]:
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task, told = bar.add_task("Training", total=1), False

        def watch(job: Job) -> None:
            nonlocal told
            if job.resumed and not told:
                told = True
                say([f"Resuming: {job.resumed:,} of {len(job.trials):,} fits were already done."])
            if not bar.disable:
                bar.update(task, completed=job.fraction())

        yield watch


def write(path: Path, content: bytes) -> None:
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def make_folder(path: Path) -> None:
    """Called before training, so that a bad path costs no work."""
    with _writing(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ForecastLabError(f"'{path}' cannot be written: {error.strerror}.", "out") from None


def write_table(table: pd.DataFrame, out: Path | None) -> None:
    """To standard output, or to a CSV or XLSX file."""
    if out is None:
        sys.stdout.write(to_csv(table).decode())
    else:
        write(out, to_xlsx({out.stem: table}) if out.suffix.lower() == ".xlsx" else to_csv(table))


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        write(folder / f"{name}.csv", to_csv(table))
