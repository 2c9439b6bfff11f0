"""The WAV files that Axivity's software makes of a .cwa."""

import re
import struct
from urllib.parse import parse_qsl

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.content import Content
from gaitcore.io.devices.bare import MAX_DESCRIPTION_BYTES, Stored, bare_source, stated_start
from gaitcore.io.devices.geneactiv import fields_of, number_in
from gaitcore.io.limits import MAX_SENSORS
from gaitcore.io.source import Source

# A WAV's spare channel has a flag for rows without data, then says what its low 10 bits hold.
_NOT_MEASURED = 0x8000
_TEMPERATURE = 3


def open_wav(content: Content) -> Source:
    parts, data_at, data_bytes = _wav_parts(content.head(MAX_DESCRIPTION_BYTES))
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
        raise NotARecordingError(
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
    source = bare_source(content, data_at, np.dtype("<i2"), width, n_rows, rate_hz, convert)
    source.start = stated_start(notes.get("time"))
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
