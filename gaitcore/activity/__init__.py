"""What the wearer was doing: posture, falls and pace."""

from gaitcore.activity.falls import IsvmFalls, LandingFalls
from gaitcore.activity.pace import FuzzyPace, LinearPace, load_pace_model
from gaitcore.activity.posture import PostureClusters, classify_posture, posture_clusters
from gaitcore.activity.states import is_dynamic
from gaitcore.compat.paths import forward

__all__ = [
    "FuzzyPace",
    "IsvmFalls",
    "LandingFalls",
    "LinearPace",
    "PostureClusters",
    "classify_posture",
    "is_dynamic",
    "load_pace_model",
    "posture_clusters",
]

__getattr__ = forward(
    __name__,
    "LabelledWalk TerrainModel TerrainScores TerrainStream classify_terrain fit_pace fit_terrain "
    "limb_features load_terrain_model validate_terrain",
)
