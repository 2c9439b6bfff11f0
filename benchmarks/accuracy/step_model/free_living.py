"""The recordings of days/ that were labelled from video, whole and cut into examples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from benchmarks.accuracy.step_model.example import RATE_HZ, Example, Known, known_where, stepless
from benchmarks.accuracy.step_model.rhythm import follow_rhythm, stride_step_hz
from benchmarks.datasets import DATA, read_index
from gaitcore.signal.resampling import resample

SOURCES = ("harth", "har70", "lendt")
# The first words of the sources' labels. The others, such as shuffling, may or may not be steps.
KINDS = {
    "walking_stairs": "stairs", "stairs": "stairs", "walking": "walking", "running": "running",
    "cycling": "cycling", "lying": "resting", "sitting": "resting", "standing_dynamic": "",
    "standing": "resting",
}  # fmt: skip
FASTEST_HZ = {"walking": 2.6, "stairs": 2.9, "running": 3.6}
PIECE_S = 30
MARGIN_S = 1  # the labels' edges are no more exact than this
STILL_G = 0.012


@dataclass(frozen=True, eq=False)
class Day:
    source: str
    subject: str
    rate_hz: float
    sensors: dict[str, np.ndarray]  # (n, 3) in g, by placement
    kinds: np.ndarray  # for each second, a value of KINDS


def load_days() -> Iterator[Day]:
    for source in SOURCES:
        index, segments = (read_index(f"days/{source}", f) for f in ("index.csv", "segments.csv"))
        for subject in sorted({row["subject"] for row in index}):
            rows = [row for row in index if row["subject"] == subject]
            with np.load(DATA / "days" / source / rows[0]["file"]) as arrays:
                sensors = {
                    row["placement"]: np.ascontiguousarray(arrays[row["array"]], np.float32) / 1000
                    for row in rows
                }
            kinds = np.full(int(float(rows[0]["duration_s"])), "", "U8")
            for segment in segments:
                if segment["subject"] == subject:
                    start, stop = (round(float(segment[edge])) for edge in ("start_s", "stop_s"))
                    label = segment["label"]
                    kinds[start:stop] = next((KINDS[k] for k in KINDS if label.startswith(k)), "")
            yield Day(source, subject, float(rows[0]["rate_hz"]), sensors, kinds)


def day_examples(day: Day) -> Iterator[Example]:
    """Cut a day into pieces as they come, so that bouts begin and end as they do in life."""
    sensors = {site: resample(xyz, day.rate_hz, RATE_HZ) for site, xyz in day.sensors.items()}
    for start_s in range(0, len(day.kinds) - PIECE_S, PIECE_S):
        kinds = day.kinds[start_s : start_s + PIECE_S]
        span = slice(start_s * RATE_HZ, (start_s + PIECE_S) * RATE_HZ)
        piece = {site: xyz[span] for site, xyz in sensors.items()}
        if not any(kinds) or np.linalg.norm(piece["thigh"], axis=1).std() < STILL_G:
            continue
        kind, steps_s, known = _label_piece(piece, kinds)
        for site, xyz in piece.items():
            name = f"{day.source}_{day.subject}_{site}_{start_s}"
            example = stepless(name, day.source, day.subject, site, kind, xyz.copy())
            yield replace(example, steps_s=steps_s, known=known)


def _label_piece(
    sensors: dict[str, np.ndarray], kinds: np.ndarray
) -> tuple[str, np.ndarray, np.ndarray]:
    def well_inside(*names: str) -> np.ndarray:
        inside = np.isin(kinds, names).repeat(RATE_HZ)
        return ndimage.minimum_filter1d(inside, 2 * MARGIN_S * RATE_HZ + 1)

    known = known_where(well_inside("resting", "cycling"))
    known[well_inside("cycling")] = Known.CYCLING
    kind = max(FASTEST_HZ, key=list(kinds).count)
    if kind not in kinds:
        return "cycling" if "cycling" in kinds else "resting", np.empty(0), known

    is_stepping = np.isin(kinds, list(FASTEST_HZ)).repeat(RATE_HZ)
    step_hz = stride_step_hz(sensors["thigh"], FASTEST_HZ[kind], kinds.repeat(RATE_HZ) == kind)
    steps_s, is_steady = follow_rhythm(sensors.get("lower_back", sensors["thigh"]), step_hz)
    known[is_steady & is_stepping] = Known.STEPS
    known[(known == Known.NOTHING) & well_inside(*FASTEST_HZ)] = Known.WALKING
    return kind, steps_s[is_stepping[(steps_s * RATE_HZ).round().astype(int)]], known
