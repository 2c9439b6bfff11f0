"""The recordings of gait/, with their foot contacts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.datasets import DATA, read_index

# What steps/ calls the same walkers, so that a person is left out of both at once.
_NUMBERS = {
    "S12": 4, "S14": 6, "S15": 7, "S16": 8, "S17": 9, "S19": 11, "S2": 12, "S3": 13, "S8": 18,
    "S9": 19, "HA001": 1, "MS001": 2,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class GaitRecording:
    row: dict[str, str]
    person: str
    xyz: np.ndarray
    gyro_deg_s: np.ndarray
    contacts_s: np.ndarray
    """The initial contacts of both feet."""
    sides: np.ndarray
    walks_s: list[tuple[float, float]]
    """The spans in which those are complete."""

    @property
    def subject(self) -> str:
        return self.row["subject"]

    @property
    def rate_hz(self) -> float:
        return float(self.row["rate_hz"])


def gait_recordings(source: str) -> Iterator[GaitRecording]:
    events, spans = (read_index(f"gait/{source}", name) for name in ("events.csv", "spans.csv"))

    def own(table: list[dict[str, str]], kind: str, row: dict[str, str]) -> list[dict[str, str]]:
        key = row["subject"], row["recording"], kind
        return [each for each in table if (each["subject"], each["recording"], each["kind"]) == key]

    for row in read_index(f"gait/{source}"):
        with np.load(DATA / "gait" / source / row["file"]) as arrays:
            stored = np.ascontiguousarray(arrays[row["array"]], np.float32)
        subject = row["subject"]
        contacts = sorted(own(events, "initial_contact", row), key=lambda e: float(e["time_s"]))
        yield GaitRecording(
            row,
            f"{source}_p{_NUMBERS[subject]:02}" if subject in _NUMBERS else subject,
            stored[:, :3] / np.float32(1000),
            stored[:, 3:] / np.float32(10),
            np.array([float(each["time_s"]) for each in contacts]),
            np.array([each["side"] for each in contacts]),
            [(float(each["start_s"]), float(each["stop_s"])) for each in own(spans, "walk", row)],
        )
