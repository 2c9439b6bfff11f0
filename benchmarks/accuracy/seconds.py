"""What the activity and energy studies share: labelled recordings, and Markdown tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.datasets import activity_recording, read_index

AXES = {
    "sisfall": "up=-y,forward=+z",
    "dsa": "up=+x,forward=+z",
    "sleep_positions": "up=-y,forward=-z",
}


@dataclass(frozen=True)
class Trial:
    subject: str
    label: str
    xyz: np.ndarray
    rate_hz: float
    row: dict[str, str]


def trials(dataset: str, keep: Callable[[dict[str, str]], bool] = bool) -> Iterator[Trial]:
    for row in filter(keep, read_index(f"activity/{dataset}")):
        xyz = activity_recording(dataset, row)
        yield Trial(row["subject"], row["label"], xyz, float(row["rate_hz"]), row)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        text = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
        print("| " + " | ".join(text) + " |")
