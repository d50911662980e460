"""Sweeps, learning curves and simulation."""
