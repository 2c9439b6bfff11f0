"""Several tables in one file."""

from itertools import permutations

import numpy as np
import pytest
from device_files import text_file
from layout_files import FIELD, GYRO, SI, TIME_S, UNIX_MS, XYZ, N
from numpy.testing import assert_allclose

import gaitcore as gc

ACCELERATION = text_file("time,acc_x,acc_y,acc_z", TIME_S, *XYZ.T)
TURNING = text_file("time,gyro_x (deg/s),gyro_y (deg/s),gyro_z (deg/s)", TIME_S, *GYRO.T)
OTHERS = {
    "a place": text_file("time,lat,lon,alt", TIME_S, *FIELD.T),
    "a pulse": text_file("time,pulse", range(2000), [70] * 2000),
}


def check(recording):
    assert_allclose(recording.xyz, XYZ, atol=1e-6)
    assert_allclose(recording.time_s, TIME_S, atol=1e-6)


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("between", ["", "\n"])
def test_in_any_order(read, any_chunks, other, between):
    for tables in permutations([ACCELERATION, TURNING, OTHERS[other]]):
        check(recording := read(between.join(tables)))
        assert_allclose(recording.gyro, GYRO, atol=1e-5)
        assert recording.warnings == []


def test_realsense_labels_the_rows_of_like_tables(read):
    def stream(label, *xyz):
        header = "Stream Type,Index,F#,HW Timestamp (ms)" + ",3DOF_x,3DOF_y,3DOF_z" * bool(xyz)
        return text_file(header + "\n", [label] * N, [0] * N, range(N), UNIX_MS, *xyz)

    recording = read("\n".join([stream("Depth"), stream("Gyro", *GYRO.T), stream("Accel", *SI.T)]))
    check(recording)
    assert_allclose(recording.gyro, np.degrees(GYRO), atol=1e-4)


def test_titles_tell_bare_tables_apart(read):
    titled = {"Magnetometer": FIELD, "[Accelerometer]": XYZ, "# Gyroscope": GYRO}
    check(read("\n".join(text_file(f"{t}\ntime,x,y,z", TIME_S, *v.T) for t, v in titled.items())))


def test_named_columns_stay_within_their_table(read):
    check(read(ACCELERATION + TURNING, columns="acc_x,acc_y,acc_z"))


@pytest.mark.parametrize(
    ("separator", "line"),
    [(",", "time,acc_x,acc_y,acc_z\ntime (s),g,g,g\n"), (" ", "lost the time here\n")],
)
def test_a_repeated_header_or_a_remark_begins_no_table(read, separator, line):
    rows = ACCELERATION.replace(",", separator).splitlines(keepends=True)
    check(read("".join([*rows[:200], line, *rows[200:]])))


def test_two_different_tables_of_acceleration_are_refused(read):
    with pytest.raises(gc.InputError, match="2 tables"):
        read(ACCELERATION + text_file("acc_x,acc_y,acc_z", *XYZ.T))
