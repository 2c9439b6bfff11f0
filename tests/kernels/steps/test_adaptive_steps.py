from itertools import product

import numpy as np
import pytest
from support import random_slices

from gaitcore.steps.adaptive import AdaptiveMethod
from gaitcore_c.records import STEP
from gaitcore_c.steps.adaptive_steps import BACKLOG, DELAY_S, RATE_HZ, AdaptiveCounter


def restless_walk(rng, n=6000):
    """Bouncing whose pace and size drift from rest to running, with noise."""
    knots = np.linspace(0, n, 40)
    pace_hz = np.interp(np.arange(n), knots, rng.uniform(1.2, 3.2, 40))
    size_g = np.interp(np.arange(n), knots, rng.uniform(-0.3, 0.8, 40)).clip(0)
    xyz = rng.normal(0, 0.15, (n, 3)) * size_g[:, None]
    xyz[:, 2] += 1 + size_g * np.sin(2 * np.pi * np.cumsum(pace_hz) / RATE_HZ)
    return xyz.astype(np.float32)


def reference(xyz, ha, ata, alpa):
    """The paper's rules with the default constants. Returns the steps' sample indices."""
    lower, upper = 63, 67
    steps, peaks, troughs, intervals = [], [], [], []
    phase, counted, unlock, run = "high", 0, 0, []

    def adapted():
        if not ata or len(peaks) < 2 or len(troughs) < 2:
            return lower, upper
        k, m = min(peaks[-2:]), sum(troughs[-2:]) / 2
        t_min = m + 0.3 * (k - m)
        return t_min, t_min + 3.4 * abs(k - t_min) ** 0.5

    levels = 64 * np.sqrt((xyz * xyz).sum(axis=1)).astype(float)
    for i, level in enumerate(levels):
        if phase == "peak" and level >= upper:
            phase = "high" if i - run[0] >= 32 else "peak"
            run.append(i)
        elif phase == "peak" and i < unlock:
            phase = "low"
        elif phase == "peak":
            top = max(run, key=levels.__getitem__)
            if peaks and (interval := top - steps[-1]) <= 64:
                if ha and len(intervals) >= 4 and 1.7 <= interval / np.mean(intervals[-4:]) <= 2.3:
                    interval /= 2
                    steps.append(top - interval)
                intervals.append(interval)
            steps.append(top)
            peaks.append(levels[top])
            is_walking = peaks[-1] - (troughs[-1] if troughs else lower) < 55
            phase, counted, unlock = "high", i, i + (12 if alpa and is_walking else 8)
            lower, upper = adapted()

        if phase == "high" and level < lower:
            phase, run = "trough", [i]
        elif phase == "trough" and level <= lower:
            run.append(i)
        elif phase == "trough":
            phase = "low"
            troughs.append(levels[run].min())
            lower, upper = adapted()
        elif phase == "low" and troughs and level < troughs[-1]:
            troughs[-1] = level
            lower, upper = adapted()
        if phase == "low" and level > upper:
            phase, run = "peak", [i]

        if peaks and i - counted == 64:
            lower, upper, peaks, troughs, intervals = 63, 67, [], [], []
        elif peaks and ata and i - counted == 32:
            lower = upper = (lower + upper) / 2
    return steps


def feed(counter, block):
    steps = np.empty(len(block) + BACKLOG, STEP)
    return steps["time_s"][: counter.process(block, steps)]


@pytest.mark.parametrize(("ha", "ata", "alpa"), list(product([False, True], repeat=3)))
def test_matches_the_reference_however_it_is_cut(rng, ha, ata, alpa):
    xyz = restless_walk(rng)
    counter = AdaptiveCounter(AdaptiveMethod(ha=ha, ata=ata, alpa=alpa).kernel_settings())
    time_s = np.concatenate([feed(counter, xyz[part]) for part in random_slices(len(xyz), rng)])
    assert len(time_s) > 200
    np.testing.assert_array_equal(time_s * RATE_HZ, reference(xyz, ha, ata, alpa))


def test_steps_come_in_order_and_within_the_delay(rng):
    xyz = restless_walk(rng)
    xyz[2000:2300] += [0, 0, 0.8]
    method = AdaptiveMethod(restart_after_s=4, missed_history=1, missed_tolerance=1)
    counter = AdaptiveCounter(method.kernel_settings())
    emitted = [(i / RATE_HZ, t) for i in range(len(xyz)) for t in feed(counter, xyz[i : i + 1])]
    now_s, time_s = np.transpose(emitted)
    assert (np.diff(time_s) > 0).all()
    assert (now_s - time_s).max() <= DELAY_S


def test_flush_counts_a_peak_that_was_cut_short():
    counter = AdaptiveCounter(AdaptiveMethod().kernel_settings())
    assert len(feed(counter, np.float32([[0, 0, 0.8], [0, 0, 1.4], [0, 0, 1.3]]))) == 0
    steps = np.empty(BACKLOG, STEP)
    assert counter.flush(steps) == 1 and steps["time_s"][0] == 1 / RATE_HZ
    assert counter.flush(steps) == 0
