"""The arm and leg recordings of dsa and selfback, as the terrain model and its study use them."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.datasets import activity_recording, read_index
from gaitcore.training.terrain import LabelledWalk

TERRAIN_OF_LABEL = {
    "a05": "stairs_up",
    "a06": "stairs_down",
    "a09": "level",
    "a10": "level",
    "a11": "slope_up",
    "upstairs": "stairs_up",
    "downstairs": "stairs_down",
    "walk_slow": "level",
    "walk_mod": "level",
    "walk_fast": "level",
}
ARM_OF_LEG = {"thigh": "wrist", "right_leg": "right_arm", "left_leg": "left_arm"}


class Trial(NamedTuple):
    dataset: str
    activity: str
    walk: LabelledWalk
    """Its terrain is empty if the activity is not walking."""


def trials() -> Iterator[Trial]:
    """Yield each activity of each person; in dsa, once for each side of the body."""
    for dataset in ("dsa", "selfback"):
        index = read_index(f"activity/{dataset}")
        rows = {(row["subject"], row["label"], row["placement"]): row for row in index}
        for (subject, label, placement), row in rows.items():
            if placement in ARM_OF_LEG:
                arm = activity_recording(dataset, rows[subject, label, ARM_OF_LEG[placement]])
                leg = activity_recording(dataset, row)
                terrain = TERRAIN_OF_LABEL.get(label, "")
                walk = LabelledWalk(arm, leg, float(row["rate_hz"]), terrain, subject)
                yield Trial(dataset, row["label_text"], walk)
