"""One model on one series: training it, and forecasting from rolling origins."""
