"""The bytes of a saved state: a JSON document, and the records and arrays that it mentions.

    the head: MAGIC, a CRC-32 of all that follows it, the version, and the sizes of three parts
    each description of records (see layouts.py): its size in 4 bytes, then its zlib stream
    deflated: the document's text, then the records and the arrays of numbers, in byte planes
    the structured arrays as they are, which would take too long to deflate

All numbers are little-endian. In the document, ``{"$record": i}`` stands for a record with the i-th
description, ``{"$array": type, "shape": shape}`` for an array, and ``{"$table": fields,
"shape": shape}`` for a structured one, whose fields are JSON as text.
Their bytes come in that order.
"""

import json
import math
import struct
import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.pipeline.saving.layouts import Bytes, Description, Packed, described
from gaitcore.utils.deflating import quick_zlib
from gaitcore.utils.files import check_versioned

VERSION = 3
"""The first two were gzipped JSON."""
MAGIC = b"\x89gaitcor"

_CHECKED_FROM = len(MAGIC) + 4
_SIZES = struct.Struct("<IIQQ")
_MOST_EXPANSION = 1000
DAMAGE = (
    *(AttributeError, LookupError, TypeError, ValueError, ArithmeticError, RecursionError),
    *(struct.error, zlib.error),
)
"""What reading a document that makes no sense can raise."""

Document = dict[str, Any]


def seal(kind: str, content: Document) -> bytes:
    """Return the bytes of a document that may hold `Packed` records and arrays."""
    descriptions: dict[Description, int] = {}
    numbers: list[Bytes] = []
    tables: list[Bytes] = []

    def mention(value: Packed | NDArray[Any]) -> Document:
        if isinstance(value, Packed):
            numbers.append(value.content)
            return {"$record": descriptions.setdefault(value.description, len(descriptions))}
        content = value.ravel().view(np.uint8)
        if value.dtype.names:
            tables.append(content)
            return {"$table": _as_text(value.dtype), "shape": value.shape}
        numbers.append(content.reshape(-1, value.itemsize).T.ravel())
        return {"$array": value.dtype.str, "shape": value.shape}

    document = {"format": f"gaitcore.{kind}", **content}
    text = json.dumps(document, separators=(",", ":"), default=mention).encode()
    head = b"".join(len(d.compressed).to_bytes(4, "little") + d.compressed for d in descriptions)
    packer = quick_zlib().compressobj(1, wbits=-15)
    body = packer.compress(b"".join([text, *(each.data for each in numbers)])) + packer.flush()
    parts: list[Any] = [_SIZES.pack(VERSION, len(head), len(body), len(text)), head, body, *tables]
    checksum = 0
    for part in parts:
        checksum = quick_zlib().crc32(part, checksum)
    return b"".join([MAGIC, checksum.to_bytes(4, "little"), *parts])


def unseal(kind: str, saved: bytes, name: str) -> Document:
    """Return the document of any version, which it holds as ``version``."""
    try:
        view = memoryview(saved).cast("B")
        document = _open(view, kind) if view[: len(MAGIC)] == MAGIC else _open_gzip(view)
    except (*DAMAGE, quick_zlib().error):
        document = None
    return check_versioned(document, kind, VERSION, name)


def _open_gzip(saved: memoryview) -> Any:
    unpacker = zlib.decompressobj(wbits=31)
    text = unpacker.decompress(saved, _MOST_EXPANSION * len(saved))
    return json.loads(text) if unpacker.eof else None


def _open(saved: memoryview, kind: str) -> Document | None:
    checksum = int.from_bytes(saved[len(MAGIC) : _CHECKED_FROM], "little")
    if quick_zlib().crc32(saved := saved[_CHECKED_FROM:]) != checksum:
        return None
    version, head_size, body_size, text_size = _SIZES.unpack_from(saved)
    if version > VERSION:
        return {"format": f"gaitcore.{kind}", "version": version}
    rest = _Reader(saved[_SIZES.size :])
    head, descriptions = _Reader(rest.take(head_size)), []
    while head.left:
        descriptions.append(described(bytes(head.take(int.from_bytes(head.take(4), "little")))))
    body = _Reader(memoryview(quick_zlib().decompress(rest.take(body_size), -15, 1 << 16)))

    def fetch(mention: Document) -> Any:
        if "$record" in mention:
            description = descriptions[mention["$record"]]
            return Packed(description, np.frombuffer(body.take(description.size), np.uint8))
        if "$table" in mention:
            row = _as_dtype(mention["$table"])
            return np.frombuffer(rest.take(mention["shape"][0] * row.itemsize), row)
        if "$array" in mention:
            dtype, shape = np.dtype(mention["$array"]), mention["shape"]
            planes = np.frombuffer(body.take(math.prod(shape) * dtype.itemsize), np.uint8)
            return planes.reshape(dtype.itemsize, -1).T.copy().view(dtype).reshape(shape)
        return mention

    document: Document = json.loads(bytes(body.take(text_size)), object_hook=fetch)
    return document | {"version": version}


@lru_cache(maxsize=16)
def _as_text(row: np.dtype[np.void]) -> str:
    return json.dumps(row.descr, separators=(",", ":"))


@lru_cache(maxsize=16)
def _as_dtype(fields: str) -> np.dtype[np.void]:
    return np.dtype([tuple(field) for field in json.loads(fields)])


class _Reader:
    def __init__(self, content: memoryview) -> None:
        self.left = content

    def take(self, size: int) -> memoryview:
        if not 0 <= size <= len(self.left):
            raise ValueError("it is cut short")
        taken, self.left = self.left[:size], self.left[size:]
        return taken
