"""What the studies of sleep, wear and whole days share: the recordings in days/."""

import runpy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.datasets import DATA, read_index


class Worn(NamedTuple):
    subject: str
    xyz: np.ndarray
    rate_hz: float
    start: str
    placement: str
    stages: np.ndarray | None
    """For each 30 s from the first sample: -1 unscored, 0 wake, and above that sleep."""


def recordings(dataset: str) -> Iterator[Worn]:
    for row in read_index(f"days/{dataset}"):
        if row["unit"] == "mg":
            with np.load(DATA / "days" / dataset / row["file"]) as arrays:
                xyz = np.ascontiguousarray(arrays[row["array"]], np.float32) / np.float32(1000)
                stages = arrays.get(f"{row['recording']}_stage")
            rate_hz = float(row["rate_hz"])
            yield Worn(row["subject"], xyz, rate_hz, row["start"], row["placement"], stages)


def composed() -> tuple[Worn, list[tuple[float, float]]]:
    """Return the four days that are joined from real pieces, and each night's start and hours."""
    read_index("days/composed", "ggir_days.csv")  # stops, with the reason, if there are no data
    script = runpy.run_path(str(DATA / "days" / "composed" / "compose.py"))
    days = Worn("", script["compose"](DATA), script["RATE_HZ"], script["START"], "wrist", None)
    return days, script["NIGHTS_H"]
