"""Brings the terrain that two limbs show into the analysis of one of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitcore.energy.terrain import TERRAIN_CITATION, terrain_met
from gaitcore.errors import InputError
from gaitcore.schema.columns import Column, Table, label_columns
from gaitcore.schema.notices import prefixed
from gaitcore.schema.options import Option, option
from gaitcore.schema.outcome import Draft, Groundwork, Outcome
from gaitcore.schema.sites import PLACE_OF
from gaitcore.schema.wearer import WearerOptions
from gaitcore.terrain.labels import LABELS, TERRAINS

_WINDOWS = "terrain_windows"
_CHECKED_IN_USE = Option(lambda value: value, "", "", is_live=False)


@dataclass(frozen=True, kw_only=True)
class TerrainOptions(WearerOptions):
    arm: Any = option(None, _CHECKED_IN_USE)
    leg: Any = option(None, _CHECKED_IN_USE)
    terrain_model: Any = option(None, _CHECKED_IN_USE)
    limb_offset_s: float | None = option(None, _CHECKED_IN_USE)


def _classify_windows(work: Groundwork[TerrainOptions]) -> None:
    """Classify the windows that both limbs cover, on the time axis of the one being analysed."""
    options, own = work.options, work.source
    if options.arm is None and options.leg is None:
        if options.terrain_model is not None or options.limb_offset_s is not None:
            raise InputError("terrain needs a second limb: give arm (--arm) or leg (--leg)")
        return
    from gaitcore.terrain.limbs import label_limbs
    from gaitcore.terrain.model import as_model
    from gaitcore.terrain.stream import as_columns

    if "energy" in work.left_out:
        raise InputError("a second limb gives terrain and energy: add energy to outputs")
    if options.arm is not None and options.leg is not None:
        raise InputError(
            "give arm or leg, not both: the recording being analysed is the other limb"
        )
    limb, other_name = ("leg", "arm") if options.leg is None else ("arm", "leg")
    other = work.open_another(getattr(options, other_name))
    if options.placement is not None and PLACE_OF[options.placement].limb != limb:
        raise InputError(
            f"with {other_name} given, the recording being analysed must be from the {limb}, "
            f"and its placement is {options.placement}"
        )
    model = as_model(options.terrain_model)
    arm, leg = (other, own) if limb == "leg" else (own, other)
    rows, _ = label_limbs(arm, leg, model, limb, options.limb_offset_s)
    work.tables[_WINDOWS] = as_columns(rows)
    work.known_labels["terrain"] = tuple(name for name in TERRAINS if name in model.terrains)
    work.methods["terrain"] = "shipped" if options.terrain_model is None else "fitted"
    work.citations += filter(None, (model.credit, TERRAIN_CITATION))
    work.notices += [
        prefixed(f"The {other_name}: ", each) for each in other.notices if each not in own.notices
    ]


def _label_seconds(draft: Draft[TerrainOptions]) -> None:
    """Give each second the terrain at its middle, and the MET of stairs and slopes."""
    if _WINDOWS not in draft.tables:
        return
    windows, seconds = draft.tables[_WINDOWS], draft.tables["seconds"]
    middles_s = np.floor(seconds["time_s"]) + 0.5
    row = windows["time_s"].searchsorted(middles_s, "right")
    is_covered = middles_s < np.append(0, windows["time_s"] + windows["duration_s"])[row]
    codes = seconds["terrain"] = (np.append(0, windows["terrain"])[row] * is_covered).astype("i1")
    seconds["met"][:] = terrain_met(np.take(LABELS["terrain"], codes), seconds["met"])


TERRAIN = Outcome(
    tables=[
        Table(
            _WINDOWS,
            "With a second limb, a row for each window of [terrain](methods/terrain.md).",
        )
    ],
    columns=[
        *label_columns(
            "terrain",
            "seconds",
            LABELS["terrain"],
            "only with a second limb, and only the terrains that the model knows",
            is_sparse=True,
        ),
        Column("duration_s", _WINDOWS, "float64", "the window's length"),
        Column("terrain", _WINDOWS, "text", "null unless walking", labels=LABELS["terrain"]),
        Column("confidence", _WINDOWS, "float32", "the model's chance for that terrain"),
        Column("movement", _WINDOWS, "text", "what the limbs do", labels=LABELS["movement"]),
    ],
    prepare=_classify_windows,
    by_second=_label_seconds,
)
