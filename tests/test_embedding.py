import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from radios import arrivals, lost_packets
from support import ROOT, stream_through

import gaitcore as gc
from gaitcore.pipeline.embedding import create
from gaitcore_c import records

CHECK = """
import numpy as np, shake, gaitcore as gc
xyz = gc.simulate(60).xyz
meter = shake.ShakeMeter(0.9)
found = [meter.push(block) for block in np.split(xyz, 6)]
expected = gc.ar1(abs(gc.svm(xyz) - 1), 0.9).reshape(6, -1).max(axis=1)
np.testing.assert_allclose(found, expected, rtol=1e-6)

import pedometer
xyz = np.tile(gc.simulate().xyz, (4, 1))  # more events than may wait at once
stream = gc.Stream(100, sensors=2, placement=["wrist", "waist"])
stream.push(xyz[:2345], sensor=1)
counter = pedometer.Pedometer(stream.to_bytes())
counter.push(xyz[2345:], 1)
counter.flush(1)
updates = stream.push(xyz[2345:], sensor=1), stream.flush()
assert counter.steps == sum(len(each.steps) for each in updates) > 2000
assert counter.falls == sum(len(each.falls) for each in updates) == 4
assert counter.counts == sum(each.seconds["counts_y"].sum(dtype=float) for each in updates)
"""


def test_the_example_extensions_build_and_agree(tmp_path):
    pytest.importorskip("Cython")
    folder = shutil.copytree(ROOT / "examples" / "embedding", tmp_path / "example")
    for arguments in (["setup.py", "build_ext", "--inplace"], ["-c", CHECK]):
        quickly = os.environ | {"CFLAGS": "-O0 -g0"}
        run = subprocess.run(
            [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, env=quickly
        )
        assert run.returncode == 0, run.stdout + run.stderr


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    """Build the C example, and return a function that runs it."""
    setting = sysconfig.get_config_var
    if not (shutil.which("cc") and setting("Py_ENABLE_SHARED")):
        pytest.skip("needs cc, and a Python with a shared library")
    program = tmp_path_factory.mktemp("c") / "replay"
    command = ["cc", "-std=c99", "-Wall", "-Werror", ROOT / "examples/embedding/replay.c"]
    command += [f"-I{gc.get_include()}", f"-I{sysconfig.get_path('include')}"]
    command += [f"-L{setting('LIBDIR')}", f"-Wl,-rpath,{setting('LIBDIR')}"]
    subprocess.run([*command, f"-lpython{setting('LDVERSION')}", "-o", program], check=True)
    path = os.pathsep.join([gc.get_include(), *filter(None, sys.path)])

    def run(saved, rows=()):
        text = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
        environment = os.environ | {"PYTHONPATH": path}
        return subprocess.run(
            [program, saved], input=text, capture_output=True, text=True, env=environment
        )

    return run


def test_the_c_example_gives_what_a_stream_gives(replay, tmp_path, rng):
    xyz = 9.80665 * gc.simulate(400).xyz
    xyz[lost_packets(len(xyz), rng, 0.01)] = np.nan
    true_s = np.arange(len(xyz)) / 100 + 7200 * (np.arange(len(xyz)) >= 7200)
    time_s = 1.7e9 + arrivals(true_s, rng, 36, delay_s=0.05, is_shared=True)
    stream = gc.Stream(100, placement="waist", units="m/s2")
    stream.save(tmp_path / "stream")
    run = replay(tmp_path / "stream", np.column_stack([time_s, xyz]).tolist())
    assert run.returncode == 0, run.stderr

    lines = [line.split() for line in run.stdout.splitlines()]
    steps, falls, seconds = (
        np.array([line[1:] for line in lines if line[0] == kind], float).T
        for kind in ("step", "fall", "second")
    )
    expected = stream_through(stream, [xyz], [time_s])
    (fall,) = expected.falls[expected.falls["status"] == 1]
    np.testing.assert_array_equal(steps[0], expected.steps["time_s"])
    assert (falls[0, 0], np.float32(falls[1, 0])) == (fall["time_s"], fall["peak_g"])
    np.testing.assert_array_equal(seconds[0], expected.seconds["time_s"])
    np.testing.assert_array_equal(np.float32(seconds[1]), expected.seconds["enmo_mg"])


def test_the_c_example_is_told_what_is_wrong(replay, tmp_path):
    (tmp_path / "text").write_text("time,x,y,z")
    assert "not a gaitcore stream" in replay(tmp_path / "text").stderr
    gc.Stream(100).save(tmp_path / "stream")
    rows = [(i / 100 - 50 * (i >= 360), 0, 0, 1) for i in range(720)]
    assert "code -2" in replay(tmp_path / "stream", rows).stderr


def test_a_program_from_the_future_is_refused():
    with pytest.raises(gc.InputError, match="upgrade gaitcore"):
        create(gc.Stream(100).to_bytes(), 99)


def test_the_header_s_codes_are_the_engine_s():
    header = (Path(gc.get_include()) / "gaitcore_c/api/gaitcore.h").read_text()
    assert ", ".join(f"GAITCORE_{each.upper()}" for each in records.FALL_STATUSES) in header
