"""The tables behind a verdict, for people to read: its tests, and the spread over seeds."""

import pandas as pd

from forecastlab.evaluation.scoring.significance import Verdict
from forecastlab.export.cells import p_text
from forecastlab.models.parsing import title_of

_TEST_TITLES = {
    "model": "Model",
    "against": "Against",
    "alternative": "Sides",
    "dm_statistic": "DM statistic",
    "dm_p_value": "DM p",
    "test": "Harder test",
    "p_value": "Its p",
    "adjusted_p": "Adjusted p",
    "significant": "Significant",
}


def seed_spread(repeats: pd.DataFrame) -> pd.DataFrame:
    """For people to read: each repeated model's test RMSE over the seeds, on one series."""
    sums = {"Seeds": "size", "Mean RMSE": "mean", "SD": "std", "Lowest": "min", "Highest": "max"}
    table = repeats.astype({"rmse": float}).groupby("model", sort=False)["rmse"].agg(**sums)
    return table.rename(index=title_of).reset_index(names="Model")


def significance_table(verdict: Verdict) -> pd.DataFrame:
    """For people to read."""
    tests = verdict.tests[[*_TEST_TITLES]]
    chances = {name: tests[name].map(p_text) for name in ("p_value", "adjusted_p", "dm_p_value")}
    names = {name: tests[name].map(title_of) for name in ("model", "against")}
    return tests.assign(**chances, **names).rename(columns=_TEST_TITLES)
