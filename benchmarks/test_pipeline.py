"""The whole analysis: a day in memory, a week on disk, and the import."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

import gaitcore as gc
from benchmarks.datasets import daily_activities
from benchmarks.scoreboard import best_time_s
from benchmarks.synthetic_files import write_cwa

DAY_S = 86_400
PYTHON = [sys.executable, "-P"]


def run_process(*arguments):
    """Return a process's output, and its peak memory in MB."""
    # A child inherits its parent's peak, so a small process in between does the measuring.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    command = [*PYTHON, "-S", "-c", measure, *PYTHON, *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    return run.stdout, int(run.stderr.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e3)


def analyze_file(path):
    output, peak_mb = run_process("-m", "gaitcore", "analyze", path, "--json")
    return json.loads(output), peak_mb


@pytest.fixture(scope="module")
def week_cwa(tmp_path_factory):
    path = tmp_path_factory.mktemp("week") / "week.cwa"
    write_cwa(path, 7)
    yield path
    path.unlink()


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_day_in_memory(race, dtype):
    xyz = daily_activities(100 * DAY_S).astype(dtype)
    sos = signal.butter(2, 1, "high", fs=100, output="sos")
    result, filtered = race(
        "analyze",
        f"24 h at 100 Hz, {dtype}",
        lambda: gc.analyze(xyz, 100),
        lambda: signal.sosfilt(sos, xyz, axis=0),
        peer_name="one sosfilt high-pass",
        target=0.5,
        signal_s=DAY_S,
        n_bytes=xyz.nbytes,
        peer_rounds=9,
    )
    isvm = 100 * np.linalg.norm(filtered, axis=1).reshape(-1, 100).mean(axis=1)
    # The two filters start differently, and gaitcore's starts again after a row of 0,0,0.
    starts = np.append(0, np.flatnonzero(~xyz.any(axis=1)) // 100)
    settled = np.setdiff1d(np.arange(DAY_S), starts[:, None] + np.arange(6))
    np.testing.assert_allclose(result.seconds["isvm"].to_numpy()[settled], isvm[settled], atol=1e-3)


@pytest.mark.skipif(os.name == "nt", reason="measures memory through the resource module")
def test_a_week_on_disk(race, measured, week_cwa):
    actfast = pytest.importorskip("actfast")
    (summary, peak_mb), n_samples = race(
        "gaitcore analyze",
        "7 days of .cwa, whole process",
        lambda: analyze_file(week_cwa),
        lambda: len(actfast.read(week_cwa)["timeseries"]["high_frequency"]["acceleration"]),
        peer_name="actfast, reading alone",
        target=0.5,
        signal_s=7 * DAY_S,
        rounds=3,
    )
    assert summary["measured_s"] * summary["rate_hz"] == pytest.approx(n_samples, rel=1e-3)
    measured("gaitcore analyze", "peak memory, 7 days", peak_mb, "MB", at_most=200)


@pytest.mark.skipif(os.name == "nt", reason="measures memory through the resource module")
def test_ten_times_the_data(measured, week_cwa, tmp_path):
    path = tmp_path / "ten_weeks.cwa"
    write_cwa(path, 70)
    week_s, (week, week_mb) = best_time_s(lambda: analyze_file(week_cwa), 2)
    long_s, (long, long_mb) = best_time_s(lambda: analyze_file(path), 2)
    path.unlink()
    assert long["steps"] == pytest.approx(10 * week["steps"], rel=0.01)
    measured("gaitcore analyze", "time for 70 days / for 7", long_s / week_s, "x", at_most=11)
    growth_bytes = 1e6 * (long_mb - week_mb) / (long["duration_s"] - week["duration_s"])
    measured("gaitcore analyze", "memory per further second of recording", growth_bytes, "B")


def test_import(race):
    def run(code):
        return subprocess.run([*PYTHON, "-c", code]).returncode

    codes = race(
        "import gaitcore",
        "whole process, with a first kernel loaded",
        lambda: run("from gaitcore import svm"),
        lambda: run("import numpy"),
        peer_name="import numpy",
        target=1 / 1.5,
        rounds=15,
        peer_rounds=15,
    )
    assert codes == (0, 0)
