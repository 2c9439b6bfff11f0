import pytest
from device_files import decode_in_pieces, gt3x_record, gt3x_records, twelve_bit
from numpy.testing import assert_array_equal

from gaitcore_c.decode import gt3x


@pytest.mark.parametrize(("record_type", "limit"), [(0, 2048), (26, 32768), (27, 2048)])
@pytest.mark.parametrize("rate_hz", [30, 33])
def test_any_cutting_gives_the_stored_values(rng, record_type, limit, rate_hz):
    counts = rng.integers(-limit, limit, (10 * rate_hz, 3))
    counts[0] = -limit, limit - 1, -1
    between = b"\0" + gt3x_record(5, 0, b"\x1e\x1e")
    data = between.join(gt3x_records(counts, rate_hz, record_type=record_type))
    xyz, damaged = decode_in_pieces(lambda *piece: gt3x.decode(*piece, rate_hz, 256), data, rng)
    assert_array_equal(xyz, counts / 256)
    assert damaged == 0


@pytest.mark.parametrize("rows", [1, 2, 101])
def test_the_old_stream(rng, rows):
    counts = rng.integers(-2048, 2048, (rows, 3))
    assert_array_equal(gt3x.decode_activity(twelve_bit(counts[:, [1, 0, 2]]), 256), counts / 256)
