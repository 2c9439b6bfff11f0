"""Made-up recordings, for trying things out. They say nothing about accuracy."""

from gaitcore.simulation.days import simulate_days
from gaitcore.simulation.minutes import AXES, PLACEMENT, simulate
from gaitcore.simulation.strides import simulate_up_and_go, simulate_walk

__all__ = ["AXES", "PLACEMENT", "simulate", "simulate_days", "simulate_up_and_go", "simulate_walk"]
