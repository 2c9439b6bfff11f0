"""Brings the terrain that two limbs show into the analysis of one of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore.activity.terrain.model import TERRAINS, as_model
from gaitcore.energy.terrain import TERRAIN_CITATION, terrain_met
from gaitcore.errors import InputError
from gaitcore.io import Source
from gaitcore.pipeline.assembly import Findings
from gaitcore.pipeline.limbs import terrain_by_second, terrain_windows
from gaitcore.pipeline.plan import Plan

_PLACEMENTS = {"arm": ("wrist", "hand", "upper_arm"), "leg": ("thigh", "ankle", "pocket")}


@dataclass(frozen=True)
class Terrain:
    windows: pa.Table
    terrains: tuple[str, ...]

    def apply_to(self, found: Findings) -> None:
        rows = found.records.seconds
        found.terrain = terrain_by_second(self.windows, len(rows))
        found.terrains = self.terrains
        rows["met"] = terrain_met(np.take(("", *TERRAINS), found.terrain), rows["met"])


def other_limb(arm: Any, leg: Any) -> Any:
    if arm is not None and leg is not None:
        raise InputError(
            "give arm or leg, not both: the recording being analysed is the other limb"
        )
    return leg if arm is None else arm


def find_terrain(
    own: Source, other: Source, is_leg: bool, plan: Plan, model: Any, offset_s: float | None
) -> Terrain:
    """Classify the windows that both limbs cover, on the time axis of `own`."""
    limb, other_name = ("leg", "arm") if is_leg else ("arm", "leg")
    if plan.placement not in (None, *_PLACEMENTS[limb]):
        raise InputError(
            f"with {other_name} given, the recording being analysed must be from the {limb}, "
            f"and its placement is {plan.placement}"
        )
    chosen = as_model(model)
    arm, leg = (other, own) if is_leg else (own, other)
    windows = terrain_windows(arm, leg, chosen, axis=limb, offset_s=offset_s)
    plan.methods["terrain"] = "shipped" if model is None else "fitted"
    plan.citations += filter(None, (chosen.credit, TERRAIN_CITATION))
    plan.warnings += [
        f"The {other_name}: {text}" for text in other.warnings if text not in own.warnings
    ]
    return Terrain(windows, tuple(name for name in TERRAINS if name in chosen.terrains))
