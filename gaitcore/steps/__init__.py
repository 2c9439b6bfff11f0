"""The three step counters' settings, and the measures built on steps."""

from gaitcore.steps.adaptive import AdaptiveMethod
from gaitcore.steps.cadence import peak_cadence
from gaitcore.steps.gravity import GravityMethod
from gaitcore.steps.thresholds import AdaptiveThresholds, adaptive_thresholds, fixed_thresholds

__all__ = [
    "AdaptiveMethod",
    "AdaptiveThresholds",
    "GravityMethod",
    "adaptive_thresholds",
    "fixed_thresholds",
    "peak_cadence",
]
