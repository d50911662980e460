"""ForecastLab: read a series, compare models on it, and forecast."""
