"""Writes long device files from real movement, in bounded memory, for the benchmarks.

``python -m benchmarks.synthetic_files week.cwa 7`` writes one; the suffix picks the format.
"""

import struct
import sys
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.datasets import DATA, daily_activities

START = np.datetime64("2024-03-04T00:00:00")
RATE_HZ = 100
CWA_TRUE_RATE_HZ = 98.9
"""An AX3's oscillator runs a percent or two slow."""
_HOUR_ROWS = 3600 * RATE_HZ

Blocks = Iterable[np.ndarray]

_SECTOR = np.dtype(
    [
        ("tag", "S4"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("clock", "<u4"),
        ("light", "<u2"),
        ("temperature", "<u2"),
        ("events_and_battery", "<u2"),
        ("rate_code", "u1"),
        ("layout", "u1"),
        ("anchor", "<i2"),
        ("rows", "<u2"),
        ("samples", "<u4", 120),
        ("checksum", "<u2"),
    ]
)


def activity_blocks(n_days: float) -> Iterator[np.ndarray]:
    """Yield `n_days` of SisFall's daily activities at 100 Hz, an hour at a time."""
    hour = daily_activities(_HOUR_ROWS)
    n_rows = round(n_days * 24 * _HOUR_ROWS)
    for start in range(0, n_rows, _HOUR_ROWS):
        yield hour[: n_rows - start]


def write_cwa(path: str | Path, samples: Blocks | float) -> None:
    """Write packed AX3 sectors at 100 Hz nominal, from (n, 3) blocks in g or a number of days."""
    header = bytearray(b"MD\xfc\x03\x17\x01\x00".ljust(64, b"\0").ljust(512).ljust(1024, b"\xff"))
    header[36] = 0x4A
    with open(path, "wb") as file:
        file.write(header)
        for first, xyz in _packets(samples, 120):
            file.write(_sectors(first, xyz).tobytes())


def write_geneactiv(path: str | Path, samples: Blocks | float, header_of: Path) -> None:
    """Write 100 Hz pages under the header of a real file, `header_of`."""
    header = header_of.read_bytes().partition(b"Recorded Data")[0].decode("latin-1").splitlines()
    fixed = {f"{axis} gain": "25600" for axis in "xyz"} | {f"{axis} offset": "0" for axis in "xyz"}
    fixed["Measurement Frequency"] = f"{RATE_HZ} Hz"
    with open(path, "w", encoding="latin-1", newline="\r\n") as file:
        if isinstance(samples, int | float):
            fixed["Number of Pages"] = str(round(samples * 24 * _HOUR_ROWS) // 300)
        for line in header:
            key = line.partition(":")[0]
            print(f"{key}:{fixed[key]}" if key in fixed else line, file=file)
        for first, xyz in _packets(samples, 300):
            codes = np.clip(np.rint(xyz * 256), -2048, 2047).astype(np.int64) & 0xFFF
            words = codes[..., 0] << 52 | codes[..., 1] << 40 | codes[..., 2] << 28
            packed = words.astype(">i8").view(np.uint8).reshape(len(xyz), 300, 8)[..., :6]
            for number, page in enumerate(packed, first):
                clock = str(START + 3 * number).replace("T", " ")
                file.write(
                    f"Recorded Data\nDevice Unique Serial Code:000001\nSequence Number:{number}\n"
                    f"Page Time:{clock}:000\nUnassigned:\nTemperature:25.0\nBattery voltage:4.1\n"
                    f"Device Status:Recording\nMeasurement Frequency:{RATE_HZ}.0\n"
                    f"{page.tobytes().hex().upper()}\n"
                )


def write_gt3x(path: str | Path, samples: Blocks | float) -> None:
    """Write 12-bit records at 100 Hz, as a wGT3X-BT does."""
    start_s = int(START.astype(np.int64))
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open("log.bin", "w") as log:
            log.write(_parameters(start_s))
            for first, xyz in _packets(samples, RATE_HZ):
                log.write(_records(start_s + first, xyz).tobytes())
        archive.writestr(
            "info.txt",
            f"Serial Number: MOS2E00000001\r\nDevice Type: wGT3XBT\r\nFirmware: 1.9.2\r\n"
            f"Sample Rate: {RATE_HZ}\r\nStart Date: {start_s * 10**7 + 621355968 * 10**9}\r\n"
            "TimeZone: 00:00:00\r\nAcceleration Scale: 256.0\r\n",
        )


def _packets(samples: Blocks | float, rows: int) -> Iterator[tuple[int, np.ndarray]]:
    """Yield (number of the first packet, (packets, rows, 3) samples), dropping a partial last."""
    blocks = activity_blocks(samples) if isinstance(samples, int | float) else samples
    rest, first = np.empty((0, 3), np.float32), 0
    for block in blocks:
        xyz = np.concatenate([rest, block])
        n_packets = len(xyz) // rows
        rest = xyz[n_packets * rows :]
        yield first, xyz[: n_packets * rows].reshape(n_packets, rows, 3)
        first += n_packets


def _sectors(first: int, xyz: np.ndarray) -> np.ndarray:
    sectors = np.zeros(len(xyz), _SECTOR)
    sectors["sequence"] = first + np.arange(len(xyz))
    whole_s, fraction_s = np.divmod(sectors["sequence"] * (120 / CWA_TRUE_RATE_HZ), 1)
    ticks = (fraction_s * 32768).astype(np.int64)
    sectors["fraction"], sectors["anchor"] = 0x8000 | ticks, -(ticks * RATE_HZ // 32768)
    sectors["clock"] = _packed_clock(START + whole_s.astype(np.int64))
    sectors["tag"], sectors["rate_code"], sectors["layout"] = b"AX\xfc\x01", 0x4A, 0x30
    sectors["rows"], sectors["temperature"] = 120, 256

    values = np.clip(np.rint(xyz * 256), -4096, 4095).astype(np.int32)
    largest = np.maximum(values, ~values)
    largest = largest[..., 0] | largest[..., 1] | largest[..., 2]
    exponent = (largest >= 512).astype(np.int32) + (largest >= 1024) + (largest >= 2048)
    x, y, z = (values[..., axis] >> exponent & 0x3FF for axis in range(3))
    sectors["samples"] = (exponent << 30 | z << 20 | y << 10 | x).view(np.uint32)
    sectors["checksum"] = -sectors.view("<u2").reshape(-1, 256).sum(axis=1, dtype=np.uint16)
    return sectors


def _packed_clock(moments: np.ndarray) -> np.ndarray:
    months, days = moments.astype("M8[M]"), moments.astype("M8[D]")
    year, month = np.divmod(months.astype(np.int64) - 30 * 12, 12)
    day, second = (days - months).astype(np.int64), (moments - days).astype(np.int64)
    date = year << 26 | (month + 1) << 22 | (day + 1) << 17
    return date | second // 3600 << 12 | second // 60 % 60 << 6 | second % 60


def _parameters(time_s: int) -> bytes:
    """The record from which actfast takes the scale and the rate."""
    scale_256 = 9 << 24 | 1 << 22
    record = struct.pack("<BBIHHHIHHI", 0x1E, 21, time_s, 16, 0, 55, scale_256, 1, 10, RATE_HZ)
    return record + bytes([~np.bitwise_xor.reduce(np.frombuffer(record, np.uint8))])


def _records(first_s: int, xyz: np.ndarray) -> np.ndarray:
    codes = np.clip(np.rint(xyz[..., [1, 0, 2]] * 256), -2048, 2047).astype(np.int32) & 0xFFF
    pairs = codes.reshape(len(xyz), -1, 2)
    words = (pairs[..., 0] << 20 | pairs[..., 1] << 8).astype(">i4", order="C")
    payload = words.view(np.uint8).reshape(len(xyz), -1, 4)[..., :3].reshape(len(xyz), -1)
    head = np.frombuffer(struct.pack("<BBIH", 0x1E, 0, 0, payload.shape[1]), np.uint8)
    records = np.hstack([np.tile(head, (len(xyz), 1)), payload, np.zeros((len(xyz), 1), np.uint8)])
    records[:, 2:6] = (first_s + np.arange(len(xyz))).astype("<u4").view(np.uint8).reshape(-1, 4)
    records[:, -1] = ~np.bitwise_xor.reduce(records, axis=1)
    return records


def write_device_file(path: Path, n_days: float) -> None:
    if path.suffix == ".bin":
        write_geneactiv(path, n_days, DATA / "devices" / "geneactiv" / "actfast.bin")
    else:
        {".cwa": write_cwa, ".gt3x": write_gt3x}[path.suffix](path, n_days)


if __name__ == "__main__":
    write_device_file(Path(sys.argv[1]), float(sys.argv[2]))
