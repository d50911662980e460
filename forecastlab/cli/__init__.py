"""The command line. Data goes to standard output; notes and progress to standard error."""

import io
import sys
from typing import Annotated

import typer

from forecastlab._version import __version__
from forecastlab.cli import downloading, forecasting, laboratory, output, serving
from forecastlab.cli.flags import explained
from forecastlab.errors import ForecastLabError
from forecastlab.faults import explain

app = typer.Typer(
    help="From a file to an honest forecast. With no command, opens the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    serving.serve,
    forecasting.read,
    forecasting.explore,
    forecasting.forecast,
    forecasting.compare,
    forecasting.run,
    laboratory.tune,
    laboratory.simulate,
    downloading.download,
):
    app.command()(command)
app.add_typer(laboratory.history, name="history")


def _print_version(asked: bool) -> None:
    if asked:
        output.print_text(f"forecastlab {__version__}\n")
        raise typer.Exit


@app.callback()
def _own_flags(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or (
        arguments[0].startswith("-") and arguments[0] not in ("--help", "--version")
    ):
        arguments = ["serve", *arguments]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        app(arguments, prog_name="forecastlab")
    except ForecastLabError as error:
        print(f"Error: {explained(error)}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        output.discard_output()
    except Exception as error:
        print(f"Error: {explain(error, 'Try other options.')}", file=sys.stderr)
        sys.exit(1)
