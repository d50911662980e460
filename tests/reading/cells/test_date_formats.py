import re

import pytest

from forecastlab.reading.cells.date_formats import REWRITES, looks_like_time


@pytest.mark.parametrize("example", REWRITES)
def test_each_rewrite_takes_the_example_that_names_it(example):
    assert re.search(REWRITES[example].pattern, example)
    assert looks_like_time(example)
