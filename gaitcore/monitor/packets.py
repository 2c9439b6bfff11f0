"""The serial packets of Kim, Hong and Lee (2005): 0x7E, four digits per axis, CR LF."""

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 24.0
SIZE = 15
LARGEST_COUNT = 1023

_HEADER, _CR, _LF, _SPACE, _ZERO = b"~\r\n 0"
_PLACES = np.array([1000, 100, 10, 1])


class PacketDecoder:
    """Finds whole packets in bytes that arrive in any pieces, whatever noise lies between them.

    Packets carry no number, so the noise is all there is to show how many were lost: one for
    each header or line end in it, and no more than would fit.
    """

    def __init__(self) -> None:
        self.dropped_bytes = 0
        self.lost_packets = 0
        self._pending = b""
        self._noise = np.zeros(3, np.int64)  # bytes, headers and line ends since the last packet
        self._next_index = 0

    def push(self, data: bytes) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the new packets' (n,) places in the sequence sent, and their (n, 3) counts."""
        raw = np.frombuffer(self._pending + data, np.uint8)
        starts, counts = _find_packets(raw)
        settled = max(len(raw) - SIZE + 1, starts[-1] + SIZE if len(starts) else 0)
        self._pending = raw[settled:].tobytes()

        marks = (np.arange(len(raw)), np.flatnonzero(raw == _HEADER), np.flatnonzero(raw == _LF))
        noise_starts, noise_stops = np.append(0, starts + SIZE), np.append(starts, settled)
        noise = np.array(
            [at.searchsorted(noise_stops) - at.searchsorted(noise_starts) for at in marks]
        )
        self.dropped_bytes += int(noise[0].sum())
        noise[:, 0] += self._noise
        self._noise = noise[:, -1]

        n_bytes, n_headers, n_line_ends = noise[:, :-1]
        lost = np.minimum(-(-n_bytes // SIZE), np.maximum(n_headers, n_line_ends))
        if self._next_index == 0:
            lost[:1] = 0  # the sequence starts with the first whole packet
        index = self._next_index + np.arange(len(starts)) + np.cumsum(lost)
        self.lost_packets += int(lost.sum())
        self._next_index += len(starts) + int(lost.sum())
        return index, counts

    def flush(self) -> None:
        """Count an unfinished packet as dropped."""
        self.dropped_bytes += len(self._pending)
        self._pending = b""


def holds_packet(data: bytes | bytearray) -> bool:
    return len(_find_packets(np.frombuffer(data, np.uint8))[0]) > 0


def _find_packets(raw: NDArray[np.uint8]) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """A sound packet holds no second header, so no two of those found can overlap."""
    last = SIZE - 1
    starts = np.flatnonzero((raw[:-last] == _HEADER) & (raw[last:] == _LF))
    fields = raw[starts[:, None] + np.arange(1, last - 1)].reshape(-1, 3, 4)
    is_padding = np.logical_and.accumulate(fields == _SPACE, axis=2)
    is_padding[:, :, -1] = False
    digits = np.where(is_padding, 0, fields - _ZERO)  # anything under "0" wraps round past 9
    counts = digits @ _PLACES
    is_sound = (digits <= 9).all(axis=(1, 2)) & (counts <= LARGEST_COUNT).all(axis=1)
    is_sound &= raw[starts + last - 1] == _CR
    return starts[is_sound], counts[is_sound]
