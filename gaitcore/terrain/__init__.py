"""Level ground, stairs and slopes, from a sensor on an arm and one on a leg."""

from typing import TYPE_CHECKING

from gaitcore.utils.lazy import lazily

if TYPE_CHECKING:
    from gaitcore.terrain.features import limb_features
    from gaitcore.terrain.limbs import terrain_windows
    from gaitcore.terrain.model import TERRAINS, TerrainModel, load_terrain_model
    from gaitcore.terrain.stream import TerrainStream, classify_terrain

__all__ = [
    "TERRAINS",
    "TerrainModel",
    "TerrainStream",
    "classify_terrain",
    "limb_features",
    "load_terrain_model",
    "terrain_windows",
]

__getattr__ = lazily(
    __name__,
    {
        ".features": "limb_features",
        ".limbs": "terrain_windows",
        ".model": "TERRAINS TerrainModel load_terrain_model",
        ".stream": "TerrainStream classify_terrain",
    },
)
