"""ARIMA, its regressors and its order search."""
