"""Live wearers who come and go, whose rows arrive mixed, late or twice."""

from gaitcore.fleet.fleet import Fleet
from gaitcore.fleet.updates import FleetUpdate

__all__ = ["Fleet", "FleetUpdate"]
