"""Further channels stay with their rows, and notices say where."""

import numpy as np
import pytest
from device_files import cwa_file, cwa_sectors, text_file, walk_counts
from numpy.testing import assert_allclose, assert_array_equal

import gaitcore as gc
from gaitcore.io import Source, open_source
from gaitcore.io.recording import collect
from gaitcore.io.timeline.feeding import feed

XYZ = walk_counts(3000) / 256
ROWS = np.arange(3000)
TIME_S = ROWS / 50
TWICE = np.sort(np.append(ROWS, ROWS[::97]))
STAMPS = {
    "even": (ROWS, TIME_S),
    "jittered": (ROWS, TIME_S + 0.004 * np.sin(ROWS)),
    "swapped": (ROWS ^ 1, TIME_S[ROWS ^ 1]),
    "written twice": (TWICE, TIME_S[TWICE]),
    "shared": (ROWS, TIME_S[ROWS // 10 * 10]),
    "on arrival": (ROWS, TIME_S[ROWS // 20 * 20] + ROWS % 20 * 1e-4 + 0.03 * np.sin(ROWS // 20)),
    "paused": (ROWS, TIME_S + 100 * (ROWS > 999)),
    "wild": (ROWS, np.where(ROWS == 700, 1e9, TIME_S)),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_a_gyroscope_stays_with_its_rows(kind, monkeypatch):
    monkeypatch.setattr("gaitcore.io.arrays.BLOCK_ROWS", 333)
    rows, time_s = STAMPS[kind]
    xyz = XYZ.copy()
    xyz[1500:1503] = xyz[2000:2100] = np.nan
    recording = collect(open_source(xyz[rows], time_s=time_s, gyro=XYZ[rows] * 64))
    for each in recording, collect(open_source(recording)):
        is_measured = np.isfinite(each.xyz).all(axis=1)
        assert is_measured.sum() > 2890 and each.gyro.dtype == np.float32
        assert_array_equal(each.gyro[is_measured], each.xyz[is_measured] * 64)
    assert not open_source(recording, gyro=False).has_gyro


def test_feed_hands_the_gyroscope_on():
    class Sink:
        position = 0

        def push(self, xyz, time_s, temperature_c, gyro):
            self.gyro = gyro

        def flush(self):
            pass

    list(feed(sink := Sink(), open_source(XYZ, 50, gyro=XYZ * 64)))
    assert_array_equal(sink.gyro, XYZ * 64)
    with pytest.raises(gc.InputError, match="each of the 3000 samples"):
        open_source(XYZ, 50, gyro=XYZ[1:])


@pytest.mark.parametrize("n_lost", [1, 24, 25, 26, 27, 200])
@pytest.mark.parametrize("lost_as", ["", "nan", "absent"])
def test_read_and_analyze_find_the_same_gaps(write, n_lost, lost_as):
    cells = XYZ.astype(str)
    cells[1000 : 1000 + n_lost] = lost_as
    columns = np.column_stack([TIME_S, cells])[cells[:, 0] != "absent"].T
    path = write(text_file("time,x,y,z", *columns))
    expected = [(20, n_lost / 50)] * (n_lost > 25)
    assert_allclose([(gap.time_s, gap.duration_s) for gap in gc.read(path).gaps], expected)
    gaps = gc.analyze(path).gaps.to_pylist()
    assert_allclose([(gap["time_s"], gap["duration_s"]) for gap in gaps], expected)


def test_notices_have_codes_and_spans(read):
    xyz, time_s = XYZ.copy(), TIME_S + 1000 - 30 * (ROWS >= 2500)
    xyz[500:600], time_s[1001] = 0, 1e9
    found = {each.code: each for each in read(text_file("time,x,y,z", time_s, *xyz.T)).notices}
    spans = {code: (each.time_s, each.duration_s) for code, each in found.items()}
    assert spans == {
        "rows_empty": pytest.approx((10, 2)),
        "stamps_wild": pytest.approx((20, 0)),
        "clock_jumped": pytest.approx((49.98, 0)),
    }
    sectors = cwa_sectors(walk_counts(1200), 100)
    sectors[4] = bytes(512)
    [damage] = read(cwa_file(sectors)).notices
    assert (damage.code, damage.time_s) == ("file_damaged", pytest.approx(3.6, abs=0.01))


def test_warnings_are_the_texts_of_notices():
    source = Source(50, lambda: iter([]), warnings=["mine"])
    source.warn(gc.Notice("coded", "theirs"))
    source.warnings += ["more"]
    assert source.warnings == ["mine", "theirs", "more"]
    assert [each.code for each in source.notices] == ["uncoded", "coded", "uncoded"]
