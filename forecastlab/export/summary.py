"""A result in a few lines, as a terminal or a notebook shows it."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from forecastlab.export.content import Content
from forecastlab.models.parsing import title_of
from forecastlab.wording import counted, listed, number

_MOST_ROWS = 8
_LONGEST_NAME = 40


@dataclass(frozen=True, eq=False)
class Summary:
    title: str
    lines: Sequence[str]
    table: pd.DataFrame | None = None

    def text(self) -> str:
        parts = [self.title, *self.lines]
        if self.table is not None:
            shown = {"max_rows": _MOST_ROWS, "max_colwidth": _LONGEST_NAME}
            parts.append(self.table.to_string(index=False, float_format=number, **shown))
        return "\n".join(parts)

    def html(self) -> str:
        parts = [f"<p><strong>{html.escape(self.title)}</strong></p>"]
        parts += [f"<p>{html.escape(line)}</p>" for line in self.lines]
        if self.table is not None:
            parts.append(self.table.to_html(index=False, float_format=number, max_rows=_MOST_ROWS))
        # Without these classes, a notebook would typeset text between dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def summary_of(content: Content) -> Summary:
    first, many = content.series[0], len(content.series) > 1
    labels = list(dict.fromkeys(title_of(outcome.label) for outcome in content.outcomes))
    models = listed(labels) if 0 < len(labels) <= _MOST_ROWS else counted(len(labels), "model")
    subject = f"{len(content.series):,} series" if many else first.title
    title = f"{'Forecast' if content.has('future') else 'Comparison'} of {subject}, by {models}"
    lines, table = [], None
    if content.checked:
        return Summary(f"{title}, checked", content.checked.findings(), content.forecast)
    if not many and (featured := content.featured(first)):
        lines.append(str(content.outlook(first, featured)))
        lines += content.what_if(first, featured).findings()
        if (question := content.experiment.question).threshold is not None:
            lines += [each.chance_finding(question) for each in content.answers(first, featured)]
    if content.has("backtest") and many:
        table = content.standings[["model", "rmse_vs_yardstick", "mase", "wins", "failed"]]
    elif content.has("backtest"):
        lines += [str(content.verdict()), *content.driver_findings(first)]
        table = content.metrics.sort_values("rmse")[["model", "rmse", "mae", "mase"]]
    elif content.has("future"):
        table = (
            content.with_titles(content.forecast)
            if many
            else content.forecast.drop(columns="series")
        )
    lines += content.plan_findings() if content.last_plan_rows is not None else []
    if failed := len(content.failures):
        lines.append(f"{counted(failed, 'fit')} failed; see .failures.")
    return Summary(title, lines, table)
