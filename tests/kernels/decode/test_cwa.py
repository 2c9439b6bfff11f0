import numpy as np
import pytest
from device_files import START_S, cwa_sector, cwa_sectors, decode_in_pieces
from numpy.testing import assert_allclose, assert_array_equal

from gaitcore_c.decode import cwa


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
    time_s, end_s = cwa.date_run(sectors, 0.985, START_S, np.nan)
    assert_allclose([*time_s, end_s], np.interp(np.arange(1201), edges, edges_s), atol=1e-6)


def test_a_lost_sector_and_a_restart_are_breaks(rng):
    stored = cwa_sectors(rng.integers(-512, 512, (1200, 3)))
    sectors = cwa.decode(b"".join(stored[:3] + stored[4:] + stored[:2]), True)[1]
    assert cwa.find_breaks(sectors, sectors[:0]) == [0, 3, 9]
    assert cwa.find_breaks(sectors[2:], sectors[:2]) == [1, 7]
