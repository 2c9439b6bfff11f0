import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_same_records, random_slices, stream_through

import gaitcore as gc
from gaitcore.analysis import measure


def damaged_recording(rate_hz, rng):
    xyz = gc.simulate(400, rate_hz).xyz.copy()
    for start_s, length_s, value in [(20.3, 0, np.nan), (50, 3.7, 0), (170.5, 30, np.inf)]:
        xyz[int(start_s * rate_hz) : int((start_s + length_s) * rate_hz) + 1] = value
    return xyz


@pytest.mark.parametrize("method", ["auto", "adaptive", "gravity"])
@pytest.mark.parametrize("rate_hz", [10, 25, 600 / 7, 100, 1000])
def test_any_cut_gives_the_same_bits(rng, rate_hz, method):
    xyz = damaged_recording(rate_hz, rng)
    whole = measure(xyz, rate_hz, method=method)
    assert len(whole.steps) > 300
    assert len(whole.gaps) == 2
    blocks = [xyz[part] for part in random_slices(len(xyz), rng, 500)]
    assert_same_records(stream_through(gc.Stream(rate_hz, method=method), blocks), whole)


@pytest.mark.parametrize("rate_hz", [50, 100, 1000])
def test_small_blocks_hold_no_step_back(rate_hz):
    """After each second, tenths have given what whole seconds have, even across a save."""
    seconds = gc.simulate(60, rate_hz).xyz.reshape(60, rate_hz, 3)
    by_second, by_tenth, n_steps = gc.Stream(rate_hz), gc.Stream(rate_hz), 0
    for i, second in enumerate(seconds):
        expected = by_second.push(second).steps["time_s"].tolist()
        found = [by_tenth.push(tenth).steps["time_s"] for tenth in np.split(second, 10)]
        assert np.concatenate(found).tolist() == expected
        by_tenth = pickle.loads(pickle.dumps(by_tenth)) if i % 9 == 0 else by_tenth
        n_steps += len(expected)
    assert n_steps > 10


def test_single_samples_give_the_same_bits():
    xyz = gc.simulate(380, 50).xyz[300 * 50 :]
    whole = measure(xyz, 50)
    assert len(whole.falls) == 2
    assert_same_records(stream_through(gc.Stream(50), xyz), whole)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_any_cut_of_timestamped_samples_gives_the_same_bits(rng, dtype):
    xyz = damaged_recording(100, rng).astype(dtype)
    time_s = np.arange(len(xyz)) / 100 + rng.uniform(0, 0.012, len(xyz))
    time_s[7000:] += 4.2
    time_s[900] = time_s[899]
    whole = stream_through(gc.Stream(100), [xyz], [time_s])
    assert len(whole.gaps) == 3
    parts = random_slices(len(xyz), rng, 500)
    cut = stream_through(gc.Stream(100), [xyz[p] for p in parts], [time_s[p] for p in parts])
    assert_same_records(cut, whole)


def test_even_timestamps_change_nothing(rng):
    for xyz, first_s in ((damaged_recording(100, rng), 0), (gc.simulate(100).xyz, 1.7e9)):
        time_s = first_s + np.arange(len(xyz)) / 100
        assert_same_records(stream_through(gc.Stream(100), [xyz], [time_s]), measure(xyz, 100))


def test_uneven_samples_are_interpolated_linearly(rng):
    time_s = np.append(0, np.cumsum(rng.uniform(0.001, 0.05, 400)))
    xyz = rng.normal([0, 0, 1], 0.2, (len(time_s), 3))
    grid_s = np.arange(int(time_s[-1] * 50) + 1) / 50
    expected = measure(np.column_stack([np.interp(grid_s, time_s, axis) for axis in xyz.T]), 50)
    rows = stream_through(gc.Stream(50), [xyz], [time_s]).seconds
    np.testing.assert_allclose(rows["mean_g"], expected.seconds["mean_g"], atol=1e-4)
    np.testing.assert_allclose(rows["isvm"], expected.seconds["isvm"], rtol=1e-3)


def test_idle_sleep_equals_holding_the_last_sample():
    xyz = gc.simulate(60).xyz
    held = np.repeat(xyz[2949:2950], 10_037, axis=0)
    expected = measure(np.vstack([xyz[:2950], held, xyz[2950:]]), 100).seconds
    stream = gc.Stream(100)
    updates = [stream.push(xyz[:2950]), stream.skip(100.37, idle=True), stream.push(xyz[2950:])]
    rows = np.concatenate([each.records.seconds for each in [*updates, stream.flush()]])
    for name in ("time_s", "measured_s", "counts", "isvm", "mean_g"):
        np.testing.assert_array_equal(rows[name], expected[name], err_msg=name)
    # But what the held sample has above 1 g is not movement.
    held_mg = 1000 * (np.linalg.norm(held[0]) - 1)
    assert held_mg > 50
    moved_mg = expected["enmo_mg"] - held_mg * rows["idle_s"] / rows["measured_s"]
    np.testing.assert_allclose(rows["enmo_mg"], moved_mg, atol=0.01)
    assert rows["idle_s"].sum() == pytest.approx(100.37)


@given(
    st.floats(5, 3000),
    st.lists(
        st.tuples(
            st.sampled_from(["walk", "nan", "huge", "skip", "idle", "timed", "flush"]),
            st.floats(0, 25),
        ),
        max_size=12,
    ),
)
def test_any_sequence_of_calls_keeps_the_books_straight(rate_hz, calls):
    walk = gc.simulate(35, rate_hz).xyz[int(8 * rate_hz) :]
    stream, updates = gc.Stream(rate_hz), []
    updates.append(stream.push(walk[: int(rate_hz)]))
    for call, duration_s in calls:
        block = walk[: int(duration_s * rate_hz)]
        if call in ("skip", "idle"):
            updates.append(stream.skip(duration_s, idle=call == "idle"))
        elif call == "timed":
            time_s = stream.elapsed_s + np.arange(len(block)) * 1.1 / rate_hz
            updates.append(stream.push(block, time_s))
        elif call == "flush":
            updates.append(stream.flush())
        else:
            updates.append(stream.push(block * {"walk": 1, "nan": np.nan, "huge": 1e30}[call]))
    updates.append(stream.flush())
    steps, seconds, gaps = (
        np.concatenate([getattr(update.records, name) for update in updates])
        for name in ("steps", "seconds", "gaps")
    )
    assert seconds["steps"].sum() == len(steps)
    assert (np.diff(steps["time_s"]) >= 0).all()
    assert (np.diff(seconds["time_s"]) > 0).all()
    missing_s = gaps["duration_s"][~gaps["idle"]].sum()
    slack_s = 2 * (len(calls) + 1) / rate_hz + 1e-3
    assert seconds["measured_s"].sum() + missing_s == pytest.approx(stream.elapsed_s, abs=slack_s)
    assert np.isfinite(seconds["met"][seconds["measured_s"] > 0]).all()
