"""Every public recording with a known site, with the truth for each of its seconds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.accuracy.contacts import gait_recordings
from benchmarks.datasets import DATA, read_index, step_recording

TRUTHS = ("", "sit", "stand", "walk", "run", "cycle", "other", "shuffle", "coast", "idle", "drive")
"""Sitting includes lying. Shuffling is standing with movement, and coasting is cycling without
pedalling. An idle wearer neither walks, runs nor cycles, but may or may not be still.
So may a driver."""

_SITES = {
    "trunk": "waist chest torso lower_back neck_pouch upper_arm",
    "wrist": "wrist hand hand_swinging left_arm right_arm",
    "thigh": "thigh left_leg right_leg pocket back_pocket front_pocket pocket_unspecified",
    "foot": "foot ankle",
    "bag": "bag",
}
_OPTIONS = {"trunk": "waist", "foot": "ankle", "hand_swinging": "hand"} | {
    name: name for name in ("wrist", "thigh", "bag", "hand", "upper_arm")
}
_LABELS = {
    "sit": "sit sitting lying lying_down lying_b lying_f lying_s a01 a03 a04",
    "stand": "stand standing standing_static a02 a07 not_moving",
    "shuffle": "shuffling standing_dynamic",
    "walk": "walk walking stairs_up stairs_down upstairs downstairs stairs a05 a06 a09 a10 a11 "
    "D01 D02",
    "run": "run running jogging a12 D03 D04",
    "cycle": "cycle cycling bike a15 a16",
    "coast": "cycling_static",
    "other": "chores exercise a14 a17 a18 a19 washing_up hand_movements_x hand_movements_y "
    "hand_movements_z",
    "drive": "driving",
    "idle": "working_at_desk non_walk_unspecified reading_paper taking_vitamins raise_arm "
    "fall D07 D08 D09 D10 D11 D12 D13 D14 D15 D16 D19",
}
_ARM_MOVEMENTS = ("waving", "clapping", "Aplausing", "HandsUp", "hit a table")
_SMALL_MOVEMENTS = ("drinking", "MakingACall", "Bending", "Lying", "sit and stand", "picking up")
_CLIPS = (
    "sisfall dsa dsa_bike selfback slade_energy umafall smartfall weda_fall wisdm_watch hugadb "
    "wrist_bike sle_paths barbell"
)
# Sources that share people or a device count as one.
_SAME_SOURCE = {"dsa_bike": "dsa", "har70": "harth"}
_NIGHT_S = 5400


@dataclass(frozen=True)
class Recording:
    source: str
    subject: str
    placement: str
    site: str
    xyz: np.ndarray
    rate_hz: float
    truth: np.ndarray
    """For each second, an index into TRUTHS."""
    free_living: np.ndarray
    """For each second, whether it was labelled from video of daily life."""

    @property
    def option(self) -> str:
        """The `placement` that its wearer would give."""
        return _OPTIONS.get(self.placement) or _OPTIONS[self.site]

    @property
    def is_phone(self) -> bool:
        return any(word in self.placement for word in ("pocket", "hand", "pouch", "upper_arm"))


def recordings() -> Iterator[Recording]:
    for dataset in _CLIPS.split():
        yield from _clips(dataset)
    yield from _step_recordings()
    yield from _gait_recordings()
    yield from labelled_days()
    for row, xyz in arrays("days/ichi14"):
        yield _recording("ichi14", row, xyz[: 100 * _NIGHT_S], TRUTHS.index("idle"))


def labelled_days() -> Iterator[Recording]:
    for dataset in ("harth", "har70", "lendt"):
        yield from _days(dataset)


def arrays(folder: str) -> Iterator[tuple[dict[str, str], np.ndarray]]:
    """Yield the index row and the samples in g of each recording of acceleration."""
    for row in read_index(folder):
        if row.get("unit", "mg") == "mg":
            with np.load(DATA / folder / row["file"]) as stored:
                yield row, np.ascontiguousarray(stored[row["array"]], np.float32) / np.float32(1000)


def _code(label: str) -> int:
    if "inactive" in label:
        return TRUTHS.index("coast")
    for word in (label, label.replace("_", " ").split(" ")[0]):
        for truth, words in _LABELS.items():
            if word in words.split():
                return TRUTHS.index(truth)
    return 0


def _recording(
    dataset: str, row: dict[str, str], xyz: np.ndarray, code: int, rate_hz: float | None = None
) -> Recording:
    source, rate_hz = _SAME_SOURCE.get(dataset, dataset), rate_hz or float(row["rate_hz"])
    site = next(site for site, words in _SITES.items() if row["placement"] in words.split())
    truth = np.full(int(len(xyz) / rate_hz) + 2, code, np.int8)
    subject = f"{source} {row['subject']}"
    return Recording(
        source, subject, row["placement"], site, xyz, rate_hz, truth, np.zeros(len(truth), bool)
    )


def _clips(dataset: str) -> Iterator[Recording]:
    for row, xyz in arrays(f"activity/{dataset}"):
        text = row["label_text"]
        code = _code(row["label"])
        if dataset == "slade_energy":
            code = _code(text) if not text.startswith("stair") else 0
        elif dataset == "sisfall" and row["label"].startswith("F"):
            code = 0
        elif dataset == "wisdm_watch" and row["label"] == "exercise":
            code = 0  # kicking a ball is mostly walking
        elif any(word in text for word in _ARM_MOVEMENTS):
            code = TRUTHS.index("other" if row["placement"] == "wrist" else "idle")
        elif any(word in text for word in _SMALL_MOVEMENTS):
            code = TRUTHS.index("idle")
        elif row["label"] == "chores" and row["placement"] != "wrist":
            code = 0 if "sweeping" in text else TRUTHS.index("idle")
        elif dataset == "umafall" and row["label"] != "fall":
            code = 0  # its clips begin and end with standing
        yield _recording(dataset, row, xyz, code)


def _step_recordings() -> Iterator[Recording]:
    for row in read_index("steps"):
        if row["placement"] in ("phone_unspecified", "table"):
            continue
        time_s, xyz = step_recording(row["name"])
        grid = np.arange(time_s[0], time_s[-1], 1 / float(row["rate_hz"]))
        even = np.column_stack([np.interp(grid, time_s, axis) for axis in xyz.T])
        rate_hz = float(row["rate_hz"])
        yield _recording(
            row["source"], row, even.astype(np.float32), _code(row["activity"]), rate_hz
        )


def _gait_recordings() -> Iterator[Recording]:
    for source in ("ipol", "stroke"):
        for each in gait_recordings(source):
            found = _recording(source, each.row | {"subject": each.person}, each.xyz, 0)
            for start_s, stop_s in each.walks_s:
                found.truth[round(start_s) : round(stop_s)] = _code("walk")
            yield found


def _days(dataset: str) -> Iterator[Recording]:
    segments = read_index(f"days/{dataset}", "segments.csv")
    for row, xyz in arrays(f"days/{dataset}"):
        each = _recording(dataset, row, xyz, 0)
        for segment in segments:
            if segment["subject"] == row["subject"]:
                span = slice(round(float(segment["start_s"])), round(float(segment["stop_s"])))
                each.truth[span] = _code(segment["label"])
                each.free_living[span] = segment["condition"] == "free-living"
        yield each
