"""A stream whose sensors each go their own way."""

import pickle

import numpy as np
import pytest
from support import assert_same_records, random_slices, stream_through

import gaitcore as gc
from gaitcore.analysis import measure
from gaitcore.pipeline.feeding import RecordLog
from gaitcore.simulation import AXES


@pytest.fixture(scope="module")
def xyz():
    return gc.simulate(120).xyz


def of_sensor(records, sensor):
    own = records._make(rows[rows["sensor"] == sensor] for rows in records)
    for rows in own:
        rows["sensor"] = 0
    return own


def test_packets_in_any_order_give_what_each_sensor_gives_alone(xyz, rng):
    own = {
        "placement": ["waist", "wrist", None],
        "axes": [AXES, None, "up=+x"],
        "height_m": [1.5, 1.9, None],
        "units": ["g", "m/s2", "64@128"],
    }
    stored = [xyz, 9.80665 * xyz, np.rint(64 * xyz + 128).astype(np.int16)]
    firsts_s = [1.7e9, 12.0, 5000.0]
    packets = [iter(random_slices(len(xyz), rng, 98)) for _ in stored]
    stream, log = gc.Stream(100, 3, **own), RecordLog()
    for i, sensor in enumerate(rng.permutation(np.repeat(range(3), 101))):
        part = next(packets[sensor])
        time_s = firsts_s[sensor] + np.arange(len(xyz))[part] / 100
        log.add(stream.push(stored[sensor][part], time_s, sensor=sensor).records)
        if i == 150:
            stream = pickle.loads(pickle.dumps(stream))
    log.add(stream.flush().records)
    assert stream.tally["origin_s"].tolist() == firsts_s
    for sensor in range(3):
        alone = gc.Stream(100, **{name: each[sensor] for name, each in own.items()})
        assert_same_records(
            of_sensor(log.records(), sensor), stream_through(alone, [stored[sensor]])
        )
    assert np.ptp(np.bincount(log.records().steps["sensor"])) <= 2


def test_a_given_origin_puts_sensors_on_one_clock(xyz):
    stream = gc.Stream(100, 2, origin_s=1000)
    stream.push(xyz[:500], 1000 + np.arange(500) / 100, sensor=0)
    update = stream.push(xyz[:500], 1030 + np.arange(500) / 100, sensor=1)
    assert update.gaps.tolist() == [(0, 30, 1, False)]


def test_one_sensor_is_flushed_and_reset_alone(xyz):
    stream, log = gc.Stream(100, 2), RecordLog()
    log.add(stream.push(np.stack([xyz[:3000]] * 2), 77 + np.arange(3000) / 100).records)
    assert set(stream.flush(sensor=1).seconds["sensor"]) == {1}
    stream.reset(sensor=1)
    stream.push(xyz[:100], np.arange(100) / 100, sensor=1)
    assert stream.tally[["origin_s", "elapsed_s"]].tolist() == [(77, 30), (0, 1)]
    log.add(stream.push(xyz[3000:], sensor=0).records)
    log.add(stream.flush().records)
    assert_same_records(of_sensor(log.records(), 0), measure(xyz, 100))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_tiny_pushes_wait_without_changing_a_bit(dtype):
    walk = gc.simulate(20, 500).xyz.astype(dtype)
    walk[5001:5020] = np.nan
    stream, log, latest_s = gc.Stream(500, 8), RecordLog(), 0
    for i, block in enumerate(np.split(np.stack([walk] * 8), 2000, axis=1)):
        steps = log.add(stream.push(block).records).steps
        assert stream.elapsed_s == pytest.approx((i + 1) / 100)
        latest_s = max([latest_s, *(i / 100 - steps["time_s"])])
        if i == 1234:
            stream = pickle.loads(pickle.dumps(stream))
    log.add(stream.flush().records)
    assert_same_records(of_sensor(log.records(), 7), measure(walk, 500))
    assert 0 < latest_s <= stream.delay_s["steps"]


@pytest.mark.parametrize("kind", ["pandas", "polars", "pyarrow", "dict", "structured"])
def test_columns_are_found_by_name(xyz, kind):
    columns = {"acc_z": xyz[:, 2], "gyro_x": 0 * xyz[:, 0], "acc_y": xyz[:, 1], "acc_x": xyz[:, 0]}
    columns["time_ms"] = 5000 + 10 * np.arange(len(xyz))
    if kind == "structured":
        block = np.rec.fromarrays(columns.values(), names=list(columns))
    elif kind == "dict":
        block = columns
    else:
        library = pytest.importorskip(kind)
        block = library.table(columns) if kind == "pyarrow" else library.DataFrame(columns)
    stream = gc.Stream(100)
    assert_same_records(stream_through(stream, [block]), measure(xyz, 100))
    assert stream.origin_s == 5


def test_a_frame_may_state_its_units_and_be_indexed_by_time(xyz):
    pd = pytest.importorskip("pandas")
    index = pd.date_range("2024-01-01", periods=len(xyz), freq="10ms", tz="UTC")
    frame = pd.DataFrame(9.80665 * xyz, index, [f"{axis} (m/s^2)" for axis in "xyz"])
    stream = gc.Stream(100)
    assert len(stream_through(stream, [frame]).steps) == len(measure(xyz, 100).steps)
    assert stream.origin_s == index[0].timestamp()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gc.Stream(100, 3, placement=["waist", "wrist"]), "each of the 3 sensors"),
        (lambda: gc.Stream(100, units="furlongs"), "units"),
        (lambda: gc.Stream(100, 2).push(np.ones((5, 3))), "give sensor="),
        (lambda: gc.Stream(100, 2).push(np.ones((5, 3)), sensor=2), "from 0 to 1"),
        (lambda: gc.Stream(100, 2).push(np.full((99, 3), 5.7), sensor=1), 'sensor 1.*units="m/s2"'),
        (lambda: gc.Stream(100).push({"a": [1], "b": [1]}), "name them x, y and z"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(gc.InputError, match=words):
        call()


@pytest.mark.parametrize("method", ["auto", "adaptive", "gravity"])
def test_early_steps_come_soon_and_add_up(xyz, method):
    stream, delays_s, n_final = gc.Stream(100, method=method), [], 0
    for block in [*np.split(xyz, 1200), None]:
        update = stream.flush() if block is None else stream.push(block)
        assert update or not len(update.early_steps)
        delays_s += (stream.elapsed_s - update.early_steps["time_s"]).tolist()
        n_final += len(update.steps)
    assert 0 < np.median(delays_s) <= 0.7
    assert len(delays_s) == pytest.approx(n_final, rel=0.04)


def test_an_update_still_unpacks_into_six(xyz):
    update = gc.Stream(100).push(xyz)
    steps, _, _, _, _, records = update
    assert steps is records.steps
    assert len(pickle.loads(pickle.dumps(update)).early_steps) == len(update.early_steps) > 100
