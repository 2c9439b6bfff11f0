"""The instruction set is fixed at import, so each one is tested in a process of its own."""

import os
import subprocess
import sys

import pytest
from support import ROOT, run_gaitcore

import gaitcore_c

OTHER_PATHS = [path for path in gaitcore_c.AVAILABLE_PATHS if path != gaitcore_c.SIMD_PATH]

FINGERPRINT = """
import hashlib, numpy as np, gaitcore as gc
from gaitcore.analysis import measure
digest = hashlib.sha256()
for rate_hz in (12.5, 25, 98.86, 100, 1000):
    xyz = gc.simulate(400, rate_hz).xyz
    xyz += np.random.default_rng(0).normal(0, 0.05, xyz.shape)
    for method in ("auto", "adaptive", "gravity"):
        for rows in measure(xyz, rate_hz, method=method):
            for name in rows.dtype.names:
                digest.update(np.nan_to_num(rows[name]).tobytes())
print(digest.hexdigest())
"""


def python_on(path, *arguments, cwd):
    environment = {**os.environ, "GAITCORE_SIMD": path}
    command = [sys.executable, "-P", *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("path", OTHER_PATHS)
def test_the_kernel_tests_pass(path):
    run = python_on(path, "-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/kernels", cwd=ROOT)
    assert run.returncode == 0, run.stdout[-4000:] + run.stderr[-2000:]


@pytest.mark.parametrize("path", OTHER_PATHS)
def test_the_analysis_has_the_same_bits(path, tmp_path):
    runs = [
        python_on(each, "-c", FINGERPRINT, cwd=tmp_path) for each in (path, gaitcore_c.SIMD_PATH)
    ]
    assert [run.stderr for run in runs] == ["", ""]
    assert runs[0].stdout == runs[1].stdout


@pytest.mark.parametrize("path", gaitcore_c.AVAILABLE_PATHS)
def test_a_forced_path_is_loaded_and_named(path, tmp_path):
    run = python_on(
        path, "-c", "import gaitcore_c.signal.svm as m; print(m.__file__)", cwd=tmp_path
    )
    folder = os.path.basename(os.path.dirname(run.stdout.strip()))
    assert folder in (["signal"] if path == "baseline" else [path, "avx2"])
    assert path in run_gaitcore("--version", env={**os.environ, "GAITCORE_SIMD": path}).stdout


def test_an_unknown_path_is_refused(tmp_path):
    assert "choose from baseline" in python_on("mmx", "-c", "import gaitcore", cwd=tmp_path).stderr
