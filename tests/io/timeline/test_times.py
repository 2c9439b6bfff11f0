from datetime import datetime, timedelta

import numpy as np
import pytest
from device_files import START, START_S, text_file, walk_counts
from numpy.testing import assert_allclose, assert_array_equal

from gaitcore import InputError
from gaitcore.io import open_source

XYZ = walk_counts(1600) / 256
TIME_S = np.arange(1600) / 80
LOCAL, UTC = "2024-03-30T09:00:00", "2024-03-30T09:00:00+00:00"


def table(stamps, name="time", xyz=XYZ):
    return text_file(f"{name},x,y,z", stamps, *xyz[: len(stamps)].T)


def clocks(pattern, start=START, time_s=TIME_S):
    moments = (start + timedelta(seconds=round(t, 3)) for t in time_s.tolist())
    return [
        each.strftime(pattern.replace("%L", f"{each.microsecond // 1000:03}")) for each in moments
    ]


STAMPS = {
    "s": (TIME_S - 3, None),
    "rounded ms": (np.rint(TIME_S * 1e3).astype(int), None),
    "us since boot": ((TIME_S * 1e6).astype(int) + 1_600_000_000, None),
    "ns since boot": ((TIME_S * 1e9).astype(int) + 10**13, None),
    "elapsed days": (TIME_S / 86400, None),
    "unix s": (TIME_S + START_S, UTC),
    "unix ms": (np.rint(TIME_S * 1e3).astype(int) + START_S * 10**3, UTC),
    "unix us": ((TIME_S * 1e6).astype(int) + START_S * 10**6, UTC),
    "unix ns": ((TIME_S * 1e9).astype(int) + START_S * 10**9, UTC),
    "spreadsheet days": ([f"{25569 + (START_S + t) / 86400:.10f}" for t in TIME_S], LOCAL),
    "matlab days": (719529 + (START_S + TIME_S) / 86400, LOCAL),
    "iso": (clocks("%Y-%m-%dT%H:%M:%S.%f"), LOCAL),
    "iso in utc": (clocks("%Y-%m-%dT%H:%M:%S.%LZ"), UTC),
    "iso with an offset": (clocks("%Y-%m-%d %H:%M:%S.%L-0330"), LOCAL + "-03:30"),
    "day first": (clocks("%d/%m/%Y %H:%M:%S:%L"), LOCAL),
    "month first": (clocks("%m/%d/%y %I:%M:%S.%L %p"), LOCAL),
    "month by name": (clocks("%d-%b-%Y %H:%M:%S.%L"), LOCAL),
    "whole seconds only": (clocks("%Y-%m-%d %H:%M:%S"), LOCAL),
    "over midnight": (clocks("%H:%M:%S.%L", datetime(2024, 1, 1, 23, 59, 50)), None),
    "a spreadsheet's mm:ss.0": (
        [s[:7] for s in clocks("%M:%S.%L", datetime(2024, 1, 1, 9, 59, 50))],
        None,
    ),
}


@pytest.mark.parametrize("any_chunks", ["in pieces"], indirect=True)
@pytest.mark.parametrize("kind", STAMPS)
def test_80_hz_is_exactly_80_hz_however_it_is_stamped(read, any_chunks, kind):
    stamps, start = STAMPS[kind]
    recording = read(table(stamps))
    assert_array_equal(recording.xyz, XYZ)
    assert (recording.rate_hz, recording.warnings) == (80, [])
    assert (recording.start and recording.start.isoformat()) == start
    assert_allclose(recording.time_s, TIME_S, rtol=0, atol=1e-9)


def test_rounded_stamps_give_even_blocks(write):
    source = open_source(write(table(STAMPS["rounded ms"][0])))
    assert {block.time_s for block in source.blocks()} == {None}


@pytest.mark.parametrize("rate_hz", [5, 12.5, 600 / 7, 204.8, 400, 1000])
def test_other_rates_with_millisecond_stamps(read, rate_hz):
    stamps = clocks("%Y-%m-%d %H:%M:%S.%L", time_s=np.arange(1600) / rate_hz)
    assert read(table(stamps)).rate_hz == pytest.approx(rate_hz, rel=1e-12)


@pytest.mark.parametrize("date", ["30.03.2024", "45381"])
def test_date_and_time_in_two_columns(read, date):
    recording = read(table([f"{date},{time}" for time in clocks("%H:%M:%S.%L")], "Date,Time"))
    assert (recording.start, recording.rate_hz) == (START, 80)


def test_an_ambiguous_date_names_the_option(read):
    text = table(clocks("03/04/2024 %H:%M:%S.%L"))
    with pytest.raises(InputError, match="--date-order"):
        read(text)
    assert read(text, date_order="dmy").start.month == 4
    assert read(text, date_order="mdy").start.month == 3


@pytest.mark.usefixtures("any_chunks")
@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y"])
def test_midnight_settles_an_ambiguous_date(read, pattern):
    start = datetime(2024, 3, 4, 23, 59, 45)
    assert read(table(clocks(pattern + " %H:%M:%S.%L", start))).start == start


@pytest.mark.parametrize(
    "text", [table(range(1600)), table(range(1600), "sample"), text_file("x,y,z", *XYZ.T)]
)
def test_no_time_and_no_rate_names_the_option(read, text):
    with pytest.raises(InputError, match="--rate"):
        read(text)
    assert_allclose(read(text, rate_hz=80).time_s, TIME_S)


def test_a_given_rate_replaces_times_that_contradict_it(read):
    recording = read(table(TIME_S), rate_hz=40)
    assert recording.duration_s == 40
    assert "the times give 80 Hz but were ignored" in recording.warnings[0]
    assert read(table(TIME_S), rate_hz=81).duration_s == pytest.approx(20)


@pytest.mark.usefixtures("any_chunks")
def test_repeated_and_disordered_rows_read_as_the_clean_file(read, rng):
    rows = np.concatenate([np.arange(1600), rng.integers(0, 1600, 100)])
    rows = rows[np.argsort(rows + rng.uniform(-3, 3, len(rows)))]
    recording = read(table(TIME_S[rows], xyz=XYZ[rows]))
    assert_array_equal(recording.xyz, XYZ)
    assert (recording.rate_hz, recording.gaps, recording.warnings) == (80, [], [])


def test_every_row_written_twice(read):
    rows = np.repeat(np.arange(1600), 2)
    assert_array_equal(read(table(TIME_S[rows], xyz=XYZ[rows])).xyz, XYZ)


def test_jitter_and_lost_samples_keep_their_times(read, rng):
    time_s = np.delete(TIME_S + rng.uniform(-0.001, 0.001, 1600), np.s_[500:510])
    recording = read(table(time_s))
    assert_allclose(recording.time_s, time_s - time_s[0], atol=1.1e-3)
    assert (recording.rate_hz, recording.gaps) == (pytest.approx(80, abs=0.1), [])


def test_pauses_zeros_and_nan_are_gaps_unless_they_can_be_bridged(read):
    xyz = XYZ.copy()
    xyz[:80], xyz[400:408], xyz[1520:] = 0, np.nan, 0
    recording = read(table(TIME_S + 30 * 86400 * (TIME_S >= 10), xyz=xyz))
    gaps = [(gap.time_s, gap.duration_s) for gap in recording.gaps]
    assert_allclose(gaps, [(0, 1), (10, 30 * 86400), (19 + 30 * 86400, 1)], atol=1e-6)
    assert len(recording) == 1600 - 168


def test_other_sensors_rows_are_not_gaps(read):
    xyz = np.insert(XYZ, np.arange(1, 1601), np.nan, axis=0)
    recording = read(table(np.arange(3200) / 160, xyz=xyz).replace("nan", ""))
    assert (len(recording), recording.rate_hz, recording.gaps) == (1600, 80, [])


@pytest.mark.usefixtures("any_chunks")
@pytest.mark.parametrize("rows", [[0], [700], [1599], [700, 701, 702]])
@pytest.mark.parametrize("wild_s", [0, 4e9, 1e18])
def test_wild_timestamps_are_dropped(read, rows, wild_s):
    stamps = TIME_S + START_S
    stamps[rows] = wild_s
    recording = read(table(stamps))
    assert_array_equal(recording.xyz, np.delete(XYZ, rows, 0))
    assert recording.duration_s <= 20.001
    assert recording.start.year == 2024
    assert "wild timestamp" in recording.warnings[0]


def test_a_clock_that_falls_back_an_hour_runs_on(read):
    recording = read(table(TIME_S + START_S - 3600 * (TIME_S >= 10)))
    assert_allclose(recording.time_s, TIME_S, atol=1e-6)
    assert "steps back 1 time, by 60 min" in recording.warnings[0]


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (TIME_S[::-1], "run backward"),
        (np.random.default_rng(0).permutation(TIME_S * 10), "in no order"),
        (TIME_S + 1e7 * (TIME_S > 10), "limit for one gap is 60 days"),
        (TIME_S + 5e6 * (TIME_S // 2), "limit of 400 days"),
        (START_S + 60 * np.arange(100), "epoch summary"),
        (60 * np.arange(100), "epoch summary"),
        (clocks("%Y-%m-%d %H:%M:%S", time_s=np.arange(100)), "epoch summary"),
    ],
)
def test_times_that_cannot_be_used_are_refused(read, stamps, message):
    with pytest.raises(InputError, match=message):
        read(table(stamps))


@pytest.mark.parametrize(
    ("kind", "shown"),
    [
        ("iso", "09:00:00+01:00"),
        ("unix ms", "10:00:00+01:00"),
        ("iso with an offset", "13:30:00+01:00"),
    ],
)
def test_a_time_zone_places_local_times_and_converts_instants(read, kind, shown):
    start = read(table(STAMPS[kind][0]), timezone="Europe/Berlin").start
    assert (start.isoformat(), str(start.tzinfo)) == ("2024-03-30T" + shown, "Europe/Berlin")
