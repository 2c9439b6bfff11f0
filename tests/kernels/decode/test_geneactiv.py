import numpy as np
import pytest
from device_files import START_S, decode_in_pieces, geneactiv_page, geneactiv_pages
from numpy.testing import assert_array_equal

from gaitcore_c.decode import geneactiv

CODES = np.arange(3 * 4096, dtype=np.float32).reshape(3, 4096)


def test_any_cutting_gives_each_axis_its_code(rng):
    codes = rng.integers(0, 4096, (1500, 3))
    data = b"".join(geneactiv_pages(codes))
    xyz, damaged = decode_in_pieces(lambda *piece: geneactiv.decode(*piece, CODES), data, rng)
    assert_array_equal(xyz, codes + np.array([0, 4096, 8192]))
    assert damaged == 0


@pytest.mark.parametrize("written", [b"-3.25", b"-3,25"])
def test_a_pages_time_and_temperature(written):
    page = geneactiv_page(np.ones((300, 3), int), 2.5).replace(b"21.5", written)
    assert geneactiv.decode(page, True, CODES)[1].tolist() == [[START_S + 2.5, 300, 0, -3.25]]


def test_only_hexadecimal_digits_pass():
    page = geneactiv_page(np.ones((300, 3), int), 0)
    changed = {code: page[:-99] + bytes([code]) + page[-98:] for code in range(256)}
    passed = [code for code in changed if len(geneactiv.decode(changed[code], True, CODES)[0])]
    assert bytes(passed) == b"0123456789ABCDEFabcdef"
