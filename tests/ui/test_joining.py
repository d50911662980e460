"""Sheets, tables and files that continue each other, on the Data page."""

import io

import pandas as pd
import pytest

from forecastlab.reading import Source
from tests.ui.pages import AIRLINE, drawn, opened, words

YEARS = {
    str(year): pd.DataFrame(
        {
            "Month": pd.date_range(str(year), periods=12, freq="MS"),
            "Sales": range(year * 10, year * 10 + 12),
        }
    )
    for year in (2021, 2022, 2023)
}
EVERY = list(pd.concat(YEARS.values())["Sales"])
FILES = [(f"{k}.csv", v.to_csv(index=False).encode(), "text/csv") for k, v in YEARS.items()]


def sheets():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as writer:
        for name, table in YEARS.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return Source("sales.xlsx", buffer.getvalue())


def stacked():
    years = [table.assign(Costs=5, Tax=2).set_index("Month") for table in YEARS.values()]
    parts = [table.T.to_csv(index_label="Item") for table in years]
    return Source("sales.csv", "\n\n".join(parts).encode())


@pytest.mark.parametrize("made", [sheets, stacked])
def test_one_button_joins_them(made):
    app, workspace = opened("data", made())
    assert len(workspace.series) == 12
    assert "Press “Join them all”" in words(app.markdown) and "--sheet" not in words(app.markdown)
    assert any(note.text.endswith("use --sheet all.") for note in workspace.dataset.notes)
    next(each for each in app.button if each.label == "Join them all").click()
    drawn(app)
    assert {each.name: list(each.raw) for each in workspace.dataset.series}["Sales"] == EVERY


def test_several_files_are_joined_in_any_order():
    app, workspace = opened("data", AIRLINE)
    workspace.open(None)
    drawn(app).file_uploader("data.file").set_value(FILES[::-1])
    drawn(app)
    assert list(workspace.series.raw) == EVERY
    assert workspace.source.name == "2021 and 2 more.zip"


def test_a_refused_file_is_not_joined_to_the_next():
    app, workspace = opened("data", AIRLINE)

    def box():
        return next(each for each in drawn(app).file_uploader if each.label == "Another file")

    box().upload("empty.csv", b" ")
    assert "cannot be read" in words(drawn(app).error)
    box().upload(*FILES[0])
    drawn(app)
    assert workspace.source.name == "2021.csv"
