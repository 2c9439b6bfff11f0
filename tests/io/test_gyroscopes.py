"""Each format's gyroscope arrives in deg/s, row by row with the acceleration."""

import json
import struct

import layout_files as files
import numpy as np
import pandas as pd
import pytest
from device_files import (
    cwa_file,
    cwa_sectors,
    gt3x_file,
    gt3x_record,
    gt3x_records,
    text_file,
    zip_file,
)
from layout_files import GYRO, SI, TIME_S, UNIX_MS, XYZ, lines, logger_csv, taking_turns
from numpy.testing import assert_allclose
from support import DATA, codes

import gaitcore as gc

DEG_S = np.degrees(GYRO).round(3)
NAMED = "time,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"


def link_with_imu():
    """Big-endian counts at 16 to 1 deg/s, after a column of temperatures."""
    labels = [b"Temperature", *(b"Gyroscope " + axis for axis in (b"X", b"Y", b"Z"))]
    scale = (1 << 22).to_bytes(3, "little"), 5
    columns = b"".join(struct.pack("<BBB3sb16s", 1, 0, 16, *scale, each) for each in labels)
    rows = np.column_stack([np.ones(400), DEG_S * 16]).round().astype(">i2").reshape(8, 50, 4)
    records = [gt3x_record(24, 0, struct.pack("<HHH", 1, 4, 0) + columns)]
    for second, own in enumerate(gt3x_records((XYZ * 256).astype(int), 50)):
        records += [own, gt3x_record(25, second, b"\1\0" + rows[second].tobytes())]
    return gt3x_file(records, Sample_Rate=50)


def unisens_with_gyro():
    members = files.unisens()
    entry = (
        '<signalEntry id="rate.bin" contentClass="angularRate" dataType="int16" unit="dps" '
        'sampleRate="50" lsbValue="0.01"><binFileFormat/></signalEntry></unisens>'
    )
    members["unisens.xml"] = members["unisens.xml"].replace("</unisens>", entry)
    return zip_file(members | {"rate.bin": (DEG_S * 100).round().astype("<i2").tobytes()})


FILES = {
    "AX6": cwa_file(
        cwa_sectors(
            (XYZ * 256).astype(int), layout=0x62, gyro=(DEG_S * 32768 / 250).round(), gyro_code=5
        )
    ),
    "Axivity WAV": files.wav_file(first_channel=4, gyro=DEG_S),
    "ActiGraph Link": link_with_imu(),
    "Unisens": unisens_with_gyro(),
    "OmGui": text_file("", files.DATES, *XYZ.T, *DEG_S.T),
    "degrees, unstated": text_file(NAMED, TIME_S, *XYZ.T, *DEG_S.T),
    "radians, unstated": text_file(NAMED, TIME_S, *SI.T, *GYRO.T),
    "short names": text_file("t,gz,gy,gx,ax,ay,az", TIME_S, *GYRO.T[::-1], *XYZ.T),
    "Sensor Logger's zip": zip_file(
        {"TotalAcceleration.csv": logger_csv(SI), "Gyroscope.csv": logger_csv(GYRO)}
    ),
    "Sensor Logger's JSON": files.logger_json(Gyroscope=GYRO, TotalAcceleration=SI),
    "labelled rows": taking_turns(
        "time,sensor,x,y,z",
        lines("{},GYRO,{},{},{}", UNIX_MS, *GYRO.T),
        lines("{},ACC,{},{},{}", UNIX_MS, *XYZ.T),
    ),
    "JSON records": json.dumps(
        [
            {"t": t, "acc": acc, "gyro": gyro}
            for t, acc, gyro in zip(TIME_S, files.samples(XYZ), files.samples(DEG_S), strict=True)
        ]
    ),
    "named values": lines("t:{},ax:{},ay:{},az:{},gx:{},gy:{},gz:{}", TIME_S, *XYZ.T, *DEG_S.T),
}


@pytest.mark.parametrize("name", FILES)
def test_format(read, name):
    recording = read(FILES[name])
    assert_allclose(recording.xyz, XYZ, atol=1e-6)
    assert_allclose(recording.gyro, DEG_S, atol=0.04)
    assert read(FILES[name], gyro=False).gyro is None


def test_a_gyroscope_at_a_rate_of_its_own_is_interpolated_but_not_across_a_gap(write):
    own_s = np.setdiff1d(np.arange(1600), np.arange(400, 1000)) / 200
    write(text_file("time,x (deg/s),y (deg/s),z (deg/s)", own_s, *[own_s * 3] * 3), "gyro.csv")
    gyro = gc.read(write(files.PLAIN, "acc.csv")).gyro[:, 0]
    is_near, is_far = np.abs(TIME_S - 3.5) > 1.5, np.abs(TIME_S - 3.5) < 0.9
    assert_allclose(gyro[is_near], TIME_S[is_near] * 3, atol=1e-5)
    assert np.isnan(gyro[is_far]).all()


def test_counts_are_left_out_until_their_scale_is_given(read):
    content = text_file(NAMED, TIME_S, *XYZ.T, *(DEG_S * 131).round().T)
    assert (recording := read(content)).gyro is None and "gyro_unused" in codes(recording)
    assert_allclose(read(content, gyro_units=131).gyro, DEG_S, atol=0.01)


def test_gravity_is_not_taken_for_a_gyroscope(read):
    recording = read(text_file("t,ax,ay,az,gx,gy,gz", TIME_S, *XYZ.T, *(XYZ / 9 + 0.5).T))
    assert (recording.gyro, recording.warnings) == (None, [])


@pytest.mark.skipif(not DATA.exists(), reason="no ../shared/data")
@pytest.mark.parametrize("source", ["gaitmap", "ipol", "mobgap", "stroke", "uji_tug"])
def test_unstated_units_are_told_in_real_walks(source):
    folder = DATA / "gait" / source
    for row in pd.read_csv(folder / "index.csv")[::3].itertuples():
        stored = np.load(folder / row.file)[row.array][:12_000] / ([1000] * 3 + [10] * 3)
        for name, per_deg_s in ("deg/s", 1), ("rad/s", np.radians(1)):
            frame = pd.DataFrame(stored * ([1] * 3 + [per_deg_s] * 3), columns=NAMED.split(",")[1:])
            assert gc.io.open_source(frame, row.rate_hz).metadata["gyro_units"] == name, row
