"""Axivity AX3 and AX6 (.cwa)."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
from numpy.typing import NDArray

from gaitcore.io.content import Content, ignore
from gaitcore.io.devices.packets import (
    ROWS,
    TIME_S,
    Packets,
    Samples,
    check_device_rate,
    decoded,
    device_source,
    first_packets,
    temperatures,
)
from gaitcore.io.source import Room, Source
from gaitcore.io.timeline.runs import Run, Times, Warn, spans
from gaitcore_c.decode import cwa as kernel

ANCHOR_ROW, SEQUENCE, IS_RESUMED, NOMINAL_HZ, RANGE_G = range(4, 9)
_HEADER_BYTES = 1024
_SECTOR_BYTES = 512
_CHUNK_BYTES = 2 << 20
# The sensor's oscillator is a few percent off its setting, and old clocks count whole seconds.
_RATE_TOLERANCE = 0.15
_CLOCK_TOLERANCE_S = 1.1


def is_cwa(head: bytes) -> bool:
    sector = b"AX\xfc\x01"
    return head.startswith(b"MD\xfc\x03") or sector in (head[1024:1028], head[1536:1540])


def open_cwa(content: Content) -> Source:
    head = first_packets(content.chunks(ignore, skip=_HEADER_BYTES), kernel.decode, "Axivity")
    nominal_hz = check_device_rate(float(np.median(head[:, NOMINAL_HZ])))
    rate_hz = _true_rate(head, nominal_hz)
    sector_rows = int(head[:, ROWS].max())
    room = Room()

    def decode(data: bytes, is_last: bool) -> tuple[Samples, Packets, int, int]:
        found = kernel.decode(data, is_last, room.xyz)
        room.xyz = room.xyz[len(found[0]) :]
        return found

    def read_runs(origin_s: float, warn: Warn) -> Iterator[Run]:
        chunks = content.chunks(warn, _CHUNK_BYTES, _HEADER_BYTES)
        batches = decoded(chunks, decode, warn, _SECTOR_BYTES * rate_hz / sector_rows)
        return _timed(batches, rate_hz / nominal_hz, origin_s, room)

    source = device_source(read_runs, rate_hz, sector_rows, None)
    source.room = room
    source.range_g = float(head[0, RANGE_G])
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


def _anchor_rows(sectors: Packets) -> NDArray[np.float64]:
    return np.cumsum(sectors[:, ROWS]) - sectors[:, ROWS] + sectors[:, ANCHOR_ROW]


def _follows_on(sectors: Packets) -> NDArray[np.bool_]:
    """Tell for each sector but the first whether it continues the one before."""
    due_s = np.diff(_anchor_rows(sectors)) / sectors[1:, NOMINAL_HZ]
    error_s = np.abs(np.diff(sectors[:, TIME_S]) - due_s)
    return (
        (np.diff(sectors[:, SEQUENCE]) == 1)
        & (sectors[1:, IS_RESUMED] == 0)
        & (error_s <= _RATE_TOLERANCE * np.abs(due_s) + _CLOCK_TOLERANCE_S)
    )


def _true_rate(sectors: Packets, nominal_hz: float) -> float:
    follows = _follows_on(sectors)
    rows = np.diff(_anchor_rows(sectors))[follows].sum()
    span_s = np.diff(sectors[:, TIME_S])[follows].sum()
    if span_s < 2 or abs(rows / span_s / nominal_hz - 1) > _RATE_TOLERANCE:
        return nominal_hz
    return round(float(rows / span_s), 3)


def _edges_s(sectors: Packets, speed: float) -> Times:
    """Return when each of a run's sectors begins, and when the last ends."""
    edges = np.concatenate([[0], np.cumsum(sectors[:, ROWS])])
    # Several sectors may share an anchor, and a damaged one may point backward.
    rows, firsts = np.unique(np.maximum.accumulate(_anchor_rows(sectors)), return_index=True)
    time_s = np.maximum.accumulate(sectors[firsts, TIME_S])
    beyond = edges - np.clip(edges, rows[0], rows[-1])
    return np.interp(edges, rows, time_s) + beyond / (speed * sectors[0, NOMINAL_HZ])


def _timed(
    batches: Iterator[tuple[Samples, Packets]], speed: float, origin_s: float, room: Room
) -> Iterator[Run]:
    """Date every sample from the sectors' anchors, never across a restart or a lost sector."""
    previous: Packets | None = None
    end_s = 0.0
    for xyz, sectors in batches:
        context = sectors if previous is None else np.concatenate([previous, sectors])
        follows = _follows_on(context)
        if previous is None:
            follows = np.concatenate([[False], follows])
        row = 0
        for start, stop in spans(np.flatnonzero(~follows), len(sectors)):
            run = sectors[start:stop]
            edges_s = _edges_s(run, speed) - origin_s
            if follows[start]:
                edges_s = np.maximum(edges_s, end_s)
                edges_s[0] = end_s
            time_s = kernel.sample_times(edges_s, np.ascontiguousarray(run[:, ROWS]), room.time_s)
            room.time_s = room.time_s[len(time_s) :]
            yield replace(
                Run.stamped(xyz[row : row + len(time_s)], time_s, after_loss=not follows[start]),
                temperature_c=temperatures(run),
            )
            row += len(time_s)
            end_s = edges_s[-1]
        previous = sectors[-1:]
