"""A season that no series could have is refused by name."""

import pytest

from tests.support import SAMPLES


@pytest.mark.parametrize("season", [10**12, 10**20])
def test_a_huge_season_is_refused_by_name(command, season):
    refusal = command("forecast", SAMPLES / "airline.csv", "--season", season, code=2).err
    assert f"'Season' cannot be '{season}': it should be at most 1,000,000" in refusal
