"""A stream whose stamps are wrong: misdated, replayed, set anew, given on arrival or in ms."""

import numpy as np
import pytest
from support import assert_same_records, codes, random_slices, stream_through

import gaitcore as gc
from gaitcore.pipeline.feeding import RecordLog

RATE_HZ, PACKET, UNIX_S, HOUR_S, YEAR_S = 50, 10, 1.7e9, 3600, 365 * 86_400
XYZ = gc.simulate(240, RATE_HZ).xyz
TIME_S = UNIX_S + np.arange(len(XYZ)) / RATE_HZ


def run(time_s, xyz=XYZ, size=PACKET):
    stream, n_packets = gc.Stream(RATE_HZ, placement="waist"), len(xyz) // size
    times = np.split(time_s, n_packets) if len(time_s) == len(xyz) else time_s
    return stream, stream_through(stream, np.split(xyz, n_packets), times)


def moved(by_s, first, stop=None):
    time_s = TIME_S.copy()
    time_s[first:stop] += by_s
    return time_s


def new_codes(stream):
    return set(codes(stream)) - set(codes(gc.Stream(RATE_HZ, placement="waist")))


@pytest.fixture(scope="module")
def clean():
    stream, records = run(TIME_S)
    assert len(records.steps) > 250 and not new_codes(stream)
    return records


@pytest.mark.parametrize(
    ("by_s", "code"),
    [
        (HOUR_S, "wrong_dates"),
        (YEAR_S, "wrong_dates"),
        (-UNIX_S, "wrong_dates"),
        (-HOUR_S, "late_samples"),
    ],
)
@pytest.mark.parametrize("n_wrong", [50, 100])
def test_a_wrong_date_is_the_same_as_losing_its_samples(by_s, code, n_wrong):
    stream, found = run(moved(by_s, 3000, 3000 + n_wrong))
    kept = np.r_[:3000, 3000 + n_wrong : len(XYZ)]
    assert_same_records(found, run(TIME_S[kept], XYZ[kept])[1])
    assert new_codes(stream) == {code}
    assert stream.tally["dropped"][0] == n_wrong


@pytest.mark.parametrize("by_s", [-UNIX_S, HOUR_S, YEAR_S])
def test_a_wrong_date_on_the_first_packet_costs_nothing(clean, by_s):
    stream, found = run(moved(by_s, 0, PACKET))
    np.testing.assert_allclose(found.steps["time_s"], clean.steps["time_s"], atol=1e-4)
    assert stream.origin_s == pytest.approx(UNIX_S, abs=1e-4)


@pytest.mark.parametrize("by_s", [-3, -6, -60, -HOUR_S, -UNIX_S, YEAR_S])
def test_a_clock_that_is_set_anew_is_followed(clean, by_s):
    stream, found = run(moved(by_s, 5000))
    np.testing.assert_allclose(found.steps["time_s"], clean.steps["time_s"], atol=1e-4)
    assert stream.origin_s == pytest.approx(UNIX_S + by_s, abs=1e-4)
    (notice,) = [each for each in stream.notices if each.code == "clock_jump_followed"]
    assert notice.time_s == pytest.approx(100, abs=1e-4)


def test_a_clock_that_is_set_ahead_leaves_a_gap(clean):
    stream, found = run(moved(HOUR_S, 5000))
    assert found.gaps[["time_s", "duration_s"]].tolist() == [(100, HOUR_S)]
    assert len(found.steps) == pytest.approx(len(clean.steps), abs=2)
    assert new_codes(stream) == {"clock_leapt"}


@pytest.mark.parametrize("by_s", [HOUR_S, -HOUR_S, YEAR_S])
@pytest.mark.parametrize("length_s", [3.2, 6, 40])
def test_a_wrong_date_that_lasts_locks_nobody_out(clean, by_s, length_s):
    stream, found = run(moved(by_s, 3000, 3000 + int(length_s * RATE_HZ)))
    assert len(found.steps) == pytest.approx(len(clean.steps), abs=8 if length_s < 5 else 2)
    assert stream.origin_s + found.steps["time_s"][-1] == pytest.approx(
        UNIX_S + clean.steps["time_s"][-1], abs=0.05
    )


@pytest.mark.parametrize("length_s", [3, 4, 6, 13, 90])
def test_a_replay_is_no_jump(clean, length_s):
    rows = np.r_[:5000, 5000 - length_s * RATE_HZ : len(XYZ)]
    stream, found = run(TIME_S[rows], XYZ[rows])
    assert_same_records(found, clean)
    assert new_codes(stream) == {"late_samples"}
    assert stream.tally["dropped"][0] == length_s * RATE_HZ


def test_a_backlog_is_no_jump():
    kept = np.r_[:3000, 5000 : len(XYZ)]
    rows = np.r_[:3000, 5000:6000, 3000:5000, 6000 : len(XYZ)]
    stream, found = run(TIME_S[rows], XYZ[rows])
    assert_same_records(found, run(TIME_S[kept], XYZ[kept])[1])
    assert new_codes(stream) == {"late_samples"}


def test_samples_that_were_skipped_over_are_no_jump():
    stream = gc.Stream(RATE_HZ)
    stream.push(XYZ[:1000], TIME_S[:1000])
    stream.skip(30)
    stream.push(XYZ[1000:4000], TIME_S[1000:4000])
    assert (stream.origin_s, stream.elapsed_s) == pytest.approx((UNIX_S, 80), abs=0.1)


def test_short_records_far_apart_are_all_kept():
    stream, found = run(TIME_S + 600 * (np.arange(len(XYZ)) // RATE_HZ) * 1.5, XYZ)
    assert found.seconds["measured_s"].sum() == 240
    assert stream.tally["gaps"][0] == 239


@pytest.mark.parametrize("origin_s", [0, UNIX_S])
@pytest.mark.parametrize("per_s", [1e3, 1e6, 1e9])
@pytest.mark.parametrize("dated", ["rows", "packets"])
def test_smaller_units_are_converted(clean, origin_s, per_s, dated):
    stamps = per_s * (TIME_S - UNIX_S + origin_s)
    stream, found = run(stamps if dated == "rows" else stamps[PACKET - 1 :: PACKET])
    assert len(found.steps) == pytest.approx(len(clean.steps), abs=1)
    assert new_codes(stream) == {"stamps_not_seconds"}
    assert stream.origin_s == pytest.approx(origin_s, abs=0.5)


@pytest.mark.parametrize("origin_s", [0, UNIX_S])
def test_milliseconds_on_long_packets_are_named(origin_s):
    stream, _ = run(1000 * (TIME_S - UNIX_S + origin_s)[199::200], size=200)
    assert "stamps_not_seconds" in codes(stream)


@pytest.mark.parametrize("size", [1, 10, 50])
@pytest.mark.parametrize("is_shared", [False, True])
def test_a_second_of_delay_on_arrival_loses_no_steps(clean, rng, size, is_shared):
    arrival_s = TIME_S[size - 1 :: size] + rng.uniform(0, 1, len(XYZ) // size)
    stream, found = run(arrival_s.repeat(size) if is_shared else arrival_s, size=size)
    assert len(found.steps) == pytest.approx(len(clean.steps), rel=0.015)
    assert new_codes(stream) == {"stamps_on_arrival"}


def test_packets_that_overtake_each_other_on_arrival_are_named(rng):
    arrival_s = TIME_S[PACKET - 1 :: PACKET] + rng.uniform(0, 1, len(XYZ) // PACKET)
    order = arrival_s.argsort()
    stream, _ = run(arrival_s[order], XYZ.reshape(-1, PACKET, 3)[order].reshape(-1, 3))
    assert "stamps_on_arrival" in codes(stream)


def test_neither_cuts_nor_checkpoints_change_what_is_mended(rng):
    time_s = moved(-HOUR_S, 4000)
    time_s[:10] = 0
    time_s[2000:2050] += HOUR_S
    time_s[8000:] += 500
    stream, log = gc.Stream(RATE_HZ, placement="waist"), RecordLog()
    for part in random_slices(len(XYZ), rng, 150):
        log.add(stream.push(XYZ[part], time_s[part]).records)
        stream = gc.Stream.from_bytes(stream.to_bytes())
    log.add(stream.flush().records)
    whole, expected = run(time_s, size=len(XYZ))
    assert_same_records(log.records(), expected)
    assert stream.notices == whole.notices


@pytest.mark.parametrize(("first_s", "words"), [(0, "goes back"), (1e12, "jumps ahead")])
def test_first_stamps_that_do_not_fit_a_stated_origin_are_refused(clean, first_s, words):
    stream = gc.Stream(RATE_HZ, placement="waist", origin_s=UNIX_S)
    with pytest.raises(gc.InputError, match=words):
        stream.push(XYZ[:PACKET], first_s)
    assert_same_records(stream_through(stream, [XYZ], [TIME_S]), clean)
