"""Compares this checkout's speed with that of another commit, in one run.

    python -m benchmarks.against 9f08f2a [workload ...]

The commit is compiled once, under build/against, where the inputs are kept too. The two sides
take turns in processes of their own, and each counts its least CPU time.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np

from benchmarks import workloads
from benchmarks.datasets import daily_activities, walks_at_1_khz
from benchmarks.synthetic_files import write_cwa

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "build" / "against"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


def compiled(commit: str) -> Path:
    folder = FOLDER / git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    if not (folder / "compiled").exists():
        with tarfile.open(fileobj=io.BytesIO(git("archive", folder.name))) as archive:
            archive.extractall(folder, filter="data")
        command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(command, cwd=folder, check=True)
        (folder / "compiled").touch()
    return folder


def write_inputs() -> None:
    if not (FOLDER / "walks.npy").exists():
        np.save(FOLDER / "day.npy", daily_activities(100 * workloads.DAY_S))
        write_cwa(FOLDER / "week.cwa", 7)
        np.save(FOLDER / "walks.npy", walks_at_1_khz())
    if not (FOLDER / "minute.npy").exists():
        xyz = np.load(FOLDER / "day.npy", mmap_mode="r")[: 6 * 360_000]
        rows = np.column_stack([1.7e9 + np.arange(len(xyz)) / 100, xyz])
        layout = {"fmt": "%.2f,%.4f,%.4f,%.4f", "header": "time,x,y,z", "comments": ""}
        np.savetxt(FOLDER / "hours.csv.gz", rows, **layout)
        (FOLDER / "days").mkdir(exist_ok=True)
        for person in range(10):
            write_cwa(FOLDER / "days" / f"p{person}.cwa", 1 + person / 1000)
        np.save(FOLDER / "minute.npy", xyz[:6000])


def measure(checkout: Path, name: str) -> dict[str, float]:
    command = [sys.executable, "-P", workloads.__file__, name, str(FOLDER)]
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.check_output(command, env=environment))


def best(runs: list[dict[str, float]]) -> dict[str, float]:
    return {key: min(run[key] for run in runs) for key in runs[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("commit")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(workloads.WORKLOADS)}")
    parser.add_argument("--turns", type=int, default=3)
    arguments = parser.parse_args()
    other = compiled(arguments.commit)
    write_inputs()
    print(f"| Work | {arguments.commit} | Now | Times as fast | Notes |\n|---|---|---|---|---|")
    for name in arguments.names or workloads.WORKLOADS:
        # Two threads are set against this checkout's own one, by the wall clock.
        is_threaded = name == "week_threads"
        sides = [(ROOT, "week") if is_threaded else (other, name), (ROOT, name)]
        turns = [[measure(*side) for side in sides] for _ in range(arguments.turns)]
        before, now = (best(list(runs)) for runs in zip(*turns, strict=True))
        clock = "wall_s" if is_threaded else "cpu_s"
        notes = f"{before['steps']:,} and {now['steps']:,} steps"
        notes += f"; {before['mb']:.0f} and {now['mb']:.0f} MB" if now["mb"] else ""
        notes += "; wall time, against one thread now" if is_threaded else ""
        cells = [f"{1000 * each[clock]:.4g} ms" for each in (before, now)]
        ratio = f"{before[clock] / now[clock]:.2f}"
        print(
            "|", " | ".join([workloads.WORKLOADS[name][0], *cells, ratio, notes]), "|", flush=True
        )


if __name__ == "__main__":
    main()
