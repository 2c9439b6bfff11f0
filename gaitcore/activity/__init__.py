"""What the wearer was doing: posture, falls, pace and terrain."""

from gaitcore.activity.falls import IsvmFalls, LandingFalls
from gaitcore.activity.pace import FuzzyPace, LinearPace, load_pace_model
from gaitcore.activity.pace_fitting import fit_pace
from gaitcore.activity.posture import PostureClusters, classify_posture, posture_clusters
from gaitcore.activity.states import is_dynamic
from gaitcore.activity.terrain import (
    LabelledWalk,
    TerrainModel,
    TerrainScores,
    TerrainStream,
    classify_terrain,
    fit_terrain,
    limb_features,
    load_terrain_model,
    validate_terrain,
)

__all__ = [
    "FuzzyPace",
    "IsvmFalls",
    "LabelledWalk",
    "LandingFalls",
    "LinearPace",
    "PostureClusters",
    "TerrainModel",
    "TerrainScores",
    "TerrainStream",
    "classify_posture",
    "classify_terrain",
    "fit_pace",
    "fit_terrain",
    "is_dynamic",
    "limb_features",
    "load_pace_model",
    "load_terrain_model",
    "posture_clusters",
    "validate_terrain",
]
