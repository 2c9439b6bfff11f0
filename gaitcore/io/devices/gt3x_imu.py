"""The gyroscope of an ActiGraph Link, which is in records of its own that a schema describes."""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gaitcore.io.devices.packets import ROWS, TIME_S, Packets, Samples, decoded
from gaitcore.io.notices import ignore
from gaitcore.io.timeline.runs import Run, spans
from gaitcore_c.decode import gt3x as kernel

RECORD_TYPE, PAYLOAD_AT, PAYLOAD_BYTES, FIRST_BYTE = range(4, 8)
SCHEMA, _DATA = 24, 25
_COLUMN = struct.Struct("<BBB3sb16s")


class Schema(NamedTuple):
    number: int
    row_bytes: int
    columns: dict[str, tuple[int, str, float]]
    """By label: where in a row each lies, its dtype, and its counts per unit."""


def decimal_of(fraction: bytes, exponent: int) -> float:
    return int.from_bytes(fraction, "little", signed=True) * 2.0 ** (exponent - 23)


def gyro_schema(payloads: Iterable[bytes]) -> Schema | None:
    for payload in payloads:
        columns, at = {}, 0
        described = payload[6:][: (len(payload) - 6) // _COLUMN.size * _COLUMN.size]
        for flags, _, bits, fraction, exponent, label in _COLUMN.iter_unpack(described):
            if bits == 16 and 1e-3 < (scale := decimal_of(fraction, exponent)) < 1e6:
                name = label.decode("latin-1").strip(" \0").lower()
                columns[name] = at, ">i2" if flags & 1 else "<i2", scale
            at += bits // 8
        if all(f"gyroscope {axis}" in columns for axis in "xyz"):
            return Schema(payload[0], at, columns)
    return None


def gyro_runs(chunks: Iterable[bytes], schema: Schema, origin_s: float) -> Iterator[Run]:
    """A record holds the rows of one second, however many. The axes are the accelerometer's."""

    def decode(data: bytes, is_last: bool) -> tuple[Samples, Packets, int, int]:
        _, records, used, damaged = kernel.decode(data, is_last, 0, 1)
        records[:, ROWS] = (records[:, PAYLOAD_BYTES] - 2) // schema.row_bytes
        is_own = (records[:, RECORD_TYPE] == _DATA) & (records[:, FIRST_BYTE] == schema.number)
        records = records[is_own & (records[:, ROWS] > 0)]
        own, place = _rows_in(records)
        starts = records[own, PAYLOAD_AT].astype(np.intp) + 2 + place * schema.row_bytes
        rows = np.empty((len(starts), 3), np.float32)
        for axis, name in enumerate("xyz" * bool(len(starts))):
            at, dtype, scale = schema.columns[f"gyroscope {name}"]
            rows[:, axis] = np.ndarray(len(data) - 1, dtype, data, 0, (1,))[starts + at] / scale
        return rows, records, used, damaged

    for rows, records in decoded(chunks, decode, ignore, 1):
        own, place = _rows_in(records)
        time_s = records[own, TIME_S] - origin_s + place / records[own, ROWS]
        cuts = np.flatnonzero(np.abs(np.diff(time_s) - 0.5) > 0.5) + 1
        yield from (Run.stamped(rows[a:b], time_s[a:b]) for a, b in spans(cuts, len(rows)))


def _rows_in(records: Packets) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's record, and its place in that."""
    sizes = records[:, ROWS].astype(np.intp)
    own = np.repeat(np.arange(len(sizes)), sizes)
    return own, np.arange(len(own)) - (np.cumsum(sizes) - sizes)[own]
