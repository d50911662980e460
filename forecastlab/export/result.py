"""A run as its user holds it: tables, a chart, a summary and files."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import standalone
from forecastlab.charts.components import components_figure
from forecastlab.charts.forecast import (
    add_scenarios,
    add_threshold,
    followup_figure,
    forecast_figure,
)
from forecastlab.charts.overlay import overlay_figure
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.explanation import COMPONENTS, EFFECTS, Explanation
from forecastlab.evaluation.explaining.what_if import WhatIf
from forecastlab.evaluation.planning.sums import Period
from forecastlab.export.chapter import to_chapter
from forecastlab.export.content import (
    CHAPTER,
    EXPERIMENT,
    REPORT,
    SCRIPT,
    TABLE_FILES,
    WORKBOOK,
    Content,
    require_model,
)
from forecastlab.export.files import Input, write_files
from forecastlab.export.methods import Methods
from forecastlab.export.model_report import ModelReport
from forecastlab.export.report import to_report
from forecastlab.export.script import to_script, to_toml
from forecastlab.export.summary import summary_of
from forecastlab.export.tables import to_csv
from forecastlab.export.workbook import to_workbook
from forecastlab.runtime.forecasts import labelled
from forecastlab.runtime.store import local_store
from forecastlab.series import Series

BUNDLE = "forecastlab.zip"
FOLDER_NAMES = (REPORT, WORKBOOK, BUNDLE, *TABLE_FILES)
_METHODS = "methods.txt"
_REPORTED: dict[str, Callable[[ModelReport], pd.DataFrame]] = {
    "coefficients.csv": lambda report: report.coefficients,
    "statistics.csv": lambda report: pd.DataFrame([report.statistics]),
    "residual_tests.csv": lambda report: report.residual_tests,
}
PAPER_NAMES = (CHAPTER, _METHODS, *_REPORTED)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Content):
    """What `forecast`, `compare` and `run` return.

    Its tables are DataFrames with the columns of the command line's files. One that the run did
    not make is empty. `notes` says what was guessed and repaired in reading the data.
    """

    other_input: Input = field(default=None, repr=False)
    """An experiment file or a newer file, which `save` must not overwrite."""
    saved_run: str | None = field(default=None, repr=False)
    """The run that was just made of it in the local history, if any."""

    def __repr__(self) -> str:
        return summary_of(self).text()

    def _repr_html_(self) -> str:
        return summary_of(self).html()

    @property
    def overview(self) -> pd.DataFrame:
        """A row for each series: its id columns, forecast, change on last year, error and flags."""
        return self.best_overview.table

    def by_period(self, per: Period | None = None) -> pd.DataFrame:
        """A row for each series, and a column for each step, or each longer period."""
        overview, chosen = self.best_overview, self.experiment.planning.period
        return overview.by_period(per or (overview.usual_period() if chosen else None))

    @cached_property
    def components(self) -> pd.DataFrame:
        """The forecast in parts, in the file's units. A time's values add up to its forecast."""
        return labelled(((e.outcome, e.long()) for e in self.explanations), COMPONENTS)

    @cached_property
    def past_components(self) -> pd.DataFrame:
        """The same for the history, where a time's values add up to the value in the file."""
        return labelled(((e.outcome, e.long(future=False)) for e in self.explanations), COMPONENTS)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """What each weekday, holiday and driver does: in words, in units and in percent."""
        return labelled(((e.outcome, e.effects) for e in self.explanations), EFFECTS)

    @cached_property
    def explanations(self) -> list[Explanation]:
        made = ((each, o) for each in self.series for o in self.of_kind("future", each.name))
        return [self.explanation(series, outcome) for series, outcome in made if outcome.ok]

    def methods(self, series: str | None = None) -> str:
        """The methods as they ran on one series (the first if left out), with their references."""
        return str(Methods(self, self.named(series)))

    def paper_files(self) -> dict[str, bytes]:
        """What `--chapter` writes: the chapter, and its methods and estimates by themselves."""
        methods = Methods(self, self.in_order[0])
        tables = {
            name: pd.concat(
                {(r.series, r.model, r.fit): part(r) for r in methods.reports.values()},
                names=["series", "model", "fit", "row"],
            )
            .reset_index()
            .drop(columns="row")
            for name, part in _REPORTED.items()
        }
        return {CHAPTER: to_chapter(methods), _METHODS: f"{methods}\n".encode()} | {
            name: to_csv(table, self.dialect) for name, table in tables.items()
        }

    def plot(self, series: str | None = None, model: str | None = None) -> go.Figure:
        """A Plotly figure of the forecast with its bands, or of a comparison's test forecasts.

        Args:
            series: Its name; the first if left out.
            model: Its label. Left out, the forecast that tested best, or all of a comparison's.
        """
        chosen, levels = self.named(series), self.experiment.evaluation.levels
        shown, colours = self._drawable(chosen, model), self.colours(chosen)
        if not self.has("future"):
            return standalone(
                overlay_figure(chosen, shown, colours, levels=levels if model else ())
            )
        outcome = shown[0]
        if followup := self.followup(outcome):
            return standalone(followup_figure(followup, colours[outcome.reported_label]))
        figure = forecast_figure(chosen, outcome, levels, colours[outcome.reported_label])
        add_scenarios(figure, WhatIf(chosen, outcome), colours[outcome.reported_label])
        return standalone(add_threshold(figure, self.experiment.question))

    def plot_components(self, series: str | None = None, model: str | None = None) -> go.Figure:
        """A Plotly figure of the forecast's parts, with the arguments of `plot`."""
        if not self.has("future"):
            raise ForecastLabError("Only a forecast has components. Make one with `forecast`.")
        chosen = self.named(series)
        outcome = self._drawable(chosen, model)[0]
        colour = self.colours(chosen)[outcome.reported_label]
        return standalone(components_figure(self.explanation(chosen, outcome), colour))

    def _drawable(self, series: Series, model: str | None) -> list[Outcome]:
        """The featured forecast comes first."""
        made = self.of_kind("future" if self.has("future") else "backtest", series.name)
        if model is not None:
            require_model(model, [each for o in made for each in {o.label, o.reported_label}])
        asked = [o for o in made if model in (None, o.label, o.reported_label)]
        shown = [outcome for outcome in asked if outcome.ok]
        if not shown:
            reason = asked[0].failure if asked else "The run did not finish."
            raise ForecastLabError(f"There is nothing to draw for {series.title}. {reason}")
        featured = self.featured(series)
        return sorted(shown, key=lambda outcome: outcome is not featured)

    def save(self, path: str | Path) -> None:
        """Write the file that the extension stands for: zip, html, xlsx, docx, csv, toml or py.

        It refuses to write over the data, the drivers or the experiment file that were run.
        """
        path = Path(path)
        content = self.to_bytes(path.suffix.lower().removeprefix("."))
        write_files({path: content}, [self.source, self.drivers, self.other_input])
        self.hand_over()

    def hand_over(self) -> None:
        """Note in the history that this forecast was written out, so that an update prefers it."""
        if self.saved_run and self.made:
            with suppress(ForecastLabError):  # The file itself has been written.
                planning, label = self.experiment.planning, self.best_overview.label
                local_store().amend(self.saved_run, planning, label)

    def to_bytes(self, extension: str) -> bytes:
        makers: dict[str, Callable[[], bytes]] = {
            "zip": lambda: _zipped(self.files),
            "html": lambda: to_report(self),
            "xlsx": lambda: to_workbook(self),
            "docx": lambda: to_chapter(Methods(self, self.in_order[0])),
            "csv": lambda: to_csv(
                self.forecast if self.has("future") else self.metrics, self.dialect
            ),
            "toml": lambda: to_toml(self),
            "py": lambda: to_script(self),
        }
        if extension not in makers:
            endings = ", ".join(f".{each}" for each in makers)
            raise ForecastLabError(f"The file's name should end in one of {endings}.")
        return makers[extension]()

    def folder(self) -> dict[str, bytes]:
        """What `forecastlab run` writes. Inputs stay in the ZIP, so as to overwrite no original."""
        outputs = {name: content for name, content in self.files.items() if name in FOLDER_NAMES}
        return outputs | {BUNDLE: self.to_bytes("zip")}

    @cached_property
    def files(self) -> dict[str, bytes]:
        """What the ZIP holds. The script and the experiment run where it is unpacked."""
        documents = (REPORT, WORKBOOK, EXPERIMENT, SCRIPT)
        return {
            **{name: self.to_bytes(name.rpartition(".")[2]) for name in documents},
            **{f"{name}.csv": to_csv(table, self.dialect) for name, table in self.tables().items()},
            **{name: source.content for name, source in self.data_files.items()},
        }


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
