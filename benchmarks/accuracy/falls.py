"""Falls found and false alarms: python -m benchmarks.accuracy.falls"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.seconds import AXES, Trial, print_table, trials
from benchmarks.datasets import read_index, step_recording
from gaitcore.analysis import measure
from gaitcore_c.records import FALL_STATUSES

TRUNK = ("lower_back", "waist", "neck_pouch", "upper_arm")
WORN = {"placement": "waist", "axes": AXES["sisfall"]}


def n_falls(xyz: np.ndarray, rate_hz: float | None, **options: Any) -> int:
    statuses = measure(xyz, rate_hz, **options).falls["status"]
    return int(np.sum(statuses == FALL_STATUSES.index("confirmed")))


def alarms(sisfall: list[Trial], **options: Any) -> np.ndarray:
    return np.array([n_falls(each.xyz, each.rate_hz, **options) > 0 for each in sisfall])


def shares(alarmed: np.ndarray, is_fall: np.ndarray) -> list[str]:
    return [
        f"{100 * right.mean():.1f} ({right.sum()} of {len(right)})"
        for right in (alarmed[is_fall], ~alarmed[~is_fall])
    ]


def left_out(sisfall: list[Trial], is_fall: np.ndarray, **options: Any) -> np.ndarray:
    """Each person's alarms, with the two main thresholds chosen on everyone else."""
    grid = itertools.product((0.5, 0.7, 0.9, 1.1, 1.3), (30, 37.5, 45, 52.5, 60))
    rules = [gc.LandingFalls(landing_m_s=speed, turn_deg=turn) for speed, turn in grid]
    alarmed = np.array([alarms(sisfall, fall_method=rule, **options) for rule in rules])
    subjects = np.array([each.subject for each in sisfall])
    result = np.zeros(len(sisfall), bool)
    for subject in set(subjects):
        others = subjects != subject
        score = alarmed[:, others & is_fall].mean(1) - alarmed[:, others & ~is_fall].mean(1)
        result[~others] = alarmed[np.argmax(score), ~others]
    return result


def thinned(step: int) -> Callable[[Trial], Trial]:
    return lambda each: replace(each, xyz=each.xyz[::step], rate_hz=each.rate_hz / step)


def ended_early(each: Trial) -> Trial:
    stop = int(np.argmax(gc.svm(each.xyz)) + 1.5 * each.rate_hz)
    return replace(each, xyz=each.xyz[:stop])


def fall_free_recordings() -> Iterator[tuple[np.ndarray, float | None, np.ndarray | None]]:
    for row in read_index("steps"):
        if row["placement"] in TRUNK:
            time_s, xyz = step_recording(row["name"])
            yield xyz, None, time_s
    for each in trials("dsa", lambda row: row["placement"] == "torso"):
        yield each.xyz, each.rate_hz, None


def off_the_trunk() -> None:
    """What leaving out the placement costs: with it, these sensors report no falls."""
    hours, n_alarms = Counter(), Counter()
    for row in read_index("steps"):
        if row["placement"] not in TRUNK:
            time_s, xyz = step_recording(row["name"])
            site = "wrist" if row["placement"] == "wrist" else "phones and feet"
            hours[site] += float(np.ptp(time_s)) / 3600
            n_alarms[site] += n_falls(xyz, None, time_s=time_s)
    rows = [[site, hours[site], n_alarms[site]] for site in hours]
    print_table("Off the trunk, without a placement", ["sensor", "hours", "false alarms"], rows)


def main() -> None:
    sisfall = list(trials("sisfall"))
    is_fall = np.array([each.label.startswith("F") for each in sisfall])
    shipped = alarms(sisfall)
    runs = {
        "`landing`, thresholds chosen on the other people": left_out(sisfall, is_fall, **WORN),
        "the same without axes or placement": left_out(sisfall, is_fall),
        "`landing` as shipped": alarms(sisfall, **WORN),
        "as shipped, without axes or placement": shipped,
        "`isvm`, the published rule": alarms(sisfall, fall_method="isvm", **WORN),
    }
    header = ["falls found, %", "daily activities passed, %"]
    rows = [[name, *shares(alarmed, is_fall)] for name, alarmed in runs.items()]
    print_table("SisFall", ["method", *header], rows)
    wrong = Counter(
        each.label for each, bad in zip(sisfall, shipped != is_fall, strict=True) if bad
    )
    print("\nWrong as shipped, without axes:", dict(wrong))

    changes = {
        "every 4th sample (50 Hz)": thinned(4),
        "every 8th sample (25 Hz)": thinned(8),
        "every 16th sample (12.5 Hz)": thinned(16),
        "clipped at 2 g": lambda each: replace(each, xyz=each.xyz.clip(-2, 2)),
        "ending 1.5 s after the highest peak": ended_early,
    }
    rows = [
        [name, *shares(alarms([change(each) for each in sisfall]), is_fall)]
        for name, change in changes.items()
    ]
    print_table("As shipped, without axes, on poorer signals", ["signal", *header], rows)

    recordings = list(fall_free_recordings())
    hours = sum(len(x) / rate if rate else np.ptp(time_s) for x, rate, time_s in recordings) / 3600
    print_table(
        f"{len(recordings)} trunk recordings without a fall, {hours:.1f} h",
        ["method", "false alarms"],
        [
            [name, sum(n_falls(x, rate, time_s=t, fall_method=name) for x, rate, t in recordings)]
            for name in ("landing", "isvm")
        ],
    )
    off_the_trunk()


if __name__ == "__main__":
    main()
