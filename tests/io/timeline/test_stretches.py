"""Stretches of rows that lie out of order, and stamps that are too coarse for their rows."""

import numpy as np
import pytest
from device_files import START_S, text_file, walk_counts
from numpy.testing import assert_allclose, assert_array_equal
from support import codes

import gaitcore as gc
from gaitcore.io import open_source
from gaitcore.io.recording import collect

ROWS = np.arange(3000)
XYZ, TIME_S = walk_counts(3000) / 256, ROWS / 50
ORDERS = {
    "the middle last": np.r_[:1000, 2000:3000, 1000:2000],
    "the first last": np.r_[1500:3000, :1500],
    "newest first": ROWS.reshape(3, -1)[::-1].ravel(),
    "each second anywhere": np.random.default_rng(0).permutation(ROWS.reshape(60, -1)).ravel(),
    "with rows sent twice": np.r_[:1000, 2000:3000, 950:2050],
    "with long repeats": np.r_[:1000, 2000:3000, 400:2600],
}


@pytest.mark.parametrize("origin_s", [0, START_S])
@pytest.mark.parametrize("order", ORDERS)
def test_stretches_are_sorted(read, any_chunks, monkeypatch, order, origin_s):
    monkeypatch.setattr("gaitcore.io.shelf.MEMORY_BYTES", 20_000)
    time_s, xyz = origin_s + TIME_S[ORDERS[order]], XYZ[ORDERS[order]]
    text = text_file("time,x,y,z", time_s, *xyz.T)
    for recording in read(text), collect(open_source(xyz, time_s=time_s)):
        assert_array_equal(recording.xyz, XYZ)
        assert_allclose(recording.time_s, TIME_S)
        assert "stamps_mended" in codes(recording)


def test_other_rows_at_the_same_times_follow_a_reset_of_the_clock(read):
    recording = read(text_file("time,x,y,z", TIME_S[ORDERS["with long repeats"]][:3000], *XYZ.T))
    assert_array_equal(recording.xyz, XYZ)
    assert "clock_jumped" in codes(recording)


def test_short_packets_in_no_order_are_refused(read, rng):
    order = rng.permutation(ROWS.reshape(300, -1)).ravel()
    with pytest.raises(gc.InputError, match="no order"):
        read(text_file("time,x,y,z", TIME_S[order], *XYZ[order].T))


def walk_at(rate_hz, still_s=0):
    time_s = np.arange(round((still_s + 8) * rate_hz)) / rate_hz
    swing = np.sin(2 * np.pi * 1.8 * time_s) * (time_s >= still_s)
    noise = np.random.default_rng(0).normal(0, 0.01, (len(time_s), 3))
    return time_s, (noise + [0, 1, 0] + swing[:, None] * [0.1, 0.3, 0.1]).round(3)


@pytest.mark.parametrize("rate_hz", [800, 900, 1000, 1024, 1100, 2000])
def test_about_1_khz_in_whole_milliseconds(read, rate_hz):
    time_s, xyz = walk_at(rate_hz)
    recording = read(text_file("Time stamp,x,y,z", (70211.001 + 1000 * time_s).astype(int), *xyz.T))
    assert_array_equal(recording.xyz, xyz)
    assert_allclose(recording.time_s, time_s, atol=0.002)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=0.002)


def test_a_time_in_ones_is_in_milliseconds_only_if_that_gives_a_gait(read):
    def numbered(xyz):
        return read(text_file("time,x,y,z", range(len(xyz)), *xyz.T))

    recording = numbered(walk_at(1000, still_s=50)[1])
    assert recording.rate_hz == 1000 and "rate_doubtful" in codes(recording)
    with pytest.raises(gc.InputError, match="sample numbers"):
        numbered(np.tile(walk_at(200)[1], (4, 1)))
