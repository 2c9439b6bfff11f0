"""Formats that are a description, and then bare, evenly spaced numbers: Axivity WAV and Unisens."""

import posixpath
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any
from urllib.parse import parse_qsl
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.content import Content, Place
from gaitcore.io.devices.geneactiv import fields_of, number_in
from gaitcore.io.devices.packets import check_device_rate
from gaitcore.io.limits import BLOCK_ROWS, MAX_SENSORS
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Block, Gap, Source
from gaitcore.io.timeline.clock import parse_start
from gaitcore.io.timeline.runs import Run, blocks_and_gaps, without_missing
from gaitcore.io.units import Units, counts, measure_level, units_named

UNISENS_NAME = "unisens.xml"
_MAX_DESCRIPTION_BYTES = 1 << 20
# A WAV's spare channel has a flag for rows without data, then says what its low 10 bits hold.
_NOT_MEASURED = 0x8000
_TEMPERATURE = 3
_UNISENS_TYPES = {"double": "f8", "float": "f4"} | {
    f"{name}{bits}": f"{name[0]}{bits // 8}" for name in ("int", "uint") for bits in (8, 16, 32)
}

Stored = NDArray[Any]


def is_wav(head: bytes) -> bool:
    return head.startswith(b"RIFF") and head[8:12] == b"WAVE"


def open_wav(content: Content) -> Source:
    parts, data_at, data_bytes = _wav_parts(content.head(_MAX_DESCRIPTION_BYTES))
    notes = fields_of(
        b"\n".join(parts.get(tag, b"") for tag in (b"ICMT", b"IART", b"INAM")).decode("latin-1"),
        ":",
    )
    channels = {
        value.lower(): key[8:]
        for key, value in notes.items()
        if re.fullmatch(r"channel-\d\d?", key)
    }
    numbers = [channels.get(f"accel-{axis}") for axis in "xyz"]
    if not all(numbers):
        raise InputError(
            "it is a WAV file that names no acceleration channels, so it is sound or has lost its "
            "notes: use the .cwa file that it was made from"
        )
    _, width, rate_hz, bits = struct.unpack_from(
        "<HHI6xH", parts.get(b"fmt ", b"").ljust(16, b"\0")
    )
    columns = [int(number or 0) - 1 for number in numbers]
    scales_g = np.array([number_in(notes.get(f"scale-{number}")) for number in numbers], np.float32)
    is_laid_out = bits == 16 and 0 <= min(columns) <= max(columns) < width <= MAX_SENSORS
    if not (is_laid_out and data_at and ((scales_g > 0) & (scales_g < 1000)).all()):
        raise InputError("this Axivity WAV file's header is damaged: convert the .cwa file again")
    has_spare = notes.get(f"channel-{width}", "aux").lower() == "aux"

    def convert(stored: Stored) -> tuple[Stored, NDArray[np.float32] | None]:
        xyz = np.multiply(stored[:, columns], scales_g / 32768, order="C")
        if not has_spare:
            return xyz, None
        spare = stored[:, -1].view("<u2")
        xyz[spare >= _NOT_MEASURED] = np.nan
        raw = spare[spare >> 10 & 15 == _TEMPERATURE] & 0x3FF
        readings_c = raw[raw > 0].astype(np.float32) * (75 / 256) - 50
        return xyz, readings_c if len(readings_c) else None

    # A writer that was interrupted never filled in the size.
    n_rows = data_bytes // (2 * width) or None
    source = _bare_source(content, data_at, np.dtype("<i2"), width, n_rows, rate_hz, convert)
    source.start = _start(notes.get("time"))
    range_g = number_in(notes.get("config-a", notes.get("rate-a", "")).partition(",")[2])
    source.range_g = min(range_g, float(scales_g.min())) if range_g > 0 else float(scales_g.min())
    facts = {
        "serial": notes.get("id"),
        "location": dict(parse_qsl(notes.get("metadata", ""))).get("_p"),
    }
    source.metadata = {
        "format": "Axivity WAV",
        **{key: text for key, text in facts.items() if text},
    }
    return source


def _wav_parts(head: bytes) -> tuple[dict[bytes, bytes], int, int]:
    """Return the parts before the samples by tag, and the samples' offset (or 0) and size."""
    parts: dict[bytes, bytes] = {}
    at = 12
    while at + 8 <= len(head):
        tag, size = struct.unpack_from("<4sI", head, at)
        at += 8
        if tag == b"data":
            return parts, at, size
        if tag == b"LIST":
            at += 4  # its own parts follow its name
        else:
            parts[tag] = head[at : at + min(size, 4096)]
            at += size + (size % 2 and head[at + size : at + size + 1] == b"\0")
    return parts, 0, 0


def is_unisens(head: bytes) -> bool:
    return bool(re.search(rb"<(\w+:)?unisens\b", head[:2000]))


def open_unisens(description: Content, place: Place, options: ReadOptions) -> Source:
    try:
        root = ElementTree.fromstring(description.head(_MAX_DESCRIPTION_BYTES))
    except (ElementTree.ParseError, ValueError, LookupError):
        raise InputError(f"its {UNISENS_NAME} is damaged: copy the folder again") from None
    entry = _acceleration_entry(root, options.sensor or place.name)
    name = posixpath.basename(entry.get("id", "").replace("\\", "/"))
    content = place.neighbour(name)
    if content is None:
        raise InputError(f"its samples, {name[:40]!r}, are missing: keep the whole folder together")
    rate_hz = check_device_rate(_number(entry, "sampleRate", 0))
    stated, step = units_named(entry.get("unit", "g")), _number(entry, "lsbValue", 1)
    if not (options.units or (stated and 1e-9 < step < 1e3)):
        raise InputError(
            f"its {UNISENS_NAME} states no usable scale: set --units to the counts in 1 g"
        )
    units = options.units or counts(
        (stated.per_g if stated else 1) / step, _number(entry, "baseline", 0)
    )
    if (text := entry.find("{*}csvFileFormat")) is not None:
        from gaitcore.io.text.delimited import open_text

        separator = text.get("separator", ";").replace("\\t", "\t")[:1] or None
        layout = replace(options, rate_hz=rate_hz, units=units, separator=separator)
        source = open_text(content, "utf-8", Place(name, lambda _: None), layout)
    else:
        source = _open_signal(content, entry, rate_hz, units)
    source.start = _start(root.get("timestampStart"))
    notes = {each.get("key"): each.get("value") for each in root.iterfind(".//{*}customAttribute")}
    facts = {"device": "sensorType", "serial": "sensorSerialNumber", "location": "sensorLocation"}
    source.metadata = {"format": "Unisens", "member": name}
    source.metadata |= {key: notes[note] for key, note in facts.items() if notes.get(note)}
    return source


def _acceleration_entry(root: ElementTree.Element, wanted: str) -> ElementTree.Element:
    signals = root.findall("{*}signalEntry")
    entries = [each for each in signals if each.get("contentClass", "").lower() == "acc"]
    entries = [each for each in entries if each.get("id") == wanted] or entries
    if len(entries) > 1:
        names = ", ".join(each.get("id", "")[:30] for each in entries[:8])
        raise InputError(f"it holds several accelerometers ({names}): name one with --sensor")
    if not entries:
        raise InputError("this Unisens recording holds no acceleration: export its raw signals")
    return entries[0]


def _open_signal(
    content: Content, entry: ElementTree.Element, rate_hz: float, units: Units
) -> Source:
    layout = entry.find("{*}binFileFormat")
    order = ">" if layout is not None and layout.get("endianess", "").upper() == "BIG" else "<"
    kind = _UNISENS_TYPES.get(entry.get("dataType", "").lower())
    names = [each.get("name", "").lower() for each in entry.iterfind("{*}channel")]
    if kind is None or len(names) not in (0, 3):
        raise InputError(
            "its acceleration is not three channels of plain numbers: export it as CSV"
        )
    dtype = np.dtype(order + kind)
    axes = [name[-1:] for name in names]
    columns = [axes.index(axis) for axis in "xyz"] if sorted(axes) == list("xyz") else [0, 1, 2]

    def in_g(stored: Stored, by: Units) -> Stored:
        with np.errstate(all="ignore"):
            return by.to_g(stored[:, columns].astype(np.float32, order="C"))

    def gravity_error_g(by: Units) -> float:
        head = content.head(3 * dtype.itemsize * BLOCK_ROWS)
        stored = np.frombuffer(head, dtype, len(head) // (3 * dtype.itemsize) * 3).reshape(-1, 3)
        level = measure_level(in_g(stored, by), rate_hz)
        return abs(level.magnitude - 1) if level else np.inf

    is_baseline_false = gravity_error_g(units._replace(zero=0)) < 0.2 < gravity_error_g(units)
    units = units._replace(zero=0) if is_baseline_false else units
    source = _bare_source(
        content, 0, dtype, 3, None, rate_hz, lambda rows: (in_g(rows, units), None)
    )
    if is_baseline_false:
        source.warn("the stated baseline was left out, because only without it is gravity 1 g")
    elif 0.5 < gravity_error_g(units) < np.inf:
        source.warn(
            "with the stated scale, gravity is far from 1 g: set --units to the counts in 1 g"
        )
    return source


def _number(entry: ElementTree.Element, name: str, default: float) -> float:
    try:
        value = float(entry.get(name, default))
    except ValueError:
        value = np.nan
    if not abs(value) < 1e12:
        raise InputError(f"its {UNISENS_NAME} has a damaged {name}: copy the folder again")
    return value


def _start(text: str | None) -> datetime | None:
    try:
        return parse_start(text)
    except InputError:
        return None


def _bare_source(
    content: Content,
    skip: int,
    dtype: np.dtype[Any],
    width: int,
    n_rows: int | None,
    rate_hz: float,
    convert: Callable[[Stored], tuple[Stored, NDArray[np.float32] | None]],
) -> Source:
    """`convert` turns rows of `width` numbers into x, y and z in g, and any temperatures."""
    rate_hz = check_device_rate(float(rate_hz))
    row_bytes = width * dtype.itemsize
    if len(content.head(row_bytes, skip)) < row_bytes:
        raise InputError("it holds no samples: copy or export it again")

    def runs() -> Iterator[Run]:
        row, n_items = 0, (n_rows or 1 << 50) * width
        for items in content.items(source.warn, skip, dtype, n_items, BLOCK_ROWS * width, width):
            xyz, readings_c = convert(items.reshape(-1, width))
            yield replace(Run.even(xyz, row / rate_hz, rate_hz), temperature_c=readings_c)
            row += len(xyz)
        if n_rows and row < n_rows:
            source.warn(f"the file is cut short: {row:,} of {n_rows:,} rows were read")

    def blocks() -> Iterator[Block | Gap]:
        return blocks_and_gaps(without_missing(runs(), rate_hz, True), rate_hz)

    source = Source(rate_hz, blocks)
    source.expected_rows = content.size and (content.size - skip) // row_bytes
    return source
