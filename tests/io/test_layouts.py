"""The files of other makers' devices and apps."""

import gzip
import importlib.util
import json
from datetime import datetime

import layout_files as files
import numpy as np
import pytest
from device_files import START_S, gt3x_file, gt3x_record, gt3x_records, text_file, zip_file
from layout_files import LAYOUTS, RATE_HZ, TIME_S, UNIX_MS, XYZ, lines, parts
from numpy.testing import assert_allclose
from support import DATA

import gaitcore as gc
from gaitcore.io import is_recording_folder
from gaitcore.io.text import json_text

SAMPLES = DATA / "layouts"


def check_walk(recording):
    assert_allclose(recording.xyz, XYZ, atol=1e-6)
    assert_allclose(recording.time_s, TIME_S, atol=1e-4)
    assert recording.rate_hz == pytest.approx(RATE_HZ, rel=1e-4)
    assert recording.has_gravity


@pytest.fixture
def folder(write):
    return lambda members: [write(data, name) for name, data in members.items()]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(read, layout):
    content, start = LAYOUTS[layout]
    recording = read(content)
    check_walk(recording)
    assert (recording.start and recording.start.isoformat()) == start
    assert recording.warnings == []


@pytest.mark.parametrize(
    "layout",
    [
        "Arduino's monitor",
        "a line for each sensor",
        "activPAL3",
        "Movesense",
        "JSON lines",
        "JSON columns",
        "Sensor Logger JSON on iOS",
        "WAV",
        "a zipped .gt3x",
    ],
)
def test_any_cutting_reads_the_same(read, any_chunks, monkeypatch, layout):
    monkeypatch.setattr(json_text, "_LOOK_AHEAD", 2000)
    monkeypatch.setattr(json_text, "_BATCH_RECORDS", 77)
    check_walk(read(LAYOUTS[layout][0]))


@pytest.mark.parametrize("axes", ["XYZ", "ENU"])
def test_free_acceleration_is_in_si_units_however_gentle(read, axes):
    header = "PacketCounter,SampleTimeFine,FreeAcc_{},FreeAcc_{},FreeAcc_{}".format(*axes)
    recording = read(text_file(header, range(400), 20000 * np.arange(400), *files.LINEAR.T))
    assert_allclose(recording.xyz, files.LINEAR / 9.80665)
    assert not recording.has_gravity


def test_an_xsens_counter_shows_lost_packets(read):
    rows = LAYOUTS["Xsens without ticks"][0].splitlines(keepends=True)
    [gap] = read("".join(rows[:102] + rows[202:])).gaps
    assert (gap.time_s, gap.duration_s) == pytest.approx((2, 2))


@pytest.mark.parametrize(
    ("before", "after", "offset"),
    [
        ("03-31T01:59:56", "03-31T03:00:00", "+01:00"),
        ("10-27T02:59:56", "10-27T02:00:00", "+02:00"),
    ],
)
def test_a_clock_that_changes_for_summer_time(read, before, after, offset):
    steps = np.arange(200) * np.timedelta64(20, "ms")
    dates = np.concatenate([np.datetime64(f"2024-{each}") + steps for each in (before, after)])
    recording = read(text_file("time,x,y,z", dates, *XYZ.T), timezone="Europe/Berlin")
    check_walk(recording)
    assert (recording.start.isoformat(), recording.warnings) == (f"2024-{before}{offset}", [])


def test_a_devices_clock_runs_through_the_change(read):
    dates = np.datetime64("2024-03-31T01:59:56") + np.arange(400) * np.timedelta64(20, "ms")
    check_walk(read(text_file("time,x,y,z", dates, *XYZ.T), timezone="Europe/Berlin"))


def test_activpals_left_out_repeats_are_stillness(read, any_chunks):
    stored = (XYZ * 64 + 127).astype(int)
    stored[50:53], stored[100:250] = stored[50], stored[100]
    kept = np.setdiff1d(np.arange(400), [51, 52, *range(101, 250)])
    columns = np.array(files.DAYS)[kept], kept, *stored[kept].T
    recording = read(text_file("Time;Index;X;Y;Z", *columns, separator=";"))
    assert_allclose(recording.xyz, (stored - 127) / 64)
    assert (recording.rate_hz, recording.gaps, recording.range_g) == (50, [], 2)


def test_a_wav_gives_temperatures_and_gaps(read):
    spare = np.zeros(400)
    spare[2::50], spare[100:150] = 0xC00 | 256, 0x8000
    recording = read(files.wav_file(spare=spare))
    assert [(gap.time_s, gap.duration_s) for gap in recording.gaps] == [(2, 1)]
    assert set(recording.temperature[:, 1]) == {25}
    assert (recording.metadata["serial"], recording.range_g) == ("4321", 8)


@pytest.mark.parametrize(
    ("stated_hz", "setting", "rate_hz"),
    [(13, 12, 12.5), (12, 12, 12.5), (6, 6, 6.25), (13, 100, 13)],
)
def test_a_wavs_rate_is_rounded_in_its_header(read, stated_hz, setting, rate_hz):
    content = files.wav_file(rate_hz=stated_hz, note=f"Config-A: {setting},8\n")
    assert read(content).rate_hz == rate_hz


@pytest.mark.parametrize("is_utc", [False, True])
def test_a_gt3x_says_in_a_record_that_it_counts_in_utc(read, is_utc):
    note = {"MetadataType": "LocalTimeLog", "UsedUtc": is_utc, "UtcOffset": "-04:00:00"}
    records = [gt3x_record(6, 0, json.dumps(note).encode()), *gt3x_records(np.ones((60, 3)))]
    start = read(gt3x_file(records)).start
    assert start.isoformat() == f"2024-03-30T0{5 if is_utc else 9}:00:00-04:00"


def test_phyphoxs_pauses_are_gaps(read, any_chunks):
    header = "Time (s)," + ",".join(f"Acceleration {axis} (m/s^2)" for axis in "xyz")
    events = lines(
        '"{}",{},{},"2024-03-30 10:00:00.000 UTC+01:00"',
        ["START", "PAUSE", "START"],
        [0, 2.99, 2.99],
        START_S + np.array([0, 2.99, 62.99]),
    )
    table = text_file(header, TIME_S, *files.SI.T)
    recording = read(zip_file({"Raw Data.csv": table, "meta/time.csv": events}))
    assert_allclose(recording.time_s, TIME_S + 60 * (TIME_S >= 3), atol=1e-6)
    assert (recording.start.isoformat(), len(recording.gaps)) == ("2024-03-30T10:00:00+01:00", 1)


@pytest.mark.parametrize("title", ["", "Device Type,GENEActiv\n"])
@pytest.mark.parametrize("scale", [1.5, 2.5])
def test_a_makers_export_is_read_however_far_from_1_g(read, title, scale):
    """The three numbers after the acceleration may be nearer to gravity."""
    recording = read(title + text_file("", files.DATES, *(XYZ * scale).T, *files.GRAVITY.T))
    assert_allclose(recording.xyz, XYZ * scale)


@pytest.mark.parametrize("times", [files.DATES, TIME_S])
@pytest.mark.parametrize(("scale", "jolt_g"), [(1, 5), (1.0003, 0)])
def test_an_ax6_that_reads_almost_nothing_beside_a_biased_gyroscope(read, times, scale, jolt_g):
    xyz, gyro = XYZ / 16 * scale, files.GYRO / 9 + [0.3, -0.5, 15.8]
    xyz[::20] += jolt_g
    recording = read(text_file("", times, *xyz.round(6).T, *gyro.T))
    assert_allclose(recording.xyz, xyz, atol=1e-6)


def test_a_cut_wav_or_json_gives_its_sound_part(read):
    for content in files.wav_file(), json.dumps(files.stamped(XYZ)):
        recording = read(content[:-503])
        assert_allclose(recording.xyz, XYZ[: len(recording)])
        assert len(recording) > 330 and "cut short" in recording.warnings[0]


def test_a_damaged_json_line_costs_only_itself(read):
    rows = LAYOUTS["JSON lines"][0].splitlines(keepends=True)
    recording = read("".join([*rows[:99], rows[99][:30] + "\n", *rows[100:]]))
    assert_allclose(recording.xyz, np.delete(XYZ, 99, axis=0))
    assert "skipped 1 line" in recording.warnings[0]


def test_a_baseline_that_the_data_lack_is_left_out(read):
    recording = read(zip_file(files.unisens(baseline=2048)))
    check_walk(recording)
    assert "baseline" in recording.warnings[0]


def test_unisens_by_its_folder_its_description_or_its_signal(folder, tmp_path):
    _, signal, description = folder(files.unisens())
    assert is_recording_folder(tmp_path)
    for path in tmp_path, signal, description:
        check_walk(gc.read(path))
    assert gc.read(tmp_path).metadata["serial"] == "4321"


def test_gravity_in_a_file_beside_it(folder):
    linear, gravity = (files.logger_csv(xyz * 9.80665) for xyz in (files.LINEAR, files.GRAVITY))
    path, _ = folder({"Accelerometer.csv": linear, "Gravity.csv": gravity})
    check_walk(gc.read(path))
    assert_allclose(gc.read(path, has_gravity=False).xyz, files.LINEAR, atol=1e-9)


def test_parts_as_a_folder_a_list_or_gzipped_in_a_zip(folder, tmp_path, read):
    paths = folder(parts(100, 300))
    assert not is_recording_folder(paths[0].parent)
    check_walk(gc.read(tmp_path))
    check_walk(gc.read(paths[::-1]))
    assert gc.analyze(paths).summary["duration_s"] == 8
    packed = {f"{name}.gz": gzip.compress(text.encode()) for name, text in parts(100).items()}
    check_walk(read(zip_file(packed)))


def test_a_list_without_times_is_joined_in_its_own_order(folder):
    halves = {"b.csv": XYZ[:150], "a.csv": XYZ[150:]}
    paths = folder({name: text_file("x,y,z", *xyz.T) for name, xyz in halves.items()})
    check_walk(gc.read(paths, rate_hz=RATE_HZ))
    with pytest.raises(gc.InputError, match=r"c\.csv: .*empty"):
        gc.read([*paths, *folder({"c.csv": ""})], rate_hz=RATE_HZ)


def test_bursts_whose_rows_share_a_millisecond(read):
    rows = np.arange(400)
    stamps = UNIX_MS[rows // 50 * 50] + rows % 50 * 2 // 5
    recording = read(text_file("t,x,y,z", stamps, *XYZ.T + rows * 1e-5))
    assert recording.rate_hz == pytest.approx(RATE_HZ, rel=0.01)
    assert (len(recording), recording.gaps) == (400, [])


def test_a_missing_hour_is_a_gap_and_an_empty_part_is_named(read):
    rows = lines("{},{},{},{}", UNIX_MS + 3_600_000 * (TIME_S >= 4), *XYZ.T).splitlines(True)
    recording = read(zip_file(parts(200, 200, rows=rows)))
    assert [(gap.time_s, gap.duration_s) for gap in recording.gaps] == [pytest.approx((4, 3600))]
    assert "01_00_00.csv" in recording.warnings[0]


@pytest.mark.parametrize("later_ms", [0, 500, 86_400_000])
def test_two_peoples_files_are_not_joined(read, later_ms):
    first, second = (text_file("time,x,y,z", UNIX_MS + ms, *XYZ.T) for ms in (0, later_ms))
    with pytest.raises(gc.InputError, match="2 recordings"):
        read(zip_file({"p01_2024-03-30.csv": first, "p02_2024-03-30.csv": second}))


def shared_samples():
    if not SAMPLES.exists():
        return [pytest.param(None, None, marks=pytest.mark.skip(reason="no ../shared/data"))]
    return [
        pytest.param(listing.parent / name, expected, id=name)
        for listing in sorted(SAMPLES.glob("*/expected.json"))
        for name, expected in json.loads(listing.read_text()).items()
    ]


@pytest.mark.parametrize(("path", "expected"), shared_samples())
def test_shared_sample(path, expected):
    if path.name == "embraceplus.avro" and importlib.util.find_spec("fastavro"):
        expected = {"samples": 640, "rate_hz": 64.08, "mean_g": [-0.04, 0.015, 1.005]}
        expected["start"] = "2025-12-03T10:33:14.388530+01:00"
    if "refuse" in expected:
        with pytest.raises(gc.InputError) as raised:
            gc.read(path)
        assert any(word in str(raised.value).removeprefix(str(path)) for word in expected["refuse"])
        return
    mean_g = expected["mean_g"]
    if path.name == "axivity.wav":  # its listed mean comes from a 16-bit product that overflows
        mean_g = np.fromfile(path, "<i2", offset=1024).reshape(-1, 4).mean(axis=0)[:3] * 8 / 32768
    recording = gc.read(path, **expected.get("options", {}))
    assert len(recording) == expected["samples"]
    assert recording.rate_hz == pytest.approx(expected["rate_hz"], rel=0.01)
    assert_allclose(recording.xyz.mean(axis=0, dtype=float), mean_g, atol=0.01)
    assert recording.start == (expected["start"] and datetime.fromisoformat(expected["start"]))
    assert recording.duration_s == pytest.approx(
        expected.get("duration_s", recording.duration_s), rel=0.01
    )
    if "steps" in expected:
        assert gc.analyze(recording).summary["steps"] == pytest.approx(expected["steps"], rel=0.05)
