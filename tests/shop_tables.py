"""A small business with series to add up."""

import numpy as np
import pandas as pd

STORES, KINDS = (1, 2, 3), ("Tea", "Cake")
COLUMNS = {"series": ["Store", "Kind"], "value": "Sales"}


def business(months=60, seed=0):
    """Three stores that each sell two kinds, with errors that partly move together."""
    rng, times = np.random.default_rng(seed), pd.date_range("2019-01", periods=months, freq="MS")
    shared = 8 * np.sin(np.arange(months) * np.pi / 6) + rng.normal(size=months).cumsum()
    return pd.concat(
        (
            pd.DataFrame({"Month": times, "Store": store, "Kind": kind}).assign(
                Sales=40 * store + shared + 4 * rng.normal(size=months)
            )
            for store in STORES
            for kind in KINDS
        ),
        ignore_index=True,
    )
