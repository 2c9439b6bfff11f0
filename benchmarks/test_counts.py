"""ActiGraph counts against agcounts, which must give the very same numbers."""

import numpy as np
import pytest

import gaitcore as gc
from benchmarks.datasets import daily_activities

HOUR_S = 3600


def test_counts_against_agcounts(race):
    extract = pytest.importorskip("agcounts.extract")
    xyz = daily_activities(2 * HOUR_S * 100).astype(np.float64)
    ours, theirs = race(
        "actigraph_counts",
        "2 h of daily activities at 100 Hz, float64",
        lambda: gc.actigraph_counts(xyz, 100, 60),
        lambda: extract.get_counts(xyz, freq=100, epoch=60),
        peer_name="agcounts",
        target=200,
        signal_s=2 * HOUR_S,
        n_bytes=xyz.nbytes,
        peer_rounds=1,
    )
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("rate_hz", range(30, 101, 10))
def test_every_second_equals_agcounts(rate_hz):
    extract = pytest.importorskip("agcounts.extract")
    xyz = gc.resample(daily_activities(60_000).astype(np.float64), 100, rate_hz)
    theirs = extract.get_counts(xyz, freq=rate_hz, epoch=1)
    np.testing.assert_array_equal(gc.actigraph_counts(xyz, rate_hz, 1), theirs)
