"""Totals: sums over series, and forecasts that add up to them."""
