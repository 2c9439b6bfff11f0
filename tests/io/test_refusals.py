"""What is not a recording, what is past a limit, and what is damaged at random."""

import bz2
import gzip
import json
import zlib

import numpy as np
import pytest
from device_files import cwa_file, cwa_sectors, gt3x_file, text_file, walk_counts, zip_file
from fuzzing import fuzz, seeds
from layout_files import TEXTS, unisens, wav_file, xlsx_file

import gaitcore as gc
from gaitcore.io import NotARecordingError, looks_like_recording, open_source

COUNTS = walk_counts(600)
CSV = text_file("time,x,y,z", np.arange(600) / 50, *COUNTS.T / 256)
LONG_CSV = "time,x,y,z\n" + "".join(f"{n / 50},0,0,1\n" for n in range(40_000))


def packed_with_tail(head, filler, megabytes):
    packer = zlib.compressobj(wbits=31)
    start = packer.compress(head) + packer.flush(zlib.Z_FULL_FLUSH)
    megabyte = packer.compress(filler * (2**20 // len(filler))) + packer.flush(zlib.Z_FULL_FLUSH)
    return start + megabyte * megabytes


REFUSED = {
    "is empty": lambda: b"",
    "SQLite": lambda: b"SQLite format 3\0" + bytes(999),
    "Parmay Matrix": lambda: bytes(512) + b"MDTC" + bytes(999),
    "unknown device": lambda: np.random.default_rng(0).bytes(5000),
    "save it as CSV": lambda: zip_file({"[Content_Types].xml": "<Types/>"}),
    "unpack it first": lambda: bz2.compress(CSV.encode()),
    "archive within an archive": lambda: gzip.compress(gzip.compress(CSV.encode())),
    "2 recordings": lambda: zip_file({"a.csv": CSV, "b.csv": CSV}),
    "no table": lambda: "Dear reader,\nthis is a letter.\n",
    "no rows": lambda: "time,x,y,z\n",
    "no row holds a measurement": lambda: text_file(
        "t,x,y,z", np.arange(50) / 50, *np.zeros((3, 50))
    ),
    "Parquet file is damaged": lambda: b"PAR1" + bytes(99),
    "line is longer": lambda: CSV + "1" * (3 << 20),
    "2,000 columns": lambda: "x,y,z" + ",a" * 5000 + "\n" + "0,0,1" + ",1" * 5000 + "\n",
    "10,000 members": lambda: zip_file({str(n): "" for n in range(10_001)}, 0),
    "unpacks past the limit": lambda: packed_with_tail(cwa_file(cwa_sectors(COUNTS)), b"\0", 5000),
    "900 times its size": lambda: gt3x_file([bytes(40 << 20)], packing=8),
    "JSON record is past the limit": lambda: '[{"x": "' + "1" * (17 << 20),
    "500 different keys": lambda: json.dumps([{str(n): 0} for n in range(501)]),
    "holds no records of x, y and z": lambda: '{"name": "settings"}',
    "20,000,000 cells": lambda: xlsx_file(
        Data='<row><c r="A1"><v>1</v></c></row><row><c r="XFD1048576"><v>1</v></c></row>'
    ),
    "large archive within": lambda: zip_file({"a.zip": zip_file({"a.csv": CSV * 2500}, 0)}),
    "names no acceleration channels": lambda: wav_file().replace(b"Accel", b"Sound"),
    "'acc.bin', are missing": lambda: zip_file({"unisens.xml": unisens()["unisens.xml"]}),
    "activPAL .datx": lambda: (
        bytes(35) + b"\x14" + bytes(220) + b"\n\5\x1e\x0e\3\x18" + b"\x80" * 3000
    ),
    "Avro": lambda: b'Obj\1\4\x16avro.schema{"type": "record"}',
    "XML": lambda: '<?xml version="1.0"?><HealthData/>',
    "magnetometer": lambda: TEXTS["Polar"][0].replace("[mg]", "[G]"),
    "z column is missing": lambda: text_file("x,y", *COUNTS.T[:2] / 256),
    "'y' is empty": lambda: text_file("x,y,z", COUNTS[:, 0], [""] * 600, COUNTS[:, 2]),
    "'z' is empty": lambda: text_file("t,x,y,z", np.arange(600) / 50, *COUNTS.T[:2] / 256),
    "'Z' is empty": lambda: text_file("time,X,Y,Z", np.arange(600) / 50, *COUNTS.T[:2] / 256),
    "columns are empty": lambda: text_file("t,x,y,z", np.arange(600) / 50, *[[""] * 600] * 3),
    "stands still": lambda: packed_with_tail(LONG_CSV.encode(), b"800,0,0,1\n", 5000),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_is_refused_in_one_line_that_names_the_file_and_the_cause(write, cause):
    path = write(REFUSED[cause]())
    with pytest.raises(gc.InputError, match=cause) as raised:
        gc.read(path)
    assert str(raised.value).startswith(f"{path}: ")
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    "content",
    [
        '{"a": 1}',
        '[{"id": 1, "age": 70, "kg": 60}]',
        xlsx_file(Subjects="id,kg\n1,60"),
        zip_file({"a.pdf": "?"}),
    ],
    ids=["settings", "a list", "a workbook", "an archive"],
)
def test_other_documents_are_told_from_faulty_recordings(read, content):
    with pytest.raises(NotARecordingError):
        read(content)


def test_a_table_just_inside_the_column_limit_is_read(read):
    wide = "".join("7," * 1990 + line + "\n" for line in CSV.splitlines()[:12])
    assert len(read(wide.replace("7,", "a,", 1990) + "footer\n")) == 11


def test_a_missing_file_and_an_empty_folder(tmp_path):
    with pytest.raises(gc.InputError, match="no such file"):
        gc.read(tmp_path / "absent.csv")
    with pytest.raises(gc.InputError, match="is a folder"):
        gc.read(tmp_path)


def test_a_second_pass_repeats_no_warning(write):
    source = open_source(write(CSV + "oops\n"))
    assert len(list(source.blocks())) == len(list(source.blocks())) > 0
    assert len(source.warnings) == 1


def test_recordings_are_told_by_name():
    names = ["a.CWA", "b.csv.gz", "c.gt3x", "._a.cwa", "~$b.csv", "notes.pdf", "d.gz"]
    assert [name for name in names if looks_like_recording(f"study/{name}")] == names[:3]


@pytest.mark.parametrize("kind", seeds())
def test_random_damage_gives_sound_blocks_or_an_input_error(tmp_path, kind):
    n_files = {"workbook": 8, "layouts": 80, "text": 80, "sectors": 80, "records": 80, "matlab": 3}
    outcomes = fuzz(tmp_path, range(n_files.get(kind, 40)), [kind])
    assert (outcomes[kind, True] or kind == "matlab") and outcomes[kind, False]
