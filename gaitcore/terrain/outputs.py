"""The columns of terrain."""

from gaitcore._outputs import Outcome, label_columns
from gaitcore.terrain.model import TERRAINS

TERRAIN = Outcome(
    label_columns(
        "terrain",
        "seconds",
        ("", *TERRAINS),
        "only with a second limb, and only the terrains that the model knows",
        is_sparse=True,
    )
)
