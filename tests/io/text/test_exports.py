"""Column names, units, and each vendor's text export."""

import numpy as np
import pytest
from device_files import START_S, actilife_banner, text_file, walk_counts, zip_file
from numpy.testing import assert_allclose

import gaitcore as gc

COUNTS = walk_counts(300)
XYZ = COUNTS / 256
SI = XYZ * 9.80665
TIME_S = np.arange(300) / 30
UNIX_MS = np.rint((START_S + TIME_S) * 1000).astype(int)
CLOCKS = [f"09:00:{t:06.3f}" for t in TIME_S]
OTHER = np.full((3, 300), 0.5)
LINEAR = XYZ - XYZ.mean(axis=0)
PHYPHOX = text_file(
    '"Time (s)",' + "".join(f'"Acceleration {a} (m/s^2)",' for a in "xyz") + '"Absolute (m/s^2)"',
    *(TIME_S - 1, *SI.T, OTHER[0]),
)
ACTILIFE_NAMES = "Accelerometer X,Accelerometer Y,Accelerometer Z"

EXPORTS = {
    "ActiLife": (actilife_banner() + text_file(ACTILIFE_NAMES, *XYZ.T), "2024-03-04T09:00:00"),
    "ActiLife, day first and no names": (
        actilife_banner(pattern="d/MM/yyyy", date="3/04/2024") + text_file("", *XYZ.T),
        "2024-04-03T09:00:00",
    ),
    "ActiLife, year first": (
        actilife_banner(pattern="yyyy-MM-dd", date="2024-04-03") + text_file("", *XYZ.T),
        "2024-04-03T09:00:00",
    ),
    "ActiLife, timestamps": (
        actilife_banner()
        + text_file(f"Timestamp,{ACTILIFE_NAMES}", [f"3/5/2024 {c}" for c in CLOCKS], *XYZ.T),
        "2024-03-05T09:00:00",
    ),
    "ActiLife, numbered axes": (
        actilife_banner() + text_file("Axis1,Axis2,Axis3", *XYZ.T[[1, 0, 2]]),
        "2024-03-04T09:00:00",
    ),
    "ActiLife, times cut to minutes by a spreadsheet": (
        actilife_banner()
        + text_file(
            f"Timestamp,{ACTILIFE_NAMES}", ["3/5/2024 9:00"] * 200 + ["3/5/2024 9:01"] * 100, *XYZ.T
        ),
        "2024-03-05T09:00:00",
    ),
    "ActiLife IMU": (
        actilife_banner(rate="IMU")
        + text_file(
            f"Timestamp,{ACTILIFE_NAMES},Gyroscope X,Gyroscope Y,Gyroscope Z",
            *([f"2024-03-05T{c}0000" for c in CLOCKS], *XYZ.T, *OTHER),
        ),
        "2024-03-05T09:00:00",
    ),
    "GENEActiv": (
        "Device Type,GENEActiv\nTime Zone,GMT -04\nSubject Notes,\0\0\n"
        + "\n" * 97
        + text_file("", [f"2024-03-30 {c.replace('.', ':')}" for c in CLOCKS], *XYZ.T, *OTHER),
        "2024-03-30T09:00:00-04:00",
    ),
    "OmGui with a gyroscope": (
        text_file("", START_S + TIME_S, *XYZ.T, *OTHER),
        "2024-03-30T09:00:00",
    ),
    "OmGui in counts": (text_file("", TIME_S, *COUNTS.T), None),
    "no names, and a subject's number first": (text_file("", [33] * 300, TIME_S, *XYZ.T), None),
    "a placement that sounds like a signal without gravity": (
        text_file("time,body_x,body_y,body_z", TIME_S, *XYZ.T),
        None,
    ),
    "pandas' elapsed times": (
        text_file("time,x,y,z", [f"1 days {c}" for c in CLOCKS], *XYZ.T),
        None,
    ),
    "Sensor Logger": (
        text_file("time,seconds_elapsed,z,y,x", UNIX_MS * 10**6, TIME_S, *SI.T[::-1]),
        "2024-03-30T09:00:00+00:00",
    ),
    "phyphox": (PHYPHOX, None),
    "phyphox archive": (
        zip_file(
            {
                "Raw Data.csv": PHYPHOX,
                "meta/time.csv": '"event","experiment time","system time","system time text"\n'
                f'"START",0.0E0,{START_S + 1},"2024-03-30 11:00:01.000 UTC+02:00"\n',
            }
        ),
        "2024-03-30T11:00:00+02:00",
    ),
    "Physics Toolbox": (
        text_file("time,ax,ay,az,gFx,gFy,gFz,", TIME_S, *OTHER, *XYZ.T, [""] * 300),
        None,
    ),
    "MetaWear": (
        text_file(
            "epoch (ms),time (-04:00),elapsed (s),x-axis (g),y-axis (g),z-axis (g)",
            *(UNIX_MS, [f"2024-03-30T05{c[2:]}" for c in CLOCKS], TIME_S, *XYZ.T),
        ),
        "2024-03-30T05:00:00-04:00",
    ),
    "Shimmer": (
        '"sep=\t"\nS_A1_Timestamp_Unix_CAL\t'
        + "".join(
            f"S_A1_{kind}_{axis}_CAL\t" for kind in ("Accel_LN", "Accel_WR") for axis in "XYZ"
        )
        + "\nms\t"
        + "m/(s^2)\t" * 6
        + "\n"
        + text_file(
            "", [f"{ms:.12E}" for ms in UNIX_MS], *OTHER, *SI.T, [""] * 300, separator="\t"
        ),
        "2024-03-30T09:00:00+00:00",
    ),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_export(read, export):
    content, start = EXPORTS[export]
    recording = read(content)
    assert_allclose(recording.xyz, XYZ, atol=1e-12)
    assert (recording.rate_hz, recording.has_gravity) == (30, True)
    assert (recording.start and recording.start.isoformat()) == start
    assert len(recording.warnings) == ("counts" in export)


@pytest.mark.parametrize("header", ["", "Time,X,Y,Z"])
def test_activpal_bytes(read, header):
    stored = COUNTS // 4 + 127
    recording = read(text_file(header, 45381.375 + np.arange(300) / 20 / 86400, *stored.T))
    assert_allclose(recording.xyz, (stored - 127) / 64)
    assert (recording.rate_hz, recording.start.hour) == (20, 9)


@pytest.mark.parametrize(
    "name",
    [
        "{}",
        "acc_{}",
        "Acc{}",
        "ACCEL{}",
        "a{}",
        "{}-axis",
        "{}acc",
        "wrist {} [g]",
        "motion.accelerometer.{}",
    ],
)
@pytest.mark.parametrize("other", ["gyro_{}", "g{}", "Mag{} (uT)", "linear_acc_{}", "gravity {}"])
def test_finds_acceleration_beside_other_sensors(read, name, other):
    if "wrist" in name and "linear" in other:
        name = "wrist acc {} [g]"
    names = [other.format(axis) for axis in "xyz"] + [name.format(axis) for axis in "zxy"]
    assert_allclose(
        read(text_file(",".join(names), *OTHER, *XYZ.T[[2, 0, 1]]), rate_hz=30).xyz, XYZ
    )


def test_two_sensors_that_fit_alike_get_a_warning(read):
    names = ",".join(f"{limb}_acc_{axis}" for limb in ("thigh", "back") for axis in "xyz")
    [warning] = read(text_file(names, *XYZ.T, *OTHER), rate_hz=30).warnings
    assert "'thigh_acc_x'" in warning and "--columns" in warning


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("time,gyro_x,gyro_y,gyro_z", "--columns"),
        ("time,a,b,c", "--columns"),
        ("time,x-axis (T),y-axis (T),z-axis (T)", "--columns"),
        ("time,axis1,axis2,axis3", "epoch summary"),
    ],
)
def test_other_columns_are_refused(read, header, message):
    with pytest.raises(gc.InputError, match=message):
        read(text_file(header, TIME_S, *XYZ.T))


@pytest.mark.parametrize(("label", "scale"), [("m/s²", 9.80665), ("ms^-2", 9.80665), ("mg", 1000)])
def test_units_are_taken_from_labels_or_inferred_aloud(read, label, scale):
    labelled = read(text_file(f"t,x [{label}],y [{label}],z [{label}]", TIME_S, *XYZ.T * scale))
    inferred = read(text_file("t,x,y,z", TIME_S, *XYZ.T * scale))
    assert_allclose(labelled.xyz, XYZ)
    assert_allclose(inferred.xyz, XYZ)
    assert labelled.warnings == []
    assert "--units" in inferred.warnings[0]


@pytest.mark.parametrize(
    ("header", "values"),
    [("t,x,y,z", COUNTS), ("t,x,y,z", COUNTS // 4 + 512), ("t,x (g),y (g),z (g)", SI)],
    ids=["counts", "counts about mid-scale", "a false label"],
)
def test_units_that_cannot_be_told_name_the_option(read, header, values):
    with pytest.raises(gc.InputError, match="--units"):
        read(text_file(header, TIME_S, *values.T))


def test_given_units_that_look_wrong_are_obeyed_aloud(read):
    assert "look like g" in read(text_file("t,x,y,z", TIME_S, *XYZ.T), units="m/s2").warnings[0]


@pytest.mark.parametrize("header", ["time,seconds_elapsed,x,y,z", "n,t,x (m/s2),y (m/s2),z (m/s2)"])
def test_a_signal_without_gravity_is_marked(read, header):
    recording = read(text_file(header, UNIX_MS, TIME_S, *LINEAR.T * 9.80665))
    assert_allclose(recording.xyz, LINEAR)
    assert not recording.has_gravity


def test_sensor_loggers_gyroscope_file_is_refused(write):
    with pytest.raises(gc.InputError, match="another sensor"):
        gc.read(write(EXPORTS["Sensor Logger"][0], "Gyroscope.csv"))


def test_actilife_counts_are_refused_as_what_they_are(read):
    with pytest.raises(gc.InputError, match="epoch summary"):
        read(actilife_banner(rate="", epoch="00:01:00") + text_file("", *np.abs(COUNTS).T))


def test_omgui_counts_that_fit_in_a_byte_are_not_activpals(read):
    stored = COUNTS // 16 + (200, 140, 20)
    recording = read(text_file("", 45381.375 + np.arange(300) / 100 / 86400, *stored.T))
    assert_allclose(recording.xyz, stored / 256)


def test_physics_toolboxs_linear_columns_are_in_si_units_however_gentle(read):
    recording = read(text_file("time,ax,ay,az,aT", TIME_S, *LINEAR.T, OTHER[0]))
    assert_allclose(recording.xyz, LINEAR / 9.80665)
    assert not recording.has_gravity


def test_a_rate_meant_for_other_files_does_not_make_samples_of_epochs(read):
    minutes = np.datetime64("2024-03-30T09:00:00") + 60 * np.arange(300)
    with pytest.raises(gc.InputError, match="epoch summary"):
        read(text_file("time,x,y,z", minutes, *XYZ.T), rate_hz=30)
