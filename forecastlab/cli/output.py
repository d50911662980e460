"""What commands print and write."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from rich.console import Console
from rich.progress import Progress

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.what_if import NO_PROOF_OF_CAUSE, WhatIf
from forecastlab.execution import Watcher, failure_lines
from forecastlab.export.files import Input, make_folder, protect_inputs, write_files, write_folder
from forecastlab.export.result import Result
from forecastlab.export.tables import to_csv, to_xlsx
from forecastlab.home import history_folder
from forecastlab.reading import FOR_PROGRAMS, Dialect
from forecastlab.reading.core.file_names import as_unicode
from forecastlab.runtime.job import Job
from forecastlab.runtime.results import Results

_NOTES_SHOWN = 4
_FORECASTS_SHOWN = 10
_FAILURES_SHOWN = 20


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def say_about(results: Results) -> None:
    say(results.notes)
    if len(results.series) == 1:
        latest = {outcome.label: outcome for outcome in results.outcomes if outcome.ok}
        say(f"{label}: {' '.join([o.summary + '.', *_plain(o)])}" for label, o in latest.items())
    else:
        say(_common_notes(results))
    advice = _advice(results)
    say(advice[:_FAILURES_SHOWN])
    if len(advice) > _FAILURES_SHOWN:
        say([f"... and {len(advice) - _FAILURES_SHOWN:,} more warnings."])
    say(_scenarios(results))
    say(_answers(results))
    failures = failure_lines(results)
    say(failures[:_FAILURES_SHOWN])
    if len(failures) > _FAILURES_SHOWN:
        say([f"... and {len(failures) - _FAILURES_SHOWN:,} more failures."])


def _whose(results: Results, outcome: Outcome) -> str:
    series = f"{results.named(outcome.series).title}, " if len(results.series) > 1 else ""
    return series + outcome.reported_label


def _scenarios(results: Results) -> list[str]:
    made = [o for o in results.made if o.tables.keys() & {"scenarios", "cautions"}]
    lines = []
    for outcome in made[:_FORECASTS_SHOWN]:
        found = WhatIf(results.named(outcome.series), outcome)
        lines += [f"{_whose(results, outcome)}: {t}" for t in (*found.findings(), *found.cautions)]
    if rest := made[_FORECASTS_SHOWN:]:
        warned = sum(bool(len(outcome.tables.get("cautions", ()))) for outcome in rest)
        lines.append(f"... and {len(rest):,} more forecasts, {warned:,} of them with a caution.")
    return [*lines, NO_PROOF_OF_CAUSE] if made else []


def _answers(results: Results) -> list[str]:
    question, made, lines = results.experiment.question, results.made, []
    if question.threshold is None:
        return []
    for outcome in made[:_FORECASTS_SHOWN]:
        for answers in results.answers(results.named(outcome.series), outcome):
            lines += [f"{_whose(results, outcome)}: {text}" for text in answers.findings(question)]
    if rest := made[_FORECASTS_SHOWN:]:
        lines.append(f"... and {len(rest):,} more forecasts, which chance.csv or --chance has.")
    return lines


def say_effects(result: Result) -> None:
    """The effects in words for one series; for many, only where the parts come from."""
    explanations = result.explanations
    if len(result.series) > 1:
        say(
            dict.fromkeys(
                f"{e.outcome.label}: {e.caution()}" for e in explanations[:_FORECASTS_SHOWN]
            )
        )
        return
    for each in explanations:
        say([f"{each.outcome.label}: {each.finding()} {each.caution()}"])
        rows = zip(each.effects["effect"], each.effects["range"], strict=True)
        say(f"  {effect} ({span})" if span else f"  {effect}" for effect, span in rows)


def _plain(outcome: Outcome) -> list[str]:
    return [note for note in outcome.notes if note.kind != "advice"]


def _advice(results: Results) -> list[str]:
    """Each on a line of its own, with the flag that answers it."""
    models, lines = results.experiment.every_model(), []
    for outcome in results.outcomes:
        whose = f" for {results.named(outcome.series).title}" if len(results.series) > 1 else ""
        for advice in outcome.advice:
            if not advice.value:
                answer = ""
            elif advice.setting == "ceiling":
                answer = f"If it cannot, use --ceiling {advice.value}."
            elif advice.setting == "nonnegative":
                answer = "If it can be negative, use --nonnegative false."
            else:
                name = models[outcome.model_label].name
                answer = f"If it is right, use --model {name}:{advice.setting}={advice.value}."
            lines.append(f"Warning{whose}: {advice.text} {answer}".rstrip())
    return list(dict.fromkeys(lines))


def _common_notes(results: Results) -> list[str]:
    """Of many series' notes, the few that each model made most often."""
    series_of: dict[str, dict[str, set[str]]] = {}
    for outcome in results.outcomes:
        for note in _plain(outcome):
            series_of.setdefault(outcome.model_label, {}).setdefault(note, set()).add(
                outcome.series
            )
    return [
        f"{label}, on {len(notes[note]):,} of {len(results.series):,} series: {note}"
        for label, notes in series_of.items()
        for note in sorted(notes, key=lambda note: -len(notes[note]))[:_NOTES_SHOWN]
    ]


@contextmanager
def progress_bar() -> Iterator[Watcher]:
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


@dataclass(frozen=True)
class Destination:
    """Where a command's output goes, and the files that it must leave alone."""

    path: Path | None
    """A file or a folder; None for standard output."""
    inputs: Sequence[Input] = ()

    def expect_file(self) -> None:
        """Called before training, so that a bad path costs no work."""
        if self.path:
            protect_inputs([self.path], self._protected)
            make_folder(self.path.parent)

    def expect_folder(self, names: Iterable[str] = ()) -> None:
        """Like `expect_file`, for a folder that will get files of these names."""
        if self.path:
            protect_inputs([self.path / name for name in names], self._protected)
            make_folder(self.path)

    def write_file(self, content: bytes) -> None:
        assert self.path is not None
        write_files({self.path: content}, self._protected)

    def write_folder(self, files: Mapping[str, bytes]) -> None:
        assert self.path is not None
        write_folder(self.path, files, self._protected)

    @property
    def _protected(self) -> list[Input]:
        return [*self.inputs, history_folder()]


def write_tables(
    tables: Mapping[Path, pd.DataFrame], inputs: Sequence[Input], dialect: Dialect
) -> None:
    """Write every table or none: as CSV, or as XLSX where the file's name says so."""
    files = {}
    for path, table in tables.items():
        if path.suffix.lower() == ".xlsx":
            files[path] = to_xlsx({as_unicode(path.stem): table})
        else:
            files[path] = to_csv(table, dialect)
    write_files(files, [*inputs, history_folder()])


def print_table(table: pd.DataFrame, dialect: Dialect = FOR_PROGRAMS) -> None:
    print_text(to_csv(table, dialect).decode())


def print_text(text: str) -> None:
    """Flushed here, since a failure as Python exits could no longer be explained."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        discard_output()
        raise ForecastLabError(
            f"The output cannot be written: {error.strerror}. Send it somewhere else."
        ) from None


def discard_output() -> None:
    """Or Python would try again to write what is left, as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def as_csv_files(
    tables: Mapping[str, pd.DataFrame], dialect: Dialect = FOR_PROGRAMS
) -> dict[str, bytes]:
    return {f"{name}.csv": to_csv(table, dialect) for name, table in tables.items()}
