"""The public recordings in ../shared/data, as the benchmarks and accuracy studies use them."""

import csv
from pathlib import Path

import numpy as np

import gaitcore as gc

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def read_index(folder: str, name: str = "index.csv") -> list[dict[str, str]]:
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
