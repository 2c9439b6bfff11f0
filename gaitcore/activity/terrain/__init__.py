"""Level ground, stairs and slopes, from a sensor on an arm and one on a leg."""

from gaitcore.activity.terrain.features import limb_features
from gaitcore.activity.terrain.model import TERRAINS, TerrainModel, load_terrain_model
from gaitcore.activity.terrain.stream import TerrainStream, classify_terrain
from gaitcore.activity.terrain.training import (
    LabelledWalk,
    TerrainScores,
    fit_terrain,
    validate_terrain,
)

__all__ = [
    "TERRAINS",
    "LabelledWalk",
    "TerrainModel",
    "TerrainScores",
    "TerrainStream",
    "classify_terrain",
    "fit_terrain",
    "limb_features",
    "load_terrain_model",
    "validate_terrain",
]
