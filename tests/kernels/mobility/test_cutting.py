"""However the samples arrive, and wherever the stream is saved, the events have the same bits."""

import numpy as np
import pytest
from support import random_slices

import gaitcore as gc

TABLES = ("strides", "turns", "transitions")


def rows_at(placement, rate_hz, has_gyro):
    if placement == "left foot":
        parts = [gc.simulate_walk(placement, rate_hz)] * 2
    else:
        parts = [gc.simulate_up_and_go(rate_hz), gc.simulate_walk("waist", rate_hz)]
    rows = np.vstack([np.hstack([each.xyz, each.gyro]) for each in parts])
    rows[round(30 * rate_hz) : round(33 * rate_hz)] = np.nan
    return np.ascontiguousarray(rows[:, : 6 if has_gyro else 3])


def events(stream, blocks, is_resumed=False):
    updates = []
    for block in blocks:
        updates.append(stream.push(block))
        stream = gc.Stream.from_bytes(stream.to_bytes()) if is_resumed else stream
    updates.append(stream.flush())
    return {name: np.concatenate([getattr(each, name) for each in updates]) for name in TABLES}


@pytest.mark.parametrize(
    ("rate_hz", "has_gyro"),
    [(25, True), (98.9, False), (100, False), (100, True), (204.8, False), (400, False)],
)
@pytest.mark.parametrize("placement", ["waist", "pocket", "left foot", "wrist", None])
def test_blocks_and_saving_change_nothing(placement, rate_hz, has_gyro, rng):
    rows = rows_at(placement, rate_hz, has_gyro)

    def new_stream():
        return gc.Stream(rate_hz, placement=placement, gyro=has_gyro)

    whole = events(new_stream(), [rows])
    assert len(whole["strides"]) > 20
    for n_blocks, is_resumed in ((300, False), (5, True)):
        blocks = [rows[each] for each in random_slices(len(rows), rng, n_blocks)]
        cut = events(new_stream(), blocks, is_resumed)
        for name in TABLES:
            for field in whole[name].dtype.names:
                np.testing.assert_array_equal(cut[name][field], whole[name][field], field)


@pytest.mark.parametrize("placement", ["waist", "left foot"])
def test_a_stream_gives_what_analyze_does_within_its_stated_delay(placement):
    rows, options = (
        rows_at(placement, 100, True),
        {"placement": placement, "axes": "up=z,forward=x"},
    )
    result = gc.analyze(rows[:, :3], 100, gyro=rows[:, 3:], **options)
    live = events(gc.Stream(100, gyro=True, **options), [rows])
    for name in TABLES:
        table = getattr(result, name).to_pandas()
        assert len(table) == len(live[name])
        assert len(table) or (placement == "left foot" and name != "strides")
        for field in set(table) & set(live[name].dtype.names):
            is_text = live[name].dtype[field].kind == "U"
            batch = table[field].astype(object).fillna("" if is_text else np.nan)
            np.testing.assert_array_equal(
                batch.to_numpy(live[name].dtype[field]), live[name][field]
            )

    stream = gc.Stream(100, gyro=True, **options)
    for first in range(0, len(rows), 10):
        update = stream.push(rows[first : first + 10])
        for name in TABLES:
            assert (first / 100 - getattr(update, name)["time_s"] <= stream.delay_s[name]).all()
