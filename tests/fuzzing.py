"""Damages small files of every format at random, and reads them.

The long runs are ``python tests/fuzzing.py files SECONDS [SEED]`` and, for the compiled code alone,
``python tests/fuzzing.py decoders INPUTS [SEED]``. sanitized.py takes the same arguments.
"""

import gzip
import io
import json
import random
import struct
import sys
import tempfile
import time
import warnings
from collections import Counter
from functools import cache, reduce
from operator import xor
from pathlib import Path

import device_files as files
import layout_files
import numpy as np

from gaitcore.errors import InputError
from gaitcore.io import Gap, open_source
from gaitcore.io.survey import survey
from gaitcore.io.units import measure_level
from gaitcore_c.decode import cwa, geneactiv, gt3x, plain_text
from gaitcore_c.decode.clock_text import parse_clocks

TOKENS = [
    *(
        b"\0",
        b"\xff" * 4,
        b"\x1e",
        b"AX\xfc\x01",
        b"\n",
        b"\r",
        b'"',
        b",",
        b";",
        b"\t",
        b" ",
        b"-",
    ),
    *(b"nan", b"1e308", b"9" * 25, b"0", b":", b".", b"\xef\xbb\xbf", b"#", b"\nPage Time:", b"PM"),
]
MAX_READ_S = 20
DIRECT_CALLS = 10
CODES = np.zeros((3, 4096), np.float32)


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        at = rng.randrange(min(len(data), rng.choice([64, 1200, 1 << 20])) + 1)
        length = rng.choice([1, 2, 8, 100, 700])
        match rng.randrange(7):
            case 0:
                del data[at : at + length]
            case 1:
                data[at : at + length] = rng.randbytes(length)
            case 2:
                data[at:at] = rng.choice(TOKENS)
            case 3:
                token = rng.choice(TOKENS)
                data[at : at + len(token)] = token
            case 4:
                source = rng.randrange(len(data) + 1)
                data[at:at] = data[source : source + length]
            case 5:
                data[at : at + 1] = str(rng.randrange(10)).encode()
            case 6 if rng.random() < 0.3:
                del data[at:]
    return bytes(data)


def resealed_sector(sector, rng):
    """Change a field and mend the checksum, to get past the first line of defence."""
    body = bytearray(sector[:510])
    body[rng.randrange(4, 30)] = rng.randrange(256)
    return bytes(body) + struct.pack("<H", -sum(struct.unpack("<255H", body)) % 65536)


def resealed_record(record, rng):
    payload = record[8:-1] if rng.random() < 0.5 else rng.randbytes(rng.choice([0, 1, 5, 9, 3000]))
    body = bytearray(record[:6] + struct.pack("<H", len(payload)) + payload)
    body[rng.randrange(1, 6)] = rng.choice([0, 3, 21, 26, 27, rng.randrange(256)])
    return bytes(body) + bytes([reduce(xor, body) ^ 0xFF])


@cache
def seeds():
    from pyarrow import parquet, table

    counts = files.walk_counts(900)
    x, y, z = (counts[:150] / 256).round(3).T
    time_s = np.arange(150) / 50
    stamps = [f"{t:06.3f}" for t in time_s]
    npy, parquet_bytes = io.BytesIO(), io.BytesIO()
    np.save(npy, np.column_stack([time_s, x, y, z]))
    parquet.write_table(table({"time": time_s, "x": x, "y": y, "z": z}), parquet_bytes)
    plain = files.text_file("time,x,y,z", time_s, x, y, z)
    texts = [
        plain,
        plain.replace(",", ";").replace(".", ","),
        files.text_file("t (ms)\tax\tay\taz", time_s * 1000, x, y, z, separator="\t"),
        files.text_file("", [f"2024-03-30T09:00:{s}+01:00" for s in stamps], x, y, z),
        files.text_file(
            "date time x y z", [f"30/3/24 9:00:{s}" for s in stamps], x, y, z, separator=" "
        ),
        files.actilife_banner() + files.text_file("", x, y, z),
    ]
    events = [files.gt3x_record(3, 8, b"\x08"), files.gt3x_record(21, 0, bytes(24))]
    return {
        "sectors": [files.cwa_sectors(counts, layout=layout) for layout in (0x30, 0x32, 0x62)],
        "records": [
            files.gt3x_records(counts[:240], record_type=kind) + events for kind in (0, 26, 27)
        ],
        "geneactiv": [files.geneactiv_file(files.geneactiv_pages(counts))],
        "text": [text.encode() for text in texts] + [plain.encode("utf-16")],
        "layouts": _encoded(layout_files.TEXTS),
        "json": _encoded(layout_files.JSONS),
        "matlab": [layout_files.mobilise_d("Trial1")],
        "wav": [layout_files.wav_file(spare=0xD00)],
        "unisens": [layout_files.unisens()],
        "calibrated": [layout_files.centrepoint()],
        "bundles": [layout_files.parts(100, 300), {"walk.gt3x": layout_files.GT3X}],
        "workbook": [layout_files.unzipped(layout_files.xlsx_file(Data=plain))],
        "other": [
            npy.getvalue(),
            parquet_bytes.getvalue(),
            layout_files.avro_file(),
            files.gt3x_file([files.twelve_bit(counts)], "activity.bin", packing=8),
            files.zip_file({"Raw Data.csv": plain, "meta/time.csv": "START,0,1.7e9,x UTC+01:00"}),
        ],
    }


def _encoded(layouts):
    return [text.encode() if isinstance(text, str) else text for text, _ in layouts.values()]


def damaged_file(rng, kind):
    seed = rng.choice(seeds()[kind])
    if kind == "sectors":
        data = files.cwa_file([resealed_sector(s, rng) if rng.random() < 0.3 else s for s in seed])
    elif kind == "records":
        log = b"".join(resealed_record(r, rng) if rng.random() < 0.3 else r for r in seed)
        log = mutate(log, rng) if rng.random() < 0.5 else log
        data = files.gt3x_file(
            [log], Last_Sample_Time=files.gt3x_ticks(60), Acceleration_Scale=None
        )
    elif isinstance(seed, dict):
        members = {
            name: each.encode() if isinstance(each, str) else each for name, each in seed.items()
        }
        name = rng.choice(list(members))
        data = files.zip_file(members | {name: mutate(members[name], rng)})
    else:
        data = mutate(seed, rng)
    if rng.random() < 0.25:
        data = mutate(data, rng)
    if rng.random() < 0.15:
        data = gzip.compress(data, 1, mtime=0)
        data = mutate(data, rng) if rng.random() < 0.5 else data
    return data


def check(path):
    """Read a file; return whether it was accepted. Whatever comes out must keep the contract."""
    try:
        source = open_source(path)
        items = list(source.blocks())
        json.dumps(survey(source), allow_nan=False)
    except InputError as error:
        assert "\n" not in str(error)
        return False
    latest_s = 0.0
    for item in items:
        if isinstance(item, Gap):
            assert item.duration_s > 0
            first_s, last_s = item.time_s, item.time_s + item.duration_s
        else:
            assert item.xyz.shape[1:] == (3,) and item.xyz.flags.c_contiguous
            assert len(item.xyz) and np.isfinite(item.xyz).all()
            even_s = item.start_s + np.arange(len(item.xyz)) / source.rate_hz
            time_s = even_s if item.time_s is None else item.time_s
            assert len(time_s) == len(item.xyz) and (np.diff(time_s) >= 0).all()
            first_s, last_s = time_s[0], time_s[-1]
        assert latest_s - 1e-6 <= first_s <= last_s <= 400 * 86400
        latest_s = last_s
    return True


def feed_decoders(rng):
    """Call the kernels directly too, which is far quicker than opening a file."""
    data = rng.choice(seeds()[rng.choice(["sectors", "records", "geneactiv", "text"])])
    if isinstance(data, list):
        reseal = resealed_sector if len(data[0]) == 512 else resealed_record
        at = rng.randrange(len(data))
        data = b"".join([*data[:at], reseal(data[at], rng), *data[at + 1 :]])
    data = mutate(data, rng)
    data = data[rng.choice([0, rng.randrange(len(data) + 1)]) :][: rng.choice([9, 600, 1 << 20])]
    data = np.frombuffer(data, np.uint8).copy()  # bytes have a spare zero, which hides an overrun
    is_last = rng.random() < 0.5
    for xyz, packets, used, _ in (
        cwa.decode(data, is_last),
        geneactiv.decode(data, is_last, CODES),
        gt3x.decode(data, is_last, rng.choice([0, 30]), 256),
    ):
        assert len(xyz) == packets[:, 1].sum() and 0 <= used <= len(data)
    sectors = cwa.find_sectors(data, True)[0]
    if len(sectors):
        cwa.find_breaks(sectors, sectors[: rng.randrange(2)])
        edges_s = cwa.date_sectors(sectors, 0.98, sectors[0, 0], np.nan)
        assert len(cwa.date_rows(sectors, edges_s)) == len(cwa.rows_of(data, sectors, True))
        rate_hz = rng.uniform(40, 160)
        last = np.array([edges_s[0] - rng.uniform(0, 1.6) / rate_hz, 0, 0, 1])
        cwa.grid_rows(data, sectors, edges_s, rate_hz, is_last, last)
    lines = np.append(data[: rng.choice([30, 300, 1 << 20])], np.uint8(10))
    kinds = bytes(rng.choices([0, 1, 1, 2], k=rng.choice([1, 4, 4, 4])))
    for each in lines, lines[np.argmax(lines == 10) :].copy():
        found = plain_text.parse_rows(each, rng.choice(b",,,; \t"), kinds, 0)
        for starts, stops in found[1] if found else ():
            plain_text.gather(each, starts, stops, 20)
    measure_level(np.frombuffer(data, np.float32, len(data) // 12 * 3).reshape(-1, 3), 30)
    gt3x.decode_activity(data, 341)
    offsets = np.arange(0, len(data) + 1, rng.randrange(1, 60), dtype=np.int32)
    parse_clocks(np.frombuffer(data, np.uint8), offsets, rng.randrange(3))


def fuzz(folder, cases, kinds=()):
    """Count the accepted and the refused of each kind. A failure names its case."""
    outcomes = Counter()
    path = Path(folder) / "case"
    for case in cases:
        rng = random.Random(case)
        kind = rng.choice(kinds or list(seeds()))
        path.write_bytes(damaged_file(rng, kind))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                outcomes[kind, check(path)] += 1
                for _ in range(DIRECT_CALLS):
                    feed_decoders(rng)
        except Exception as error:
            error.add_note(f"fuzzing case {case} ({kind})")
            raise
    return outcomes


def cases_for(seconds, first):
    import faulthandler

    end_s, case = time.monotonic() + seconds, first
    while time.monotonic() < end_s:
        faulthandler.dump_traceback_later(MAX_READ_S, exit=True)
        yield case
        case += 1
    faulthandler.cancel_dump_traceback_later()


def main(target, amount, first=0):
    if target == "decoders":
        rng = random.Random(first)
        for _ in range(amount):
            feed_decoders(rng)
        print(f"{amount:,} inputs, each through every decoder, no fault")
        return
    with tempfile.TemporaryDirectory() as scratch:
        found = fuzz(scratch, cases_for(amount, first))
    print(f"{found.total():,} files, no fault")
    for name in seeds():
        print(f"{name}: {found[name, True]:,} read, {found[name, False]:,} refused")


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
