"""A fleet beside an earlier commit's streams, and its running days beside `analyze`.

    python -m benchmarks.fleet speed [COMMIT]
    python -m benchmarks.fleet memory
    python -m benchmarks.fleet days

For speed, the two sides take turns in processes of their own, and each counts its least CPU time.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

import gaitcore as gc
from benchmarks import against, fleet_workloads
from benchmarks.accuracy.accidents_days import all_days, recipes
from benchmarks.accuracy.seconds import print_table
from benchmarks.accuracy.whole_days import recordings

# The work's name, then its arguments for the earlier commit and for this one.
WORK = {
    "a packet, in arrays with numbers as ids": ("packets", "packets builtins numbers"),
    "a packet, in Arrow with text as ids": ("packets", "packets pyarrow text"),
    "a packet, in pandas with text as ids": ("packets", "packets pandas text"),
    "a packet, in Polars with text as ids": ("packets", "packets polars text"),
    "save, remove and restore after a minute": ("checkpoint 61.4", "checkpoint 61.4"),
    "the same after five days": ("checkpoint 61.4", "checkpoint 432001.4"),
}
START = datetime(2025, 6, 5, 11, tzinfo=UTC)
EVERY_H = 3


def measure(checkout: Path, words: str) -> dict:
    command = [sys.executable, "-P", fleet_workloads.__file__, against.FOLDER, *words.split()]
    environment = os.environ | against.ONE_THREAD | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.check_output(command, env=environment))


def speed(commit: str, turns: int) -> None:
    other = against.compiled(commit)
    against.write_inputs()
    sides = [((other, before), (against.ROOT, now)) for before, now in WORK.values()]
    runs: dict[tuple[Path, str], list[dict]] = {side: [] for pair in sides for side in pair}
    for _ in range(turns):
        for side, found in runs.items():
            found.append(measure(*side))
    rows = []
    for name, pair in zip(WORK, sides, strict=True):
        before, now = (against.best(runs[side]) for side in pair)
        unit = "steps" if "steps" in now else "bytes"
        figures = (f"{each:.2f}" for each in (before["us"], now["us"], before["us"] / now["us"]))
        rows.append((name, *figures, f"{before[unit]:,} and {now[unit]:,} {unit}"))
    header = ("Work", f"{commit}, µs", "Now, µs", "Times as fast", "Notes")
    print_table("2,000 wearers at 50 Hz, in packets of 10 samples", header, rows)


def memory() -> None:
    found = measure(against.ROOT, "month 8 25")
    rows = [(day, found["kb"][day - 1], found["bytes"][day - 1]) for day in (1, 5, 10, 20, 30)]
    header = ("Day", "Resident kB", "A checkpoint's bytes")
    print_table("Eight simulated wearers at 25 Hz, and a visitor each hour", header, rows)


def differences(xyz: np.ndarray, rate_hz: float, placement: str) -> Iterator[tuple[float, ...]]:
    """Yield, every few hours, how far the last whole day and night are from those of `analyze`.

    Without a whole day, the recording's only one stands in for it, at the end.
    """
    result = gc.analyze(xyz, rate_hz, start=START, placement=placement)
    days = {day["date"]: day for day in result.days.to_pylist()}
    fleet, size = gc.Fleet(rate_hz, placement), round(3600 * EVERY_H * rate_hz)
    for first in range(0, len(xyz), size):
        time_s = np.arange(first, min(first + size, len(xyz))) / rate_hz
        values = dict(zip("xyz", xyz[first : first + size].T, strict=True))
        fleet.push({"id": 1, "time_s": START.timestamp() + time_s, **values})
        if is_last := first + size >= len(xyz):
            fleet.flush()
        if len(own := fleet.days(1).to_pylist()) < 2 and not is_last:
            continue
        day, sleep_min = own[-2:][0], 0.0
        expected, ended_s = days[day["date"]], time_s[-1] - 3600 + 7200 * is_last
        ended = [n for n in result.nights.to_pylist() if n["time_s"] + n["duration_s"] < ended_s]
        if ended and ended[-1]["date"] >= day["date"]:
            nights = [n for n in fleet.nights(1).to_pylist() if n["date"] == ended[-1]["date"]]
            found_min = [night["sleep_min"] for night in nights] or [0]
            sleep_min = min(abs(each - ended[-1]["sleep_min"]) for each in found_min)
        steps_pct = 100 * abs(day["steps"] - expected["steps"]) / max(expected["steps"], 1)
        yield steps_pct, abs(day["wear_s"] - expected["wear_s"]) / 60, sleep_min


def cases() -> Iterator[tuple[str, np.ndarray, float, str]]:
    for dataset in ("ichi14", "harth", "har70", "lendt"):
        for each in recordings(dataset):
            yield f"{dataset}, as recorded", each.xyz, each.rate_hz, each.placement
    faults = recipes("faults").FAULTS
    for seed, days in enumerate(all_days()):
        yield f"four composed days, {days.placement}", days.xyz, 30, days.placement
        # Each has two of the accidents, and those that change only an option are left out.
        names = sorted(faults.keys() - {"day_sleeper", "diary_am_for_pm"})
        for name in (names[(2 * seed + k) % len(names)] for k in range(2)):
            xyz = days.with_accident(name, seed).xyz
            yield f"the same with an accident: {name}", xyz, 30, days.placement
        xyz = days.xyz * np.float32([1.04, 0.97, 1.02]) + np.float32([0.05, -0.03, 0.04])
        xyz[(30 + seed) * 3600 * 30 :, :2] *= -1
        yield "the same uncalibrated, and put back upside down", xyz, 30, days.placement


def days() -> None:
    found: dict[str, list] = {}
    for name, *case in cases():
        found.setdefault(name, []).extend(differences(*case))
    rows = [(k, len(v), *(f"{x:.2f}" for x in np.max(v, axis=0))) for k, v in sorted(found.items())]
    header = ("Recordings", "Moments", "Yesterday's steps, %", "Wear, min", "Last night, min")
    print_table("The largest difference from analyze", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("study", choices=["speed", "memory", "days"])
    parser.add_argument("commit", nargs="?", default="9f08f2a")
    parser.add_argument("--turns", type=int, default=3)
    arguments = parser.parse_args()
    studies = {
        "speed": lambda: speed(arguments.commit, arguments.turns),
        "memory": memory,
        "days": days,
    }
    studies[arguments.study]()
