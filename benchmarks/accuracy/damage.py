"""What a poorer sensor does to site, activity and MVPA: python -m benchmarks.accuracy.damage

Each recording is set against itself undamaged, with the shipped models and no options. Calibration
is off, as it is for a recording without enough still moments.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import gaitcore as gc
from benchmarks.accuracy.activity_model.recordings import arrays
from benchmarks.accuracy.activity_model.wearers import sampled
from benchmarks.accuracy.seconds import print_table

Damage = Callable[[np.ndarray, float, np.random.Generator], tuple[np.ndarray, float]]


def _miscalibrated(gain: float) -> Damage:
    def damage(xyz: np.ndarray, hz: float, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        is_measured = xyz.any(axis=1, keepdims=True)  # 0,0,0 stands for a missing sample
        return (xyz * gain + rng.choice([-0.05, 0.05], 3).astype("f4")) * is_measured, hz

    return damage


DAMAGES: dict[str, Damage] = {
    "turned": lambda xyz, hz, rng: (xyz @ Rotation.random(None, rng).as_matrix(), hz),
    "25 Hz, filtered": lambda xyz, hz, _: (gc.resample(xyz, hz, 25), 25),
    "12.5 Hz, with aliasing": lambda xyz, hz, _: (sampled(xyz, hz, 12.5), 12.5),
    "3% too high, 50 mg of offset": _miscalibrated(1.03),
    "3% too low, 50 mg of offset": _miscalibrated(0.97),
    "clipped at 2 g": lambda xyz, hz, _: (xyz.clip(-2, 2), hz),
    "15% slower": lambda xyz, hz, _: (xyz, 0.85 * hz),
    "15% faster": lambda xyz, hz, _: (xyz, 1.15 * hz),
}


class Found(NamedTuple):
    site: str | None
    activity: np.ndarray
    """At each second of the undamaged recording."""
    mvpa_share: float


def groups() -> Iterator[tuple[str, list[tuple[np.ndarray, float]]]]:
    for site in ("thigh", "lower_back"):
        days = (each for source in ("harth", "har70") for each in arrays(f"days/{source}"))
        yield site, [(xyz, 50.0) for row, xyz in days if row["placement"] == site]
    yield (
        "wrist, free living",
        [(x, float(row["rate_hz"])) for row, x in arrays("days/wrist_hours")],
    )
    clips = [each for each in arrays("activity/selfback") if each[0]["placement"] == "wrist"]
    people = sorted({row["subject"] for row, _ in clips})
    joined = [np.vstack([xyz for row, xyz in clips if row["subject"] == each]) for each in people]
    yield "wrist, selfback", [(xyz, 100.0) for xyz in joined]


def analysed(xyz: np.ndarray, rate_hz: float, duration_s: int) -> Found:
    result = gc.analyze(xyz, rate_hz, calibration=None, non_wear="none")
    activity, met = (result.seconds[name].to_numpy() for name in ("activity", "met"))
    at = (np.arange(0.5, duration_s) * len(activity) / (duration_s + 1)).astype(int)
    at = np.arange(duration_s) if abs(len(activity) - duration_s) < 3 else at
    mvpa_share = result.days["mvpa_min"].to_numpy().sum() * 60 / len(met)
    return Found(result.summary["site"], activity.take(at, mode="clip"), mvpa_share)


def main() -> None:
    rng, cells = np.random.default_rng(0), {name: [] for name in DAMAGES}
    names = []
    for group, recordings in groups():
        names.append(f"{group} ({len(recordings)})")
        lengths_s = [int(len(xyz) / rate_hz) for xyz, rate_hz in recordings]
        clean = [analysed(*each, n) for each, n in zip(recordings, lengths_s, strict=True)]
        for name, damage in DAMAGES.items():
            both = [
                (was, analysed(*damage(*each, rng), n))
                for was, each, n in zip(clean, recordings, lengths_s, strict=True)
            ]
            n_moved = sum(was.site != now.site for was, now in both)
            same = 100 * np.mean([np.mean(was.activity == now.activity) for was, now in both])
            before, after = np.sum([[was.mvpa_share, now.mvpa_share] for was, now in both], axis=0)
            cells[name].append(f"{n_moved}; {same:.1f}; {100 * (after / before - 1):+.0f}")
    title = "Recordings whose site changes; seconds that keep their activity, %; change of MVPA, %"
    print_table(title, ["damage", *names], [[name, *row] for name, row in cells.items()])


if __name__ == "__main__":
    main()
