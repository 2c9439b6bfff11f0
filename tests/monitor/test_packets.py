import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcore.monitor.packets import PacketDecoder

GOOD = b"~051205120767\r\n"


def decode(*pieces):
    decoder = PacketDecoder()
    index, counts = zip(*map(decoder.push, pieces), strict=True)
    decoder.flush()
    dropped = decoder.dropped_bytes, decoder.lost_packets
    return np.concatenate(index).tolist(), np.concatenate(counts).tolist(), dropped


def test_reads_zero_padded_and_space_padded_counts():
    assert decode(b"~000010230007\r\n~   01023  70\r\n") == (
        [0, 1],
        [[0, 1023, 7], [0, 1023, 70]],
        (0, 0),
    )


@pytest.mark.parametrize(
    ("noise", "n_lost"),
    [
        (b"\x00\xff\x13 static", 0),
        (b"~0512", 1),
        (b"0767\r\n", 1),
        (b"~0512x5120767\r\n", 1),
        (b"~05 205120767\r\n", 1),
        (b"~    05120767\r\n", 1),
        (b"~102405120767\r\n" * 3, 3),
        (b"~" * 20, 2),
    ],
)
def test_finds_its_place_again_and_keeps_time(noise, n_lost):
    index, counts, dropped = decode(noise + GOOD + noise + GOOD)
    assert (index, counts) == ([0, 1 + n_lost], [[512, 512, 767]] * 2)
    assert dropped == (2 * len(noise), n_lost)


packets = st.tuples(*[st.integers(0, 1100)] * 3).map(lambda xyz: b"~%04d%04d%04d\r\n" % xyz)
fragments = st.tuples(packets, st.slices(15)).map(lambda pair: pair[0][pair[1]])


@given(st.lists(packets | fragments | st.binary(max_size=20), min_size=1), st.integers(1, 40))
def test_matches_a_regular_expression_however_it_is_cut(pieces, size):
    data = b"".join(pieces) + GOOD
    found = [list(map(int, xyz)) for xyz in re.findall(rb"~(\d{4})(\d{4})(\d{4})\r\n", data)]
    expected = [xyz for xyz in found if max(xyz) <= 1023]
    _, counts, (n_bytes, _) = whole = decode(data)
    assert (counts, n_bytes) == (expected, len(data) - 15 * len(expected))
    assert decode(*(data[i : i + size] for i in range(0, len(data), size))) == whole
