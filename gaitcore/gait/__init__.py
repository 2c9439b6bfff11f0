"""Walking speed, stride length and distance."""

from gaitcore.gait.speed import SpeedModel, load_speed_model

__all__ = ["SpeedModel", "load_speed_model"]
