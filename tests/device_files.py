"""Writes small files of each device format, value by value, from the vendors' descriptions."""

import io
import math
import struct
import zipfile
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np
from support import random_slices

START = datetime(2024, 3, 30, 9, 0, 0)
START_S = int((START - datetime(1970, 1, 1)).total_seconds())


def walk_counts(n, seed=0):
    """Return (n, 3) counts at 256 per g that differ on every axis and are never all zero."""
    phase = np.arange(n)[:, None] * 0.11 + [0, 1, 2]
    noise = np.random.default_rng(seed).integers(-8, 9, (n, 3))
    return (np.sin(phase) * [30, 90, 50] + [-40, 250, 60]).astype(int) + noise


def cwa_header():
    header = struct.pack("<2sHBHIH", b"MD", 1020, 0x17, 4321, 7, 0xFFFF).ljust(64, b"\0")
    return (header + b"_p=left+wrist").ljust(1024)


def cwa_sector(
    counts,
    time_s,
    sequence,
    layout=0x30,
    exponent=0,
    scale=0,
    fraction=True,
    events=0,
    gyro=None,
    gyro_code=0,
):
    """`time_s` dates the first row, from START. Without `fraction` it is an old file's sector."""
    if layout == 0x30:
        words = [
            exponent << 30 | (z & 1023) << 20 | (y & 1023) << 10 | x & 1023
            for x, y, z in counts.tolist()
        ]
        payload = struct.pack(f"<{len(words)}I", *words)
    else:
        turning = [counts[:, ::-1] if gyro is None else gyro] if layout == 0x62 else []
        payload = np.hstack([*turning, counts]).astype("<i2").tobytes()
    if fraction:
        whole_s, ticks = math.floor(time_s), int(time_s % 1 * 32768)
        marker, anchor = 0x8000 | ticks, -(ticks * 100 // 32768)
    else:
        whole_s = math.ceil(time_s)
        marker, anchor = 4321, round((whole_s - time_s) * 100)
    at = START + timedelta(seconds=whole_s)
    clock = (at.year - 2000) << 26 | at.month << 22 | at.day << 17
    clock |= at.hour << 12 | at.minute << 6 | at.second
    scales = scale << 13 | gyro_code << 10
    fields = (b"AX", 508, marker, 7, sequence, clock, scales, 256, events, 0, 0x4A, layout)
    body = struct.pack("<2sHHIIIHHBBBBhH480s", *fields, anchor, len(counts), payload)
    return body + struct.pack("<H", -sum(struct.unpack("<255H", body)) % 65536)


def cwa_sectors(counts, rate_hz=98.5, first_s=0.0, layout=0x30, gyro=None, **options):
    size = {0x30: 120, 0x32: 80, 0x62: 40}[layout]
    gyro = counts[:, ::-1] if gyro is None else gyro
    return [
        cwa_sector(
            counts[rows], first_s + n * size / rate_hz, n, layout, gyro=gyro[rows], **options
        )
        for n, rows in enumerate(slice(at, at + size) for at in range(0, len(counts), size))
    ]


def cwa_file(sectors):
    return cwa_header() + b"".join(sectors)


GAINS, OFFSETS = np.array([25875, 25734, 25538]), np.array([439, -662, -3056])


def geneactiv_g(counts):
    return (100 * counts - OFFSETS) / GAINS


def geneactiv_page(counts, time_s, rate="100"):
    clock = (START + timedelta(seconds=time_s + 1e-4)).strftime("%Y-%m-%d %H:%M:%S:%f")[:-3]
    digits = "".join(
        f"{x & 4095:03X}{y & 4095:03X}{z & 4095:03X}ABC" for x, y, z in counts.tolist()
    )
    return (
        f"Recorded Data\nDevice Unique Serial Code:012345\nSequence Number:0\nPage Time:{clock}\n"
        "Unassigned:\nTemperature:21.5\nBattery voltage:4.1\nDevice Status:Recording\n"
        f"Measurement Frequency:{rate}\n{digits}\n"
    ).encode()


def geneactiv_pages(counts, page_s=3.0, rate="100"):
    starts = range(0, len(counts), 300)
    return [geneactiv_page(counts[at : at + 300], at / 300 * page_s, rate) for at in starts]


def geneactiv_file(pages, rate="100"):
    calibration = "".join(
        f"{axis} gain:{gain}\n{axis} offset:{offset}\n"
        for axis, gain, offset in zip("xyz", GAINS, OFFSETS, strict=True)
    )
    header = (
        "Device Identity\nDevice Unique Serial Code:012345\nDevice Type:GENEActiv   \n\n"
        f"Accelerometer Range:-8 to 8\nMeasurement Frequency:{rate} Hz\n"
        f"Start Time:2010-9-16 00:00:00:000\nTime Zone:GMT +01:00\nSubject Notes:\0\0\0\n\n"
        f"Calibration Data\n{calibration}\nNumber of Pages:{len(pages)}\n\n"
    )
    return header.encode() + b"".join(pages)


def twelve_bit(values):
    bits = "".join(f"{value & 4095:012b}" for value in values.ravel().tolist())
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def gt3x_record(record_type, second, payload):
    body = struct.pack("<BBIH", 0x1E, record_type, START_S + second, len(payload)) + payload
    return body + bytes([reduce(xor, body) ^ 0xFF])


def gt3x_records(counts, rate_hz=30, first_s=0, record_type=26):
    encode = {
        0: lambda rows: twelve_bit(rows[:, [1, 0, 2]]),
        26: lambda rows: rows.astype("<i2").tobytes(),
        27: twelve_bit,
    }[record_type]
    return [
        gt3x_record(record_type, first_s + at // rate_hz, encode(counts[at : at + rate_hz]))
        for at in range(0, len(counts), rate_hz)
    ]


def gt3x_ticks(second):
    return (START_S + second) * 10**7 + 621355968000000000


def gt3x_file(samples, member="log.bin", packing=zipfile.ZIP_STORED, others=(), **changes):
    """`changes` alter info.txt, with underscores for blanks; None removes a line."""
    info = {
        "Serial_Number": "TAS1H00000001",
        "Sample_Rate": 30,
        "Start_Date": gt3x_ticks(0),
        "TimeZone": "-04:00:00",
        "Acceleration_Scale": "256.0",
    } | changes
    lines = [f"{key.replace('_', ' ')}: {value}\r\n" for key, value in info.items() if value]
    members = {member: b"".join(samples), "info.txt": "".join(lines), **dict(others)}
    return zip_file(members, packing)


def zip_file(members, packing=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, packing)
    return buffer.getvalue()


def text_file(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "".join(line + "\n" for line in ([header] if header else []) + list(rows))


def actilife_banner(rate="at 30 Hz", pattern="M/d/yyyy", date="3/4/2024", epoch="00:00:00"):
    return (
        "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 Firmware v2.5.0 "
        f"date format {pattern} {rate}  Filter Normal -----------\nSerial Number: CLE2B00000001\n"
        f"Start Time 09:00:00\nStart Date {date}\nEpoch Period (hh:mm:ss) {epoch}\n"
        f"Download Time 15:16:42\nDownload Date {date}\nCurrent Memory Address: 0\n"
        f"Current Battery Voltage: 4.21     Mode = 12\n{'-' * 50}\n"
    )


def decode_in_pieces(decode, data, rng):
    """Feed a decoder at random, as a reader would; return the rows and the damaged bytes."""
    rest, rows, damaged = b"", [], 0
    for piece in [*(data[part] for part in random_slices(len(data), rng)), None]:
        rest += piece or b""
        xyz, _, used, skipped = decode(rest, piece is None)
        rest, rows, damaged = rest[used:], [*rows, xyz], damaged + skipped
    return np.concatenate(rows), damaged
