"""Exponential smoothing, ARIMA and their relatives."""
