"""Helpers that tests of several topics share."""

import csv
import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from gaitcore.pipeline.feeding import RecordLog

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("GAITCORE_DATA") or ROOT.parent / "shared" / "data").resolve()

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="needs the real recordings in ../shared/data or $GAITCORE_DATA"
)


def random_slices(n, rng, pieces=40):
    """Cut range(n) at random, with at least one empty and one single-sample slice."""
    cuts = rng.integers(0, n + 1, pieces)
    edges = np.sort([0, n, *cuts, cuts[0], min(cuts[1] + 1, n)])
    return [slice(int(start), int(stop)) for start, stop in pairwise(edges)]


def run_gaitcore(*arguments, **options):
    """Run the command line in a new process. -P keeps an uncompiled checkout off the path."""
    command = [sys.executable, "-P", "-m", "gaitcore", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)


def stream_through(stream, blocks, times=None):
    """Push every block, flush, and return all the engine's records."""
    log = RecordLog()
    for i, block in enumerate(blocks):
        log.add(stream.push(block, None if times is None else times[i]).records)
    log.add(stream.flush().records)
    return log.records()


def codes(noticed):
    """Return the codes of the notices of a result or its summary, a stream or a recording."""
    if isinstance(noticed, dict):
        return [notice["code"] for notice in noticed["notices"]]
    return [notice.code for notice in noticed.notices]


def assert_same_records(actual, expected):
    for kind in (actual._asdict().keys() & expected._asdict().keys()) - {"early_steps"}:
        got, wanted = getattr(actual, kind), getattr(expected, kind)
        for name in wanted.dtype.names:
            np.testing.assert_array_equal(got[name], wanted[name], err_msg=f"{kind}.{name}")


def real_arrays(folder, **wanted):
    """Yield the samples in g and the rate of each array whose index row starts as `wanted` says."""
    with (DATA / folder / "index.csv").open(encoding="utf-8") as index:
        rows = list(csv.DictReader(index))
    for row in rows:
        if all(row[name].startswith(start) for name, start in wanted.items()):
            with np.load(DATA / folder / row["file"]) as arrays:
                yield arrays[row["array"]] / np.float32(1000), float(row["rate_hz"])
