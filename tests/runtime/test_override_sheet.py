"""A sheet of overrides that is too long."""

import pytest

import forecastlab
from forecastlab.errors import ForecastLabError


def test_too_many_overrides_are_refused_before_any_is_read(tmp_path):
    sheet = tmp_path / "overrides.csv"
    sheet.write_text("from,add\n" + "no period,5\n" * 20_001)
    with pytest.raises(
        ForecastLabError, match="There are 20,001 overrides, and the limit is 20,000"
    ):
        forecastlab.forecast(range(20), models="naive", override_file=str(sheet))
