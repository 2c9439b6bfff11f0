"""What the wearer was doing: posture, falls, pace and terrain."""

from gaitcore.activity.falls import IsvmFalls, LandingFalls
from gaitcore.activity.pace import FuzzyPace, LinearPace, load_pace_model
from gaitcore.activity.pace_fitting import fit_pace
from gaitcore.activity.posture import PostureClusters, classify_posture, posture_clusters
from gaitcore.activity.states import is_dynamic

__all__ = [
    "FuzzyPace",
    "IsvmFalls",
    "LandingFalls",
    "LinearPace",
    "PostureClusters",
    "classify_posture",
    "fit_pace",
    "is_dynamic",
    "load_pace_model",
    "posture_clusters",
]
