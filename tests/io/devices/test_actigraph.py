import gzip
import re
import struct
from zipfile import ZIP_DEFLATED

import numpy as np
import pytest
from device_files import (
    gt3x_file,
    gt3x_record,
    gt3x_records,
    gt3x_ticks,
    twelve_bit,
    walk_counts,
    zip_file,
)
from layout_files import centrepoint
from numpy.testing import assert_allclose, assert_array_equal

from gaitcore import InputError
from gaitcore.io import Gap, open_source

pytestmark = pytest.mark.usefixtures("any_chunks")
COUNTS = walk_counts(1800)
SLEEP, WAKE = b"\x08", b"\x09"


@pytest.mark.parametrize("record_type", [0, 26, 27])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_each_record_type_gives_even_blocks(write, read, record_type, pack):
    records = [each + b"\0\0" for each in gt3x_records(COUNTS, record_type=record_type)]
    content = pack(gt3x_file([gt3x_record(2, 0, b"\x01\x02"), *records], packing=ZIP_DEFLATED))
    recording = read(content)
    assert_array_equal(recording.xyz, COUNTS / 256)
    assert recording.start.isoformat() == "2024-03-30T09:00:00-04:00"
    assert (recording.rate_hz, recording.gaps, recording.warnings) == (30, [], [])
    assert all(block.time_s is None for block in open_source(write(content)).blocks())


def test_the_old_layout_with_an_odd_number_of_samples(read):
    stream = twelve_bit(COUNTS[:1799, [1, 0, 2]])
    recording = read(gt3x_file([stream], "activity.bin", Acceleration_Scale=None, TimeZone=None))
    assert_allclose(recording.xyz, COUNTS[:1799] / 341, atol=1e-7)
    assert recording.start.isoformat() == "2024-03-30T09:00:00"


def test_sleep_is_idle_and_a_usb_connection_is_missing(read):
    records = [
        *gt3x_records(COUNTS[:300]),
        *[gt3x_record(3, 11, SLEEP), gt3x_record(3, 100, WAKE)],
        *gt3x_records(COUNTS[:300], first_s=100),
        *[gt3x_record(3, 110, SLEEP), gt3x_record(26, 150, b"\0")],
        *gt3x_records(COUNTS[:300], first_s=200),
        *gt3x_records(COUNTS[:300], first_s=300),
        gt3x_record(3, 310, SLEEP),
    ]
    recording = read(gt3x_file(records, Last_Sample_Time=gt3x_ticks(86400)))
    spans = [(round(gap.time_s), round(gap.duration_s), gap.kind) for gap in recording.gaps]
    assert spans == [
        (10, 90, "idle"),
        (110, 40, "idle"),
        (150, 50, "missing"),
        (210, 90, "missing"),
        (310, 86090, "idle"),
    ]
    assert (len(recording), recording.duration_s) == (1200, 86400)
    again = [item for item in open_source(recording).blocks() if isinstance(item, Gap)]
    assert [(round(gap.time_s), round(gap.duration_s), gap.kind) for gap in again] == spans


def test_the_start_is_the_first_record_not_the_start_date(read):
    assert read(gt3x_file(gt3x_records(COUNTS, first_s=36000))).start.hour == 19


def test_repeated_seconds_are_kept_once(read):
    records = gt3x_records(COUNTS)
    recording = read(gt3x_file(records[:20] + records[19:40] + records[30:]))
    assert_array_equal(recording.xyz, COUNTS / 256)
    assert recording.warnings == ["dropped 330 samples whose time had already been recorded"]


@pytest.mark.parametrize("at", [0, 1, 3, 7, 50])
def test_a_damaged_record_costs_one_second(read, at):
    records = gt3x_records(COUNTS)
    records[26] = records[26][:at] + b"\x77" + records[26][at + 1 :]
    recording = read(gt3x_file(records))
    assert_array_equal(recording.xyz, np.delete(COUNTS, np.s_[780:810], 0) / 256)
    assert [round(gap.time_s) for gap in recording.gaps] == [26]
    assert re.search(r"18[89] bytes could not be read", recording.warnings[0])


@pytest.mark.parametrize("packing", [0, ZIP_DEFLATED])
def test_a_cut_off_zip_is_salvaged(read, packing):
    scale = gt3x_record(21, 0, struct.pack("<HHI", 0, 55, 10 << 24 | 1 << 22))
    content = gt3x_file([scale, *gt3x_records(COUNTS)], packing=packing)
    recording = read(content[: len(content) // 2])
    assert 600 < len(recording) < 1200
    assert_array_equal(recording.xyz, COUNTS[: len(recording)] / 512)
    assert recording.rate_hz == 30
    assert "cut short" in recording.warnings[0]


@pytest.mark.parametrize(("serial", "scale"), [("NEO1", 341), ("CLE1", 341), ("MOS1", 256)])
def test_the_serial_number_gives_a_missing_scale(read, serial, scale):
    content = gt3x_file(gt3x_records(COUNTS), Acceleration_Scale=None, Serial_Number=serial)
    assert_allclose(read(content).xyz, COUNTS / scale, atol=1e-7)


def test_firmware_1_6_0_has_its_axes_turned_back(read):
    content = gt3x_file(gt3x_records(COUNTS, record_type=0), Serial_Number="MOS1", Firmware="1.6.0")
    assert_array_equal(read(content).xyz, COUNTS[:, [1, 0, 2]] * [1, -1, 1] / 256)


def test_uncalibrated_values_and_stored_zeros_are_reported(read):
    counts = np.vstack([COUNTS, np.zeros((60, 3), int)])
    others = {"calibration.json": '{"isCalibrated": false}'}
    warnings = read(gt3x_file(gt3x_records(counts), others=others)).warnings
    assert "uncalibrated" in warnings[0]
    assert "60 rows (2 s) of 0,0,0" in warnings[1]


def test_a_file_of_epochs_alone_is_refused(read):
    with pytest.raises(InputError, match="no raw samples"):
        read(gt3x_file([b"counts"], "epoch.bin"))


def test_a_cut_off_zip_says_how_much_it_lost(read):
    log = b"".join(gt3x_records(walk_counts(3000)))
    recording = read(gt3x_file([log])[: len(log) * 6 // 10])
    assert "and info.txt: about the last 40% of its samples" in recording.warnings[1]


def test_bytes_lost_from_the_middle_of_a_zip_cost_only_their_records(read):
    counts = walk_counts(3000)
    whole = gt3x_file(gt3x_records(counts))
    recording = read(whole[:9000] + whole[9100:])
    assert len(recording) >= 2940 and "damaged" in recording.warnings[0]
    rows = np.rint(recording.time_s * 30).astype(int)
    np.testing.assert_array_equal(recording.xyz, counts[rows] / 256)


@pytest.mark.parametrize(
    ("serial", "per_g", "range_g"), [("MRA", 341, 6), ("NEO", 341, 6), ("MOS", 256, 8)]
)
def test_the_serial_tells_an_unstated_scale_and_range(read, serial, per_g, range_g):
    counts = walk_counts(90)
    unstated = {"Serial_Number": f"{serial}1C00000001", "Acceleration_Scale": None}
    recording = read(gt3x_file(gt3x_records(counts), **unstated))
    assert_allclose(recording.xyz, counts / per_g, rtol=1e-6)
    assert (recording.range_g, recording.warnings) == (range_g, [])


def test_centrepoint_is_calibrated_and_counts_in_utc(read):
    counts = walk_counts(100)
    recording = read(zip_file(centrepoint(counts)))
    xy, xz = 1 / (250 - 6.15) - 1 / 250, 1 / (250 - 2.22) - 1 / 250
    matrix = np.array([[1 / 247, xy, xz], [xy, 1 / 262, 0], [xz, 0, 1 / 251]])
    assert_allclose(recording.xyz, (counts - [30, 17, 85]) @ matrix, atol=1e-6)
    assert (recording.start.isoformat(), recording.warnings) == ("2024-03-30T05:00:00-04:00", [])


def test_counts_without_a_calibration_for_their_rate_are_roughly_in_g(read):
    counts = walk_counts(100)
    recording = read(zip_file(centrepoint(counts, rate_hz=32)))
    assert_allclose(recording.xyz, counts / 256)
    assert "no calibration for 50 Hz" in recording.warnings[0]


def test_two_seconds_three_weeks_apart_are_both_kept(read):
    counts = walk_counts(30)
    recording = read(gt3x_file(gt3x_records(counts) + gt3x_records(counts, first_s=21 * 86400)))
    assert (len(recording), recording.time_s[30], recording.warnings) == (60, 21 * 86400, [])
