"""Fits pace, speed, energy and terrain models to your own recordings."""

from gaitcore.training.energy import fit_energy
from gaitcore.training.pace import fit_pace
from gaitcore.training.speed import fit_speed
from gaitcore.training.terrain import LabelledWalk, TerrainScores, fit_terrain, validate_terrain

__all__ = [
    "LabelledWalk",
    "TerrainScores",
    "fit_energy",
    "fit_pace",
    "fit_speed",
    "fit_terrain",
    "validate_terrain",
]
