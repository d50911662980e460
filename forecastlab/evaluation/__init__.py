"""Splits, backtests, intervals and the scores worked out from them."""
