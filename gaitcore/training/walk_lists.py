"""Reads a list of labelled arm and leg recordings, for fitting a terrain model."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io import open_source, parse_number, read_text_table
from gaitcore.terrain import TERRAINS
from gaitcore.terrain.gait import RATE_HZ
from gaitcore.terrain.limbs import LimbPair
from gaitcore.training.terrain import LabelledWalk
from gaitcore.utils.checks import check_choice

_SPELLINGS = {
    "arm": ("arm", "arm_file"),
    "leg": ("leg", "leg_file"),
    "terrain": ("terrain", "label"),
    "subject": ("subject",),
}


class ListedWalk(NamedTuple):
    place: str
    """Where in the list it stands, for messages."""
    arm: Path
    leg: Path
    terrain: str
    subject: str
    start_s: float
    end_s: float
    offset_s: float | None


def read_walk_list(path: Path) -> list[ListedWalk]:
    """Check every row before any recording is read. Files are relative to the list."""
    entries = []
    for number, row in enumerate(read_text_table(path, ["subject"]), 1):
        place = f"{path}, entry {number}"
        try:
            entries.append(_parse(row, place, path.parent))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return entries


def load_walks(
    entry: ListedWalk, window_s: float, read_options: Mapping[str, Any]
) -> tuple[list[LabelledWalk], list[str]]:
    """Return the entry's unbroken stretches at 25 Hz, and the warnings from reading it."""
    try:
        arm, leg = (open_source(path, **read_options) for path in (entry.arm, entry.leg))
        pair = LimbPair(arm, leg, window_s, offset_s=entry.offset_s)
        kept = []
        for numbers, arm_windows, leg_windows in pair.windows():
            length_s = arm_windows.shape[1] / RATE_HZ
            inside = (numbers * length_s >= entry.start_s) & (
                (numbers + 1) * length_s <= entry.end_s
            )
            kept.append((numbers[inside], arm_windows[inside], leg_windows[inside]))
            if len(numbers) and numbers[-1] * length_s > entry.end_s:
                break
        numbers, arm_windows, leg_windows = map(np.concatenate, zip(*kept, strict=True))
        if not len(numbers):
            if entry.start_s > 0 or entry.end_s < math.inf:
                raise InputError("both limbs have no whole window from start_s to end_s: widen it")
            raise pair.no_overlap()
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    breaks = np.flatnonzero(np.diff(numbers) > 1) + 1
    walks = [
        LabelledWalk(a.reshape(-1, 3), b.reshape(-1, 3), RATE_HZ, entry.terrain, entry.subject)
        for a, b in zip(np.split(arm_windows, breaks), np.split(leg_windows, breaks), strict=True)
    ]
    return walks, arm.warnings + leg.warnings


def _parse(row: dict[str, str], place: str, folder: Path) -> ListedWalk:
    cells = {}
    for column, spellings in _SPELLINGS.items():
        cells[column] = next((row[name] for name in spellings if row.get(name)), "")
        if not cells[column]:
            raise InputError(f"it has no {column}: fill in the columns {', '.join(_SPELLINGS)}")
    numbers = {
        name: parse_number(row[name], name)
        for name in ("start_s", "end_s", "offset_s")
        if row.get(name)
    }
    # A list made on Windows may part folders with backslashes.
    arm, leg = (folder / cells[limb].replace("\\", "/") for limb in ("arm", "leg"))
    return ListedWalk(
        place,
        arm,
        leg,
        check_choice(re.sub(r"[\s-]+", "_", cells["terrain"].lower()), "terrain", TERRAINS),
        cells["subject"].casefold(),
        numbers.get("start_s", 0.0),
        numbers.get("end_s", math.inf),
        numbers.get("offset_s"),
    )
