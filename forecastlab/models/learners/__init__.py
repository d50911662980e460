"""Regression models and networks, which learn from windows of past values."""
