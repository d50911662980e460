"""The tune, simulate and history commands."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from rich.console import Console
from rich.progress import Progress

from forecastlab import laboratory
from forecastlab.cli import flags, output
from forecastlab.cli.flags import ClusterFlag, WorkersFlag
from forecastlab.cli.forecasting import File, Folder
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.experiment import Experiment
from forecastlab.export.content import REPORT, WORKBOOK
from forecastlab.export.files import Input
from forecastlab.export.result import FOLDER_NAMES
from forecastlab.runtime.results import Results
from forecastlab.runtime.store import local_store
from forecastlab.studies.restoring import AnyResult
from forecastlab.studies.search import Sweep
from forecastlab.studies.tuning import Tuning
from forecastlab.wording import counted

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write every table here, instead of printing.")
]
Run = Annotated[str, typer.Argument(metavar="ID", help="A run's id, from the list.")]
Runs = Annotated[list[str], typer.Argument(metavar="ID...", help="Runs' ids, from the list.")]
_BEST = "best.toml"
_SPLIT = flags.flags_of(Evaluation, without=["levels", "quantiles", "intervals", "reconcile"])
_RANGE_HELP = (
    "A setting and its values: lags=3,6,12, hidden=4..64/5, or a bare name for its usual ones. "
    "Repeatable."
)


@flags.takes(flags.flags_of(Sweep, without=["ranges"]), flags.DATA, flags.MODELS, _SPLIT)
def tune(
    file: File,
    ranges: Annotated[
        list[str] | None, typer.Option("--range", metavar="KEY[=VALUES]", help=_RANGE_HELP)
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="NAME", help="The series to tune on, among many.")
    ] = None,
    reveal: Annotated[
        bool, typer.Option("--reveal", help="Add each trial's error on the test span.")
    ] = False,
    learning_curve: Annotated[
        bool, typer.Option("--learning-curve", help="Train the winner on less data too.")
    ] = False,
    out: Out = None,
    workers: WorkersFlag = None,
    cluster: ClusterFlag = None,
    **options: Any,
) -> None:
    """Rank one model's settings by validation error."""
    options = flags.given(options)
    model, *others = options.pop("model", ["mlp"])
    if others:
        raise ForecastLabError("A sweep tunes one model. Name only one.", "model")
    if learning_curve and not out:
        raise ForecastLabError("The learning curve is a second table, so it needs a folder.", "out")
    given = {key.strip(): text for key, _, text in (each.partition("=") for each in ranges or ())}
    destination = output.Destination(out, [file, options.get("driver_file")])
    destination.expect_folder(["trials.csv", _BEST])
    with _working() as watch:
        tuning = laboratory.tune(
            file, model, given or None, only=only, reveal=reveal, learning_curve=learning_curve,
            workers=workers, cluster=cluster, watch=watch, **options,
        )  # fmt: skip
    _report(tuning, destination)


@flags.takes([each for each in flags.MODELS if each.name in ("model", "prepare", "seed")], _SPLIT)
def simulate(
    process: Annotated[
        str,
        typer.Argument(help="ar1, arma or seasonal, as in ar1:coefficient=1,length=500,noise=2."),
    ] = "ar1",
    realisations: Annotated[
        int | None,
        typer.Option(
            help="How many series to make, up to 100. By default 20 with models, and otherwise 1."
        ),
    ] = None,
    out: Out = None,
    workers: WorkersFlag = None,
    cluster: ClusterFlag = None,
    **options: Any,
) -> None:
    """Print series from a known process, or test models on them."""
    destination = output.Destination(out)
    destination.expect_folder()
    with _working() as watch:
        simulation = laboratory.simulate(
            process, realisations, workers=workers, cluster=cluster, watch=watch,
            **flags.given(options),
        )  # fmt: skip
    _report(simulation, destination)


history = typer.Typer(rich_markup_mode=None)


@history.callback(invoke_without_command=True)
def _list(
    context: typer.Context,
    containing: Annotated[str, typer.Option(metavar="WORDS", help="Filter the list.")] = "",
) -> None:
    """List the saved runs, newest first, or work on one."""
    if context.invoked_subcommand is None:
        runs = laboratory.history().runs(containing)
        created = runs["created"].dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        output.print_table(runs.assign(created=created))


@history.command()
def show(run: Run, out: Out = None) -> None:
    """Print a run's main table."""
    _report(laboratory.history().open(run), output.Destination(out, _files_of(run)))


@history.command()
def label(
    run: Run,
    name: Annotated[str | None, typer.Option(help="A name for the list.")] = None,
    note: Annotated[str | None, typer.Option(help="Anything worth remembering.")] = None,
) -> None:
    """Name or annotate a run."""
    laboratory.history().label(run, name, note)


@history.command()
def compare(runs: Runs) -> None:
    """Print runs' test scores, after the settings that differ."""
    comparison = laboratory.history().compare(*runs)
    differences = comparison.settings
    output.say([differences.to_string(index=False) if len(differences) else "No settings differ."])
    output.say(filter(None, [comparison.warning]))
    output.print_table(comparison.metrics)


@history.command()
def check(
    run: Run,
    file: Annotated[
        Path, typer.Option(help="A newer file, with actual values for the dates forecast.")
    ],
    out: Out = None,
) -> None:
    """Print a run's forecast with what happened, and say how it did."""
    destination = output.Destination(out, [file, *_files_of(run)])
    found = laboratory.history().check(run, file)
    output.say([*found.checked.notes, *found.checked.findings()])
    if out is None:
        output.print_table(found.forecast)
        return
    tables = {name: getattr(found, name) for name in ("forecast", "accuracy", "revisions")}
    documents = {name: found.to_bytes(name.rpartition(".")[2]) for name in (REPORT, WORKBOOK)}
    destination.write_folder(output.as_csv_files(tables) | documents)


@history.command()
def rerun(
    run: Run,
    file: Annotated[Path | None, typer.Option(help="Use this newer data file.")] = None,
    driver_file: Annotated[
        Path | None, typer.Option(help="Use this newer file of drivers.")
    ] = None,
    out: Out = None,
    workers: WorkersFlag = None,
    cluster: ClusterFlag = None,
) -> None:
    """Run the same settings again."""
    destination = output.Destination(out, [file, driver_file, *_files_of(run)])
    destination.expect_folder()
    with _working():
        result = laboratory.history().rerun(
            run, file, driver_file=driver_file, workers=workers, cluster=cluster
        )
    _report(result, destination)


@history.command()
@flags.takes(
    [each for each in flags.DATA if each.name in ("correct", "abnormal", "partial")],
    [each for each in flags.PLANNING if each.name == "ended"],
    [flags.flag("resumed", "An ended series to forecast again.", "TEXT", repeats=True)],
)
def update(
    file: Annotated[Path, typer.Argument(help="A newer file, with the whole history.")],
    out: Folder,
    run: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="The run to bring up to date. By default, the latest plan that was downloaded or "
            "brought up to date, or else the latest forecast.",
        ),
    ] = None,
    driver_file: Annotated[
        Path | None, typer.Option(help="Use this newer file of drivers.")
    ] = None,
    workers: WorkersFlag = None,
    cluster: ClusterFlag = None,
    excel: flags.ExcelFlag = False,
    **options: Any,
) -> None:
    """Bring a plan up to date, and say how the last one did."""
    destination = output.Destination(out, [file, driver_file, *(_files_of(run) if run else ())])
    destination.expect_folder(FOLDER_NAMES)
    with _working():
        result = laboratory.history().update(
            file, run, driver_file=driver_file, workers=workers, cluster=cluster,
            **flags.given(options),
        )  # fmt: skip
    output.say_about(result)
    output.say(result.plan_findings())
    destination.write_folder(replace(result, for_excel=excel).folder())


@history.command()
def resume(
    run: Run, out: Out = None, workers: WorkersFlag = None, cluster: ClusterFlag = None
) -> None:
    """Finish a sweep or a simulation that was stopped."""
    destination = output.Destination(out, _files_of(run))
    destination.expect_folder()
    with _working() as watch:
        result = laboratory.history().resume(run, workers=workers, cluster=cluster, watch=watch)
    _report(result, destination)


@history.command()
def rebuild() -> None:
    """List the runs on the disk afresh, if their list is damaged."""
    output.say([f"The history lists {counted(laboratory.history().rebuild(), 'run')}."])


@history.command()
def export(
    run: Run, out: Annotated[Path, typer.Option(metavar="FILE", help="Such as sales.flrun.")]
) -> None:
    """Write a run as one file."""
    output.Destination(out, _files_of(run)).write_file(laboratory.history().export(run))


@history.command()
def add(file: Annotated[Path, typer.Argument(help="A file from export.")]) -> None:
    """Take in a run file, and print its id."""
    output.print_text(f"{laboratory.history().add(file)}\n")


@history.command()
def delete(runs: Runs) -> None:
    """Delete runs, and the data that no other run uses."""
    laboratory.history().delete(*runs)


def _files_of(run: str) -> list[Input]:
    record = local_store().open(run)
    return [record.source, record.drivers]


@contextmanager
def _working() -> Iterator[laboratory.Watcher]:
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("Training", total=1)
        yield lambda study: bar.update(task, completed=study.fraction())


def _tables(result: AnyResult) -> dict[str, pd.DataFrame]:
    """The main table comes first."""
    if isinstance(result, Results):
        names = ["forecast", "metrics", "backtest", "metrics_by_step", "importance"]
    elif isinstance(result, Tuning):
        names = ["trials", "curve"]
    else:
        names = ["summary", "series", "errors", "estimates", "estimators", "rejections"]
    return {name: table for name in names if len(table := getattr(result, name))}


def _report(result: AnyResult, destination: output.Destination) -> None:
    tables = _tables(result)
    if not tables:
        raise ForecastLabError("The run has no results, since it did not finish. Run it again.")
    if isinstance(result, Results):
        output.say_about(result)
    elif isinstance(result, Tuning):
        output.say([*result.subject.notes, *filter(None, [str(result)]), *result.cautions])
    else:
        output.say(filter(None, [str(result)]))
    if destination.path is None:
        output.print_table(next(iter(tables.values())))
        return
    files = output.as_csv_files(tables)
    if isinstance(result, Tuning) and result.winner:
        files[_BEST] = _portable(result.best).to_toml().encode()
    destination.write_folder(files)


def _portable(experiment: Experiment) -> Experiment:
    """An experiment file takes relative paths from its own folder, not from this one."""

    def whole(name: str | None) -> str | None:
        return str(Path(name).resolve()) if name and Path(name).exists() else name

    data = experiment.data.replace(driver_file=whole(experiment.data.driver_file))
    return experiment.replace(file=whole(experiment.file), data=data)
