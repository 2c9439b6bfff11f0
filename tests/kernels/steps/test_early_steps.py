import numpy as np
import pytest

import gaitcore as gc
from gaitcore_c.records import STEP
from gaitcore_c.steps.early_steps import EarlyStepsState

DELAY_S = 6.0


def bounce(rate_hz, duration_s=40, step_hz=1.8):
    """Return samples, and the times of their tops."""
    tops_s = np.arange(0.5 / step_hz, duration_s, 1 / step_hz)
    time_s = np.arange(0, len(tops_s) / step_hz, 1 / rate_hz)
    wave = -0.3 * np.cos(2 * np.pi * step_hz * time_s)
    return np.outer(1 + wave, [0, 0.6, 0.8]).astype(np.float32), tops_s


def run(xyz, rate_hz, final_s, sizes=None, early=None):
    """Return each early step's time and when it was shown, with final steps that come 5 s late."""
    early = early or EarlyStepsState(rate_hz, DELAY_S)
    final = np.zeros(len(final_s), STEP)
    final["time_s"] = final_s
    edges = np.cumsum(np.full(len(xyz), 2) if sizes is None else sizes)
    shown, start, n_given = [], 0, 0
    for stop in [*edges[edges < len(xyz)], len(xyz)]:
        n_due = np.searchsorted(final_s, stop / rate_hz - 5)
        steps = early.process(xyz[start:stop], final[n_given:n_due])
        shown += [(time_s, stop / rate_hz) for time_s in steps["time_s"]]
        start, n_given = stop, n_due
    shown += [(time_s, len(xyz) / rate_hz) for time_s in early.flush(final[n_given:])["time_s"]]
    return np.reshape(shown, (-1, 2)).T


@pytest.mark.parametrize("rate_hz", [10, 12.5, 30, 100, 400])
@pytest.mark.parametrize("step_hz", [1.0, 1.8, 2.9])
def test_each_top_is_shown_soon_after_it(rate_hz, step_hz):
    xyz, tops_s = bounce(rate_hz, 20, step_hz)
    steps_s, shown_s = run(xyz, rate_hz, tops_s)
    assert len(steps_s) == len(tops_s)
    np.testing.assert_allclose(steps_s[-9:-1], tops_s[-9:-1], atol=0.12)
    assert np.median(shown_s - tops_s) < 0.7


def test_cutting_changes_nothing_while_the_counters_agree(rng):
    xyz, tops_s = bounce(50)
    whole = run(xyz, 50, tops_s)[0]
    np.testing.assert_array_equal(run(xyz, 50, tops_s, rng.integers(1, 51, 500))[0], whole)


@pytest.mark.parametrize("share", [0.8, 1.5, 2])
def test_the_total_follows_the_final_counter(share):
    xyz, tops_s = bounce(50, 120)
    final_s = np.linspace(tops_s[0], tops_s[-1], round(share * len(tops_s)))
    steps_s, _ = run(xyz, 50, final_s)
    assert len(final_s) <= len(steps_s) <= len(final_s) + 4
    assert (np.diff(steps_s) > 0).all()


def test_a_rhythm_that_is_no_walk_stops_being_shown_and_is_paid_for():
    xyz, tops_s = bounce(50, 120)
    early = EarlyStepsState(50, DELAY_S)
    n_false = len(run(xyz, 50, np.empty(0), early=early)[0])
    assert 0 < n_false <= 16
    assert len(run(xyz, 50, tops_s, early=early)[0]) == len(tops_s) - n_false


def test_rest_shows_nothing(rng):
    xyz = rng.normal([0, 0, 1], 0.01, (3000, 3)).astype(np.float32)
    assert run(xyz, 50, np.empty(0)).size == 0


def test_the_simulated_recording_adds_up():
    xyz = gc.simulate(600, 50).xyz
    final_s = gc.detect_steps(xyz, 50)
    steps_s, shown_s = run(xyz, 50, final_s, np.full(len(xyz), 5))
    assert len(steps_s) == pytest.approx(len(final_s), rel=0.01)
    assert np.median(shown_s[: len(final_s)] - final_s) < 0.5
