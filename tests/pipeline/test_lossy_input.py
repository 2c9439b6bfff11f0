"""Lost samples, bad clocks and wrong scales, in files, arrays and streams."""

import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from radios import RADIOS, arrivals, lost_packets
from support import DATA, assert_same_records, codes, needs_data, random_slices, stream_through

import gaitcore as gc
from gaitcore.analysis import measure
from gaitcore.io import open_source
from gaitcore.pipeline.feeding import RecordLog


@pytest.fixture(scope="module")
def xyz():
    return gc.simulate(400).xyz


@pytest.fixture(scope="module")
def clean(xyz):
    return gc.analyze(xyz, 100, placement="waist").summary


def as_csv(path, time_s, xyz):
    np.savetxt(path, np.column_stack([time_s, xyz]), "%.6f", ",", header="time,x,y,z", comments="")
    return path


@pytest.mark.parametrize("mark", ["nan", "zeros", "absent"])
@pytest.mark.parametrize("form", ["array", "file", "stream"])
def test_lost_packets_are_bridged_and_reported(xyz, clean, rng, tmp_path, mark, form):
    is_lost = lost_packets(len(xyz), rng)
    is_lost[[*range(5), *range(-5, 0)]] = False
    time_s, rows = np.arange(len(xyz)) / 100, xyz.copy()
    rows[is_lost] = np.nan if mark == "nan" else 0
    if mark == "absent":
        time_s, rows = time_s[~is_lost], rows[~is_lost]
    stamps_s = time_s if mark == "absent" else None
    if form == "array":
        found = gc.analyze(rows, 100, time_s=stamps_s, placement="waist").summary
    elif form == "file":
        found = gc.analyze(as_csv(tmp_path / "a.csv", time_s, rows), placement="waist").summary
    else:
        stream = gc.Stream(100, placement="waist")
        builder = gc.ResultBuilder(stream)
        builder.add(stream.push(rows, stamps_s), rows, stamps_s)
        builder.add(stream.flush())
        found = builder.build().summary
    assert found["steps"] == pytest.approx(clean["steps"], rel=0.01)
    assert (found["falls"], found["gaps"], found["rate_hz"]) == (clean["falls"], 0, 100)
    assert found["bridged_s"] == pytest.approx(is_lost.sum() / 100)
    assert "dropouts_bridged" in codes(found)


@pytest.mark.parametrize(("n_lost", "bridged_s", "missing_s"), [(50, 0.5, 0), (51, 0, 0.51)])
@pytest.mark.parametrize("how", ["nan", "absent", "skip"])
def test_half_a_second_is_the_longest_dropout(xyz, n_lost, bridged_s, missing_s, how):
    stream = gc.Stream(100)
    stream.push(xyz[:1000], np.arange(1000) / 100)
    if how == "nan":
        stream.push(np.full((n_lost, 3), np.nan))
    elif how == "skip":
        stream.skip(n_lost / 100)
    stream.push(xyz[1000:2000], (1000 + n_lost + np.arange(1000)) / 100)
    (tally,) = stream.tally
    assert (tally["bridged_s"], tally["missing_s"]) == pytest.approx((bridged_s, missing_s))
    assert tally["elapsed_s"] == pytest.approx(20 + n_lost / 100)


@needs_data
@pytest.mark.parametrize("method", ["auto", "adaptive", "gravity"])
def test_real_steps_falls_and_counts_survive_lost_packets(rng, method):
    with np.load(DATA / "activity" / "sisfall" / "SA01.npz") as arrays:
        xyz = np.vstack([arrays[name] for name in arrays]) / 1000
    lossy = np.where(lost_packets(len(xyz), rng, size=10)[:, None], np.nan, xyz)
    before, after = (measure(each, 200, placement="waist", method=method) for each in (xyz, lossy))
    assert len(after.steps) == pytest.approx(len(before.steps), rel=0.015)
    assert (after.falls["status"] == 1).sum() == (before.falls["status"] == 1).sum() > 5
    assert after.seconds["counts"].sum() == pytest.approx(before.seconds["counts"].sum(), rel=0.02)


@pytest.mark.parametrize("radio", RADIOS)
def test_packets_dated_on_arrival_keep_their_steps_and_falls(xyz, clean, rng, radio):
    time_s = 1.7e9 + arrivals(np.arange(len(xyz)) / 100, rng, **RADIOS[radio])
    found = gc.analyze(xyz, time_s=time_s, placement="waist").summary
    assert found["steps"] == pytest.approx(clean["steps"], rel=0.01)
    assert (found["falls"], found["gaps"]) == (clean["falls"], 0)
    assert found["rate_hz"] == pytest.approx(100, rel=0.005)

    stream, log = gc.Stream(100, placement="waist"), RecordLog()
    for i, part in enumerate(random_slices(len(xyz), rng, 300)):
        log.add(stream.push(xyz[part], time_s[part]).records)
        if i % 60 == 30:
            stream = pickle.loads(pickle.dumps(stream))
    log.add(stream.flush().records)
    live = log.records()
    assert len(live.steps) == pytest.approx(clean["steps"], rel=0.01)
    assert (live.falls["status"] == 1).sum() == clean["falls"]
    assert stream.tally["retimed"][0] > len(xyz) / 2
    assert_same_records(live, stream_through(gc.Stream(100, placement="waist"), [xyz], [time_s]))


def test_one_number_dates_a_packet_s_last_sample(xyz):
    packets = np.split(xyz[:3600], 100)
    stream = gc.Stream(100)
    found = stream_through(stream, packets, 50 + (36 * np.arange(100) + 35) / 100)
    assert stream.origin_s == pytest.approx(50)
    assert_same_records(found, measure(xyz[:3600], 100))


@pytest.mark.parametrize("row", [0, 35, 1000, 1079, 3599])
@pytest.mark.parametrize("wild_s", [3, 500, 1e6, 1e12, -1e5, np.nan])
def test_a_wild_stamp_costs_a_stream_one_sample_at_most(xyz, row, wild_s):
    time_s = 1.7e9 + np.arange(3600) / 100
    time_s[row] += wild_s
    stream = gc.Stream(100)
    found = stream_through(stream, np.split(xyz[:3600], 100), np.split(time_s, 100))
    assert len(found.steps) == len(measure(xyz[:3600], 100).steps)
    assert found.seconds["measured_s"].sum() == pytest.approx(36, abs=0.011)
    assert stream.elapsed_s < 40


def test_a_packet_sent_twice_is_dropped(xyz):
    rows = np.r_[:720, 684:3600]
    stream = gc.Stream(100)
    found = stream_through(stream, np.split(xyz[rows], 101), np.split(rows / 100, 101))
    assert_same_records(found, measure(xyz[:3600], 100))
    assert stream.tally["dropped"][0] == 36


def test_a_file_s_bursts_of_stamps_give_its_true_rate(xyz, tmp_path):
    rows = np.arange(6000)
    recording = gc.read(as_csv(tmp_path / "a.csv", rows // 50 / 2 + rows % 50 / 1000, xyz[rows]))
    assert (recording.rate_hz, len(recording), recording.gaps) == (100, 6000, [])
    np.testing.assert_allclose(recording.time_s, rows / 100, atol=0.02)
    assert "re-timed" in recording.warnings[0]


@pytest.mark.parametrize(
    "rows", [np.r_[:4000, 2000:6000], np.r_[:6000, :6000], np.r_[:6000, 900:999]]
)
def test_a_block_sent_twice_is_read_once(xyz, tmp_path, rows):
    recording = gc.read(as_csv(tmp_path / "a.csv", rows / 100, xyz[rows]))
    np.testing.assert_allclose(recording.xyz, xyz[:6000], atol=1e-6)
    assert recording.warnings == [f"dropped {len(rows) - 6000:,} samples that had been sent before"]


def test_other_samples_under_the_same_stamps_are_kept(xyz, tmp_path):
    recording = gc.read(as_csv(tmp_path / "a.csv", np.r_[:4000, 2000:4000] / 100, xyz[:6000]))
    assert len(recording) == 6000
    assert "steps back" in recording.warnings[0]


def test_two_short_records_weeks_apart_are_both_kept(xyz, tmp_path):
    time_s = np.r_[:10, 10 * 21 * 86400 + np.arange(10)] / 10
    recording = gc.read(as_csv(tmp_path / "a.csv", time_s, xyz[:20]))
    assert (len(recording), len(recording.gaps), recording.warnings) == (20, 1, [])


def test_a_long_gap_has_few_rows(xyz):
    time_s = np.arange(2000) / 100 + 59 * 86400 * (np.arange(2000) >= 1000)
    stream = gc.Stream(100)
    seconds = stream_through(stream, [xyz[:2000]], [time_s]).seconds
    assert len(seconds) == 20 + 3601
    assert seconds["time_s"][seconds["measured_s"] > 0].tolist() == time_s[::100].tolist()
    summary = gc.analyze(xyz[:2000], time_s=time_s).summary
    assert (summary["measured_s"], summary["missing_s"]) == (20, 59 * 86400)


@pytest.mark.parametrize(("scale", "words"), [(2, "reads 2 g,"), (0.5, "reads 0.5 g,"), (1, None)])
def test_a_wrong_scale_is_named(xyz, scale, words):
    stream = gc.Stream(100)
    stream.push(scale * xyz)
    assert stream.tally["resting_g"][0] == pytest.approx(scale, rel=0.03)
    for warnings in (stream.warnings, gc.analyze(scale * xyz, 100).summary["warnings"]):
        found = [text for text in warnings if "At rest" in text]
        assert [words in text for text in found] == ([True] if words else [])


def test_a_scale_that_changes_is_noticed(xyz):
    stream = gc.Stream(100)
    stream.push(np.vstack([xyz, xyz, 2 * xyz]))
    assert any("reads 2 g from 13." in text for text in stream.warnings)


def test_a_few_hard_swings_in_a_day_are_no_wrong_scale(rng):
    day = np.tile([0, 0, 1], (24, 3600 * 10, 1)).astype(np.float32)
    day[:, :50] = rng.normal([0, 0, 2], 0.3, (24, 50, 3))
    stream = gc.Stream(10)
    stream.push(day.reshape(-1, 3))
    assert "wrong_scale" not in codes(stream)


@pytest.mark.parametrize("n_still_s", [0, 10])
def test_a_swinging_arm_is_no_wrong_scale(rng, n_still_s):
    """Turning about the shoulder adds to the mean: 1.75 g has been recorded in a brisk walk."""
    phase = 2 * np.pi * np.arange(2000) / 100
    swing = np.column_stack([1.75 + 0.6 * np.cos(2 * phase), 0.7 * np.sin(phase), 0 * phase])
    still = rng.normal([1, 0, 0], 0.004, (100 * n_still_s, 3))
    stream = gc.Stream(100)
    stream.push(np.vstack([still, swing * [1, not n_still_s, 1]]))
    assert "wrong_scale" not in codes(stream)


def test_a_logger_that_hangs_is_no_wrong_scale(xyz):
    stream = gc.Stream(100)
    stream.push(np.vstack([xyz, np.tile([1.47, 1.45, -0.25], (12_000, 1))]))
    assert "wrong_scale" not in codes(stream)


@pytest.mark.parametrize("tick_s", [0.016, 0.1, 1])
@pytest.mark.parametrize("n", [30, 333, 1500])
def test_rows_that_share_coarse_stamps_start_at_0(xyz, tick_s, n):
    for rate_hz in (52, 100, 400):
        time_s = np.ceil(np.arange(n) / rate_hz / tick_s) * tick_s
        if len(np.unique(time_s)) > 3:
            assert next(iter(open_source(xyz[:n], time_s=time_s).blocks())).start_s == 0
            assert gc.analyze(xyz[:n], time_s=time_s).summary["missing_s"] == 0


@pytest.mark.parametrize("n", [3600, 3601, 3615, 3630])
def test_a_short_last_packet_squeezes_nothing(xyz, n):
    last_rows = np.minimum(np.arange(n) // 36 * 36 + 35, n - 1)
    summary = gc.analyze(xyz[:n], time_s=last_rows / 100).summary
    assert (summary["rate_hz"], summary["duration_s"]) == (100, n / 100)


def test_one_sensor_of_four_in_other_units_is_named(xyz):
    stream = gc.Stream(100, sensors=4)
    stream.push(xyz[:3000] * np.array([1, 1, 9.81, 1])[:, None, None])
    (text,) = [text for text in stream.warnings if "At rest" in text]
    assert text.startswith("On sensor 2:") and "m/s2" in text


@pytest.mark.parametrize(("step_s", "words"), [(0.02, "about 50 Hz"), (10, "is in seconds")])
def test_stamps_that_do_not_fit_the_rate_are_named(xyz, step_s, words):
    stream = gc.Stream(100)
    stream.push(xyz[:1000], np.arange(1000) * step_s)
    assert any(words in text for text in stream.warnings)


STEPS_S = [0, 1e-4, 0.01, 0.02, -0.03, 0.4, -2, 3, 4000, np.nan]


@given(
    st.sampled_from([5, 52, 1000]),
    st.lists(
        st.tuples(
            st.sampled_from(["timed"] * 4 + ["even", "lost", "skip", "idle", "flush", "save"]),
            st.lists(st.sampled_from(STEPS_S), min_size=1, max_size=4),
            st.integers(1, 300),
        ),
        max_size=10,
    ),
)
def test_any_stamps_and_calls_keep_the_books_straight(xyz, rate_hz, calls):
    stream, log, now_s = gc.Stream(rate_hz), RecordLog(), 0.0
    for call, steps_s, n in calls:
        if call in ("timed", "lost"):
            steps = np.resize([*[1 / rate_hz] * (n % 7), *steps_s], n)
            time_s = now_s + np.nancumsum(steps) + 0 * steps
            with contextlib.suppress(gc.InputError):
                log.add(stream.push(xyz[1000 : 1000 + n] * (call == "timed"), time_s).records)
                now_s += np.nansum(steps)
        elif call == "even":
            log.add(stream.push(xyz[:n]).records)
        elif call == "flush":
            log.add(stream.flush().records)
        elif call == "save":
            stream = pickle.loads(pickle.dumps(stream))
        else:
            log.add(stream.skip(n / 100, idle=call == "idle").records)
    log.add(stream.flush().records)
    steps, _, seconds, gaps = log.records()
    assert seconds["steps"].sum() == len(steps)
    assert (np.diff(seconds["time_s"]) > 0).all()
    missing_s = gaps["duration_s"][~gaps["idle"]].sum()
    assert missing_s == pytest.approx(stream.tally["missing_s"][0])
    measured_s = seconds["measured_s"].sum(dtype=float)
    assert measured_s + missing_s == pytest.approx(stream.elapsed_s, abs=1e-3)


@pytest.mark.parametrize("n_samples", range(497, 503))
def test_a_result_may_end_just_past_a_whole_second(n_samples):
    stream, xyz = gc.Stream(49.95), gc.simulate(11, 50).xyz[:n_samples]
    builder = gc.ResultBuilder(stream)
    builder.add(stream.push(xyz, np.arange(n_samples) / 49.95))
    builder.add(stream.flush())
    assert builder.build().summary["duration_s"] == pytest.approx(n_samples / 49.95)
