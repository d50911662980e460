"""Causal preprocessing steps and their inverses."""
