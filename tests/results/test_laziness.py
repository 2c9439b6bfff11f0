import copy
import dataclasses
import json
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import gaitcore as gc
from gaitcore.results.result import TABLES


def test_a_summary_needs_neither_arrow_nor_scipy():
    program = (
        "import sys, gaitcore as gc; gc.analyze(gc.simulate_days(1, 5)).describe();"
        "print([name for name in ('pyarrow', 'scipy', 'pandas') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", program], text=True) == "[]\n"


@pytest.mark.parametrize(
    "clone",
    [
        copy.copy,
        copy.deepcopy,
        dataclasses.replace,
        lambda result: pickle.loads(pickle.dumps(result)),
        lambda result: gc.Result(**vars(result)),
    ],
)
def test_tables_that_were_not_yet_used_go_with_a_result(clone):
    xyz = gc.simulate(20).xyz
    cloned, plain = clone(gc.analyze(xyz, 100)), gc.analyze(xyz, 100)
    assert [name for name in TABLES if not getattr(cloned, name).equals(getattr(plain, name))] == []


def test_tables_do_not_follow_later_changes_to_the_samples():
    xyz = gc.simulate(20).xyz.copy()
    result, expected = gc.analyze(xyz, 100), gc.analyze(xyz, 100).excerpts
    xyz[:] = 0
    assert result.excerpts.equals(expected)


def test_long_gaps_take_no_memory():
    xyz = gc.simulate(30, 25).xyz
    time_s = (np.arange(len(xyz)) / 25 + 59 * 86_400 * np.arange(7)[:, None]).ravel()
    gc.analyze(xyz, 25)
    tracemalloc.start()
    try:
        result = gc.analyze(np.tile(xyz, (7, 1)), time_s=time_s, start="2025-01-01T00:00")
        json.dumps(result.summary)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 20e6
    assert (result.summary["days"], result.summary["gaps"]) == (355, 6)
    assert np.count_nonzero(result.days["steps"].is_valid()) == 7
    assert len(result.hours) == 354 * 24 + 1
