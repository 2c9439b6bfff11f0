"""Brings the terrain that two limbs show into the analysis of one of them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.energy.terrain import TERRAIN_CITATION, terrain_met
from gaitcore.errors import InputError
from gaitcore.io import Source
from gaitcore.terrain.limbs import terrain_by_second, terrain_windows
from gaitcore.terrain.model import TERRAINS, as_model

if TYPE_CHECKING:
    import pyarrow as pa

_PLACEMENTS = {"arm": ("wrist", "hand", "upper_arm"), "leg": ("thigh", "ankle", "pocket")}


@dataclass(frozen=True)
class Terrain:
    windows: "pa.Table"
    terrains: tuple[str, ...]
    """Those that the model can tell."""
    method: str
    citations: list[str]
    warnings: list[str]

    def label(self, rows: NDArray[np.void]) -> NDArray[np.int8]:
        """Return the terrain of each SECOND record, counted from 1."""
        seconds = rows["time_s"].astype(np.intp)
        return terrain_by_second(self.windows, int(seconds.max(initial=-1)) + 1)[seconds]


def cost_terrain(rows: NDArray[np.void], codes: NDArray[np.int8]) -> None:
    """Set the MET of the labelled SECOND records that are on stairs and slopes."""
    rows["met"] = terrain_met(np.take(("", *TERRAINS), codes), rows["met"])


def other_limb(arm: Any, leg: Any) -> Any:
    if arm is not None and leg is not None:
        raise InputError(
            "give arm or leg, not both: the recording being analysed is the other limb"
        )
    return leg if arm is None else arm


def find_terrain(
    own: Source,
    other: Source,
    is_leg: bool,
    placement: str | None,
    model: Any,
    offset_s: float | None,
) -> Terrain:
    """Classify the windows that both limbs cover, on the time axis of `own`."""
    limb, other_name = ("leg", "arm") if is_leg else ("arm", "leg")
    if placement not in (None, *_PLACEMENTS[limb]):
        raise InputError(
            f"with {other_name} given, the recording being analysed must be from the {limb}, "
            f"and its placement is {placement}"
        )
    chosen = as_model(model)
    arm, leg = (other, own) if is_leg else (own, other)
    windows = terrain_windows(arm, leg, chosen, axis=limb, offset_s=offset_s)
    return Terrain(
        windows,
        tuple(name for name in TERRAINS if name in chosen.terrains),
        "shipped" if model is None else "fitted",
        [*filter(None, (chosen.credit, TERRAIN_CITATION))],
        [f"The {other_name}: {text}" for text in other.warnings if text not in own.warnings],
    )
