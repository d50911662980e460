"""Lists of sales, and measurements taken at uneven times."""

import numpy as np
import pandas as pd
import pytest

from tests.examples import noise, outcome
from tests.reading.files import one, read, rows, said, span
from tests.ui.pages import drawn, opened, words

DAYS = span("2023-01-02", 200, "D")
SOLD = DAYS[np.arange(200) % 5 != 3]
AMOUNTS = np.exp(3 + noise(2 * len(SOLD))).round(2)
SALES = rows(SOLD.repeat(2).date, AMOUNTS)
UNEVEN = pd.Timestamp("2023-01-02") + pd.to_timedelta(
    np.cumsum(np.random.default_rng(0).integers(20, 170, 90)), unit="h"
)


def test_days_without_a_sale_are_scored_and_still_read_as_filled():
    dataset = read(SALES, duplicates="sum")
    assert list(dataset.to_frame()["filled"]) == list(~DAYS.isin(SOLD))
    assert "40 of 200 points had no transaction" in said(dataset)
    tested = outcome(dataset.series[0], "mean", horizon=1).rows("test")
    assert (len(tested), (tested["actual"] == 0).sum()) == (40, 8)


def test_what_is_unknown_between_sales_stays_a_gap():
    marked = one(SALES, duplicates="sum", abnormal=["2023-01-04..2023-01-06"])
    assert list(np.flatnonzero(~marked.observed)) == [2, 3, 4]
    blank = one(SALES + "2023-01-05,\n", duplicates="sum")
    assert list(np.flatnonzero(~blank.observed)) == [3]
    assert (~one(SALES, duplicates="sum", fill="last").observed).sum() == 40


MEASURED = {
    "weights": (78 + np.cumsum(0.1 * noise(90)) + 0.3 * noise(90, 1)).round(1),
    "whole kilos": (78 + np.cumsum(0.5 * noise(90))).round(),
    "blood pressure": (125 + 7 * noise(90)).round(),
    "frost and thaw": (12 * np.sin(np.arange(90) / 14) + noise(90)).round(1),
}
ADDED = {
    "amounts": AMOUNTS[:90],
    "profits": (40 * noise(90)).round(2),
    "one ticket each": np.ones(90),
    "small counts": np.random.default_rng(0).integers(1, 5, 90),
}


def weekly(values, how):
    return pd.Series(values, UNEVEN).resample("W").agg(how)


@pytest.mark.parametrize("name", [*MEASURED, *ADDED])
def test_the_values_tell_measurements_from_transactions(name):
    values, measured = (MEASURED | ADDED)[name], name in MEASURED
    dataset = read(rows(UNEVEN, values, "date,value"), frequency="week", partial="keep")
    np.testing.assert_allclose(dataset.series[0].raw, weekly(values, "mean" if measured else "sum"))
    assert ("were averaged." if measured else "were added up.") in said(dataset)
    assert not any(note.answers for note in dataset.notes)


def test_in_doubt_the_page_asks_and_reading_goes_on_as_a_sum():
    values = (100 + 20 * noise(90)).round()
    table = pd.DataFrame({"date": UNEVEN, "value": values})
    app, workspace = opened("data", table, data={"frequency": "week", "partial": "keep"})
    np.testing.assert_allclose(workspace.series.raw, weekly(values, "sum"))
    assert "One question" in words(app.subheader)
    next(button for button in app.button if button.label == "Average them").click()
    assert "One question" not in words(drawn(app).subheader)
    np.testing.assert_allclose(workspace.series.raw, weekly(values, "mean"))
