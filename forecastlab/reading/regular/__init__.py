"""Rows onto a regular time axis, with their gaps, duplicates and drivers."""
