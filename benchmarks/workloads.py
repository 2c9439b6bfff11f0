"""Times one piece of work with whichever gaitcore is on the path, and prints the result as JSON.

It uses released names alone, so that `against.py` can run it with any commit.
"""

import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import gaitcore as gc

DAY_S = 86_400
UNEVEN_HZ = 98.9

Work = Callable[[], int]
"""Does the work once, and returns the steps that it counted."""


def stamps_s(n: int) -> np.ndarray:
    return (np.arange(n) + np.random.default_rng(0).uniform(-0.05, 0.05, n)) / UNEVEN_HZ


def day(folder: Path) -> Work:
    xyz = np.load(folder / "day.npy")
    return lambda: gc.analyze(xyz, 100).summary["steps"]


def day_with_tables(folder: Path) -> Work:
    xyz = np.load(folder / "day.npy")
    return lambda: int(gc.analyze(xyz, 100).seconds["steps"].fill_null(0).to_numpy().sum())


def still_day(_: Path) -> Work:
    noise_g = np.random.default_rng(0).normal(0, 0.004, (360_000, 3))
    xyz = np.tile((noise_g + np.array([0.6, 0, 0.8])).astype(np.float32), (24, 1))
    return lambda: gc.analyze(xyz, 100).summary["steps"]


def timed(folder: Path, duration_s: float) -> Work:
    xyz = np.load(folder / "day.npy", mmap_mode="r")[: round(duration_s * UNEVEN_HZ)].copy()
    time_s = stamps_s(len(xyz))
    return lambda: gc.analyze(xyz, time_s=time_s).summary["steps"]


def sensors(folder: Path) -> Work:
    walks = np.load(folder / "walks.npy")
    blocks = [block.copy() for block in np.split(walks, walks.shape[1] // 10, axis=1)]

    def count_steps() -> int:
        stream = gc.Stream(1000, sensors=len(walks))
        return sum(len(stream.push(block).steps) for block in blocks) + len(stream.flush().steps)

    return count_steps


def command(*words: object) -> bytes:
    run = [sys.executable, "-P", "-m", "gaitcore", *map(str, words)]
    return subprocess.run(run, capture_output=True, check=True).stdout


def analyze(file: str, *flags: str) -> Callable[[Path], Work]:
    def set_up(folder: Path) -> Work:
        def count_steps() -> int:
            with tempfile.TemporaryDirectory(dir=folder) as out:
                words = [out if each == "OUT" else each for each in flags]
                return json.loads(command("analyze", folder / file, "--json", *words))["steps"]

        return count_steps

    return set_up


def cohort(folder: Path) -> Work:
    def count_steps() -> int:
        with tempfile.TemporaryDirectory(dir=folder) as out:
            command("cohort", folder / "days", "--out", out, "--workers", 1)
            with open(Path(out, "summary.csv"), encoding="utf-8-sig") as sheet:
                return sum(int(row["steps"]) for row in csv.DictReader(sheet))

    return count_steps


# What to call it, how to set it up, and how many rounds to take the best of.
WORKLOADS: dict[str, tuple[str, Callable[[Path], Work], int]] = {
    "day": ("a day at 100 Hz, from an array", day, 4),
    "day_with_tables": ("the same, with the table of seconds read", day_with_tables, 4),
    "still_day": ("a still day (simulated)", still_day, 4),
    "timed_day": ("a day with time_s at 98.9 Hz", lambda folder: timed(folder, DAY_S), 3),
    "timed_minute": ("a minute with time_s", lambda folder: timed(folder, 60), 60),
    "sensors": ("64 sensors at 1 kHz in 10 ms blocks, for 40 s", sensors, 4),
    "week": ("gaitcore analyze week.cwa --json", analyze("week.cwa"), 2),
    "week_out": ("the same with --out and its report", analyze("week.cwa", "--out", "OUT"), 2),
    "week_threads": ("the week with --threads 2", analyze("week.cwa", "--threads", "2"), 2),
    "cohort": ("gaitcore cohort, ten day-long .cwa files, one worker", cohort, 2),
    "text": ("gaitcore analyze hours.csv.gz --json, 6 h at 100 Hz", analyze("hours.csv.gz"), 2),
    "start": ("gaitcore analyze minute.npy --json", analyze("minute.npy", "--rate", "100"), 5),
}


def cpu_s() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main(name: str, folder: Path) -> None:
    _, set_up, rounds = WORKLOADS[name]
    work = set_up(folder)
    times = []
    for _ in range(rounds):
        start = cpu_s(), time.perf_counter()
        steps = work()
        times.append((cpu_s() - start[0], time.perf_counter() - start[1]))
    best_cpu_s, best_wall_s = np.min(times, axis=0).tolist()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak_mb = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(json.dumps({"cpu_s": best_cpu_s, "wall_s": best_wall_s, "mb": peak_mb, "steps": steps}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
