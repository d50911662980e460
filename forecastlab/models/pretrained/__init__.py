"""Forecasting with a Chronos network that its makers have already trained."""
