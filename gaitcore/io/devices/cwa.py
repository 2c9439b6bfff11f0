"""Axivity AX3 and AX6 (.cwa)."""

import math
import struct
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from gaitcore.io.content import Content
from gaitcore.io.devices.packets import (
    ROWS,
    TEMPERATURE_C,
    TIME_S,
    Packets,
    check_device_rate,
    decoded,
    device_source,
    first_packets,
    temperatures,
)
from gaitcore.io.notices import Notify, counting_from, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Block, Room, Source
from gaitcore.io.timeline.rates import median
from gaitcore.io.timeline.runs import Run, Times
from gaitcore_c.decode import cwa as kernel

ANCHOR_ROW, SEQUENCE, IS_RESUMED, NOMINAL_HZ, RANGE_G, HAS_GYRO, OFFSET = range(4, 11)
_HEADER_BYTES = 1024
_SECTOR_BYTES = 512
# Smaller blocks stay nearer the processor, and larger ones take fewer turns through Python.
_CHUNK_BYTES = 512 << 10
_GLIMPSES_PER_BLOCK = 100
# Over less, times in whole seconds tell the rate worse than the setting does.
_LEAST_UNANCHORED_SPAN_S = 120


def open_cwa(content: Content, options: ReadOptions) -> Source:
    chunks = content.chunks(ignore, skip=_HEADER_BYTES)
    head = first_packets(chunks, partial(_find, True), "Axivity")
    is_oldest = np.isnan(head[:, RANGE_G])
    takes_oldest = bool(is_oldest.mean() > 0.5)
    head = head[is_oldest == takes_oldest]
    nominal_hz = check_device_rate(median(head[:, NOMINAL_HZ]))
    rate_hz = _true_rate(head, nominal_hz)
    sector_rows = int(head[:, ROWS].max())
    has_gyro = options.gyro is not False and bool(head[:, HAS_GYRO].mean() > 0.5)
    room = Room()

    def read_runs(origin_s: float, warn: Notify, grid_hz: float = 0.0) -> Iterator[Run]:
        chunks = content.chunks(warn, _CHUNK_BYTES, _HEADER_BYTES)
        bytes_per_s = _SECTOR_BYTES * rate_hz / sector_rows
        found = decoded(
            chunks, partial(_find, takes_oldest), counting_from(origin_s, warn), bytes_per_s
        )
        return _runs(_dated(found, rate_hz / nominal_hz, origin_s), has_gyro, grid_hz, room)

    source = device_source(
        read_runs, rate_hz, sector_rows, None, partial(read_runs, grid_hz=rate_hz)
    )
    source.has_gyro = has_gyro
    source.room = room
    source.range_g = None if takes_oldest else float(head[0, RANGE_G])
    if content.is_seekable:
        source.glimpses = lambda n, duration_s: _glimpses(
            content, sector_rows, takes_oldest, n, round(duration_s * rate_hz)
        )
    source.expected_rows = content.size and content.size // _SECTOR_BYTES * sector_rows
    source.metadata = {**_describe(content.head(_HEADER_BYTES)), "nominal_rate_hz": nominal_hz}
    return source


def _describe(header: bytes) -> dict[str, Any]:
    if not header.startswith(b"MD"):
        return {"format": "Axivity .cwa"}
    hardware, low, session, high = struct.unpack_from("<BHIH", header, 4)
    facts = {
        "format": "Axivity .cwa",
        "device": "AX6" if hardware == 0x64 else "AX3",
        "serial": str(low if high == 0xFFFF else high << 16 | low),
        "session": session,
    }
    notes = dict(parse_qsl(header[64:512].strip(b"\0\xff ").decode("latin-1")))
    return {**facts, "location": notes["_p"]} if notes.get("_p") else facts


def _true_rate(sectors: Packets, nominal_hz: float) -> float:
    follows = np.ones(len(sectors), bool)
    follows[kernel.find_breaks(sectors, sectors[:0])] = False
    rows = (sectors[:-1, ROWS] + np.diff(sectors[:, ANCHOR_ROW]))[follows[1:]].sum()
    span_s = np.diff(sectors[:, TIME_S])[follows[1:]].sum()
    least_s = _LEAST_UNANCHORED_SPAN_S if math.isnan(sectors[0, RANGE_G]) else 2
    if span_s < least_s or abs(rows / span_s / nominal_hz - 1) > kernel.RATE_TOLERANCE:
        return nominal_hz
    return round(float(rows / span_s), 3)


def _find(takes_oldest: bool, data: bytes, is_last: bool) -> tuple[bytes, Packets, int, int]:
    return data, *kernel.find_sectors(data, is_last, takes_oldest)


def _dated(
    batches: Iterator[tuple[bytes, Packets]], speed: float, origin_s: float
) -> Iterator[tuple[bytes, Packets, Times, bool]]:
    """Yield unbroken sectors with their edges, and whether they go on from those before.

    Nothing is dated across a restart or a lost sector.
    """
    earlier: Packets = np.empty((0, 1))
    end_s = 0.0
    for data, sectors in batches:
        breaks = kernel.find_breaks(sectors, earlier)
        for start, stop in pairwise([0, *breaks, len(sectors)]):
            if start == stop:
                continue
            run, goes_on = sectors[start:stop], start == 0 and breaks[:1] != [0]
            if math.isnan(run[0, RANGE_G]):
                _straighten(run, speed)
            edges_s = kernel.date_sectors(run, speed, origin_s, end_s if goes_on else math.nan)
            end_s = edges_s.item(-1)
            yield data, run, edges_s, goes_on
        earlier = sectors


def _runs(
    dated: Iterator[tuple[bytes, Packets, Times, bool]], has_gyro: bool, grid_hz: float, room: Room
) -> Iterator[Run]:
    """With `grid_hz`, what merely goes on is put straight on the grid, and its rows never dated."""
    last, last_gyro = np.full((2, 4), np.nan)
    for data, run, edges_s, goes_on in dated:
        grid = partial(kernel.grid_rows, data, run, edges_s, grid_hz)
        if grid_hz and goes_on and (even := grid(False, last)):
            turning = grid(True, last_gyro) if has_gyro else None
            channels = {"temperature_c": temperatures(run), "gyro": turning and turning[1]}
            yield Run.even(even[1], even[0] / grid_hz, grid_hz, **channels)
            continue
        xyz = kernel.rows_of(data, run, False, room.xyz)
        time_s = kernel.date_rows(run, edges_s, room.time_s)
        room.xyz, room.time_s = room.xyz[len(xyz) :], room.time_s[len(xyz) :]
        gyro = kernel.rows_of(data, run, True) if has_gyro else None
        last[0] = last_gyro[0] = time_s[-1]
        last[1:], last_gyro[1:] = xyz[-1], np.nan if gyro is None else gyro[-1]
        yield Run.stamped(xyz, time_s, temperature_c=temperatures(run), gyro=gyro)


def _straighten(run: Packets, speed: float) -> None:
    """The oldest sectors do not say which row their whole second dates, so fit a line to them."""
    rows = np.cumsum(run[:, ROWS]) - run[:, ROWS]
    rows -= rows.mean()
    mean_s, step_s = run[:, TIME_S].mean(), 1 / (speed * run[0, NOMINAL_HZ])
    if np.ptp(rows) * step_s >= _LEAST_UNANCHORED_SPAN_S:
        step_s = (rows * (run[:, TIME_S] - mean_s)).sum() / (rows * rows).sum()
    run[:, TIME_S] = mean_s + rows * step_s


def _glimpses(
    content: Content, sector_rows: int, takes_oldest: bool, n_glimpses: int, rows: int
) -> Iterator[Block]:
    length = -(-rows // sector_rows)
    n_bytes = length * _SECTOR_BYTES
    last = (content.stored_bytes - _HEADER_BYTES) // _SECTOR_BYTES - length
    firsts = np.linspace(0, last, min(n_glimpses, last // length + 1) if last >= 0 else 0)
    offsets = (_HEADER_BYTES + firsts.astype(np.int64) * _SECTOR_BYTES).tolist()
    for at in range(0, len(offsets), _GLIMPSES_PER_BLOCK):
        data = b"".join(content.stretches(offsets[at : at + _GLIMPSES_PER_BLOCK], n_bytes))
        sectors = kernel.find_sectors(data, True, takes_oldest)[0]
        # Of each stretch that has enough sound rows, keep just so many.
        own = (sectors[:, OFFSET] // n_bytes).astype(np.intp)
        sectors = sectors[(np.bincount(own, sectors[:, ROWS]) >= rows)[own]]
        leaders = np.flatnonzero(np.diff(sectors[:, OFFSET] // n_bytes, prepend=-1))
        starts = (np.cumsum(sectors[:, ROWS]) - sectors[:, ROWS])[leaders].astype(np.intp)
        if len(starts):
            xyz, readings_c = kernel.rows_of(data, sectors), sectors[leaders, TEMPERATURE_C]
            xyz = np.concatenate([xyz[start : start + rows] for start in starts.tolist()])
            is_read = np.isfinite(readings_c).all()
            yield Block(xyz, 0.0, None, readings_c.astype(np.float32) if is_read else None)
