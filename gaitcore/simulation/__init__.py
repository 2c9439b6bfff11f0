"""Made-up recordings, for trying things out. They say nothing about accuracy."""

from gaitcore.simulation.days import simulate_days
from gaitcore.simulation.minutes import AXES, PLACEMENT, simulate

__all__ = ["AXES", "PLACEMENT", "simulate", "simulate_days"]
