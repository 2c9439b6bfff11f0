"""Whatever a release offered is still offered. tests/surface.py wrote the lists."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import surface

import gaitcore as gc

STORED = Path(__file__).parent / "stored"
RELEASES = {
    path.parent.name: json.loads(path.read_bytes()) for path in STORED.glob("*/surface.json")
}


@pytest.fixture(params=sorted(RELEASES))
def release(request):
    return RELEASES[request.param]


def test_names_keep_their_parameters(release):
    current = surface.names()
    assert release["names"].keys() - current.keys() == set()
    for name, released in release["names"].items():
        now = current[name] or []
        by_position = [each for each in released or [] if each.startswith("positional")]
        assert now[: len(by_position)] == by_position, name
        assert set(released or []) <= set(now), name
        added = set(now) - set(released or now)
        assert all("=" in each or each.startswith("var_") for each in added), name


def test_commands_keep_their_flags(release):
    current = surface.flags()
    for command, flags in release["flags"].items():
        assert set(flags) <= set(current[command]), command


def test_tables_keep_their_columns(release):
    current = surface.columns()
    for table, columns in release["columns"].items():
        assert columns.items() <= current[table].items(), table


def test_an_update_still_unpacks_into_six():
    steps, _, _, _, _, records = gc.Stream(100).push(gc.simulate(30).xyz)
    assert len(steps) == len(records.steps) > 0


def test_cimport_paths_still_compile(release, tmp_path):
    pytest.importorskip("Cython")
    lines = [
        f"from {module} cimport {name} as {module.replace('.', '_')}__{name}"
        for module, names in release["cimports"].items()
        for name in names
    ]
    (tmp_path / "user.pyx").write_text("\n".join(lines))
    command = [sys.executable, "-P", "-m", "cython", "-3", "-I", gc.get_include(), "user.pyx"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_subpackages_keep_their_names():
    for package, names in RELEASES["2"]["packages"].items():
        module = import_module(f"gaitcore.{package}")
        assert [name for name in names if not hasattr(module, name)] == [], package


def test_sensors_that_held_dated_samples_go_on():
    stream = gc.Stream.load(STORED / "2" / "streams" / "dated.state")
    xyz, time_s = surface.dated_packets()
    updates = stream.push(xyz[:, 2215:], time_s[2215:]), stream.flush()
    steps = np.bincount(np.concatenate([each.steps["sensor"] for each in updates]))
    assert steps.tolist() == pytest.approx(RELEASES["2"]["dated_steps"], abs=2)
    assert stream.tally["gaps"].tolist() == [0, 0]


@pytest.mark.parametrize("version", sorted(RELEASES))
@pytest.mark.parametrize("name", surface.SAVED_STREAMS)
def test_a_saved_stream_goes_on(version, name):
    expected = RELEASES[version]["streams"][name]
    stream = gc.Stream.load(STORED / version / "streams" / f"{name}.state")
    before, after = surface.samples_around_saving(name)
    assert stream.elapsed_s == pytest.approx(len(before) / stream.rate_hz)
    updates = [stream.push(after), stream.flush()]
    steps_s = np.concatenate([update.steps["time_s"] for update in updates])
    assert len(steps_s) == pytest.approx(expected["steps"], abs=2)
    assert steps_s[0] == pytest.approx(expected["first_step_s"], abs=0.01)
    assert updates[0].seconds["time_s"][0] == expected["first_second_s"]
    assert sum(len(update.falls) for update in updates) == expected["falls"]
    assert stream.methods["steps"] == expected["methods"]["steps"]
