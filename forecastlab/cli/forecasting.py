"""The read, explore, forecast, compare and run commands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from forecastlab import api
from forecastlab.cli import flags, output
from forecastlab.cli.flags import ClusterFlag, ExcelFlag, WorkersFlag
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.evaluation.planning.sums import Period, long_months_note
from forecastlab.execution import execute
from forecastlab.experiment import Experiment
from forecastlab.export.content import REPEATS
from forecastlab.export.result import FOLDER_NAMES, PAPER_NAMES, Result
from forecastlab.keywords import experiment_from
from forecastlab.reading import FOR_PROGRAMS, excel_dialect, load
from forecastlab.runtime.paths import USUAL_COUNT, check_count
from forecastlab.runtime.stock import NEEDS_A_LEAD

File = Annotated[Path, typer.Argument(help="CSV, text, a workbook, JSON or Parquet.")]
Folder = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
ChapterFlag = Annotated[
    bool, typer.Option("--chapter", help="Write a Word chapter too, with each model's estimates.")
]
_COMPARISON = ["backtest", "metrics", "metrics_by_step", "metrics_by_split"]


@flags.takes(flags.DATA)
def read(file: File, excel: ExcelFlag = False, **options: Any) -> None:
    """Print the series in a file, and what was guessed in reading it."""
    reading = api.read(file, **flags.given(options))
    output.say(reading.notes)
    dialect = FOR_PROGRAMS
    if excel:
        dialect = excel_dialect(load(file), experiment_from(flags.given(options)).data)
    output.print_table(reading.table, dialect)


@flags.takes(flags.DATA, flags.EXPLORING)
def explore(
    file: File,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the tables and charts here too.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="NAME", help="The series to look at, among many.")
    ] = None,
    **options: Any,
) -> None:
    """Print what is in a series, and the steps that would suit it."""
    found = api.explore(file, only=only, **flags.given(options))
    output.say(found.notes)
    if out:
        inputs = [file, options.get("driver_file")]
        output.Destination(out, inputs).write_folder(found.files())
    output.print_text(f"{found}\n")


@flags.takes(flags.DATA, flags.MODELS, flags.FUTURE, flags.PLANNING)
def forecast(
    file: File,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="CSV or XLSX.")] = None,
    components: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the forecast's parts here too.")
    ] = None,
    workers: WorkersFlag = None,
    cluster: ClusterFlag = None,
    paths: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write possible futures here too.")
    ] = None,
    path_count: Annotated[
        int, typer.Option(metavar="N", help="How many possible futures to write.")
    ] = USUAL_COUNT,
    chance: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the chance of --above or --below.")
    ] = None,
    peak: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the peak's size and time here too.")
    ] = None,
    totals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the sums over time here too.")
    ] = None,
    per: Annotated[
        Period, typer.Option(help="The stretch of time in each row of --peak and --totals.")
    ] = "horizon",
    stock: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the stock for --lead here too.")
    ] = None,
    excel: ExcelFlag = False,
    **options: Any,
) -> None:
    """Train on all the data and forecast what follows."""
    experiment = experiment_from(flags.given(options))
    named = {"out": out, "components": components, "paths": paths}
    named |= {"chance": chance, "peak": peak, "totals": totals, "stock": stock}
    _expect_a_file_each(named)
    check_count(path_count)
    if chance:
        experiment.question.require_threshold()
    if stock and experiment.planning.lead is None:
        raise ForecastLabError(NEEDS_A_LEAD, "lead")
    inputs = [file, experiment.data.driver_file, experiment.planning.override_file]
    for path in named.values():
        output.Destination(path, inputs).expect_file()
    result = _executed(experiment, file, ["future"], workers, cluster, explained=bool(components))
    result = replace(result, for_excel=excel)
    if components:
        output.say_effects(result)
    if totals:
        first = result.series[0]
        horizon = experiment.evaluation.horizon_for(first)
        output.say(filter(None, [long_months_note(first, horizon, per)]))
    tables: dict[str, Callable[[], pd.DataFrame]] = {
        "out": lambda: result.forecast,
        "components": lambda: result.components,
        "paths": lambda: result.paths(path_count),
        "chance": result.chance,
        "peak": lambda: result.peak(per),
        "totals": lambda: result.totals(per),
        "stock": result.stock,
    }
    if out is None:
        output.print_table(result.forecast, result.dialect)
    by_path = {path: tables[option]() for option, path in named.items() if path}
    output.write_tables(by_path, inputs, result.dialect)
    if out or stock:
        result.hand_over()


def _expect_a_file_each(named: Mapping[str, Path | None]) -> None:
    taken: dict[Path, str] = {}
    for option, path in named.items():
        if path and (first := taken.setdefault(path.resolve(), option)) != option:
            what = "The forecast" if first == "out" else f"Its {first}"
            raise ForecastLabError(f"{what} and its {option} need a file each.", option)


@flags.takes(flags.DATA, flags.MODELS, flags.BACKTEST, flags.MODEL_FOR)
def compare(
    file: File,
    out: Folder,
    importance: Annotated[
        bool, typer.Option("--importance", help="Also rank the inputs by how much they matter.")
    ] = False,
    workers: WorkersFlag = None,
    cluster: ClusterFlag = None,
    chapter: ChapterFlag = False,
    excel: ExcelFlag = False,
    **options: Any,
) -> None:
    """Backtest models beside naive."""
    experiment = experiment_from(flags.given(options))
    kinds: list[TrialKind] = ["backtest", "importance"] if importance else ["backtest"]
    names = [*_COMPARISON, "importance"] if importance else _COMPARISON
    names = [*names, REPEATS] if experiment.evaluation.repeats > 1 else names
    destination = output.Destination(out, [file, experiment.data.driver_file])
    destination.expect_folder([*(f"{name}.csv" for name in names), *PAPER_NAMES * chapter])
    results = replace(_executed(experiment, file, kinds, workers, cluster), for_excel=excel)
    tables = {name: getattr(results, name) for name in names}
    paper = results.paper_files() if chapter else {}
    destination.write_folder(output.as_csv_files(tables, results.dialect) | paper)


def run(
    experiment: Annotated[Path, typer.Argument(help="An experiment's TOML file.")],
    out: Folder,
    file: Annotated[Path | None, typer.Option(help="Use this data file instead.")] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run this series alone; repeatable.")
    ] = None,
    workers: WorkersFlag = None,
    cluster: ClusterFlag = None,
    chapter: ChapterFlag = False,
    excel: ExcelFlag = False,
) -> None:
    """Backtest and forecast, as an experiment file says; write tables, a report and a ZIP."""
    loaded = Experiment.load(experiment)
    inputs = [loaded.file, loaded.data.driver_file, loaded.planning.override_file]
    destination = output.Destination(out, [experiment, file, *inputs])
    destination.expect_folder(FOLDER_NAMES + PAPER_NAMES * chapter)
    results = _executed(loaded, file, ["backtest", "future"], workers, cluster, only or ())
    results = replace(results, for_excel=excel)
    paper = results.paper_files() if chapter else {}
    destination.write_folder(results.folder() | paper)
    results.hand_over()


def _executed(
    experiment: Experiment,
    file: Path | None,
    kinds: list[TrialKind],
    workers: int | None,
    cluster: str | None,
    only: Sequence[str] = (),
    explained: bool = False,
) -> Result:
    with output.progress_bar() as watch:
        results = execute(experiment, file, kinds, workers, cluster, watch, only, explained)
    output.say_about(results)
    output.say(results.plan_findings())
    if "backtest" in kinds and len(results.series) == 1:
        output.say([str(results.verdict()), *results.driver_findings(results.series[0])])
    output.say(results.backtest_cautions(results.series[0]) if "backtest" in kinds else ())
    return results
