"""What the three device formats share: samples come in dated packets that may be damaged."""

import math
from collections.abc import Callable, Iterable, Iterator
from datetime import tzinfo
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.notices import FILE_DAMAGED, Notify, Toll, ignore
from gaitcore.io.source import Block, Gap, Passes, Source
from gaitcore.io.timeline.clock import describe_duration, from_wall_clock
from gaitcore.io.timeline.following import with_gyro
from gaitcore.io.timeline.gaps import blocks_and_gaps
from gaitcore.io.timeline.ordering import steady_clock, without_overlaps
from gaitcore.io.timeline.runs import Run
from gaitcore.utils.checks import MAX_RATE_HZ, MIN_RATE_HZ

Samples = NDArray[np.float32]
Packets = NDArray[np.float64]
"""One row per packet. The columns below come first, as in gaitcore_c/decoding.pxd."""
TIME_S, ROWS, AFTER_DAMAGE, TEMPERATURE_C = range(4)

Found = TypeVar("Found")
Decoder = Callable[[bytes, bool], tuple[Found, Packets, int, int]]
"""Returns the samples or what holds them, the packets, and the bytes used and damaged."""
RunReader = Callable[[float, Notify], Iterator[Run]]
"""Starts a pass, given the clock time to count from."""

# A clock that steps back by less is taken to be repeating itself; by more, to have been reset.
_MAX_REPEAT_S = 60.0


def decoded(
    chunks: Iterable[bytes], decode: Decoder[Found], warn: Notify, bytes_per_s: float
) -> Iterator[tuple[Found, Packets]]:
    """Feed `decode`, carrying over the packet that a chunk ends in, and report the damage."""
    rest = b""
    damaged, is_lost, last_s = Toll(), False, math.nan
    for chunk in _then_nothing(chunks):
        data = rest + chunk
        xyz, packets, used, skipped = decode(data, not chunk)
        rest = data[used:]
        if skipped:
            # The damage lies between the packets that follow it and those before them.
            edges_s = np.append(last_s, packets[:, TIME_S])
            after = np.flatnonzero(packets[:, AFTER_DAMAGE])
            damaged.add(skipped, *edges_s[[after[0], after[-1] + 1] if len(after) else [-1, -1]])
        if len(packets):
            packets[0, AFTER_DAMAGE] += is_lost
            last_s = packets.item(-1, TIME_S)
            yield xyz, packets
        if skipped or is_lost:
            # Damage that no packet of this chunk follows precedes the next chunk's first.
            is_lost = not packets[:, AFTER_DAMAGE].any()
    length = describe_duration(float(f"{damaged.n / bytes_per_s:.2g}"))
    text = f"the file is damaged or cut short: {{}} could not be read, about {length} of recording"
    damaged.tell(warn, FILE_DAMAGED, text, "byte")


def first_packets(chunks: Iterable[bytes], decode: Decoder[Any], device: str) -> Packets:
    """Return the packets of the first chunk that holds samples."""
    for _, packets in decoded(chunks, decode, ignore, 1):
        if packets[:, ROWS].any():
            return packets
    raise InputError(
        f"this {device} file holds no sound samples: it is empty, damaged or cut short, so "
        "download it from the device again"
    )


def check_device_rate(rate_hz: float) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"the file states a sample rate of {rate_hz:g} Hz, outside {MIN_RATE_HZ:g} to "
            f"{MAX_RATE_HZ:g} Hz: it is damaged, or too slow to show steps"
        )
    return rate_hz


def temperatures(packets: Packets) -> NDArray[np.float32] | None:
    readings = packets[:, TEMPERATURE_C].astype(np.float32)
    if not math.isnan(np.add.reduce(readings)):
        return readings
    return readings[is_read] if (is_read := np.isfinite(readings)).any() else None


def device_source(
    read_runs: RunReader,
    rate_hz: float,
    packet_rows: int,
    zone: tzinfo | None,
    read_gridded: RunReader | None = None,
    read_gyro: RunReader | None = None,
) -> Source:
    """Build the Source of a device whose clock runs at a fixed offset `zone`.

    `read_gridded` is a quicker reader for the analysis, and `read_gyro` one of dated rows in deg/s.
    """
    first = next(steadied(read_runs(0.0, ignore), rate_hz, packet_rows, ignore), None)
    if not first:
        raise InputError("every time in the file is wild: it is damaged, so download it again")
    origin_s = first.first_s

    def blocks(read: RunReader) -> Iterator[Block | Gap]:
        runs = steadied(read(origin_s, source.warn), rate_hz, packet_rows, source.warn)
        if read_gyro:
            own = steadied(read_gyro(origin_s, ignore), rate_hz, packet_rows, ignore)
            runs = with_gyro(runs, rate_hz, own, rate_hz, source.warn)
        return blocks_and_gaps(runs, rate_hz)

    passes = Passes(partial(blocks, read_runs), partial(blocks, read_gridded or read_runs))
    source = Source(rate_hz, passes, from_wall_clock(origin_s, zone), has_gyro=bool(read_gyro))
    return source


def steadied(runs: Iterable[Run], rate_hz: float, packet_rows: int, warn: Notify) -> Iterator[Run]:
    steady = steady_clock(
        runs, warn, stray_rows=2 * packet_rows, overlap_s=_MAX_REPEAT_S, period_s=1 / rate_hz
    )
    return without_overlaps(steady, rate_hz, warn)


def _then_nothing(chunks: Iterable[bytes]) -> Iterator[bytes]:
    yield from chunks
    yield b""
