"""The plan of a backtest, and the outcome of one trial."""
