"""Writes departments_may.csv and departments_june.csv: a made-up chain's sales, a month apart."""

from pathlib import Path

import numpy as np
import pandas as pd

MONTHS = pd.period_range("2020-01", "2025-06", freq="M")
STORES = {1: 1.0, 2: 0.6}
DEPARTMENTS = {1: (900, 1), 2: (400, 2), 3: (1500, 3)}
"""The usual units a month in the larger store, and the lead time in months."""
SEASON, GROWTH, NOISE = 0.2, 0.003, 0.03
ERRATIC, ERRATIC_NOISE = (1, 3), 0.2
"""From 2024 on, this store's department sells far less steadily."""

rng, steps, tables = np.random.default_rng(0), np.arange(len(MONTHS)), []
for store, size in STORES.items():
    for department, (units, lead) in DEPARTMENTS.items():
        erratic = ((store, department) == ERRATIC) & (MONTHS.year >= 2024)
        noise = rng.normal(scale=np.where(erratic, ERRATIC_NOISE, NOISE))
        season = SEASON * np.sin(np.pi * (steps + 2 * department) / 6)
        sales = size * units * np.exp(season + GROWTH * steps + noise)
        columns = {"Store": store, "Dept": department, "Lead time": lead}
        tables.append(
            pd.DataFrame({"Month": MONTHS, **columns, "Sales": sales.round().astype(int)})
        )
table = pd.concat(tables)
for name, rows in {"may": table[table["Month"] < MONTHS[-1]], "june": table}.items():
    rows.to_csv(
        Path(__file__).with_name(f"departments_{name}.csv"), index=False, lineterminator="\n"
    )
