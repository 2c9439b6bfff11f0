"""Axivity AX3 and AX6 (.cwa)."""

import math
import struct
from collections.abc import Iterator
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
    Samples,
    check_device_rate,
    decoded,
    device_source,
    first_packets,
    temperatures,
)
from gaitcore.io.notices import Notify, counting_from, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Block, Room, Source
from gaitcore.io.timeline.runs import Run
from gaitcore_c.decode import cwa as kernel

ANCHOR_ROW, SEQUENCE, IS_RESUMED, NOMINAL_HZ, RANGE_G = range(4, 9)
_HEADER_BYTES = 1024
_SECTOR_BYTES = 512
# Smaller blocks stay nearer the processor, and larger ones take fewer turns through Python.
_CHUNK_BYTES = 512 << 10
_GLIMPSES_PER_BLOCK = 100
# Over less, times in whole seconds tell the rate worse than the setting does.
_LEAST_UNANCHORED_SPAN_S = 120


def open_cwa(content: Content, options: ReadOptions) -> Source:
    head = first_packets(content.chunks(ignore, skip=_HEADER_BYTES), kernel.decode, "Axivity")
    is_oldest = np.isnan(head[:, RANGE_G])
    takes_oldest = bool(is_oldest.mean() > 0.5)
    head = head[is_oldest == takes_oldest]
    nominal_hz = check_device_rate(float(np.median(head[:, NOMINAL_HZ])))
    rate_hz = _true_rate(head, nominal_hz)
    sector_rows = int(head[:, ROWS].max())
    room = Room()

    def decode(data: bytes, is_last: bool) -> tuple[Samples, Packets, int, int]:
        found = kernel.decode(data, is_last, room.xyz, takes_oldest)
        room.xyz = room.xyz[len(found[0]) :]
        return found

    def read_runs(origin_s: float, warn: Notify) -> Iterator[Run]:
        chunks = content.chunks(warn, _CHUNK_BYTES, _HEADER_BYTES)
        batches = decoded(
            chunks, decode, counting_from(origin_s, warn), _SECTOR_BYTES * rate_hz / sector_rows
        )
        return _timed(batches, rate_hz / nominal_hz, origin_s, room)

    source = device_source(read_runs, rate_hz, sector_rows, None)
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


def _timed(
    batches: Iterator[tuple[Samples, Packets]], speed: float, origin_s: float, room: Room
) -> Iterator[Run]:
    """Date every sample from the sectors' anchors, never across a restart or a lost sector."""
    earlier: Packets = np.empty((0, 1))
    end_s = 0.0
    for xyz, sectors in batches:
        breaks = kernel.find_breaks(sectors, earlier)
        for start, stop in pairwise([0, *breaks, len(sectors)]):
            if start == stop:
                continue
            run, is_break = sectors[start:stop], start > 0 or breaks[:1] == [0]
            if math.isnan(run[0, RANGE_G]):
                _straighten(run, speed)
            first_s = math.nan if is_break else end_s
            time_s, end_s = kernel.date_run(run, speed, origin_s, first_s, room.time_s)
            rows = len(time_s)
            own, xyz, room.time_s = xyz[:rows], xyz[rows:], room.time_s[rows:]
            yield Run.stamped(own, time_s, temperature_c=temperatures(run))
        earlier = sectors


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
    last = (content.stored_bytes - _HEADER_BYTES) // _SECTOR_BYTES - length
    firsts = np.linspace(0, last, min(n_glimpses, last // length + 1) if last >= 0 else 0)
    offsets = (_HEADER_BYTES + firsts.astype(np.int64) * _SECTOR_BYTES).tolist()
    for at in range(0, len(offsets), _GLIMPSES_PER_BLOCK):
        stretches = content.stretches(
            offsets[at : at + _GLIMPSES_PER_BLOCK], length * _SECTOR_BYTES
        )
        found = (kernel.decode(data, True, takes_oldest=takes_oldest) for data in stretches)
        whole = [
            (xyz[:rows], table[0, TEMPERATURE_C]) for xyz, table, *_ in found if len(xyz) >= rows
        ]
        if whole:
            samples, readings = zip(*whole, strict=True)
            readings_c = np.array(readings, np.float32)
            is_read = np.isfinite(readings_c).all()
            yield Block(np.concatenate(samples), 0.0, None, readings_c if is_read else None)
