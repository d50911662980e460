"""From a model's forecast and its past errors to a calibrated distribution."""
