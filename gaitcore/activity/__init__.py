"""What the wearer was doing: posture, falls and pace."""

from gaitcore.activity.falls import IsvmFalls, LandingFalls
from gaitcore.activity.pace import FuzzyPace, LinearPace, load_pace_model
from gaitcore.activity.posture import PostureClusters, classify_posture, posture_clusters
from gaitcore.activity.states import is_dynamic
from gaitcore.utils.lazy import lazily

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

# The first release had these here.
_MOVED = (
    "LabelledWalk TerrainModel TerrainScores TerrainStream classify_terrain fit_pace fit_terrain "
    "limb_features load_terrain_model validate_terrain"
)
__getattr__ = lazily(__name__, {"gaitcore": _MOVED})
