import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gaitcore as gc
from gaitcore.steps.bouts import find_bouts
from gaitcore_c.records import STEP


def as_steps(times_s, step_regularity=np.nan, stride_regularity=np.nan):
    steps = np.zeros(len(times_s), STEP)
    steps["time_s"] = times_s
    steps["step_regularity"], steps["stride_regularity"] = step_regularity, stride_regularity
    return steps


def reference(times_s, breaks_s):
    runs = []
    for before, time_s in zip([-np.inf, *times_s], times_s, strict=False):
        if time_s - before > 2.5 or any(before < break_s <= time_s for break_s in breaks_s):
            runs.append([])
        runs[-1].append(time_s)
    rows = [
        (run[0], run[-1] - run[0], len(run), 60 / gaps.mean(), 100 * gaps.std(ddof=1) / gaps.mean())
        for run in runs
        if len(gaps := np.diff(run)) >= 3
    ]
    return np.reshape(rows, (-1, 5)).T


@given(
    st.lists(st.floats(0.2, 1.2) | st.floats(0.2, 4), max_size=60),
    st.lists(st.floats(0, 60), max_size=4),
)
def test_matches_the_reference(intervals_s, breaks_s):
    times_s = np.cumsum(intervals_s)
    bouts = find_bouts(as_steps(times_s), sorted(breaks_s))
    names = "time_s", "duration_s", "steps", "cadence_spm", "step_time_cv_pct"
    for name, expected in zip(names, reference(times_s, breaks_s), strict=True):
        np.testing.assert_allclose(bouts[name], expected, atol=1e-3, err_msg=name)


def test_a_pause_of_over_two_and_a_half_seconds_ends_a_bout():
    walk = np.arange(4) * 0.5
    assert find_bouts(as_steps([*walk, *walk + 4]))["steps"].tolist() == [8]
    assert find_bouts(as_steps([*walk, *walk + 4.01]))["steps"].tolist() == [4, 4]
    assert find_bouts(as_steps([*walk[:3], *walk + 9]))["time_s"].tolist() == [9]


def test_regularity_is_the_mean_of_the_known_values():
    bouts = find_bouts(as_steps([0, 1, 2, 3], [np.nan, 0.2, 0.4, 0.9]))
    assert bouts["step_regularity"] == pytest.approx([0.5])
    assert np.isnan(bouts["stride_regularity"]).tolist() == [True]


def test_no_steps_give_empty_columns():
    assert {len(column) for column in find_bouts(as_steps([]), [3.0]).values()} == {0}


def analyze_walk(limp=0.0, unevenness=0.0):
    """One simulated minute at 108 steps a minute."""
    time_s = np.arange(6000) / 100
    phase = 2 * np.pi * 1.8 * time_s + unevenness * np.sin(2.1 * time_s)
    bounce = 0.25 * np.cos(phase) + 0.05 * np.cos(2 * phase + 1) + limp * np.cos(phase / 2)
    xyz = np.c_[0.08 * np.sin(phase / 2), 0.1 * np.sin(phase), 1 + bounce]
    (bout,) = gc.analyze(xyz, 100).bouts.to_pylist()
    return bout


def test_an_even_walk_is_regular():
    bout = analyze_walk()
    assert bout["cadence_spm"] == pytest.approx(108, abs=0.5)
    assert bout["step_time_cv_pct"] < 2
    assert 0.95 < bout["step_regularity"] <= 1
    assert 0.95 < bout["stride_regularity"] <= 1


def test_a_limp_lowers_step_regularity_alone():
    bout = analyze_walk(limp=0.12)
    # The counter's low-pass leaves 78% of the step rate and 96% of the stride rate. One step
    # later, the power at the stride rate counts against the rest.
    step, stride = (0.78 * 0.25) ** 2, (0.96 * 0.12) ** 2
    assert bout["step_regularity"] == pytest.approx((step - stride) / (step + stride), abs=0.05)
    assert bout["stride_regularity"] > 0.95


def test_uneven_steps_raise_the_variability():
    # The step rate swings by 0.6 x 2.1 / (2 pi x 1.8), or 11%, which is an SD of 7.9%.
    assert analyze_walk(unevenness=0.6)["step_time_cv_pct"] == pytest.approx(7.9, abs=1.5)


@pytest.mark.parametrize(("n_steps", "is_bout"), [(2, False), (3, False), (4, True), (9, True)])
def test_seconds_have_a_cadence_and_a_pace_only_in_a_bout(n_steps, is_bout):
    time_s = np.arange(0, 40, 0.02)
    pulses = sum(np.exp(-(((time_s - 10.2 - 0.9 * i) / 0.08) ** 2)) for i in range(n_steps))
    dips = sum(np.exp(-(((time_s - 9.9 - 0.9 * i) / 0.1) ** 2)) for i in range(n_steps + 1))
    xyz = np.outer(1 + 0.6 * pulses - 0.3 * dips, [0, 0, 1])
    result = gc.analyze(xyz, 50, method="adaptive")
    assert (result.summary["steps"], result.summary["bouts"]) == (n_steps, is_bout)
    cadences = result.seconds["cadence_spm"].to_numpy()
    assert np.flatnonzero(cadences)[:1].tolist() == [11] * is_bout
    assert (result.seconds["pace"].null_count < 40) == is_bout


def test_more_bouts_than_usual_are_all_found():
    times_s = (10 * np.arange(25_000)[:, None] + np.arange(4)).ravel()
    assert find_bouts(as_steps(times_s))["time_s"].tolist() == list(range(0, 250_000, 10))
