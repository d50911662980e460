"""Made-up look-alikes of common exports."""

# ruff: noqa: E501

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.errors import ForecastLabError, OpenChoice
from tests.reading.files import VALUES, one, read, rows, said, span, stamps

# Each file holds 1.5, 2.5 and 3.5. After it: the series' name and its first time.
EXPORTS = {
    "no header": ("2020-01-01,1.5\n2020-01-02,2.5\n2020-01-03,3.5", "Column 2", "2020-01-01"),
    "one column": ("1.5\n2.5\n3.5", "Column 1", "1"),
    "one column, decimal comma": ("Umsatz\n1,5\n2,5\n3,5", "Umsatz", "1"),
    "one column, two words": ("Daily sales\n1.5\n2.5\n3.5", "Daily sales", "1"),
    "one row": ("1.5,2.5,3.5", "value", "1"),
    "pandas series": (",0\n0,1.5\n1,2.5\n2,3.5", "0", "1"),
    "pandas index": (",Year,v\n0,2001,1.5\n1,2002,2.5\n2,2003,3.5", "v", "2001-01-01"),
    "R table": ('"year" "v"\n"1" 2001 1.5\n"2" 2002 2.5\n"3" 2003 3.5', "v", "2001-01-01"),
    "sep line": ("sep=;\nJahr;Wert\n2001;1,5\n2002;2,5\n2003;3,5", "Wert", "2001-01-01"),
    "total": ("Month,v\nJan 2020,1.5\nFeb 2020,2.5\nMar 2020,3.5\nTotal,7.5", "v", "2020-01-01"),
    "total, no dates": ("item,v\na,1.5\nb,2.5\nc,3.5\nTotal,7.5", "v", "1"),
    "subtotal and header again": (
        "Month,v\n2019-12,1.5\nTotal 2019,1.5\n\nMonth,v\n2020-01,2.5\n2020-02,3.5",
        "v", "2019-12-01",
    ),
    "padded title": (
        "Report 2020,,,\nPrinted,2021-03-04,,\n,,,\n,Day,Sales,\n,2020-01-01,1.5,\n"
        ",2020-01-02,2.5,\n,2020-01-03,3.5,\n,,,\nSource: shop,,,", "Sales", "2020-01-01",
    ),
    "units row": ("Date,Flow\n,m3/s\n2020-01-01,1.5\n2020-01-02,2.5\n2020-01-03,3.5", "Flow", "2020-01-01"),
    "observatory": (
        "# CO2, monthly\n# since 1958\n#\n# year month co2\n 1958  3  1.5\n 1958  4  2.5\n 1958  5  3.5",
        "co2", "1958-03-01",
    ),
    "spaces in a time": (
        "when load\n2020-01-01 00:00 1.5\n2020-01-01 01:00 2.5\n2020-01-01 02:00 3.5",
        "load", "2020-01-01T00:00:00",
    ),
    "units under spaced names, and minutes as mm": (
        "#YY MM DD hh mm WSPD GST\n#yr mo dy hr mn m/s m/s\n"
        + "".join(f"2020 01 01 00 {i}0 {i + 0.5} MM\n" for i in (1, 2, 3)),
        "WSPD", "2020-01-01T00:10:00",
    ),
    "remark after a missing cell": (
        "yyyy mm tmax sun\n2020 1 1.5 ---\n2020 2 2.5 ---\n2020 3 3.5 --- Provisional", "tmax", "2020-01-01",
    ),
    "bare hours with a.m.": (
        "when,v\n1/13/2020 11 a.m. EST,1.5\n1/13/2020 12 p.m. EST,2.5\n1/13/2020 1 p.m. EST,3.5",
        "v", "2020-01-13T11:00:00",
    ),
    "aligned": ("Month      Net sales\nJan 2020   1.5\nFeb 2020   2.5\nMar 2020   3.5", "Net sales", "2020-01-01"),
    "markdown": ("| Year | v |\n|---|---|\n| 2001 | 1.5 |\n| 2002 | 2.5 |\n| 2003 | 3.5 |", "v", "2001-01-01"),
    "lines in quotes": ('"day,v"\n"2020-01-01,1.5"\n"2020-01-02,2.5"\n"2020-01-03,3.5"', "v", "2020-01-01"),
    "loose quotes": (
        'day, note, v\n2020-01-01, 5" pipe, 1.5\n2020-01-02, "a, b", 2.5\n2020-01-03, c, 3.5',
        "v", "2020-01-01",
    ),
    "note over two lines": (
        'day,note,v\n2020-01-01,"a\n""b""",1.5\n2020-01-02,,2.5\n2020-01-03,c,3.5', "v", "2020-01-01",
    ),
    "central bank": (
        ';BBK01.SU0112;BBK01.SU0112_FLAGS\n;Zinssatz;\nEinheit;% p.a.;\nDimension;Eins;\n'
        'Stand vom;03.01.2024 09:12:00 Uhr;\n2020-01;1,5;\n2020-02;2,5;vorläufig\n2020-03;3,5;\n'
        ';"Bemerkung: geschätzt";', "BBK01.SU0112", "2020-01-01",
    ),
    "described series": (
        '"Series Description","Yield"\n"Unit:","Percent"\n"Multiplier:","1"\n"Currency:","NA"\n'
        '"Time Period","RIFLG"\n2020-01,1.5\n2020-02,2.5\n2020-03,3.5', "RIFLG", "2020-01-01",
    ),
    "sdmx": (
        "DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(f"X(1.0),14/03/24 11:00:00,A,DE,{2001 + i},{i + 1.5},\n" for i in range(3)),
        "OBS_VALUE", "2001-01-01",
    ),
    "packed keys": ("unit,geo\\TIME_PERIOD\t2001 \t2002 \t2003 \t2004\nPC,DE\t1.5 \t2.5 b\t3.5 p\t: ", "PC", "2001-01-01"),
    "databank": (
        "Country,2001 [YR2001],2002 [YR2002],2003 [YR2003]\nChile,1.5,2.5,3.5\n,,,\nLast Updated: 01/02/2024,,,",
        "Chile", "2001-01-01",
    ),
    "transposed": ("Month,Jan-20,Feb-20,Mar-20,Total\nSales,1.5,2.5,3.5,7.5", "Sales", "2020-01-01"),
    "year written once": ("Year,Month,v\n2019,November,1.5\n,December,2.5\n2020,January,3.5", "v", "2019-11-01"),
    "year and quarter": ("Year,Quarter,v\n2019,Q4,1.5\n2020,Q1,2.5\n2020,Q2,3.5", "v", "2019-10-01"),
    "statistics office": (
        "GENESIS-Tabelle: 61111-0002\nVerbraucherpreisindex;;\nDeutschland;;\n;;Index\n;;2020=100\n"
        "2020;Januar;1,5\n2020;Februar;2,5\n2020;März;3,5\n__________\n© Amt, 2024\nStand: 01.02.2024 / 10:00:00",
        "Index 2020=100", "2020-01-01",
    ),
    "meter": (
        "Name,A Person\nAccount Number,123456\nService,1\n\nTYPE,DATE,START TIME,END TIME,USAGE,UNITS,NOTES\n"
        + "".join(f"Electric,2020-01-01,0{i}:00,0{i}:59,{i + 1.5},kWh,\n" for i in range(3)),
        "USAGE", "2020-01-01T00:00:00",
    ),
    "weather service": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n"
        + "".join(f"   44;202001010{i};    3;   {i + 1.5};eor\n" for i in range(3)),
        "TT_TU", "2020-01-01T00:00:00",
    ),
    "bank statement": (
        'Date,Text,Amount\n="2020-01-01",x y,1.5\n="2020-01-02",z,2.5\n="2020-01-03",z,3.5',
        "Amount", "2020-01-01",
    ),
    "analytics": (
        "# ------\n# All data\n# 20200101-20200103\n# ------\n\nDay Index,Users\n1/13/20,1.5\n1/14/20,2.5\n"
        "1/15/20,3.5\n,7.5\n", "Users", "2020-01-13",
    ),
    "all quoted": ('"Date","Rate"\n"31 Mar 19","3.5"\n"28 Feb 19","2.5"\n"31 Jan 19","1.5"', "Rate", "2019-01-31"),
    "flag columns": (
        "Dataset:,GDP,,,,,\nBase year:,2015,,,,,\nLast updated:,30/01/2024 11:00,,,,,\n,,,,,,\n"
        "TIME,2019-Q1,,2019-Q2,,2019-Q3,\nGEO (Labels),,,,,,\nBelgium,1.5,p,2.5,,3.5,p\n,,,,,,\n:,not available,,,,,",
        "Belgium", "2019-01-01",
    ),
    "late years only": (
        "Country," + ",".join(map(str, range(1950, 2023))) + "\nAruba" + "," * 73 + "\nChad" + "," * 71 + "1.5,2.5,3.5",
        "Chad", "2020-01-01",
    ),
    "station": (
        "Heathrow\nEstimates are marked with a *\n  yyyy  mm  tmax\n  degC\n  1948   1   1.5\n"
        "  1948   2   2.5*\n  1948   3   3.5  Provisional", "tmax", "1948-01-01",
    ),
    "quarters alone": ("Quarter,v\nQ1,1.5\nQ2,2.5\nQ3,3.5", "v", "1"),
    "month names alone": ("Month,v\nJan,1.5\nFeb,2.5\nMar,3.5", "v", "2001-01-01"),
    "week numbers alone": ("Week,v\nWeek 1,1.5\nWeek 2,2.5\nWeek 3,3.5", "v", "1"),
}  # fmt: skip


@pytest.mark.parametrize("kind", EXPORTS)
def test_exports(kind):
    text, name, first = EXPORTS[kind]
    series = one(text)
    assert (list(series.raw), series.name, stamps(series)[0]) == ([1.5, 2.5, 3.5], name, first)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Größe"), ("utf-16", "Größe"), ("utf-16-le", "Größe"), ("utf-16-be", "Größe"),
        ("utf-32", "Größe"), ("cp1252", "Größe in €"), ("cp1252", "Température (°C)"),
        ("cp1250", "Sprzedaż ogółem"), ("cp1251", "Продажи за день"), ("cp932", "売上高の合計"),
        ("gb18030", "销售额"), ("cp949", "매출액"), ("big5", "銷售金額"), ("euc_jp", "売上の合計"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, name, ending):
    text = rows(span("2020", 40, "D"), header=f"date,{name}").replace("\n", ending)
    series = one(text.encode(encoding))
    assert (series.name, list(series.raw)) == (name, VALUES)


def test_line_numbers_count_the_lines_inside_quotes():
    text = 'day,note,v\n2020-01-01,"a\nb",1\n2020-01-02,,oops\n2020-01-03,c,3\n2020-01-04,c,3\n'
    assert "(line 4)" in said(read(text, value="v"))


def test_an_unquoted_separator_in_a_number_is_refused():
    with pytest.raises(ForecastLabError, match="Line 3 has 3 cells, but the header has 2"):
        read(rows(span("2020", 4, "D"), ["987", "1,234", "1,100", "950"]))
    with pytest.raises(ForecastLabError, match="Line 2 has 3 cells"):
        read(rows(span("2020", 3, "D"), ["1,5", "2,5", "3,5"]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"), (b" \n\n", "empty"), (b",,\n,,\n", "no column of numbers"),
        (b"date,sales\n", "no column of numbers"), (b"a,b\nx,y\nz,w\n", "no column of numbers"),
        (b"day,note\n2020-01-01,fine\n2020-01-02,rain\n", "no column of numbers"),
        (b"%PDF-1.4 1 0 obj", "is a PDF"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not text"), (b"PK\x03\x04cut", "damaged"),
        (b"\xd0\xcf\x11\xe0cut", "damaged"), (b"PAR1\0cutPAR1", "damaged"),
        (b'day,v\n2020-01-01,"1\n2020-01-02,2\n2020-01-03,3\n2020-01-04,4\n', "Line 2 opens a quot"),
    ],
)  # fmt: skip
def test_files_without_a_series_get_a_plain_message(content, cause):
    with pytest.raises(ForecastLabError, match=cause):
        read(content)


def frame():
    return pd.DataFrame({"day": span("2020-01-01", 40, "h"), "sales": VALUES})


@pytest.mark.parametrize("engine", ["xlsxwriter", "odf"])
def test_workbooks_skip_a_cover_sheet_and_offer_the_others(engine):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as book:
        pd.DataFrame({"About": ["Sales in 2020"]}).to_excel(book, sheet_name="Cover", index=False)
        frame().to_excel(book, sheet_name="Data", startrow=3, startcol=1)
        frame().assign(sales=7).to_excel(book, sheet_name="Plan", index=False)
    dataset = read(buffer.getvalue())
    assert (list(dataset.series[0].raw), dataset.file_preview.sheets[2]) == (VALUES, "Plan")
    assert list(dataset.series[0].times) == list(frame()["day"])
    assert set(one(buffer.getvalue(), sheet="plan").raw) == {7}
    with pytest.raises(ForecastLabError, match="no sheet 'Other'") as refused:
        read(buffer.getvalue(), sheet="Other")
    assert refused.value.choices == ("Cover", "Data", "Plan")


def test_old_workbooks():
    import xlwt

    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("S"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for row, day in enumerate(span("2020-01-01", 5, "D")):
        sheet.write(row, 0, day.to_pydatetime(), style)
        sheet.write(row, 1, 1.234 + row)
    book.save(buffer)
    series = one(buffer.getvalue())
    assert (stamps(series)[-1], series.raw[0]) == ("2020-01-05", 1.234)


def test_parquet_and_archives():
    text, packed = frame().to_csv(index=False), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.csv", text)
    zoned = frame().set_index("day").tz_localize("Asia/Tokyo")
    for content in (
        frame().to_parquet(),
        zoned.to_parquet(),
        gzip.compress(text.encode()),
        packed.getvalue(),
    ):
        series = one(content)
        assert (list(series.times), list(series.raw)) == (list(frame()["day"]), VALUES)


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.period_range("2020Q2", periods=40, freq="Q"), pd.Timestamp("2020-04-01")),
        (pd.Index(range(1980, 2020)), pd.Timestamp("1980-01-01")),
        (span("2020-01-31", 40, "ME"), pd.Timestamp("2020-01-31")),
        (None, 1),
    ],
)
def test_pandas_objects(index, first):
    table = forecastlab.read(pd.Series(VALUES, index=index)).table
    assert (table["time"][0], list(table["value"])) == (first, VALUES)


def test_several_columns_are_asked_about_or_all_read():
    text = "day,north,south\n2020-01-01,1,4\n2020-01-02,2,6\n2020-01-03,3,5\n"
    with pytest.raises(OpenChoice) as asked:
        read(text)
    assert (asked.value.option, asked.value.choices) == ("value", ("north", "south"))
    every = read(text, shape="columns").series
    assert {each.name: list(each.raw) for each in every} == {"north": [1, 2, 3], "south": [4, 6, 5]}
    with pytest.raises(ForecastLabError, match="Did you mean 'north'"):
        read(text, value="nort")


def test_two_header_rows_are_joined():
    text = ",Close,,Open,\n,A,B,A,B\nDate,,,,\n2020-01-01,1,2,3,4\n2020-01-02,5,6,7,8\n"
    assert list(one(text, value="Close B").raw) == [2, 6]


def test_a_long_table_finds_its_id_columns():
    lines = [
        f"{store},{item},{day:%F},{store * 100 + i}"
        for i, day in enumerate(span("2020-01-06", 6, "W-MON"))
        for store in (1, 2)
        for item in ("tea", "NA")
    ]
    text = "\n".join(["store,item,week,units", *lines])
    every = read(text).series
    assert [each.name for each in every] == ["1 / tea", "1 / NA", "2 / tea", "2 / NA"]
    assert list(every[2].raw) == list(range(200, 206))
    assert list(one(text, where=["store=2", "item=NA"]).raw) == list(range(200, 206))
    assert [each.raw[0] for each in read(text, series=["store"], duplicates="sum").series] == [
        200,
        400,
    ]
    with pytest.raises(ForecastLabError, match="No row has 'milk'") as refused:
        read(text, where=["item=milk"])
    assert refused.value.choices == ("item=tea", "item=NA")


MONTHS = list(span("2020", 12, "MS").strftime("%b"))
COUNTS = np.arange(1.5, 37.5).reshape(3, 12)


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(COUNTS, [2018, 2019, 2020], MONTHS).assign(Annual=9).to_csv(index_label="Year"),
        pd.DataFrame(COUNTS, [2018, 2019, 2020], range(1, 13)).to_csv(index_label="Year"),
        pd.DataFrame(COUNTS, [2018, 2019, 2020]).to_csv(header=False, sep=" "),
        pd.DataFrame(COUNTS.T, MONTHS, [2018, 2019, 2020]).to_csv(index_label="Month"),
        pd.DataFrame(COUNTS.T, range(1, 13), [2018, 2019, 2020]).to_csv(index_label="Month"),
        ",2018" + "," * 12 + "2019" + "," * 12 + "2020" + "," * 11 + "\n,"
        + ",".join(MONTHS * 3) + "\nSales," + ",".join(map(str, COUNTS.ravel())),
    ],
    ids=["months across", "numbered", "no header", "years across", "numbered down", "two rows"],
)  # fmt: skip
def test_grids_of_years_and_months(text):
    series = one(text)
    assert list(series.times) == list(span("2018", 36, "MS"))
    assert list(series.raw) == list(COUNTS.ravel())


@pytest.mark.parametrize(
    "labels", [[f"{h:02}:00" for h in range(24)], [f"H{h + 1}" for h in range(24)]]
)
def test_a_day_in_each_row(labels):
    table = pd.DataFrame(np.arange(72).reshape(3, 24), span("2020-01-01", 3, "D"), labels)
    series = one(table.to_csv(index_label="Date"))
    assert (list(series.times), list(series.raw)) == (list(span("2020", 72, "h")), list(range(72)))


def test_stacked_frequencies_give_the_finest_unless_another_is_asked_for():
    labels = ["2019", "2020", *[f"2020 Q{q}" for q in (1, 2, 3, 4)], *[f"2020 {m}" for m in MONTHS]]
    text = rows(labels, range(18))
    assert list(one(text).raw) == list(range(6, 18))
    assert "mixes frequencies" in said(read(text))
    assert list(one(text, frequency="quarter").raw) == [2, 3, 4, 5]


def test_layout_guesses_can_be_overridden():
    text = "a:b\n2020-01-01:1\n2020-01-02:2\n2020-01-03:4\n"
    assert list(one(text, separator=":").raw) == [1, 2, 4]
    assert list(one("year,7\n2001,1\n2002,2\n2003,5\n", header=1, value="7").raw) == [1, 2, 5]
    assert one("d,é\n2020-01-01,1\n".encode("cp850"), encoding="cp850").name == "é"


def test_other_digits_and_a_stray_byte():
    text = "day,shop,v\n2020-01-01,Café,１２.５\n2020-01-02,Cafe\u0301,٣\n2020-01-03,Café Zürich Señor,4\n"
    assert list(one(text).raw) == [12.5, 3, 4]
    mixed = "day,Größe für Straße\n2020-01-01,1\n2020-01-02,2\n".encode() + b"Quelle: B\xfcro"
    assert one(mixed).name == "Größe für Straße"


@pytest.mark.parametrize("spoilt", ["#DIV/0!", "2020-01-0l"])
def test_a_first_row_with_a_bad_time_is_no_header(spoilt):
    dataset = read(rows([spoilt, *span("2020-01-02", 9, "D").strftime("%F")]))
    assert dataset.series[0].name == "sales"
    assert "left out (line 2)" in said(dataset)


def test_series_whose_names_differ_only_in_case_are_pointed_out():
    text = rows(
        [f"{name},{2001 + i}" for name in ("Peru", "PERU") for i in range(4)], header="land,year,v"
    )
    assert "'Peru' and 'PERU' were kept as separate" in said(read(text))


def test_a_workbook_with_real_numbers_beside_text_ones():
    buffer = io.BytesIO()
    frame().head(4).assign(sales=[1.234, "2,5", "1.200,5", 7.5]).to_excel(buffer, index=False)
    assert list(one(buffer.getvalue()).raw) == [1.234, 2.5, 1200.5, 7.5]


def test_tables_side_by_side_keep_their_own_dates():
    pairs = zip(span("2020", 9, "D"), span("2021", 9, "D"), strict=True)
    text = rows([f"{left:%F},7,,{right:%F}" for left, right in pairs], header="Date,A,,Date,B")
    assert [stamps(one(text, value=name))[0] for name in "AB"] == ["2020-01-01", "2021-01-01"]
    with pytest.raises(ForecastLabError, match="different time columns"):
        read(text, shape="columns")


def test_labels_and_dates_written_once_hold_for_the_rows_below():
    hours = span("2020", 72, "h")
    keys = [f"{t:%F}" * (t.hour == 0) + f",{t.hour}" for t in hours]
    assert list(one(rows(keys, header="Date,Hour,v")).times) == list(hours)
    keys = [f"{shop * (year == 2001)},{year}" for shop in "AB" for year in range(2001, 2008)]
    assert [(s.name, len(s)) for s in read(rows(keys, header="Shop,Year,v")).series] == [
        ("A", 7),
        ("B", 7),
    ]


def test_a_pasted_column_with_decimal_commas_is_not_two_columns():
    assert list(one("12,5\n9,25\n14,0\n3,75").raw) == [12.5, 9.25, 14, 3.75]
    assert list(one("12,5\n13,25\n14,5").raw) == [12.5, 13.25, 14.5]
    assert list(one("2001,5\n2002,25\n2003,7").raw) == [5, 25, 7]


def test_a_lone_number_below_a_grid_is_no_row_of_it():
    values = np.arange(36) + 0.5
    years = [" ".join(map(str, [2001 + i, *row])) for i, row in enumerate(values.reshape(3, 12))]
    dataset = read("\n".join(["2001 2003", *years, "-99.99", "An index"]))
    (series,) = dataset.series
    assert list(series.values) == list(values)
    assert stamps(series)[0] == "2001-01-01"
    assert "2 lines below the data skipped" in said(dataset)


def test_a_grid_keeps_a_last_year_that_has_only_begun():
    values = np.arange(37) + 0.5
    years = [" ".join(map(str, [2001 + i, *values[12 * i :][:12]])) for i in range(4)]
    assert list(one("\n".join(years)).values) == list(values)
