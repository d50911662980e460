import numpy as np
import pandas as pd
import pytest

from forecastlab.errors import ForecastLabError, OpenChoice
from tests.reading.files import VALUES, one, read, rows, said, span, stamps

MONTH_NAMES = {
    "de": "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "es": "ene feb mar abr may jun jul ago sep oct nov dic",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
    "pt": "jan fev mar abr mai jun jul ago set out nov dez",
    "nl": "jan feb mrt apr mei jun jul aug sep okt nov dec",
    "pl": "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    "ru": "янв фев мар апр май июн июл авг сен окт ноя дек",
}
SPELLINGS = {
    "D": [
        "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%Y%m%d", "%d%m%Y",
        "%y%m%d", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%a %d/%m/%Y", "%d%b%Y",
        "%Y/%m/%d", "%Y年%m月%d日", "%Y. %m. %d.", "%Y-%j", "%YM%mD%d", "%Y-%m-%dT00:00:00.000Z",
        "%m/%d/%Y 12:00:00 AM", "%d %b %y", "%d-%b", "%Y-%m-%d 00:00:00+05:30", "%B %dth %Y",
    ],
    "MS": [
        "%Y-%m", "%m/%Y", "%b-%y", "%y-%b", "%B %Y", "%Y %b", "%YM%m", "%Y-M%m", "%Y%m", "%m.%Y",
        "%Y.%m", "%Y年%m月", "%YMM%m", "%b '%y", "%m/%y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y",
        "%m%Y", "%Y-%m %b", "%Y年%m月份",
    ],
    "h": [
        "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I %p", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M", "%Y%m%d:%H%M",
        "%d.%m.%Y %H.%M", "%d/%m/%Y %Hh%M", "%a %b %d %H:%M:%S %Y", "%a, %d %b %Y %H:%M:%S GMT",
        "%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%dT%H", "%d%b%Y:%H:%M:%S", "%d.%m.%Y %H:%M Uhr",
        "%Y-%m-%d %H:%M:%S.0000000", "%b %d, %Y at %I:%M %p", "%H:%M %d/%m/%Y", "%Y.%m.%d %H:%M",
        "%d.%m.%Y %H:%M-%H:59", "%Y-%m-%d %H:%M:%S +0100", "%Y-%m-%d %H:%M - %Y-%m-%d %H:59",
        "%Y-%m-%d-%H.%M.%S", "%Y-%m-%d_%H-%M-%S",
    ],
    "W-MON": [
        "%G-W%V", "%GW%V", "%G-%V", "KW %V %G", "%G%V", "%G-W%V-1", "%Y-%m-%d - %Y-%m-%d",
        "w/c %d %b %Y", "Week of %B %d, %Y", "Week beginning %d/%m/%Y",
    ],
    "YS": ["%Y", "%Y.0", "FY%Y", "%YJJ00", "%Y年", "%Y-01-01"],
}  # fmt: skip


def quoted_rows(labels):
    return rows([f'"{label}"' for label in labels])


@pytest.mark.parametrize(
    ("freq", "form"), [(freq, form) for freq, forms in SPELLINGS.items() for form in forms]
)
def test_spellings_of_a_time(freq, form):
    times = span("2001-01-01" if form == "%d-%b" else "1989-12-18", 40, freq)
    series = one(quoted_rows(times.strftime(form)))
    assert list(series.times) == list(times)
    assert list(series.raw) == VALUES


@pytest.mark.parametrize(
    "form", ["{y} Q{q}", "{y}-Q{q}", "Q{q} {y}", "{y}K{q}", "{q}T{y}", "Q{q}-{s}", "{q}Q{s}",
             "{y}KW0{q}", "{q}. Quartal {y}", "{y} {r}", "{y}.{f}"],
)  # fmt: skip
def test_quarters(form):
    times = span("1998-04-01", 12, "QS")
    labels = [
        form.format(
            y=t.year, q=t.quarter, s=f"{t:%y}", f=(t.quarter - 1) * 25,
            r=["I", "II", "III", "IV"][t.quarter - 1],
        )
        for t in times
    ]  # fmt: skip
    assert list(one(rows(labels)).times) == list(times)


@pytest.mark.parametrize("language", MONTH_NAMES)
@pytest.mark.parametrize("form", ["{m} {y}", "1 {m} {y}", "{m}-{s}"])
def test_month_names(language, form):
    times, names = span("2019-01-01", 30, "MS"), MONTH_NAMES[language].split()
    labels = [form.format(m=names[t.month - 1], y=t.year, s=t.year % 100) for t in times]
    assert list(one(rows(labels)).times) == list(times)


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_epochs(scale):
    series = one(rows([(1_700_000_040 + 60 * i) * scale for i in range(9)], header="t,v"))
    assert stamps(series)[:2] == ["2023-11-14T22:14:00", "2023-11-14T22:15:00"]


def test_spreadsheet_days():
    assert stamps(one(rows(range(45292, 45300))))[0] == "2024-01-01"
    hours = one(rows([f"{45292 + i / 24:.8f}" for i in range(30)]))
    assert list(hours.times) == list(span("2024-01-01", 30, "h"))


def test_years_before_1677_continue():
    series = one(rows(range(622, 640), header="year,level"))
    assert stamps(series)[0] == "0622-01-01"
    assert series.calendar.after(series.times, 1)[0].year == 640


def test_fiscal_and_decimal_years():
    fiscal = one(rows([f"{y}/{(y + 1) % 100:02}" for y in range(2003, 2011)]))
    assert list(fiscal.times) == list(span("2003", 8, "YS"))
    middles = one(rows([f"{1958 + (m + 0.5) / 12:.4f}" for m in range(30)]))
    assert list(middles.times) == list(span("1958", 30, "MS"))
    october = one(rows([f"{1871 + m // 12 + (m % 12 + 1) / 100:g}" for m in range(30)]))
    assert list(october.times) == list(span("1871", 30, "MS"))


def test_two_digit_years_stay_together():
    series = one(rows(span("1949-01-01", 700, "MS").strftime("%b-%y")))
    assert (stamps(series)[0], len(series), series.observed.all()) == ("1949-01-01", 700, True)


def test_equally_plausible_orders_are_asked_about():
    text = rows([f"01/{n:02}/2020" for n in range(1, 13)])
    with pytest.raises(OpenChoice, match="line 3") as asked:
        read(text)
    assert (asked.value.option, set(asked.value.choices)) == ("date_order", {"dmy", "mdy"})
    assert stamps(one(text, date_order="dmy"))[-1] == "2020-12-01"
    assert stamps(one(text, date_order="mdy"))[-1] == "2020-01-12"


def test_a_column_in_two_orders_is_refused():
    with pytest.raises(ForecastLabError, match=r"mix two orders.*line"):
        read(rows(["11/01/2020", "12/01/2020", "13/01/2020", "01/14/2020", "01/15/2020"]))


def test_an_impossible_date_is_reported_with_its_line():
    labels = list(span("2021-02-10", 30, "D").strftime("%Y-%m-%d"))
    labels[19] = "2021-02-29"
    dataset = read(rows(labels))
    (warning,) = [note for note in dataset.notes if note.warning]
    assert "'2021-02-29'" in warning.text and "line 21" in warning.text
    assert np.flatnonzero(~dataset.series[0].observed).tolist() == [19]


def test_an_unreadable_time_column_is_not_replaced_by_row_numbers():
    text = rows([f"cycle {i} of b{i}" for i in range(9)])
    with pytest.raises(ForecastLabError, match="'date' does not hold times"):
        read(text)
    assert stamps(one(text, time="none"))[:2] == ["1", "2"]


@pytest.mark.parametrize(
    ("header", "form", "freq"),
    [
        ("Year,Month", "%Y,%m", "MS"), ("Jahr,Monat", "%Y,%B", "MS"),
        ("Year,Period", "%Y,M%m", "MS"),
        ("Month,Year", "%b,%Y", "MS"), ("day,month,year", "%d,%m,%Y", "D"),
        ("YEAR,DOY", "%Y,%j", "D"),
        ("year,week", "%G,%V", "W-MON"), ("Date,Time", "%d/%m/%Y,%H:%M", "30min"),
        ("Date,Hour", "%Y-%m-%d,%H", "h"), ("Date,Time", "%Y%m%d,%H%M", "15min"),
        ("YY,MM,DD,hh,mn", "%y,%m,%d,%H,%M", "10min"), ("Day,Slot", "%Y-%m-%d,%H:%M - %H:59", "h"),
        ("Date,Time", "%m/%d/%Y,%I:%M %p", "h"), ("Datum,von,bis", "%d.%m.%Y,%H:%M,%H:59", "h"),
        ("<DATE>,<TIME>", "%Y%m%d,%H%M%S", "5min"),
        ("", "%Y,%m", "MS"), ("", "%Y,%m,%d", "D"), ("Month,Day", "%Y-%m,%d", "D"),
    ],
)  # fmt: skip
def test_time_split_over_columns(header, form, freq):
    times = span("2019-12-30", 400, freq)
    series = one(rows(times.strftime(form), header=header and f"{header},sales"))
    assert list(series.times) == list(times)


def test_hours_counted_from_one_start_at_midnight():
    times = span("2024-01-01", 72, "h")
    series = one(rows([f"{t:%F},{t.hour + 1}" for t in times], header="Date,Hour,MW"))
    assert list(series.times) == list(times)


def test_midnight_written_as_24():
    series = one(rows(["2024-01-01 22:00", "2024-01-01 23:00", "2024-01-01 24:00"]))
    assert stamps(series)[-1] == "2024-01-02T00:00:00"


def test_hours_through_a_change_of_clocks_lose_nothing():
    times = pd.date_range("2023-10-28", periods=60, freq="h", tz="Europe/Berlin")
    series = one(rows(times, range(60)))
    assert list(series.raw) == list(range(60))
    assert series.times[-1] == times[-1].tz_localize(None)
    assert one(rows(times, range(60)), offsets="utc").times[0] == pd.Timestamp("2023-10-27 22:00")


def test_the_repeated_hour_without_offsets_is_averaged():
    times = pd.date_range("2023-10-29", periods=6, freq="h", tz="Europe/Berlin").tz_localize(None)
    dataset = read(rows(times, [1, 2, 3, 5, 6, 7]))
    assert list(dataset.series[0].raw) == [1, 2, 4, 6, 7]
    assert "clocks go back" in said(dataset)


def test_local_midnights_written_in_utc_keep_their_day():
    times = pd.date_range("2023-03-20", periods=14, freq="D", tz="Europe/Berlin")
    assert list(one(rows(times.tz_convert("UTC"))).times) == list(times.tz_localize(None))


def test_rows_are_numbered_or_dated_from_a_start():
    text = "sales\n5\n7\n\n6\n9\n"
    assert stamps(one(text)) == ["1", "2", "3", "4", "5"]
    assert np.isnan(one(text).raw[2])
    dated = one(text, start="2024-01-31", frequency="month")
    assert stamps(dated)[:3] == ["2024-01-31", "2024-02-29", "2024-03-31"]
    with pytest.raises(OpenChoice) as asked:
        read(text, start="2024-01-01")
    assert asked.value.option == "frequency"


def test_values_that_resemble_times_stay_values():
    assert list(one("sales\n1999\n2000\n2001\n2002\n").raw) == [1999, 2000, 2001, 2002]
    assert one(rows(span("2020", 9, "D"), range(1_600_000_000, 1_600_000_009))).raw[0] == 1.6e9


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d/%m/%Y,%H:%M"])
def test_two_days_of_hours_settle_the_order(form):
    times = span("2000-06-05", 40, "h")
    header = "date,time,v" if "," in form else "date,v"
    assert list(one(rows(times.strftime(form), header=header)).times) == list(times)


@pytest.mark.parametrize("form", ["{}.{}", "{}-{}", "{}:{}", "{}{}", "{}:Q{}", "{}年{}季度"])
def test_quarters_without_a_letter(form):
    times = span("1998-04-01", 12, "QS")
    assert list(one(rows([form.format(t.year, t.quarter) for t in times])).times) == list(times)


@pytest.mark.parametrize("form", ["%y%m%d", "%d%m%Y"])
def test_compact_dates_that_lost_their_leading_zeros(form):
    times = span("1999-12-01", 40, "D")
    assert list(one(rows([int(text) for text in times.strftime(form)])).times) == list(times)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Sales this month", lambda i: 1500 + i * 37 % 400),
        ("Hours", lambda i: i * 7 % 12),
        ("Day rate", lambda i: f"{1 + i % 12}.{1 + i % 7}"),
    ],
)
def test_a_value_named_like_a_time_is_no_time(name, cell):
    days = span("2024-01-01", 5, "D").strftime("%F")
    keys = [f"{day},shop {shop}" for day in days for shop in "abcdef"]
    dataset = read(rows(keys, map(cell, range(30)), f"date,shop,{name}"))
    assert (dataset.found.time, dataset.found.values, len(dataset.series)) == (
        ("date",),
        (name,),
        6,
    )


def test_codes_that_could_be_dates_are_not_the_time():
    keys = [
        f"1.{a}.{b},{year}" for year in (2001, 2002, 2003) for a in (1, 2, 3) for b in (1, 2, 3)
    ]
    dataset = read(rows(keys, header="COORDINATE,REF_DATE,VALUE"))
    assert (dataset.found.time, dataset.found.series) == (("REF_DATE",), ("COORDINATE",))


def test_dates_that_a_spreadsheet_half_converted_are_swapped_back():
    days = span("2020", 70, "D")
    dataset = read(rows([f"{d:%Y-%d-%m}" if d.day < 13 else f"{d:%d/%m/%Y}" for d in days]))
    assert list(dataset.series[0].times) == list(days) and "swapped back" in said(dataset)
    sound = [f"{d:%Y-%m-%d}" if d.day < 13 else f"{d:%d/%m/%Y}" for d in days]
    assert list(one(rows(sound)).times) == list(days)


@pytest.mark.parametrize("label", ["{}", "{}-{}"])
def test_a_year_from_april_to_march(label):
    months = span("2018-04", 30, "MS")
    years = months.year - (months.month < 4)
    keys = [f"{label.format(y, y % 100 + 1)},{m:%B}" for y, m in zip(years, months, strict=True)]
    assert list(one(rows(keys, header="Year,Month,v")).times) == list(months)


def test_half_hours_counted_from_one():
    times = span("2020", 200, "30min")
    keys = [f"{t:%d-%b-%Y},{t.hour * 2 + t.minute // 30 + 1}" for t in times]
    assert list(one(rows(keys, header="SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND")).times) == list(times)


def test_compact_months_above_a_table_of_years():
    months = span("1926-07", 40, "MS")
    text = rows(months.strftime("%Y%m"), header=",SMB") + "\nAnnual\n,SMB\n1927,2.5\n1928,3.5\n"
    assert list(one(text).times) == list(months)


def test_first_of_january_with_short_years_is_yearly():
    assert list(one(rows([f"1/1/{y}" for y in range(10, 18)])).times) == list(span("2010", 8, "YS"))


def test_a_day_and_month_beside_a_year():
    days = span("2019-12-20", 40, "D")
    assert list(one(rows(days.strftime("%Y,%d-%b"), header="Year,Date,v")).times) == list(days)
    months = span("2019-06", 20, "MS")
    assert list(one(rows(months.strftime("%Y,%b-%y"), header="Year,Date,v")).times) == list(months)


@pytest.mark.filterwarnings("error")
def test_a_time_column_of_negative_numbers_is_a_count():
    assert stamps(one(rows([-3, -2, -1]))) == ["-3", "-2", "-1"]


def test_a_week_named_by_its_ends_begins_in_the_right_year():
    times = span("2021-12-06", 10, "W-MON")
    labels = [f"{day:%b %d} - {day + pd.Timedelta(days=6):%b %d, %Y}" for day in times]
    assert stamps(one(quoted_rows(labels))) == list(times.strftime("%Y-%m-%d"))


def test_a_month_and_year_that_lost_their_leading_zero():
    times = span("2015-01-01", 30, "MS")
    series = one(rows([f"{time.month}{time.year}" for time in times]))
    assert stamps(series) == list(times.strftime("%Y-%m-%d"))


HOURS_APART = {
    "from and to": ("Date,Hours,v", lambda t: f"{t:%F,%H} - {(t.hour + 1) % 24:02}"),
    "hour ending": ("Date,Hour,v", lambda t: f"{t:%F},HE{t.hour + 1:02}"),
    "part of a day": ("Date,Time,v", lambda t: f"{t:%F},{t.hour / 24:.9f}"),
    "half of the day": ("Date,Time,AM/PM,v", lambda t: f"{t:%F,%I:%M,%p}"),
    "half first": ("Date,v", lambda t: f"{t:%F} {'上午' if t.hour < 12 else '下午'} {t:%I:%M:%S}"),
}


@pytest.mark.parametrize("name", HOURS_APART)
def test_spellings_of_the_hour_beside_a_date(name):
    header, label = HOURS_APART[name]
    times = span("2023-03-20", 72, "h")
    series = one(rows([label(time) for time in times], header=header))
    assert stamps(series) == list(times.strftime("%Y-%m-%dT%H:%M:%S"))


def test_months_in_a_column_named_time_are_no_hours():
    times = span("2015-01-01", 30, "MS")
    series = one(rows(times.strftime("%m-%y"), header="Time,v"))
    assert stamps(series) == list(times.strftime("%Y-%m-%d"))
