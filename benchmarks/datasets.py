"""The public recordings, as the benchmarks and studies use them. docs/data.md has their layout.

Importing this takes ``--data FOLDER`` off the command line, so every study has that option.
"""

import argparse
import csv
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gaitcore as gc


def _chosen_folder() -> Path:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--data", metavar="FOLDER", default=os.environ.get("GAITCORE_DATA"))
    chosen, sys.argv[1:] = parser.parse_known_args()
    if not chosen.data:
        return Path(__file__).resolve().parents[2] / "shared" / "data"
    # Child processes read the variable.
    os.environ["GAITCORE_DATA"] = folder = os.path.abspath(os.path.expanduser(chosen.data))
    return Path(folder)


DATA = _chosen_folder()
WHERE_FROM = "give their folder with --data or GAITCORE_DATA; docs/data.md has the layout"


def read_index(folder: str, name: str = "index.csv") -> list[dict[str, str]]:
    if not (DATA / folder / name).is_file():
        sys.exit(f"{DATA / folder / name} is missing. This needs public recordings: {WHERE_FROM}.")
    with open(DATA / folder / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def step_recording(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the times in s and the (n, 3) samples in g of one recording in steps/."""
    table = np.loadtxt(DATA / "steps" / f"{name}.csv.gz", delimiter=",", skiprows=1)
    return table[:, 0].copy(), table[:, 1:].copy()


def activity_recording(dataset: str, row: dict[str, str]) -> np.ndarray:
    """Return the (n, 3) float32 samples in g that a row of activity/<dataset>/index.csv names."""
    with np.load(DATA / "activity" / dataset / row["file"]) as arrays:
        return np.ascontiguousarray(arrays[row["array"]], dtype=np.float32) / np.float32(1000)


def long_recordings(source: str, placement: str) -> Iterator[tuple[str, np.ndarray, float]]:
    """Yield the subject, float32 samples in g and rate of each recording in days/<source>."""
    for row in read_index(f"days/{source}"):
        if row["placement"] == placement and row["unit"] == "mg":
            with np.load(DATA / "days" / source / row["file"]) as arrays:
                xyz = np.ascontiguousarray(arrays[row["array"]], dtype=np.float32)
            yield row["subject"], xyz / np.float32(1000), float(row["rate_hz"])


def daily_activities(n_samples: int) -> np.ndarray:
    """Return SisFall's daily activities at 100 Hz, end to end, tiled to (n_samples, 3) float32."""
    rows = [row for row in read_index("activity/sisfall") if row["label"].startswith("D")]
    once = np.concatenate([activity_recording("sisfall", row)[::2] for row in rows])
    return np.resize(once, (n_samples, 3))


def walks_at_1_khz() -> np.ndarray:
    """Return forty seconds each of 64 of SisFall's walks and jogs, as (64, n, 3) float32."""
    rows = read_index("activity/sisfall")
    rows = [row for row in rows if row["label"] <= "D04" and float(row["duration_s"]) >= 40]
    at_200_hz = [activity_recording("sisfall", row)[:8000] for row in rows[:64]]
    return np.stack([gc.resample(xyz, 200, 1000) for xyz in at_200_hz])
