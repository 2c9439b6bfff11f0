"""Live use, with real walking brought to 1 kHz."""

import time
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import gaitcore as gc
from benchmarks.datasets import walks_at_1_khz

RATE_HZ = 1000
BLOCK = 10
WEARING = {"placement": "waist", "axes": "up=-y,forward=+z"}


@pytest.fixture(scope="module")
def walks():
    return walks_at_1_khz()


def test_64_sensors(race, walks):
    blocks = [block.copy() for block in np.split(walks, walks.shape[1] // BLOCK, axis=1)]

    def count_steps():
        stream = gc.Stream(RATE_HZ, sensors=64, **WEARING)
        return sum(len(stream.push(block).steps) for block in blocks) + len(stream.flush().steps)

    duration_s = walks.shape[1] / RATE_HZ
    n_steps, _ = race(
        "Stream", "64 sensors, 1 kHz, 10 ms blocks", count_steps, signal_s=duration_s, rounds=5
    )
    assert n_steps == sum(len(gc.detect_steps(xyz, RATE_HZ, placement="waist")) for xyz in walks)


def test_one_push(measured, walks):
    blocks = walks[:8].reshape(-1, BLOCK, 3)
    sos = signal.butter(2, 1, "high", fs=RATE_HZ, output="sos")
    stream = gc.Stream(RATE_HZ, **WEARING)

    def times_us(call, blocks):
        spans_ns = []
        for block in blocks:
            start_ns = time.perf_counter_ns()
            call(block)
            spans_ns.append(time.perf_counter_ns() - start_ns)
        return np.array(spans_ns) / 1000

    ours_us = times_us(stream.push, blocks)
    peer_us = np.median(times_us(lambda block: signal.sosfilt(sos, block, axis=0), blocks[:5000]))
    assert stream.elapsed_s == len(blocks) * BLOCK / RATE_HZ
    measured("one sosfilt call", "10 samples, median", peer_us, "us")
    measured("Stream.push", "10 samples, median", np.median(ours_us), "us", at_most=peer_us / 4)
    measured("Stream.push", "10 samples, mean", ours_us.mean(), "us", at_most=peer_us / 4)
    measured("Stream.push", "10 samples, p99", np.percentile(ours_us, 99), "us")
    measured("Stream.push", f"10 samples, worst of {len(blocks):,}", ours_us.max(), "us")


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads memory use from /proc")
def test_fifty_days_without_a_pause(measured, walks):
    """Past 2**32 samples, the same walk must still give the same steps at the same times."""

    def resident_mb():
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6

    block = walks[:15].reshape(-1, 3)
    block_s = len(block) // RATE_HZ
    stream = gc.Stream(RATE_HZ, **WEARING)
    for _ in range(10):
        early = stream.push(block)
    before_mb = resident_mb()
    n_more = 2**32 // len(block)
    for _ in range(n_more):
        late = stream.push(block)
    shift_s = n_more * block_s
    np.testing.assert_array_equal(late.seconds["time_s"], early.seconds["time_s"] + shift_s)
    # Doubtful steps count by a running sum of their chances, so one or two differ in any repeat.
    late_s, early_s = late.steps["time_s"] - shift_s, early.steps["time_s"]
    assert abs(len(late_s) - len(early_s)) <= 1
    assert (np.abs(late_s[:, None] - early_s).min(axis=1) > 1e-6).sum() <= 2
    days = f"memory growth over {stream.elapsed_s / 86_400:.0f} days at 1 kHz"
    measured("Stream", days, resident_mb() - before_mb, "MB", at_most=1)
