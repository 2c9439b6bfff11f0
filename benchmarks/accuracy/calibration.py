"""Calibration from few sides: python -m benchmarks.accuracy.calibration

Errors of gain and offset are added in software to real waking hours.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.seconds import print_table, trials
from benchmarks.accuracy.whole_days import recordings

Hours = tuple[np.ndarray, float, str]
"""Samples, their rate and their placement."""


def at_the_hip() -> Iterator[Hours]:
    for dataset in ("harth", "har70"):
        backs = (each for each in recordings(dataset) if each.placement == "lower_back")
        yield from ((each.xyz, each.rate_hz, "waist") for each in backs)


def at_the_wrist() -> Iterator[Hours]:
    """Each person's clips, end to end."""
    clips = defaultdict(list)
    for trial in trials("wisdm_watch", lambda row: row["rate_hz"] == "20"):
        clips[trial.row["subject"]].append(trial.xyz)
    yield from ((np.concatenate(each), 20, "wrist") for each in clips.values())


def known_to_be_sound() -> Iterator[Hours]:
    """The busiest hours of recordings that show all sides, once they are calibrated in full."""
    for dataset, placement in (("wrist_hours", "wrist"), ("lendt", "thigh")):
        for each in recordings(dataset):
            if (calibration := gc.calibrate(each.xyz, each.rate_hz)).applied:
                size = round(3600 * each.rate_hz)
                hours = calibration.apply(each.xyz)[: len(each.xyz) // size * size]
                for hour in hours.reshape(-1, size, 3):
                    if hour.any(axis=1).all() and np.linalg.norm(hour, axis=1).std() > 0.1:
                        yield hour, each.rate_hz, placement


def figures(hours: Hours, calibration: str | None) -> tuple[np.ndarray, bool]:
    """Return ENMO and MVPA, and whether a notice concerns the calibration."""
    xyz, rate_hz, placement = hours
    result = gc.analyze(xyz, rate_hz, placement=placement, calibration=calibration)
    is_told = any("calibrat" in notice.code for notice in result.notices)
    return np.array([result.summary["enmo_mg"], result.summary["mvpa_min"]]), is_told


def changes(name: str, all_hours: list[Hours], gain: float, offset_g: float, truth: str | None):
    """Return a row: the median and the worst change in %, without calibration and with it."""
    rng, found, n_told = np.random.default_rng(0), [], 0
    for xyz, *rest in all_hours:
        true, _ = figures((xyz, *rest), truth)
        faulty = (gain * xyz + offset_g * rng.choice([-1, 1], 3)).astype(np.float32)
        (plain, _), (mended, is_told) = (figures((faulty, *rest), each) for each in (None, "auto"))
        found.append([plain / figures((xyz, *rest), None)[0] - 1, mended / true - 1])
        n_told += is_told
    errors_pct = 100 * np.abs(found)
    cells = (
        f"{np.median(each):.1f} ({each.max():.0f})"
        for each in errors_pct.transpose(2, 1, 0).reshape(4, -1)
    )
    return (name, len(found), f"{gain - 1:.0%}, {1000 * offset_g:.0f} mg", *cells, n_told)


if __name__ == "__main__":
    sound = list(known_to_be_sound())
    rows = [
        changes("lower back", list(at_the_hip()), 1.04, 0.03, "auto"),
        changes("wrist", list(at_the_wrist()), 1.03, 0.05, "auto"),
        changes("known to be sound", sound, 1.03, 0.05, None),
        changes("known to be sound", sound, 1, 0, None),
    ]
    header = ("hours", "n", "fault", "ENMO, none", "ENMO, auto", "MVPA, none", "MVPA, auto", "told")
    print_table("Change in %: the median (and the worst)", header, rows)
