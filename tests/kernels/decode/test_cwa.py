import numpy as np
import pytest
from device_files import START_S, cwa_sector, cwa_sectors, decode_in_pieces
from numpy.testing import assert_allclose, assert_array_equal

from gaitcore_c.decode import cwa
from gaitcore_c.timeline.timeline import Evener


@pytest.mark.parametrize("exponent", range(4))
def test_packed_rows_cover_their_whole_range(rng, exponent):
    counts = np.vstack([[-512, 511, -1], rng.integers(-512, 512, (100, 3))])
    xyz, sectors, used, damaged = cwa.decode(cwa_sector(counts, 61.5, 0, exponent=exponent), True)
    assert_array_equal(xyz, counts * 2**exponent / 256)
    assert (sectors[0, 0], used, damaged) == (START_S + 61.5, 512, 0)


@pytest.mark.parametrize(("layout", "scale"), [(0x32, 0), (0x62, 3), (0x62, 7)])
def test_sixteen_bit_rows_follow_their_scale(rng, layout, scale):
    counts = rng.integers(-32768, 32768, (40, 3))
    xyz = cwa.decode(cwa_sector(counts, 0, 0, layout, scale=scale), True)[0]
    assert_array_equal(xyz, counts / 2 ** (8 + scale))


def test_any_cutting_gives_the_same_rows_and_damage(rng):
    counts = rng.integers(-512, 512, (1200, 3))
    data = b"AX?".join(cwa_sectors(counts)) + b"AX"
    xyz, damaged = decode_in_pieces(cwa.decode, data, rng)
    assert_array_equal(xyz, counts / 256)
    assert damaged == 29


def test_times_are_linear_between_anchors_and_at_the_true_rate_beyond_them(rng):
    counts = rng.integers(-512, 512, (1200, 3))
    sectors = cwa.decode(b"".join(cwa_sectors(counts, fraction=False)), True)[1]
    anchor_rows, anchor_s = np.arange(10) * 120 + sectors[:, 4], sectors[:, 0] - START_S
    edges = np.arange(11) * 120
    beyond = edges - np.clip(edges, anchor_rows[0], anchor_rows[-1])
    edges_s = np.interp(edges, anchor_rows, anchor_s) + beyond / 98.5
    found_s = cwa.date_sectors(sectors, 0.985, START_S, np.nan)
    time_s, end_s = cwa.date_rows(sectors, found_s), found_s[-1]
    assert_allclose([*time_s, end_s], np.interp(np.arange(1201), edges, edges_s), atol=1e-6)


def test_a_lost_sector_and_a_restart_are_breaks(rng):
    stored = cwa_sectors(rng.integers(-512, 512, (1200, 3)))
    sectors = cwa.decode(b"".join(stored[:3] + stored[4:] + stored[:2]), True)[1]
    assert cwa.find_breaks(sectors, sectors[:0]) == [0, 3, 9]
    assert cwa.find_breaks(sectors[2:], sectors[:2]) == [1, 7]


@pytest.mark.parametrize(("code", "range_deg_s"), [(0, 2000), (2, 2000), (5, 250), (6, 125)])
def test_the_gyroscope_follows_its_range(rng, code, range_deg_s):
    counts, turning = rng.integers(-32768, 32768, (2, 40, 3))
    data = cwa_sector(counts, 0, 0, 0x62, gyro=turning, gyro_code=code) + cwa_sector(
        counts, 0, 1, 0x32
    )
    gyro = cwa.rows_of(data, cwa.find_sectors(data, True)[0], True)
    assert_allclose(gyro[:40], turning * range_deg_s / 32768, rtol=1e-7)
    assert np.isnan(gyro[40:]).all()


@pytest.mark.parametrize("layout", [0x30, 0x32, 0x62])
@pytest.mark.parametrize("jitter", [0, 1e-6, 1e-4, 0.01, 0.3])
def test_gridded_rows_are_the_timelines(rng, layout, jitter):
    data = b"".join(cwa_sectors(rng.integers(1, 512, (4803, 3)), layout=layout))
    sectors = cwa.find_sectors(data, True)[0]
    steps_s = sectors[:, 1] * (1 + jitter * rng.uniform(-1, 1, len(sectors))) / 100
    edges_s = np.append(0, np.cumsum(steps_s))
    xyz, time_s = cwa.rows_of(data, sectors), cwa.date_rows(sectors, edges_s)
    expected = Evener(100, 0.5, True).process(xyz, time_s)
    last = int(sectors[0, 1]) - 1
    row = np.append(time_s[last], xyz[last])
    first, even = cwa.grid_rows(data, sectors[1:], edges_s[1:], 100, False, row)
    assert_array_equal(row, [time_s[-1], *xyz[-1]])
    assert first == int(time_s[last] * 100 + 1e-3) + 1
    assert_allclose(even, expected[first:], rtol=0, atol=2e-6)


@pytest.mark.parametrize("layout", [0x30, 0x32])
def test_lost_rows_and_odd_steps_are_left_to_the_timeline(rng, layout):
    def grid(counts, step_s=0.01):
        data = cwa_sector(counts, 0, 0, layout)
        edges_s, last = np.array([0.01, 0.01 + 50 * step_s]), np.arange(4.0)
        return cwa.grid_rows(data, cwa.find_sectors(data, True)[0], edges_s, 100, False, last)

    counts = rng.integers(1, 512, (50, 3))
    assert grid(counts) and grid(counts, 0.02) is None and grid(counts, 0) is None
    counts[17] = 0
    assert grid(counts) is None
