"""Which columns are forecast."""

import io

import pandas as pd
import pytest

import forecastlab
from forecastlab.errors import ForecastLabError
from tests.reading.files import read, span

DAYS = span("2024-01-01", 20, "D").strftime("%F")


def table(*names):
    rows = (
        ",".join([day, *(str(10 * k + 0.5 + n * n % 7) for k in range(len(names)))])
        for n, day in enumerate(DAYS)
    )
    return "\n".join([",".join(["Date", *names]), *rows])


def test_any_of_the_columns_is_a_series_and_another_can_drive_them():
    content = table("North", "South", "East", "Rain")
    east, north = read(content, value=["East", "North"], known_driver=["Rain"]).series
    assert (east.name, east.raw[0], north.name, north.raw[0]) == ("East", 20.5, "North", 0.5)
    assert east.known["Rain"][0] == north.known["Rain"][0] == 30.5
    with pytest.raises(ForecastLabError, match="cannot be a driver too"):
        read(content, value=["East", "North"], driver=["North"])
    with pytest.raises(ForecastLabError, match="West"):
        read(content, value=["East", "West"])


def test_where_time_runs_across_several_rows_can_be_named():
    content = "Item,2021,2022,2023,2024\nTea,1,2,3,4\nJam,5,6,7,8\nOil,9,8,7,6\n"
    assert [each.name for each in read(content, value=["Tea", "Oil"]).series] == ["Tea", "Oil"]


def test_a_repeated_flag_and_a_saved_experiment_keep_every_column(command, tmp_path):
    (tmp_path / "shop.csv").write_text(table("A+B", "South", "East"))
    printed = command("read", "shop.csv", "--value", "A+B", "--value", "East").out
    assert list(pd.read_csv(io.StringIO(printed))["series"].unique()) == ["A+B", "East"]
    forecastlab.forecast("shop.csv", 2, value=["A+B", "East"], models="naive").save("run.toml")
    assert list(forecastlab.run("run.toml").forecast["series"].unique()) == ["A+B", "East"]


@pytest.mark.parametrize(
    ("names", "chosen", "asks"),
    [
        (("Units", "Price"), "Units", True),
        (("Price", "Qty sold", "Discount"), "Qty sold", True),
        (("Pairs", "Price"), "Price", True),
        (("Price", "Open", "High", "Low"), "Price", False),
    ],
)
def test_a_price_is_forecast_quietly_only_among_a_markets_quotes(names, chosen, asks):
    dataset = read(table(*names))
    assert dataset.series[0].name == chosen
    assert any(note.warning and set(note.answers) == set(names) for note in dataset.notes) == asks
