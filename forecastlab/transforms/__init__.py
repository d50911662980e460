"""Causal preprocessing steps and their inverses."""

from forecastlab.transforms.base import Fitted, Step, StepError
from forecastlab.transforms.chain import Chain, fit_steps
from forecastlab.transforms.registry import STEPS, Steps, parse_step

__all__ = ["STEPS", "Chain", "Fitted", "Step", "StepError", "Steps", "fit_steps", "parse_step"]
