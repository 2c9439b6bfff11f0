"""MATLAB and Avro files."""

import sys

import numpy as np
import pytest
from device_files import START_S, zip_file
from layout_files import FIELD, GYRO, TIME_S, XYZ, avro_file, matlab_file, mobilise_d
from numpy.testing import assert_allclose

import gaitcore as gc

TURNING = np.degrees(GYRO)
VARIABLES = {
    "a rate beside rows": {"acc": XYZ.T, "gyro": GYRO.T, "Fs": np.uint8(50)},
    "vectors in a struct": {
        "imu": {"acc": dict(zip("xyz", XYZ.T, strict=True)), "t": TIME_S, "gyr": TURNING}
    },
    "one matrix": {"data": np.column_stack([TIME_S, XYZ, TURNING, FIELD])},
}


@pytest.mark.parametrize("name", VARIABLES)
def test_matlab(read, name):
    recording = read(matlab_file(VARIABLES[name]))
    assert_allclose(recording.xyz, XYZ)
    assert_allclose(recording.gyro, TURNING, atol=1e-4)
    assert recording.rate_hz == 50


def test_another_matrix_takes_columns(read):
    content = matlab_file({"data": np.column_stack([FIELD[:, :2], XYZ]), "fs": 50})
    with pytest.raises(gc.InputError, match="--columns"):
        read(content)
    assert_allclose(read(content, columns="3,4,5", time_column="none").xyz, XYZ)


def test_mobilise_d_gives_the_lower_back_of_the_trial_that_is_named(read):
    content = mobilise_d("Trial1", "Trial2")
    with pytest.raises(gc.InputError, match=r"2 recordings.*--sensor"):
        read(content)
    back = read(content, sensor="Trial2")
    assert_allclose(back.xyz, XYZ)
    assert_allclose(back.gyro, TURNING, atol=1e-4)
    assert back.start.isoformat() == "2024-03-30T10:00:00+01:00"
    assert_allclose(read(content, sensor="Trial1.LeftFoot").xyz, -XYZ)


def test_a_matlab_file_that_is_cut_or_too_large_is_refused(read, monkeypatch):
    with pytest.raises(gc.InputError, match="damaged"):
        read(mobilise_d("Trial1")[:-500])
    monkeypatch.setattr("gaitcore.io.limits.MAX_MATLAB_BYTES", 1000)
    with pytest.raises(gc.InputError, match="past the limit"):
        read(mobilise_d("Trial1"))


@pytest.mark.parametrize("minor", [4, 5])
def test_avro_files_are_scaled_by_their_version_and_joined(read, minor):
    pytest.importorskip("fastavro")
    parts = {f"p_{START_S + at // 50}.avro": avro_file(at, 200, minor) for at in (200, 0)}
    recording = read(zip_file(parts))
    assert_allclose(recording.xyz, XYZ)
    assert_allclose(recording.gyro, TURNING, atol=0.07)
    assert (recording.rate_hz, recording.start.isoformat()) == (50, "2024-03-30T10:00:00+01:00")


def test_avro_past_its_limit_or_without_its_library_is_refused(read, monkeypatch):
    pytest.importorskip("fastavro")
    content = avro_file()
    monkeypatch.setattr("gaitcore.io.documents.avro.MAX_AVRO_BYTES", len(content) + 100)
    with pytest.raises(gc.InputError, match="past the limit"):
        read(content)
    monkeypatch.setitem(sys.modules, "fastavro", None)
    with pytest.raises(gc.InputError, match=r"Empatica.*gaitcore\[avro\]"):
        read(content)
