"""A clinic's tests: a walk, and the timed up-and-go."""

from gaitcore.clinic.up_and_go import UpAndGo, timed_up_and_go
from gaitcore.clinic.walk import Walk, analyze_walk

__all__ = ["UpAndGo", "Walk", "analyze_walk", "timed_up_and_go"]
