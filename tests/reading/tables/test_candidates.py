"""Files that offer more than one sheet, table or set of names."""

import io

import numpy as np
import pandas as pd
import pytest

from forecastlab import ForecastLabError
from forecastlab.reading import DataOptions, Source, read_dataset
from tests.reading.files import one, read, rows, said, span, stamps
from tests.ui.pages import drawn, opened, words

DAYS = span("2024-05-01", 20, "D").strftime("%Y-%m-%d")
STACKED = "\n".join(
    [
        "# Monthly report\n# ---\n" + rows(DAYS, range(20), "Day,Visitors"),
        "Returning visitors\n" + rows(DAYS, range(100, 120), "Day,Returning"),
        "Channel,Visits,Share\nSearch,40,0.4\nMail,35,0.35\nDirect,25,0.25\n",
        "# Last\n" + rows(DAYS, [f"{i},{2 * i}" for i in range(20)], "Day,7 days,1 day"),
    ]
)
ALIGNED = "\n".join(
    [
        "# Lake level.  Missing months are -99.  See the notes.",
        "#",
        "#             decimal     monthly    de-season  #days  st.dev",
        "#              date       average     alized           of days",
        *(
            f" {2010 + i // 12}   {i % 12 + 1:2}   {2010 + (i + 0.5) / 12:.4f}    {310 + i:.2f}"
            f"     {900 - i:.2f}     {20 + i % 7}    {i / 100:.2f}"
            for i in range(30)
        ),
    ]
)


def day_row(day, values, kind="300"):
    return ",".join([kind, f"{day:%Y%m%d}", *map(str, values), "A", "", "20240401090000"])


def meter(channels=("E1",), steps=48):
    lines = ["100,READINGS,202404010900"]
    for place, channel in enumerate(channels):
        lines.append(f"200,M77,{channel},kWh,{1440 // steps}")
        for number, day in enumerate(span("2024-03-01", 5, "D")):
            lines.append(day_row(day, 1000 * place + number * steps + np.arange(steps) + 0.5))
            lines += ["400,1,20,A"] * (number == 2)
    return "\n".join([*lines, "900"])


METER = meter()


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, header=name != "Plot")
    return content.getvalue()


def question(dataset):
    return [(note.option, note.answers) for note in dataset.notes if note.answers]


def test_of_stacked_tables_the_first_is_read_and_the_others_are_offered():
    dataset = read(STACKED)
    assert dataset.series[0].raw.tolist() == list(range(20))
    assert "4 tables, one under another: at line 3 ('Day, Visitors'), line 26" in said(dataset)
    assert question(dataset) == [("header", ("3", "26", "54"))]
    assert one(STACKED, header=26).raw.tolist() == list(range(100, 120))
    assert one(STACKED, value="1 day").raw.tolist() == list(range(0, 40, 2))
    assert not question(read(STACKED, header=3))


def test_an_empty_table_lends_its_names_to_no_other():
    tables = [rows(DAYS, header="Day,Visitors"), "Event,Count\n", rows(DAYS, header="Day,Orders")]
    assert question(read("\n".join(tables))) == [("header", ("1", "25"))]


def test_the_page_asks_which_table(tmp_path):
    (tmp_path / "report.csv").write_text(STACKED)
    app, workspace = opened("data", tmp_path / "report.csv")
    assert "One question" in words(app.subheader)
    next(button for button in app.button if button.label == "Line 26").click()
    assert "One question" not in words(drawn(app).subheader)
    assert workspace.series.name == "Returning"


@pytest.mark.parametrize("again", ["Day,Sales", "Day,Sales (new till)"])
def test_a_header_that_comes_again_over_later_times_splits_nothing(again):
    text = rows(DAYS[:10], range(10), "Day,Sales") + "\n" + rows(DAYS[10:], range(10, 20), again)
    assert one(text).raw.tolist() == list(range(20))


def test_the_sheet_with_times_and_names_wins_wherever_it_is():
    plot = pd.DataFrame(np.arange(600.0).reshape(-1, 3) ** 1.1)
    cover = pd.DataFrame({"Released": DAYS[:3], "Edition": [1, 2, 3]})
    data = pd.DataFrame({"Date": DAYS, "Price": np.arange(20.0)})
    dataset = read(workbook(Cover=cover, Plot=plot, Data=data))
    assert dataset.series[0].raw.tolist() == list(range(20))
    assert not question(dataset)
    both = workbook(Prices=data, Volumes=data.set_axis(["Date", "Volume"], axis=1))
    assert question(read(both)) == [("sheet", ("Prices", "Volumes"))]
    assert "Of 2 sheets, 'Prices' was read" in said(read(both))
    assert "'Volumes' was read" in said(read(both, value="Volume"))


@pytest.mark.parametrize("value", ["monthly average", "average"])
def test_names_in_a_comment_go_to_the_columns_that_they_stand_over(value):
    series = one(ALIGNED, value=value)
    assert series.raw.tolist() == list(range(310, 340))
    assert stamps(series)[::29] == ["2010-01-01", "2012-06-01"]
    assert one(ALIGNED, value="st.dev of days").raw[-1] == 0.29


def test_a_sentence_in_a_comment_names_no_column():
    lines = ALIGNED.splitlines()
    dataset = read("\n".join([*lines[:2], *lines[4:]]), value="Column 4")
    assert dataset.series[0].raw[0] == 310
    assert "No row names the columns" in said(dataset)


@pytest.mark.parametrize("steps", [24, 48, 288])
def test_a_day_in_each_row_without_names(steps):
    dataset = read(meter(steps=steps))
    (series,) = dataset.series
    np.testing.assert_array_equal(series.raw, np.arange(5 * steps) + 0.5)
    assert list(series.times) == list(span("2024-03-01", 5 * steps, f"{1440 // steps}min"))
    assert "4 lines of other kinds skipped" in said(dataset)
    assert question(dataset) == [("shape", ("grid", "columns"))]
    assert not question(read(meter(steps=steps), shape="grid"))


def test_each_meters_days_are_a_series_even_when_a_spreadsheet_has_padded_the_rows():
    padded = "\n".join(line + "," * (60 - line.count(",")) for line in meter(("E1", "B1")).split())
    assert {each.name: each.raw[0] for each in read(padded).series} == {"E1": 0.5, "B1": 1000.5}


def test_a_day_with_other_steps_is_not_squeezed_in():
    other = day_row(pd.Timestamp("2024-03-06"), [1] * 96)
    dataset = read(METER.replace("\n900", f"\n{other}\n900"))
    assert len(dataset.series[0]) == 240
    assert "1 day with another number of readings left out" in said(dataset)


def test_two_dozen_unnamed_columns_can_still_be_series():
    values = [",".join(map(str, range(day, day + 24))) for day in range(20)]
    text = rows(DAYS, values, header="")
    assert one(text, value="Column 3").raw.tolist() == list(range(1, 21))
    assert len(read(text, shape="columns").series) == 24
    with pytest.raises(ForecastLabError, match="24 columns of numbers"):
        read(rows(span("2020-01-01", 20, "MS").date, values, header=""))


@pytest.mark.parametrize("names", ["Day,Refunds,Cost", "Day,Cost,Sales"])
def test_other_names_make_another_table_even_where_the_dates_go_on(names):
    first = rows(DAYS[:10], [f"{i},0" for i in range(10)], "Day,Sales,Cost")
    text = first + "\n" + rows(DAYS[10:], ["77,88"] * 10, names)
    assert one(text, value="Sales").raw.tolist() == list(range(10))


def test_a_header_picks_one_of_two_tables_with_the_same_names():
    text = "North\n" + rows(DAYS, range(20)) + "\nSouth\n" + rows(DAYS, [50] * 20)
    assert one(text, header=2).raw.tolist() == list(range(20))
    assert one(text, duplicates="sum").raw.tolist() == list(range(50, 70))


@pytest.mark.parametrize("corner", ["Item", ""])
@pytest.mark.parametrize("month", ["%Y-%m-%d", "%b %Y"])
@pytest.mark.parametrize("items", [["Sales"], ["Sales", "Costs", "Tax"]])
def test_years_one_under_another_with_dates_across_are_joined(corner, month, items):
    def year(number):
        months = pd.date_range(str(number), periods=12, freq="MS").strftime(month)
        return pd.DataFrame(number + 0.5, items, months).to_csv(index_label=corner)

    source = Source("years.csv", "\n".join(map(year, (2021, 2022))).encode())
    asked = [note.answers for note in read_dataset(source, DataOptions()).notes if note.answers]
    assert asked[0][0] == "all"
    joined = read_dataset(source, DataOptions(sheet="all")).series
    assert [list(each.raw) for each in joined] == [[2021.5] * 12 + [2022.5] * 12] * len(items)
