"""Writes shop_sales.csv: made-up daily sales, from effects that are all stated here."""

from pathlib import Path

import holidays
import numpy as np
import pandas as pd
from dateutil.easter import easter

DAYS = pd.date_range("2023-01-01", "2026-01-31")
LAST_SALE = "2025-11-30"
"""Later rows hold only the planned prices and promotions."""

STORES = {"Centre": 1.0, "Harbour": 0.6, "Mall": 1.4}
CATEGORIES = {"Bakery": (320, 3.2), "Drinks": (190, 2.4)}
"""Units on an ordinary day, and the usual price."""
WEEKDAYS = np.array([0.85, 0.85, 0.9, 0.95, 1.15, 1.38, 0.92])
YEARLY_GROWTH = 0.05
PRICE_ELASTICITY = -1.2
PROMOTION, PAYDAY, BEFORE_EASTER = 1.25, 1.2, 1.3
HOLIDAYS = {"Christmas Day": 0.0, "Thanksgiving Day": 0.4, "Independence Day": 1.3}
OTHER_HOLIDAYS = 0.85
NOISE = 0.06


def calendar_effect(store: str, category: str) -> np.ndarray:
    named = holidays.country_holidays("US", years=set(DAYS.year), observed=False, language="en_US")
    effect = WEEKDAYS[DAYS.dayofweek] * (1 + YEARLY_GROWTH) ** (np.arange(len(DAYS)) / 365.25)
    summer = np.cos(2 * np.pi * (DAYS.dayofyear.to_numpy() - 200) / 365.25)
    effect *= 1 + (0.3 if category == "Drinks" else -0.08) * summer
    effect *= np.where((DAYS.month == 12) & (DAYS.day < 25), 1 + 0.5 * (DAYS.day / 24) ** 2, 1)
    effect *= np.where(DAYS.day == 15, PAYDAY, 1)
    effect *= [HOLIDAYS.get(named[day], OTHER_HOLIDAYS) if day in named else 1 for day in DAYS]
    effect *= [BEFORE_EASTER if 0 < (easter(d.year) - d.date()).days <= 3 else 1 for d in DAYS]
    return effect * ~((DAYS.dayofweek == 6) & (store == "Harbour"))


def one_series(store: str, category: str, rng: np.random.Generator) -> pd.DataFrame:
    units, usual_price = CATEGORIES[category]
    week = (np.arange(len(DAYS)) + 6) // 7
    steps = rng.choice([0.9, 0.95, 1.0, 1.05, 1.1], week[-1] + 1)
    price = np.round(usual_price * steps[week // 4], 2)
    promotion = (rng.random(week[-1] + 1) < 0.12)[week]
    expected = units * STORES[store] * calendar_effect(store, category)
    expected *= (price / usual_price) ** PRICE_ELASTICITY * np.where(promotion, PROMOTION, 1)
    sales = pd.Series(np.round(expected * rng.lognormal(0, NOISE, len(DAYS))), dtype="Int64")
    keys = {"Date": DAYS, "Store": store, "Category": category}
    planned = {"Price": price, "Promotion": promotion.astype(int)}
    return pd.DataFrame({**keys, **planned, "Sales": sales.where(DAYS <= LAST_SALE)})


def shop_sales() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return pd.concat([one_series(store, kind, rng) for store in STORES for kind in CATEGORIES])


if __name__ == "__main__":
    shop_sales().to_csv(Path(__file__).with_name("shop_sales.csv"), index=False)
