"""The measures of step accuracy, and the two peers that the counters are set beside."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from benchmarks.accuracy.step_model.corpus import true_step_times
from benchmarks.datasets import read_index, step_recording

MIN_STEPS = 20
TOLERANCE_S = 0.25
GROUPS = ("all", "trunk", "carried", "foot", "wrist")
_GROUP_OF_PLACEMENT = {
    "lower_back": "trunk",
    "waist": "trunk",
    "neck_pouch": "trunk",
    "upper_arm": "trunk",
    "wrist": "wrist",
    "foot": "foot",
    "ankle": "foot",
}


@dataclass(frozen=True, eq=False)
class Walk:
    """One recording of steps/, which may hold no steps at all."""

    name: str
    source: str
    group: str
    activity: str
    time_s: np.ndarray
    xyz: np.ndarray
    true_steps: int
    true_times_s: np.ndarray | None


# What a counter found in each recording: the step times, or only their number.
Found = dict[Walk, np.ndarray | float]


def load_walks() -> list[Walk]:
    """Return the recordings whose truth is not in doubt."""
    return [
        Walk(
            row["name"],
            row["source"],
            _GROUP_OF_PLACEMENT.get(row["placement"], "carried"),
            row["activity"],
            *step_recording(row["name"]),
            int(row["true_steps"]),
            true_step_times(row),
        )
        for row in read_index("steps")
        if not row["note"]
    ]


def errors_pct(found: Found, group: str = "all", *, short: bool = False) -> np.ndarray:
    """Return the signed error of each recording with at least MIN_STEPS, or of each shorter one."""
    return np.array(
        [
            100 * (_count(steps) / walk.true_steps - 1)
            for walk, steps in found.items()
            if walk.true_steps
            and (walk.true_steps < MIN_STEPS) == short
            and group in ("all", walk.group)
        ]
    )


def mean_size(errors: Iterable[float]) -> float:
    sizes = np.abs(list(errors))
    return float(sizes.mean()) if len(sizes) else math.nan


def false_steps_per_hour(found: Found) -> float:
    stepless = [walk for walk in found if not walk.true_steps]
    hours = sum(walk.time_s[-1] for walk in stepless) / 3600
    return sum(_count(found[walk]) for walk in stepless) / hours if hours else math.nan


def timing_f1(found: Found) -> float:
    """Pool the recordings that have true times. Each true step can be matched once."""
    n_matched = n_steps = 0
    for walk, steps_s in found.items():
        if walk.true_times_s is not None and isinstance(steps_s, np.ndarray):
            n_matched += _matches(steps_s.tolist(), sorted(walk.true_times_s))
            n_steps += len(steps_s) + len(walk.true_times_s)
    return 2 * n_matched / n_steps if n_steps else math.nan


def find_peaks_steps(time_s: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """Peaks of the magnitude after a 0.5-3 Hz band-pass: 0.1 g prominent and 0.28 s apart."""
    rate_hz = 50
    even_s = np.arange(0, time_s[-1], 1 / rate_hz)
    magnitude = np.interp(even_s, time_s, np.linalg.norm(xyz, axis=1))
    sos = signal.butter(2, [0.5, 3], "bandpass", fs=rate_hz, output="sos")
    wave = signal.sosfiltfilt(sos, magnitude)
    return even_s[signal.find_peaks(wave, prominence=0.1, distance=0.28 * rate_hz)[0]]


def oak_steps(time_s: np.ndarray, xyz: np.ndarray) -> float:
    """The total of beiwe-forest's oak with its defaults. It gives no step times."""
    from forest.oak.base import find_walking, preprocess_bout

    _, magnitude = preprocess_bout(time_s, *xyz.T)
    return float(find_walking(magnitude).sum())


def _count(steps: np.ndarray | float) -> float:
    return len(steps) if isinstance(steps, np.ndarray) else steps


def _matches(found_s: list[float], true_s: list[float]) -> int:
    i = j = n_matched = 0
    while i < len(found_s) and j < len(true_s):
        if abs(found_s[i] - true_s[j]) <= TOLERANCE_S:
            i, j, n_matched = i + 1, j + 1, n_matched + 1
        elif found_s[i] < true_s[j]:
            i += 1
        else:
            j += 1
    return n_matched
