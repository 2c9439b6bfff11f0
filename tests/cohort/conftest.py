import csv
import os
import time
from pathlib import Path

import numpy as np
import pytest

import gaitcore as gc
from gaitcore.cohort import local
from gaitcore.cohort.task import run_task

# Every Python process that a test starts runs this. Opening a file then does what its name says.
_MISHAPS = """
import os, sys, time

def on_event(event, arguments):
    path = arguments[0] if event == "open" else None
    if not isinstance(path, str) or not path.endswith(".csv"):
        return
    name, flags = os.path.basename(path), os.path.dirname(__file__)
    if name == "kills_always.csv":
        os.kill(os.getpid(), 9)
    if name in ("kills_once.csv", "hangs_once.csv") and not os.path.exists(f"{flags}/{name}.pid"):
        with open(f"{flags}/pid", "w") as file:
            file.write(str(os.getpid()))
        os.replace(f"{flags}/pid", f"{flags}/{name}.pid")
        os.kill(os.getpid(), 9) if name == "kills_once.csv" else time.sleep(120)

sys.addaudithook(on_event)
"""


class Study:
    """A folder of recordings, and a place for its results."""

    def __init__(self, root):
        self.root, self.folder, self.out = root, root / "recordings in", root / "out"
        self.folder.mkdir()

    def add(self, name, duration_s=30, start=None):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        xyz = gc.simulate(duration_s, 25).xyz
        times = np.arange(len(xyz)) / 25
        if start:
            times = np.datetime64(start) + np.arange(len(xyz)) * np.timedelta64(40, "ms")
        rows = (f"{t},{x:.4f},{y:.4f},{z:.4f}\n" for t, (x, y, z) in zip(times, xyz, strict=True))
        path.write_text("time,x,y,z\n" + "".join(rows))
        return path

    def subjects(self, text, encoding="utf-8"):
        (self.root / "subjects.csv").write_bytes(text.encode(encoding))
        return self.root / "subjects.csv"

    def run(self, **options):
        return gc.analyze_cohort(self.folder, self.out, progress=False, **options)

    def sheet(self, name="summary.csv"):
        with open(self.out / name, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def statuses(self):
        return {row["file"]: row["status"] for row in self.sheet()}

    def stored(self):
        """The content of every table."""
        paths = [*self.out.glob("*.csv"), *self.out.rglob("*.parquet")]
        return {path.relative_to(self.out): path.read_bytes() for path in paths}


class Mishaps:
    def __init__(self, folder):
        self.folder = folder
        (folder / "sitecustomize.py").write_text(_MISHAPS)
        self.path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))

    def victim(self, name):
        """Wait until a process has met the file, and return its id."""
        flag = Path(self.folder, f"{name}.pid")
        self.wait_until(flag.exists)
        return int(flag.read_text())

    @staticmethod
    def wait_until(is_so, timeout_s=120):
        deadline_s = time.monotonic() + timeout_s
        while not is_so():
            assert time.monotonic() < deadline_s
            time.sleep(0.05)


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path.resolve())


@pytest.fixture
def mishaps(tmp_path_factory, monkeypatch):
    mishaps = Mishaps(tmp_path_factory.mktemp("mishaps"))
    monkeypatch.setenv("PYTHONPATH", mishaps.path)
    return mishaps


@pytest.fixture
def analysed(monkeypatch):
    """Run tasks in this process, which is far quicker, and list the files that were analysed."""
    files = []

    def run_here(tasks, n_workers):
        files[:] = sorted(task.file for task in tasks)
        yield from map(run_task, tasks)

    monkeypatch.setattr(local, "run_locally", run_here)
    return files
