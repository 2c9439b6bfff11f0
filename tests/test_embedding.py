import shutil
import subprocess
import sys

import pytest
from support import ROOT

CHECK = """
import numpy as np, shake, gaitcore as gc
xyz = gc.simulate(60).xyz
meter = shake.ShakeMeter(0.9)
found = [meter.push(block) for block in np.split(xyz, 6)]
expected = gc.ar1(abs(gc.svm(xyz) - 1), 0.9).reshape(6, -1).max(axis=1)
np.testing.assert_allclose(found, expected, rtol=1e-6)
"""


def test_the_example_extension_builds_and_agrees(tmp_path):
    pytest.importorskip("Cython")
    folder = shutil.copytree(ROOT / "examples" / "embedding", tmp_path / "example")
    for arguments in (["setup.py", "build_ext", "--inplace"], ["-c", CHECK]):
        run = subprocess.run(
            [sys.executable, *arguments], cwd=folder, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout + run.stderr
