"""Where the dashboard's files are, its samples, and who can reach it."""

import ipaddress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_dashboard" if (_PACKAGE / "_dashboard").is_dir() else _PACKAGE.parent
"""The folder that holds app.py: inside the package once installed, else the checkout."""


@dataclass(frozen=True)
class Sample:
    file: str
    title: str
    character: str
    options: dict[str, Any] = field(default_factory=dict)
    holidays: str | None = None

    @property
    def path(self) -> Path:
        return ROOT / "sample_data" / self.file


SAMPLES = (
    Sample("airline.csv", "Airline passengers", "Monthly, with trend and season"),
    Sample(
        "shop_sales.csv",
        "Shop sales (simulated)",
        "Daily, with holidays and prices",
        {"value": "Sales", "series": ("Store", "Category"), "known_driver": ("Price", "Promotion")},
        holidays="US",
    ),
    Sample("electricity.csv", "Electricity demand", "Half-hourly, with day and week"),
    Sample(
        "town_demand.csv",
        "Town power (simulated)",
        "Hourly, with the weather",
        {"value": "Demand (MW)"},
    ),
    Sample("share_price.csv", "Share price", "Trading days; hard to forecast"),
    Sample("sea_temperature.csv", "Sea temperature", "A yearly cycle, and El Niño"),
    Sample(
        "us_consumption.csv",
        "US consumption",
        "Quarterly, with drivers",
        {"value": "Consumption", "driver": ("Income", "Unemployment")},
    ),
    Sample("fertility.csv", "Fertility", "Yearly, for 40 countries", {"series": ("Country",)}),
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
