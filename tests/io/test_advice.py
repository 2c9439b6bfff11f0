"""Each refusal and doubt names its cause, and doing what it says gives the right reading."""

import re

import layout_files as files
import numpy as np
import pytest
from device_files import text_file, zip_file
from layout_files import DATES, FIELD, GYRO, PLAIN, TIME_S, UNIX_MS, XYZ, lines, taking_turns
from numpy.testing import assert_allclose

import gaitcore as gc

ROWS = np.arange(400)
ANGLES = GYRO / 5 + [2.1, 1.5, -1.8]
TWO_DEVICES = taking_turns(
    "t,{},x,y,z",
    lines("{},WT(a),{},{},{}", UNIX_MS, *XYZ.T[[2, 0, 1]]),
    lines("{},WT(b),{},{},{}", UNIX_MS + 7, *XYZ.T),
)
COUNTS = (XYZ * 1024).astype(int)

# The file, what is said of it, and the options that follow the advice.
REFUSALS = {
    "two devices": (
        TWO_DEVICES.format("DeviceName"),
        "2 sensors or devices.*--sensor",
        {"sensor": "WT(b)"},
    ),
    "two devices under any name": (TWO_DEVICES.format("who"), "--sensor", {"sensor": "wt(b)"}),
    "sensors by number": (
        TWO_DEVICES.format("sensor_id").replace("WT(a)", "4").replace("WT(b)", "1"),
        "'4', '1'.*--sensor",
        {"sensor": 1},
    ),
    "angles first": (
        text_file("", TIME_S, *ANGLES.T, *GYRO.T, *XYZ.T),
        "--columns 8,9,10",
        {"columns": "8,9,10"},
    ),
    "a gyroscope first": (
        text_file("", TIME_S, *GYRO.T, *XYZ.T),
        "--columns 5,6,7",
        {"columns": "5,6,7"},
    ),
    "an odd scale": (text_file("", TIME_S, *XYZ.T * 3), "--units", {"units": 3}),
    "a false row of units": (
        text_file("t,x,y,z\ns,deg,deg,deg", TIME_S, *XYZ.T),
        "not acceleration.*--columns",
        {"columns": "x,y,z"},
    ),
    "a unit of another quantity": (
        text_file("t,x_uT,y_uT,z_uT", TIME_S, *XYZ.T),
        "not acceleration.*--columns",
        {"columns": "2,3,4"},
    ),
    "unknown names": (text_file("time,p,q,r", TIME_S, *XYZ.T), "--columns", {"columns": "p,q,r"}),
    "a missing column": (
        text_file("time,x,y,up", TIME_S, *XYZ.T),
        "z column is missing.*--columns",
        {"columns": "x,y,up"},
    ),
    "an empty column": (
        text_file("time,x,y,z,z2", TIME_S, *XYZ.T[:2], [""] * 400, XYZ[:, 2]),
        "'z' is empty.*--columns",
        {"columns": "x,y,z2"},
    ),
    "empty times": (
        text_file("time,x,y,z", [""] * 400, *XYZ.T),
        "'time' is empty.*--rate",
        {"rate_hz": 50},
    ),
    "no times": (text_file("x,y,z", *XYZ.T), "--rate", {"rate_hz": 50}),
    "times under another name": (
        text_file("x,y,z,when", *XYZ.T, TIME_S),
        "--time-column",
        {"time_column": "when"},
    ),
    "sample numbers": (text_file("time,x,y,z", ROWS, *XYZ.T), "--rate", {"rate_hz": 50}),
    "a false unit of time": (
        text_file("time (s),x,y,z", ROWS * 20, *XYZ.T),
        "--time-unit",
        {"time_unit": "ms"},
    ),
    "a date that reads both ways": (
        text_file("time,x,y,z", ["03/04/2024" + each[10:] for each in DATES], *XYZ.T),
        "--date-order",
        {"date_order": "dmy"},
    ),
    "a false unit": (
        text_file("t,x (g),y (g),z (g)", TIME_S, *files.SI.T),
        "--units m/s2",
        {"units": "m/s2"},
    ),
    "Gulf Coast counts": (
        ";SampleRate, 50,Hz\n;Headers, time,Ax,Ay,Az\n" + text_file("", TIME_S, *COUNTS.T),
        "counts.*--units",
        {"units": 1024},
    ),
    "counts about mid-scale": (
        text_file("t,x,y,z", TIME_S, *(XYZ * 64 + 128).astype(int).T),
        "--units.*64@128",
        {"units": "64@128"},
    ),
    "another separator": (PLAIN.replace(",", "~"), "--separator", {"separator": "~"}),
    "a long title": (
        "A note\n" * 1000 + "More\n" * 400 + text_file("", TIME_S, *XYZ.T),
        "--skip-rows",
        {"skip_rows": 1000},
    ),
    "two files": (
        zip_file({"left.csv": PLAIN, "right.csv": PLAIN}),
        "2 recordings.*--sensor",
        {"sensor": "left"},
    ),
    "two sheets": (
        files.xlsx_file(Left=PLAIN, Right=PLAIN),
        "2 recordings.*--sensor",
        {"sensor": "Left"},
    ),
    "Unisens without a scale": (zip_file(files.unisens(unit="counts")), "--units", {"units": 2048}),
}
DOUBTS = {
    "a rate that no sensor has": (
        text_file("time,x,y,z", TIME_S / 60, *XYZ.T),
        "3,000 Hz.*--time-unit",
        {"time_unit": "min"},
    ),
    "movement that is too fast": (
        text_file("time,x,y,z", ROWS * 2, *XYZ.T),
        "unlike a person's.*--rate",
        {"rate_hz": 50},
    ),
    "bursts that are 5 s apart": (
        text_file("time,x,y,z", UNIX_MS[ROWS // 250 * 250] + ROWS % 250, *XYZ.T),
        "unlike a person's.*--rate",
        {"rate_hz": 50},
    ),
    "a title that names another sensor": (
        "Sensor: Magnetometer\n" + PLAIN,
        "another sensor.*--columns",
        {"columns": "x,y,z"},
    ),
    "times against the title": (
        "Rate: 50 Hz\n" + text_file("time (s),x,y,z", TIME_S / 2, *XYZ.T),
        "states 50 Hz.*--rate",
        {"rate_hz": 50},
    ),
    "a clock from 2000": (
        text_file("time,x,y,z", UNIX_MS - 946684800000, *XYZ.T),
        "1994.*--start",
        {"start": files.LOCAL},
    ),
    "a field as x, y and z": (
        text_file("t,x,y,z,p,q,r", TIME_S, *FIELD.T / 90, *XYZ.T),
        "steady length of 0.51.*--columns",
        {"columns": "p,q,r"},
    ),
    "angles as x, y and z": (
        text_file("t,x,y,z,p,q,r", TIME_S, *ANGLES.T, *XYZ.T),
        "steady length of 3.*--columns",
        {"columns": "p,q,r"},
    ),
    "a gyroscope as x, y and z": (
        text_file("t,x,y,z,p,q,r", TIME_S, *GYRO.T, *XYZ.T),
        "no gravity.*--columns",
        {"columns": "p,q,r"},
    ),
    "a false scale in Unisens": (
        zip_file(files.unisens(lsbValue=1 / 512)),
        "--units",
        {"units": 2048},
    ),
}


def check_walk(recording):
    assert_allclose(recording.xyz, XYZ, atol=1e-6)
    assert recording.rate_hz == 50


@pytest.mark.parametrize("case", REFUSALS)
def test_following_a_refusal(read, case):
    content, said, options = REFUSALS[case]
    with pytest.raises(gc.InputError, match=said):
        read(content)
    check_walk(read(content, **options))


@pytest.mark.parametrize("case", DOUBTS)
def test_following_a_doubt(read, case):
    content, said, options = DOUBTS[case]
    assert re.search(said, "\n".join(read(content).warnings))
    settled = read(content, **options)
    check_walk(settled)
    assert not any("--" in warning for warning in settled.warnings)


def test_unlabelled_rows_of_two_sensors_are_doubted(read):
    mixed = TWO_DEVICES.replace(",{}", "").replace(",WT(a)", "").replace(",WT(b)", "")
    assert any("took turns" in warning for warning in read(mixed).warnings)


def test_a_file_named_for_another_sensor_is_doubted(write):
    path = write(PLAIN, "walk_magnetometer.csv")
    assert "--columns" in gc.read(path).warnings[0]
    assert gc.read(path, columns="x,y,z").warnings == []


def test_a_sensor_that_is_not_there_is_named(read):
    assert "is named 'wrist'" in read(PLAIN, sensor="wrist").warnings[0]


def test_an_hour_skipped_in_spring_asks_for_the_zone(read):
    dates = np.datetime64("2024-03-31T01:59:56") + (20 * ROWS + 3_600_000 * (ROWS >= 200)).astype(
        "m8[ms]"
    )
    content = text_file("time,x,y,z", dates, *XYZ.T)
    assert "--timezone" in read(content).warnings[0]
    assert read(content, timezone="Europe/Paris").gaps == []


def test_parts_that_do_not_follow_on_are_joined_as_a_list(write, tmp_path):
    rows = lines("{},{},{},{}", UNIX_MS + 600_000 * (ROWS >= 200), *XYZ.T).splitlines(True)
    paths = [
        write(text, name) for name, text in files.parts(200, names="p{}.csv", rows=rows).items()
    ]
    with pytest.raises(gc.InputError, match="a list of paths is joined"):
        gc.read(tmp_path)
    check_walk(gc.read(paths))
