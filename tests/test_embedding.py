import os
import re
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
from gaitcore.pipeline.outcomes import ADDED_QUEUES, LIVE_TABLES, QUEUES, columns_in
from gaitcore.schema.records import dtype_of, fields_of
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


def compile_c(source, program, *folders):
    """Build a program that embeds Python, and return the environment to run it in."""
    setting = sysconfig.get_config_var
    if not (shutil.which("cc") and setting("Py_ENABLE_SHARED")):
        pytest.skip("needs cc, and a Python with a shared library")
    command = ["cc", "-std=c99", "-Wall", "-Werror", source]
    command += [f"-I{each}" for each in (*folders, sysconfig.get_path("include"))]
    command += [f"-L{setting('LIBDIR')}", f"-Wl,-rpath,{setting('LIBDIR')}"]
    subprocess.run([*command, f"-lpython{setting('LDVERSION')}", "-o", program], check=True)
    return os.environ | {"PYTHONPATH": os.pathsep.join([gc.get_include(), *filter(None, sys.path)])}


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    """Build the C example, and return a function that runs it."""
    program = tmp_path_factory.mktemp("c") / "replay"
    environment = compile_c(ROOT / "examples/embedding/replay.c", program, gc.get_include())

    def run(saved, rows=()):
        text = "".join(" ".join(map(repr, row)) + "\n" for row in rows)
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
    rows = [(i / 100 if i < 360 else np.nan, 0, 0, 1) for i in range(720)]
    assert "code -2" in replay(tmp_path / "stream", rows).stderr


def events_in(header):
    """Read each kind's code and NumPy dtype off the header's own text."""
    text = "".join(path.read_text() for path in header.glob("*.h"))
    size = 16 + int(re.search(r"reserved\[(\d+)\]", text)[1])
    structs = {
        name: body for body, name in re.findall(r"struct \{([^{}]*)\} gaitcore_(\w+);", text)
    }
    for queue in QUEUES.values():
        if not (kind := re.search(rf"GAITCORE_{queue.c_name.upper()} = (\d+)", text)):
            continue
        fields = [("event", "i4"), ("sensor", "i4"), ("time_s", "f8")]
        for c_type, names in re.findall(r"(\w+) (.*);", structs.get(queue.c_name, "")):
            code = {"int32_t": "i4", "float": "f4", "double": "f8"}[c_type]
            for name, length in re.findall(r"(\w+)(?:\[(\d)\])?", names):
                fields.append((name, code, (int(length),) if length else ()))
        yield queue, int(kind[1]), dtype_of(fields_of(np.dtype(fields, align=True)), size)


@pytest.mark.parametrize("is_released", [False, True], ids=["today", "second release"])
def test_every_field_of_every_event_is_the_stream_s(is_released, tmp_path):
    header = ROOT / "tests/stored/2" if is_released else Path(gc.get_include(), "gaitcore_c/api")
    environment = compile_c(ROOT / "tests/every_field.c", tmp_path / "program", header)
    xyz = gc.simulate(400, 50).xyz.astype(np.float32)
    xyz[1000:1200] = np.nan
    xyz.tofile(tmp_path / "samples")
    stream = gc.Stream(50, 2, "waist", range_g=2)
    stream.save(tmp_path / "stream")
    command = [tmp_path / "program", tmp_path / "stream", tmp_path / "samples", str(len(xyz))]
    written = subprocess.run(command, capture_output=True, env=environment, check=True).stdout
    updates = [*(stream.push(row, sensor=1) for row in xyz), stream.flush(sensor=1)]

    kinds = {queue: (kind, dtype) for queue, kind, dtype in events_in(header)}
    assert is_released or len({kind for kind, _ in kinds.values()}) == len(QUEUES)
    for name, table in LIVE_TABLES.items():
        if table.chosen or table.queue not in kinds:
            continue
        kind, dtype = kinds[table.queue]
        events = np.frombuffer(written, dtype)
        events = events[events["event"] == kind]
        expected = np.concatenate([getattr(each, name) for each in updates if each])
        assert len(events) == len(expected)
        assert len(events) > 0 or table.queue in ADDED_QUEUES, name
        assert is_released or set(dtype.names) == {"event", *expected.dtype.names}, name
        for column in (each for each in columns_in(table.name) if each.name in dtype.names):
            values = events[column.name]
            values = np.take(column.labels, values) if column.labels else values
            np.testing.assert_array_equal(values, expected[column.name], f"{name}.{column.name}")


def test_a_program_from_the_future_is_refused():
    with pytest.raises(gc.InputError, match="upgrade gaitcore"):
        create(gc.Stream(100).to_bytes(), 99)


def test_the_header_s_codes_are_the_engine_s():
    header = (Path(gc.get_include()) / "gaitcore_c/api/gaitcore.h").read_text()
    assert ", ".join(f"GAITCORE_{each.upper()}" for each in records.FALL_STATUSES) in header
