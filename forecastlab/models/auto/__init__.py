"""The automatic choice of steps and models."""
