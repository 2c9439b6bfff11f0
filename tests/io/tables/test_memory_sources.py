"""Arrays, Recordings and DataFrames, and their kin on disk: .npy and Parquet."""

import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from device_files import START, cwa_file, cwa_sectors, walk_counts
from numpy.testing import assert_allclose, assert_array_equal

import gaitcore as gc
from gaitcore.io import Gap, Recording, open_source
from gaitcore.io.recording import collect

XYZ = walk_counts(1000) / 256
TIME_S = np.arange(1000) / 50
CLOCK = np.datetime64(START, "ns") + (TIME_S * 1000).round().astype("m8[ms]")
COLUMNS = {"Z": XYZ[:, 2], "note": ["a"] * 1000, "X": XYZ[:, 0], "Y": XYZ[:, 1]}


def opened(*arguments, **options):
    return collect(open_source(*arguments, **options))


def saved(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_array_is_not_copied(dtype):
    xyz = XYZ.astype(dtype)
    [block] = open_source(xyz, 50).blocks()
    assert np.shares_memory(block.xyz, xyz)


@pytest.mark.parametrize("rows", [0, 1, 2, 500])
@pytest.mark.parametrize("value", [0, 0.6, np.nan, np.inf])
def test_degenerate_arrays_open(rows, value):
    xyz = np.full((rows, 3), value)
    assert len(opened(xyz, 50)) == rows
    assert len(opened(xyz, time_s=TIME_S[:rows])) == (0 if rows == 1 and value != 0.6 else rows)


@pytest.mark.parametrize(("scale", "units"), [(9.80665, "m/s2"), (1000, "mg"), (256, 256)])
@pytest.mark.parametrize(
    "wrap",
    [
        np.asarray,
        lambda xyz: pd.DataFrame(xyz).assign(time=TIME_S).rename(columns=dict(enumerate("xyz"))),
    ],
)
def test_memory_is_expected_in_g(scale, units, wrap):
    with pytest.raises(gc.InputError, match="units="):
        open_source(wrap(XYZ * scale), 50)
    assert_allclose(opened(wrap(XYZ * scale), 50, units=units).xyz, XYZ)


def test_an_array_without_gravity_is_marked():
    assert open_source(XYZ, 50).has_gravity
    assert not open_source(XYZ - XYZ.mean(axis=0), 50).has_gravity
    assert open_source(XYZ - XYZ.mean(axis=0), 50, has_gravity=True).has_gravity


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give rate_hz"),
        ({"rate_hz": 0}, "sample rate"),
        ({"time_s": TIME_S[:5]}, "one time for each"),
        ({"time_s": TIME_S * 1000}, "in seconds"),
        ({"time_s": TIME_S * 0}, "do not advance"),
        ({"rate_hz": 50, "timzone": "UTC"}, "did you mean timezone"),
        ({"rate_hz": 50, "timezone": "Mars/Olympus"}, "Europe/London"),
        ({"rate_hz": 50, "timezone": "../x"}, "Europe/London"),
        ({"rate_hz": 50, "units": "furlongs"}, "g, m/s2, mg"),
        ({"rate_hz": 50, "start": "noon"}, "date and time"),
        ({"rate_hz": 50, "encoding": "zlib"}, "such as utf-8"),
    ],
)
def test_bad_arguments_name_their_remedy(arguments, message):
    with pytest.raises(gc.InputError, match=message):
        open_source(XYZ, **arguments)


def test_times_are_sorted_without_touching_the_callers_arrays():
    rows = np.arange(1000).reshape(-1, 4)[:, [0, 2, 1, 3]].ravel()
    time_s = TIME_S[rows] + 7
    time_s.flags.writeable = False
    recording = opened(XYZ[rows], time_s=time_s)
    assert_array_equal(recording.xyz, XYZ)
    assert (recording.rate_hz, recording.metadata["first_time_s"]) == (50, 7)


FRAMES = {
    "a time column": lambda: pd.DataFrame({**COLUMNS, "time": TIME_S}),
    "a datetime column": lambda: pd.DataFrame({**COLUMNS, "when": CLOCK}),
    "a datetime index": lambda: pd.DataFrame(COLUMNS, index=CLOCK),
    "a timedelta index": lambda: pd.DataFrame(COLUMNS, index=CLOCK - CLOCK[0]),
    "datetimes as text": lambda: pd.DataFrame({**COLUMNS, "timestamp": CLOCK.astype(str)}),
    "unnamed columns": lambda: pd.DataFrame(XYZ, index=TIME_S),
    "arrow": lambda: pa.concat_tables([(t := pa.table({**COLUMNS, "t": TIME_S}))[:7], t[7:]]),
    "polars datetimes": lambda: pytest.importorskip("polars").DataFrame({**COLUMNS, "t": CLOCK}),
    "a dict": lambda: {**COLUMNS, "time_ms": TIME_S * 1000},
    "records": lambda: np.rec.fromarrays([TIME_S, *XYZ.T], names="t,x,y,z"),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_tables_are_read_by_their_names(kind):
    recording = opened(FRAMES[kind]())
    assert_array_equal(recording.xyz, XYZ)
    assert recording.rate_hz == 50
    assert recording.start == (START if "datetime" in kind else None)


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(COLUMNS), pd.DataFrame(XYZ, index=range(0, 2000, 2))]
)
def test_a_table_without_times_is_an_array(frame):
    assert_array_equal(opened(frame, 50).xyz, XYZ)
    assert opened(frame, time_s=TIME_S).rate_hz == 50
    assert len(opened(frame[:0], 50)) == 0


def test_a_zoned_index_keeps_its_zone():
    index = pd.DatetimeIndex(CLOCK).tz_localize("Asia/Tokyo")
    for source in (open_source(pd.DataFrame(COLUMNS, index)), open_source(XYZ, time_s=index)):
        assert source.start.isoformat() == "2024-03-30T09:00:00+09:00"


@pytest.mark.parametrize("kind", ["a time column", "a datetime index"])
def test_parquet(tmp_path, kind):
    FRAMES[kind]().to_parquet(tmp_path / "a", row_group_size=300)
    recording = gc.read(tmp_path / "a")
    assert_array_equal(recording.xyz, XYZ)
    assert (recording.rate_hz, recording.metadata["format"]) == (50, "Parquet")


@pytest.mark.parametrize(
    "content",
    [
        saved(XYZ),
        saved(np.asfortranarray(XYZ)),
        saved(XYZ.T.copy()),
        saved(XYZ.astype(">f4")),
        gzip.compress(saved(XYZ)),
        saved(np.column_stack([TIME_S, XYZ])),
        saved(FRAMES["records"]()),
    ],
    ids=["rows", "fortran", "transposed", "big-endian", "gzip", "timed", "records"],
)
@pytest.mark.usefixtures("any_chunks")
def test_npy(read, content):
    assert_array_equal(read(content, rate_hz=50).xyz, XYZ)


def test_a_truncated_npy_says_how_much_is_left(read):
    recording = read(saved(XYZ)[:-100], rate_hz=50)
    assert recording.warnings == ["the file is cut short: 995 of 1,000 rows were read"]


@pytest.mark.parametrize("array", [XYZ[:, 0], XYZ.astype(object), XYZ.astype(str), XYZ[None]])
def test_other_npy_files_are_refused_and_never_unpickled(read, array):
    with pytest.raises(gc.InputError, match="save"):
        read(saved(array), rate_hz=50)


def test_a_recording_is_built_from_times_or_a_rate():
    assert Recording(XYZ, TIME_S).rate_hz == 50
    recording = Recording(XYZ, rate_hz=50, start="2024-03-30 09:00", metadata={"simulated": True})
    assert_array_equal(recording.time_s, TIME_S)
    assert repr(recording) == (
        "<Recording: 1,000 samples at 50 Hz, 20 s, from 2024-03-30 09:00:00, simulated>"
    )


def test_a_recording_opens_as_it_was_built():
    gaps = [Gap(0.0, 2.0), Gap(12.0, 100.0, "idle"), Gap(122.0, 5.0)]
    time_s = TIME_S + 2 + 100 * (TIME_S >= 10)
    again = opened(Recording(XYZ, time_s, 50, START, gaps, warnings=["noted"]))
    assert_allclose(again.time_s, time_s)
    assert_allclose(
        [(gap.time_s, gap.duration_s) for gap in again.gaps], [(0, 2), (12, 100), (122, 5)]
    )
    assert ([gap.kind for gap in again.gaps], again.warnings) == (
        ["missing", "idle", "missing"],
        ["noted"],
    )


def test_arrays_and_device_files_need_neither_pyarrow_nor_scipy(write):
    script = (
        "import sys, numpy; from gaitcore.io import open_source, read\n"
        "read(sys.argv[1])\n"
        "list(open_source(numpy.ones((9, 3)), time_s=numpy.arange(9) / 9).blocks())\n"
        "print({'pyarrow', 'scipy'} & set(sys.modules))"
    )
    path = write(cwa_file(cwa_sectors(walk_counts(600))))
    assert subprocess.check_output([sys.executable, "-P", "-c", script, path]).strip() == b"set()"
