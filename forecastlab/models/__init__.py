"""Forecasting models, all behind one contract."""
