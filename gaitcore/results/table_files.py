"""One table as a Parquet or CSV file. It may come in parts, so that memory stays small."""

import base64
import zlib
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import chain
from typing import IO, TypeAlias

import numpy as np
import pyarrow as pa

from gaitcore.errors import InputError
from gaitcore.io.timeline.clock import parse_timezone
from gaitcore.utils import arrow
from gaitcore.utils.remote import Place

Parts: TypeAlias = pa.Table | Iterable[pa.Table]
"""There is at least one. A column of dictionary codes stands for its text."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_QUARTER_HOUR, _MICROSECOND = timedelta(minutes=15), timedelta(microseconds=1)
_BUFFER_BYTES = 1 << 16
_FILTERED_BY = ("file", "id", "time_s", "time", "time_utc")


class _Summing:
    """Passes writes on to a file, and keeps their CRC-32."""

    closed = False

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.checksum = file, 0

    def write(self, data: bytes) -> int:
        self.checksum = zlib.crc32(data, self.checksum)
        return self._file.write(data)


def write_parquet(parts: Parts, path: Place) -> int:
    """Return the file's checksum. Each page has one too, which other readers can verify."""
    import pyarrow.parquet

    parts = iter([parts] if isinstance(parts, pa.Table) else parts)
    first = next(parts)
    schema = _spelled(first.schema)
    # Times and measurements hardly repeat, so a dictionary would only slow them down.
    encodings = {f.name: "BYTE_STREAM_SPLIT" for f in schema if pa.types.is_floating(f.type)}
    whole = (f for f in schema if pa.types.is_timestamp(f.type) or pa.types.is_integer(f.type))
    encodings |= {f.name: "DELTA_BINARY_PACKED" for f in whole}
    is_short = len(first) < 10_000
    # Python opens the files throughout, because pyarrow refuses paths that are not UTF-8.
    with path.open("wb") as file:
        summing = _Summing(file)
        # Arrow writes each page and each column's facts by themselves.
        sink = pa.BufferedOutputStream(pa.PythonFile(summing, "w"), _BUFFER_BYTES)
        with pyarrow.parquet.ParquetWriter(
            sink,
            first.schema,
            compression="lz4",
            use_dictionary=[name for name in schema.names if name not in encodings],
            column_encoding=encodings,
            write_statistics=is_short or [name for name in schema.names if name in _FILTERED_BY],
            write_page_checksum=True,
            write_batch_size=16_384,
            store_schema=False,
        ) as writer:
            for part in chain([first], parts):
                writer.write_table(part)
            writer.add_key_value_metadata({"ARROW:schema": base64.b64encode(schema.serialize())})
        sink.detach()
    return summing.checksum


def read_parquet(path: Place, remedy: str, checksum: int | None = None) -> pa.Table:
    import pyarrow.parquet

    try:
        data = path.read_bytes()
        if checksum is not None and zlib.crc32(data) != checksum:
            raise InputError(f"{path} is damaged, changed or another result's: {remedy}")
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        return file.read()
    except (OSError, pa.ArrowException):
        raise InputError(f"{path} is missing or damaged: {remedy}") from None


def write_csv(parts: Parts, path: Place) -> None:
    import pyarrow.csv

    with path.open("wb") as file:
        for i, part in enumerate([parts] if isinstance(parts, pa.Table) else parts):
            plain = part.cast(_spelled(part.schema)).columns
            columns = [_as_text(each) if getattr(each.type, "tz", None) else each for each in plain]
            table = pa.Table.from_arrays(columns, names=part.column_names)
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=not i))


def _spelled(schema: pa.Schema) -> pa.Schema:
    fields = (f.with_type(pa.string()) if pa.types.is_dictionary(f.type) else f for f in schema)
    return pa.schema(fields, schema.metadata)


def _as_text(times: pa.ChunkedArray) -> pa.Array:
    """Spell out times with their offsets, which pyarrow cannot on every version and system."""
    import pyarrow.compute as pc

    zone = parse_timezone(times.type.tz)
    whole = times.cast(pa.timestamp("us", "UTC")).combine_chunks()
    if whole.null_count == len(whole):
        return pa.nulls(len(whole), pa.string())
    time_us = np.frombuffer(whole.buffers()[1], np.int64, len(whole), 8 * whole.offset)
    # Clocks only ever change on a quarter hour.
    quarters, which = np.unique(time_us // (_QUARTER_HOUR // _MICROSECOND), return_inverse=True)
    moments = [(_EPOCH + each * _QUARTER_HOUR).astimezone(zone) for each in quarters.tolist()]
    offsets_us = np.array([(each.utcoffset() or timedelta()) // _MICROSECOND for each in moments])
    wall = arrow.numbers(time_us + offsets_us[which]).view(pa.timestamp("us")).cast(pa.string())
    marks = ["Z" if times.type.tz == "UTC" else f"{each:%z}" for each in moments]
    # Joining by text that is null where the time is null keeps those rows null.
    nothing = pc.utf8_slice_codeunits(whole.view(pa.int64()).cast(pa.string()), 0, 0)
    return pc.binary_join_element_wise(wall, arrow.labels(which, marks), nothing)
