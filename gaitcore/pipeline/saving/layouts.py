"""Finds where a struct keeps its fields, so that it is saved as bytes and still read by name.

A description is a dict of descriptions for a struct, ``[n, description]`` for an array, and a NumPy
type for a number. Packed, a record holds one field after another in that order: first the lowest
byte of each of the field's values, then the next, which compresses well.
"""

import json
import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Fields = dict[str, Any]
Path = tuple[str, ...]

_PROBE = 0xC1
"""Every type of number reads these bytes as a different value."""
_TYPE_OF = {
    np.full(8, _PROBE, np.uint8).view(code)[0].item(): code
    for code in ("i1", "u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8")
} | {True: "<i4"}  # a bint
_MOST_DESCRIPTION_BYTES = 1 << 20


@dataclass(frozen=True)
class Description:
    """How packed records are read, in this release or any later one."""

    compressed: bytes

    @cached_property
    def tree(self) -> Fields:
        text = zlib.decompressobj().decompress(self.compressed, _MOST_DESCRIPTION_BYTES)
        return dict(json.loads(text))

    @cached_property
    def size(self) -> int:
        return sum(math.prod(shape) * dtype.itemsize for _, dtype, shape in _leaves(self.tree))

    def unpack(self, packed: Bytes) -> Fields:
        """Return a record's fields as Cython would: as dicts and lists of numbers."""
        values, start = {}, 0
        for path, dtype, shape in _leaves(self.tree):
            planes = packed[start : (start := start + math.prod(shape) * dtype.itemsize)]
            numbers = planes.reshape(dtype.itemsize, -1).T.copy().view(dtype)
            values[path] = numbers.reshape(shape)
        return dict(_nested(self.tree, values, (), ()))


described = lru_cache(maxsize=64)(Description)


class Layout:
    """Where the saved fields lie in a record: all but those whose names end in ``settings``.

    `read` turns `size` bytes into fields. Trying patterns on it shows each one's type and place.
    """

    def __init__(self, read: Callable[[Bytes], Fields], size: int) -> None:
        tree = _describe(read(np.full(size, _PROBE, np.uint8)))
        places = np.arange(size)
        bits = range(size.bit_length())

        @cache
        def probe(shift: int, n_bits: int) -> Fields:
            """Read bytes that each hold some bits of their own place."""
            return read((places >> shift & (1 << n_bits) - 1 | 64 * (n_bits > 1)).astype(np.uint8))

        self._places = {}
        for path, dtype, shape in _leaves(tree):
            offsets = np.zeros(shape, np.intp)
            if np.array(_values_at(probe(0, 5), path)).dtype == bool:  # it shows a bit at a time
                for bit in bits[2:]:
                    offsets += np.array(_values_at(probe(bit, 1), path)) << bit
            else:
                for bit in bits[::5]:
                    values = np.array(_values_at(probe(bit, 5), path), dtype)
                    offsets += (values[..., None].view(np.uint8)[..., 0] & 31).astype(int) << bit
            self._places[path] = dtype, offsets // dtype.itemsize
        self._order = np.concatenate(
            [
                np.add.outer(np.arange(dtype.itemsize), dtype.itemsize * index.ravel()).ravel()
                for dtype, index in self._places.values()
            ]
        )
        text = json.dumps(tree, separators=(",", ":"))
        self.description = described(zlib.compress(text.encode(), 9))

    def pack(self, record: Bytes) -> "Packed":
        return Packed(self.description, record.take(self._order))

    def lay_over(self, record: Bytes, saved: "Packed | Fields") -> None:
        """Write to a fresh record each of its fields that `saved` has too."""
        if isinstance(saved, Packed):
            if saved.description == self.description:
                record[self._order] = saved.content
                return
            saved = saved.fields()
        for path, (dtype, index) in self._places.items():
            numbers = record[: len(record) - len(record) % dtype.itemsize].view(dtype)
            try:
                values = np.array(_values_at(saved, path), dtype)
            except KeyError:
                # A held second was not measured for a field that came later.
                if "row" in path and dtype.kind == "f":
                    numbers[index] = np.nan
                continue
            if values.shape != index.shape:
                raise ValueError(f"{'.'.join(path)} has another size")
            numbers[index] = values


@dataclass(frozen=True)
class Packed:
    description: Description
    content: Bytes

    def fields(self) -> Fields:
        return self.description.unpack(self.content)


def _describe(value: Any) -> Any:
    if isinstance(value, dict):
        return {k: _describe(v) for k, v in value.items() if not k.endswith("settings")}
    return [len(value), _describe(value[0])] if isinstance(value, list) else _TYPE_OF[value]


def _leaves(
    tree: Any, path: Path = (), shape: tuple[int, ...] = ()
) -> Iterator[tuple[Path, np.dtype[Any], tuple[int, ...]]]:
    if isinstance(tree, dict):
        for name, each in tree.items():
            yield from _leaves(each, (*path, name), shape)
    elif isinstance(tree, list):
        yield from _leaves(tree[1], path, (*shape, tree[0]))
    elif tree in _TYPE_OF.values():
        yield path, np.dtype(tree), shape
    else:
        raise ValueError(f"{tree!r} is no type of number")


def _values_at(fields: Any, path: Path) -> Any:
    for depth, name in enumerate(path):
        if isinstance(fields, list):
            if depth == len(path) - 1 and isinstance(fields[0], dict):
                return [each[name] for each in fields]
            return [_values_at(each, path[depth:]) for each in fields]
        fields = fields[name]
    return fields


def _nested(tree: Any, values: dict[Path, NDArray[Any]], path: Path, index: tuple[int, ...]) -> Any:
    if isinstance(tree, dict):
        return {name: _nested(each, values, (*path, name), index) for name, each in tree.items()}
    if path in values:
        return values[path][index].tolist()
    return [_nested(tree[1], values, path, (*index, i)) for i in range(tree[0])]
