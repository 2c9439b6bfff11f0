"""The WAV files that Axivity's software makes of a .cwa."""

import re
import struct
from collections.abc import Iterator
from urllib.parse import parse_qsl

import numpy as np

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.content import Content
from gaitcore.io.devices.headers import MAX_HEADER_BYTES, fields_of, number_in, stated_start
from gaitcore.io.devices.packets import check_device_rate
from gaitcore.io.limits import BLOCK_ROWS, MAX_SENSORS
from gaitcore.io.notices import FILE_DAMAGED
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.timeline.gaps import measured_blocks
from gaitcore.io.timeline.runs import Run
from gaitcore.utils.checks import FloatArray

# A WAV's spare channel has a flag for rows without data, then says what its low 10 bits hold.
_NOT_MEASURED = 0x8000
_TEMPERATURE = 3
# The header and the notes have room for whole numbers only.
_TRUE_RATES_HZ = {6: 6.25, 12: 12.5, 13: 12.5}


def open_wav(content: Content, options: ReadOptions) -> Source:
    parts, data_at, data_bytes = _wav_parts(content.head(MAX_HEADER_BYTES))
    notes = fields_of(
        b"\n".join(parts.get(tag, b"") for tag in (b"ICMT", b"IART", b"INAM")).decode("latin-1"),
        ":",
    )
    channels = {
        value.lower(): key[8:]
        for key, value in notes.items()
        if re.fullmatch(r"channel-\d\d?", key)
    }
    if not all(f"accel-{axis}" in channels for axis in "xyz"):
        raise NotARecordingError(
            "it is a WAV file that names no acceleration channels, so it is sound or has lost its "
            "notes: use the .cwa file that it was made from"
        )
    _, width, rate_hz, bits = struct.unpack_from(
        "<HHI6xH", parts.get(b"fmt ", b"").ljust(16, b"\0")
    )

    def sensor(name: str, most: float) -> tuple[list[int], FloatArray] | None:
        """Return its columns, and what a count stands for in each."""
        numbers = [channels.get(f"{name}-{axis}", "0") for axis in "xyz"]
        scales = np.array([number_in(notes.get(f"scale-{n}")) for n in numbers], np.float32)
        is_sound = (
            all(0 < int(n) <= width for n in numbers) and ((scales > 0) & (scales < most)).all()
        )
        return ([int(n) - 1 for n in numbers], scales / 32768) if is_sound else None

    axes, gyro = sensor("accel", 1000), None if options.gyro is False else sensor("gyro", 1e5)
    if not (axes and data_at and bits == 16 and width <= MAX_SENSORS):
        raise InputError("this Axivity WAV file's header is damaged: convert the .cwa file again")
    has_spare = notes.get(f"channel-{width}", "aux").lower() == "aux"
    setting, _, range_text = notes.get("config-a", notes.get("rate-a", "")).partition(",")
    if abs(number_in(setting) - rate_hz) <= 1:
        rate_hz = _TRUE_RATES_HZ.get(rate_hz, rate_hz)
    rate_hz = check_device_rate(float(rate_hz))
    if len(content.head(2 * width, data_at)) < 2 * width:
        raise InputError("it holds no samples: copy or export it again")
    n_rows = data_bytes // (2 * width)  # 0 if the writer was interrupted

    def runs() -> Iterator[Run]:
        row, n_items, dtype = 0, (n_rows or 1 << 50) * width, np.dtype("<i2")
        for items in content.items(source.warn, data_at, dtype, n_items, BLOCK_ROWS * width, width):
            stored, readings_c = items.reshape(-1, width), None
            xyz = np.multiply(stored[:, axes[0]], axes[1], order="C")
            turning = gyro and np.multiply(stored[:, gyro[0]], gyro[1], order="C")
            if has_spare:
                spare = stored[:, -1].view("<u2")
                xyz[spare >= _NOT_MEASURED] = np.nan
                raw = spare[spare >> 10 & 15 == _TEMPERATURE] & 0x3FF
                readings_c = (
                    raw[raw > 0].astype(np.float32) * (75 / 256) - 50 if raw.any() else None
                )
            yield Run.even(xyz, row / rate_hz, rate_hz, temperature_c=readings_c, gyro=turning)
            row += len(xyz)
        if row < n_rows:
            source.warn(
                FILE_DAMAGED(f"the file is cut short: {row:,} of {n_rows:,} rows were read")
            )

    source = Source(rate_hz, lambda: measured_blocks(runs(), rate_hz), has_gyro=bool(gyro))
    source.expected_rows = content.size and (content.size - data_at) // (2 * width)
    source.start = stated_start(notes.get("time"))
    range_g, scale_g = number_in(range_text), float(axes[1].min()) * 32768
    source.range_g = min(range_g, scale_g) if range_g > 0 else scale_g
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
