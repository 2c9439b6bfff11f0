import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import DATA, assert_same_records, needs_data, random_slices, stream_through

import gaitcore as gc
from gaitcore.analysis import measure
from gaitcore.pipeline.feeding import RecordLog
from gaitcore.simulation import AXES


@pytest.fixture(scope="module")
def xyz():
    return gc.simulate().xyz


def gather(updates, name):
    return np.concatenate([getattr(update, name) for update in updates])


def assert_equals_analyze(stream, result, xyz, rng):
    updates = [stream.push(xyz[part]) for part in random_slices(len(xyz), rng, 300)]
    updates.append(stream.flush())
    for name in ("steps", "falls", "seconds"):
        rows, table = gather(updates, name), getattr(result, name)
        shared = set(rows.dtype.names) & set(table.column_names)
        assert "time_s" in shared
        for column in shared:
            values = table[column].to_numpy()
            if rows[column].dtype.kind == "U":
                values = [label or "" for label in values]
            np.testing.assert_array_equal(rows[column], values, err_msg=f"{name}.{column}")


def test_equals_analyze(xyz, rng):
    result = gc.analyze(xyz, 100, placement="waist", axes=AXES)
    assert result.summary["falls"] == 1
    assert_equals_analyze(gc.Stream(100, placement="waist", axes=AXES), result, xyz, rng)


@needs_data
def test_equals_analyze_on_real_falls_and_walks(rng):
    with np.load(DATA / "activity" / "sisfall" / "SA01.npz") as arrays:
        xyz = np.vstack([arrays[name] for name in arrays]) / 1000
    options = {"placement": "waist", "axes": "up=-y,forward=+z"}
    result = gc.analyze(xyz, 200, calibration=None, **options)
    assert result.summary["falls"] > 5
    assert_equals_analyze(gc.Stream(200, **options), result, xyz, rng)


@pytest.mark.parametrize("rate_hz", [10, 100])
@pytest.mark.parametrize("method", ["auto", "adaptive", "gravity"])
def test_every_output_keeps_to_its_stated_delay(method, rate_hz):
    stream = gc.Stream(rate_hz, method=method)
    latest_s = dict.fromkeys(stream.delay_s, -1.0)
    for block in gc.simulate(400, rate_hz).xyz.reshape(4000, -1, 3):
        before_s = stream.elapsed_s
        update = stream.push(block)
        suspected = update.fall_alerts[update.fall_alerts["status"] == "suspected"]
        for name, rows in {**update._asdict(), "fall_alerts": suspected}.items():
            if name in latest_s and len(rows):
                latest_s[name] = max(latest_s[name], before_s - rows["time_s"].min())
    for name, delay_s in stream.delay_s.items():
        assert latest_s[name] <= delay_s, name
    assert latest_s["steps"] > 0 and latest_s["seconds"] > 0


def test_a_fall_is_suspected_before_it_is_confirmed(xyz):
    stream = gc.Stream(100, placement="waist", axes=AXES)
    early, late = stream.push(xyz[:34_750]), stream.push(xyz[34_750:])
    assert early.fall_alerts["status"].tolist() == ["suspected"]
    assert len(early.falls) == 0
    assert late.falls["status"].tolist() == ["confirmed"]
    assert late.falls["time_s"] == early.fall_alerts["time_s"]


def test_a_nan_on_one_sensor_touches_no_other(xyz, rng):
    many = np.stack([xyz[:9000], xyz[15_000:24_000], xyz[:9000]])
    many[2, 3000:3060] = np.nan
    blocks = [many[:, part] for part in random_slices(9000, rng)]
    together = stream_through(gc.Stream(100, sensors=3), blocks)
    for sensor in range(3):
        own = together._make(rows[rows["sensor"] == sensor] for rows in together)
        for rows in own:
            rows["sensor"] = 0
        assert_same_records(own, measure(many[sensor], 100))
    clean, _, spoiled = np.bincount(together.steps["sensor"])
    assert abs(clean - spoiled) <= 2
    assert together.gaps.tolist() == [(30.0, 0.6, 2, False)]


def test_reset_forgets_everything(xyz):
    stream = gc.Stream(100)
    stream.push(xyz[20_000:24_321], np.arange(4321) / 100 + 77)
    stream.reset()
    assert (stream.elapsed_s, stream.origin_s) == (0, None)
    assert_same_records(stream_through(stream, [xyz[:5000]]), measure(xyz[:5000], 100))


def test_the_clock_goes_on_after_a_flush(xyz):
    stream = gc.Stream(100)
    stream.push(xyz[:150])
    assert stream.flush().seconds[["time_s", "measured_s"]].tolist() == [(0, 1), (1, 0.5)]
    assert not stream.flush()
    stream.push(xyz[150:300])
    assert stream.flush().seconds[["time_s", "measured_s"]].tolist() == [(1.5, 0.5), (2, 1)]


def test_times_stay_exact_past_32_bits():
    walk = gc.simulate(30, 4000).xyz
    late_s = 1_100_000
    assert late_s * 4000 > 2**32
    stream = gc.Stream(4000)
    for _ in range(100):
        stream.skip(late_s / 100)
    found, expected = stream_through(stream, [walk]), measure(walk, 4000)
    np.testing.assert_array_equal(found.seconds["time_s"][-30:], late_s + np.arange(30))
    np.testing.assert_allclose(found.steps["time_s"] - late_s, expected.steps["time_s"], atol=1e-9)
    assert len(expected.steps) > 30


@pytest.mark.parametrize("method", ["auto", "adaptive", "gravity"])
@pytest.mark.parametrize("rate_hz", [12.5, 100, 128])
def test_resumes_from_any_point(rng, rate_hz, method):
    xyz = gc.simulate(380, rate_hz).xyz
    stream, log = gc.Stream(rate_hz, method=method), RecordLog()
    for part in random_slices(len(xyz), rng, 15):
        log.add(stream.push(xyz[part]).records)
        stream = pickle.loads(pickle.dumps(stream))
    log.add(stream.flush().records)
    assert_same_records(log.records(), measure(xyz, rate_hz, method=method))


def test_resumes_in_another_process(xyz, tmp_path):
    stream = gc.Stream(100, 2, "waist", AXES, calibration=gc.Calibration(offset_g=(0.1, 0, 0)))
    both = np.stack([xyz, xyz[::-1]])
    stream.push(both[:, :34_727])
    stream.save(tmp_path / "stream")
    np.save(tmp_path / "rest", both[:, 34_727:])
    script = (
        "import numpy as np, gaitcore as gc\n"
        "update = gc.Stream.load('stream').push(np.load('rest.npy'))\n"
        "np.savez('found', *update.records)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    expected = stream.push(both[:, 34_727:]).records
    assert len(expected.falls) >= 1
    with np.load(tmp_path / "found.npz") as found:
        assert_same_records(expected._make(found.values()), expected)


def test_separate_streams_run_in_threads(xyz):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: stream_through(gc.Stream(100), np.split(xyz, 60)), range(8)))
    for run in runs:
        assert_same_records(run, measure(xyz, 100))


def test_a_second_thread_gets_an_error_and_changes_nothing(xyz):
    inside, finish = threading.Event(), threading.Event()

    class SlowBlock:
        def __array__(self, dtype=None, copy=None):
            inside.set()
            finish.wait()
            return xyz[:500]

    stream = gc.Stream(100)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(stream.push, SlowBlock())
        inside.wait()
        try:
            for call in (lambda: stream.push(xyz), stream.flush, stream.reset, stream.to_bytes):
                with pytest.raises(gc.StreamBusyError):
                    call()
        finally:
            finish.set()
        first.result()
    assert stream.elapsed_s == 5


@pytest.mark.parametrize(
    ("block", "time_s", "words"),
    [
        (np.ones((5, 4)), None, r"shape \(n, 3\), not \(5, 4\)"),
        (np.ones((2, 5, 3)), None, "sensors=1"),
        ([["a", "b", "c"]], None, "numbers"),
        (np.ones((2, 3)), [11.0], "time_s must have shape"),
        (np.ones((2, 3)), [11.0, np.nan], "finite"),
    ],
)
def test_a_refused_block_loses_nothing(xyz, block, time_s, words):
    stream, log = gc.Stream(100), RecordLog()
    log.add(stream.push(xyz[:1000], np.arange(1000) / 100).records)
    with pytest.raises(gc.InputError, match=words):
        stream.push(block, time_s)
    log.add(stream_through(stream, [xyz[1000:3000]]))
    assert_same_records(log.records(), measure(xyz[:3000], 100))


@pytest.mark.parametrize("size", [1, 10, 1000])
def test_metres_per_second_squared_are_refused(xyz, size):
    stream = gc.Stream(100)
    with pytest.raises(gc.InputError, match="m/s2"):
        for block in np.split(9.81 * xyz[:1000], 1000 // size):
            stream.push(block)
    assert stream.elapsed_s < 0.5


@pytest.mark.parametrize("method", ["auto", "adaptive", "gravity"])
def test_the_step_counter_alone_agrees(xyz, rng, method):
    counter = gc.StepCounter(100, method)
    found = [counter.push(xyz[part]) for part in random_slices(len(xyz), rng)]
    expected = measure(xyz, 100, method=method).steps["time_s"]
    np.testing.assert_array_equal(np.concatenate([*found, counter.flush()]), expected)
    np.testing.assert_array_equal(gc.detect_steps(xyz, 100, method=method), expected)


def test_a_builder_gives_the_result_of_analyze(xyz):
    stream = gc.Stream(100, placement="waist", weight_kg=70)
    builder = gc.ResultBuilder(stream)
    for block in np.split(xyz, 600):
        builder.add(stream.push(block), block)
    with pytest.raises(gc.InputError, match="flush"):
        builder.build()
    builder.add(stream.flush())
    built, expected = builder.build(), gc.analyze(xyz, 100, placement="waist", weight_kg=70)
    for name in ("seconds", "minutes", "days", "steps", "bouts", "falls"):
        assert getattr(built, name).equals(getattr(expected, name)), name
    assert set(built.excerpts["kind"].to_pylist()) == {"signal", "fall"}


@pytest.mark.parametrize("is_dated", [False, True])
def test_a_gyroscope_beside_the_samples_changes_no_step_or_second(is_dated, rng):
    xyz = gc.simulate(60).xyz
    rows = np.hstack([xyz, rng.normal(0, 1, xyz.shape).astype(xyz.dtype)])
    time_s = np.arange(len(xyz)) // 10 / 10
    found = []
    for stream, samples in ((gc.Stream(100), xyz), (gc.Stream(100, gyro="rad/s"), rows)):
        first = stream.push(samples[:2345], time_s[:2345] if is_dated else None)
        resumed = gc.Stream.from_bytes(stream.to_bytes())
        rest = stream_through(resumed, [samples[2345:]], [time_s[2345:]] if is_dated else None)
        times_s = [each.steps["time_s"].tolist() for each in (first, rest)]
        found.append([*times_s, rest.seconds["isvm"].tolist()])
    assert found[0] == found[1] and len(found[0][1]) > 40
    with pytest.raises(gc.InputError, match="with gyro=True, a row has 6"):
        resumed.push(xyz)
