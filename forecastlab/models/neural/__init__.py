"""Stacked network ensembles: the only place that imports Keras or TensorFlow."""
