"""Empatica's EmbracePlus, whose recordings are many short Avro files."""

import io
import json
import zlib
from collections.abc import Iterator
from datetime import UTC, timedelta, timezone
from typing import Any

import numpy as np

from gaitcore.errors import InputError, MissingExtraError, NotARecordingError, import_extra
from gaitcore.io.content import Content
from gaitcore.io.limits import MAX_AVRO_BYTES
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.columns import XyzColumns
from gaitcore.io.tables.table import RawTable
from gaitcore.io.tables.time_column import TimeColumn
from gaitcore.io.units import DEG_S, G

_SYNC = {"type": "fixed", "name": "sync", "size": 16}


def avro_table(content: Content, _: ReadOptions) -> RawTable:
    try:
        library = import_extra("fastavro", "avro")
    except MissingExtraError as error:
        raise InputError(f"it is an Avro file, as Empatica's EmbracePlus writes: {error}") from None
    try:
        sessions = list(_records(library, content.head(MAX_AVRO_BYTES + 1)))
    except InputError:
        raise
    except Exception:  # the library has no one error for damage
        raise InputError("this Avro file is damaged or cut short: download it again") from None
    try:
        table = _table_of(sessions, "accelerometer")
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise NotARecordingError(
            "this Avro file has no rawData.accelerometer with samples and a scale, as Empatica's "
            "have: export its acceleration as CSV"
        ) from None

    def open_gyro() -> RawTable | None:
        try:
            return _table_of(sessions, "gyroscope")
        except (LookupError, TypeError, ValueError, ArithmeticError):
            return None

    first = sessions[0]
    if isinstance(offset_s := first.get("timezone"), int) and abs(offset_s) <= 14 * 3600:
        table.zone = timezone(timedelta(seconds=offset_s))
    facts = {"device": first.get("deviceModel"), "serial": first.get("deviceSn")}
    table.metadata |= {key: str(text) for key, text in facts.items() if text}
    table.gyro_apart = open_gyro
    return table


def _records(library: Any, data: bytes) -> Iterator[Any]:
    """The library's own reader would unpack a block whatever its size."""
    file, room = io.BytesIO(data[4:]), MAX_AVRO_BYTES - len(data)
    header = library.schemaless_reader(file, {"type": "map", "values": "bytes"})
    schema = library.parse_schema(json.loads(header["avro.schema"]))
    if (codec := header.get("avro.codec", b"null")) not in (b"null", b"deflate"):
        raise InputError(
            "this Avro file is not packed by deflate, as Empatica's are: export it as CSV"
        )
    while room > 0 and library.schemaless_reader(file, _SYNC) and file.tell() < len(data) - 4:
        n_records, block = (library.schemaless_reader(file, each) for each in ("long", "bytes"))
        block = zlib.decompressobj(-15).decompress(block, room) if codec == b"deflate" else block
        room -= len(block) if codec == b"deflate" else 0
        records = io.BytesIO(block)
        for _ in range(min(n_records, len(block)) if room > 0 else 0):
            yield library.schemaless_reader(records, schema)
    if room <= 0:
        raise InputError(
            f"it is past the limit of {MAX_AVRO_BYTES >> 20} MB for an Avro file: split it"
        )


def _table_of(sessions: list[Any], name: str) -> RawTable:
    parts, range_ = [], 0.0
    for session in sessions:
        sensor, version = session["rawData"][name], session.get("schemaVersion") or {}
        if not sensor["x"]:
            continue
        scale = sensor["imuParams"]
        is_old = (version.get("major", 9), version.get("minor", 0)) < (6, 5)
        step = scale.get("conversionFactor")
        if is_old or not step:
            span = scale["physicalMax"] - scale["physicalMin"]
            step = span / (scale["digitalMax"] - scale["digitalMin"])
        xyz = np.array([sensor[axis] for axis in "xyz"], float) * float(step)
        offsets_s = np.arange(xyz.shape[1]) * (1 / sensor["samplingFrequency"])
        parts.append(np.vstack([sensor["timestampStart"] / 1e6 + offsets_s, xyz]))
        range_ = float(scale.get("physicalMax") or 0)
    cells = np.hstack(parts)
    table = RawTable(
        ["time", "x", "y", "z"],
        lambda columns, _: iter([[cells[at] for at in columns]]),
        {"format": "Empatica Avro"},
        XyzColumns((1, 2, 3), G),
        gyro_units=DEG_S,
        range_g=range_ if 1 <= range_ <= 400 else None,
    )
    table.times = TimeColumn(0, "Unix s", unit="s", is_dated=True, zone=UTC)
    return table
